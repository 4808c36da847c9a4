"""Exact profiles against hydrodynamics as N grows, free of noise."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Context
from sdep_exact.claims.support.melting import (
    DYSON,
    SSEP,
    ssep_density,
)
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Line, Ring, period
from sdep_exact.model.profile import Profile
from sdep_exact.model.request import OBSERVABLES, microscopic
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, GREY, Panel, Series, colour

_TAU = 0.3
OURS, _LOCAL = "conjecture", "local equilibrium"


def _blocks(*eighths: tuple[int, int]) -> Callable[[Lattice, int], State]:
    return lambda lattice, n: State(
        lattice, [site for a, b in eighths for site in range(a * n // 8, b * n // 8)]
    )


def _smooth(lattice: Lattice, n: int) -> Profile:
    wave = 2 * np.pi / (3 * n)
    if period(lattice):
        return Profile.from_function(
            lattice, lambda x: 1 / 3 + 0.2 * np.cos(wave * x) + 0.1 * np.sin(2 * wave * x)
        )
    return Profile.from_function(lattice, lambda x: (1 - np.cos(wave * x)) / 3, (0, 3 * n))


_STARTS: dict[str, Callable[[Lattice, int], State | Profile]] = {
    "one block": _blocks((0, 8)),
    "two blocks": _blocks((0, 4), (8, 12)),
    "three blocks": _blocks((0, 1), (3, 7), (10, 13)),
    "smooth": _smooth,
}


def _errors(start: State | Profile, time: float) -> dict[tuple[str, str], float]:
    """By (observable, theory). The wrong currents are evaluated on the exact density."""
    exact = evolve(start, [time], observables=OBSERVABLES).isel(time=0)
    hydro = evolve(start, [time], "hydro", observables=OBSERVABLES).isel(time=0)
    sites, density, size = exact["site"].values, exact["density"].values, period(start.lattice)
    apart = sites[:, None] + 0.5 - sites
    hilbert = (1 / (size * np.tan(np.pi * apart / size)) if size else 1 / (np.pi * apart)) @ density
    following = np.roll(density, -1)
    middle = (density + following) / 2
    theories: dict[tuple[str, str], Floats] = {
        (name, OURS): hydro[name].values for name in OBSERVABLES
    }
    theories |= {
        ("density", DYSON): dyson_gas(start, [time])["density"].values[0],
        ("density", SSEP): ssep_density(microscopic(start), [time], sites)[0],  # type: ignore[arg-type]
        ("current", DYSON): np.pi * middle * hilbert,
        ("current", SSEP): (density - following) / 2,
        ("activity", _LOCAL): np.sin(np.pi * middle) / np.pi,
        ("activity", SSEP): middle * (1 - middle),
    }
    return {
        (name, theory): float(np.abs(exact[name].values - values).sum() / np.abs(exact[name]).sum())
        for (name, theory), values in theories.items()
    }


class Study(NamedTuple):
    sizes: list[int]
    errors: dict[tuple[str, str], dict[tuple[str, str], list[float]]]  # [observable, theory][case]


def study(context: Context) -> Study:
    found = Study([32, 64, 128, 256, 512, 1024] if context.full else [32, 64, 96, 128, 192], {})
    for name, build in _STARTS.items():
        for where in ("ring", "line"):
            for n in found.sizes:
                start = build(Ring(3 * n) if where == "ring" else Line(), n)
                for key, error in _errors(start, _TAU * n).items():
                    found.errors.setdefault(key, {}).setdefault((name, where), []).append(error)
    return found


def panel_of(found: Study, observable: str) -> Panel:
    panel = Panel("particles $N$", f"relative error of the {observable}", log="xy")
    for (name, where), errors in found.errors[observable, OURS].items():
        shade, style = colour(list(_STARTS).index(name)), "o-" if where == "ring" else "s--"
        panel.series.append(Series(found.sizes, errors, f"{name}, {where}", shade, style))
    for (name, theory), cases in found.errors.items():
        if name == observable and theory != OURS:
            look = (GREY, "v:") if theory == SSEP else (BLACK, "^:")
            errors = cases["two blocks", "ring"]
            panel.series.append(Series(found.sizes, errors, f"control: {theory}", *look))
    return panel
