"""The noise-free test of the conjecture: exact profiles against hydrodynamics as N grows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.melting import CONJECTURE, DYSON, SSEP, ssep_density
from sdep_exact.claims.statistics import power_law
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Line, Ring, period
from sdep_exact.model.profile import Profile
from sdep_exact.model.request import OBSERVABLES, microscopic
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour

_TAU = 0.3
_OURS, _LOCAL = "conjecture", "local equilibrium"
_METHOD = (
    "Certified exact profiles at t = 0.3 N for one, two and three unequal blocks and a smooth "
    "profile, each on a ring of 3N sites and on the line; N = 32 to 192, or to 1024 with --full. "
    "The error is Σ|exact − theory| / Σ|exact|, and its exponent is fitted. Each control must "
    "level off for every start."
)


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
        (name, _OURS): hydro[name].values for name in OBSERVABLES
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


def _panel(found: Study, observable: str) -> Panel:
    panel = Panel("particles $N$", f"relative error of the {observable}", log="xy")
    for (name, where), errors in found.errors[observable, _OURS].items():
        shade, style = colour(list(_STARTS).index(name)), "o-" if where == "ring" else "s--"
        panel.series.append(Series(found.sizes, errors, f"{name}, {where}", shade, style))
    for (name, theory), cases in found.errors.items():
        if name == observable and theory != _OURS:
            look = (GREY, "v:") if theory == SSEP else (BLACK, "^:")
            errors = cases["two blocks", "ring"]
            panel.series.append(Series(found.sizes, errors, f"control: {theory}", *look))
    return panel


def _evidence(context: Context, observable: str, *shown: str) -> Evidence:
    found = context.shared(study)
    fits = {
        theory: {case: power_law(found.sizes, errors) for case, errors in cases.items()}
        for (name, theory), cases in found.errors.items()
        if name == observable
    }
    ours = fits.pop(_OURS)
    check = Check(
        "The exponent of the error, for the slowest start",
        float(np.max([fit.slope for fit in ours.values()])),
        -0.5,
        "Edges and lattice ripples give an error of order ln N / N, and a wrong theory a constant. "
        "The threshold is half-way between the exponents −1 and 0.",
        {theory: min(fit.slope for fit in cases.values()) for theory, cases in fits.items()},
    )
    findings = [
        f"{name.capitalize()} on the {where}: exponent {fit}; error "
        f"{found.errors[observable, _OURS][name, where][-1]:.2g} at N = {found.sizes[-1]}."
        for (name, where), fit in ours.items()
    ]
    caption = (
        "The exact finite-N result minus the conjecture (colours) falls with N, free of noise. The "
        "wrong theories, shown for two blocks on the ring, level off."
    )
    return Evidence([check], Chart([_panel(found, name) for name in shown], caption), findings)


@claim(
    "hydro.convergence",
    "The exact density tends to the solution of the conjectured equation.",
    CONJECTURE,
    place="§3",
    method=_METHOD,
    numerical=True,
)
def convergence(context: Context) -> Evidence:
    return _evidence(context, "density", "density", "current")


@claim(
    "hydro.current",
    "The exact current tends to the conjectured non-local functional.",
    r"j = \frac{w}{\pi}\sin(\pi\rho)\,\sinh(\pi\mathcal{H}\rho)",
    place="§3, §3.1",
    method=_METHOD,
    numerical=True,
)
def current(context: Context) -> Evidence:
    return _evidence(context, "current", "current")


@claim(
    "hydro.activity",
    "The exact activity tends to the conjectured non-local functional.",
    r"a = \frac{w}{\pi}\sin(\pi\rho)\,\cosh(\pi\mathcal{H}\rho)",
    place="§3.1",
    method=_METHOD + " Local equilibrium leaves out the cosh.",
    numerical=True,
)
def activity(context: Context) -> Evidence:
    return _evidence(context, "activity", "activity")
