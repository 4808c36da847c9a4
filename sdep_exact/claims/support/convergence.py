"""Exact profiles against hydrodynamics as N grows, free of noise."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context
from sdep_exact.claims.support.blocks import STARTS, TIMES, WAVES, Blocks
from sdep_exact.claims.support.melting import DYSON, SSEP, ssep_density
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.claims.support.statistics import exponent
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.observables import INSTANTANEOUS
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import microscopic
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import GREY, Series, colour

OURS, NO_COSH = "conjecture", "the activity without its cosh"
#: The relative error in the rate w that the lowest Fourier modes must reject.
OFF = 1e-3


def smooth_ring(n: int) -> Profile:
    wave = 2 * np.pi / (3 * n)
    return Profile.from_function(
        Ring(3 * n), lambda x: 1 / 3 + 0.2 * np.cos(wave * x) + 0.1 * np.sin(2 * wave * x)
    )


def _smooth_line(n: int) -> Profile:
    wave = 2 * np.pi / (3 * n)
    return Profile.from_function(Line(), lambda x: (1 - np.cos(wave * x)) / 3, (0, 3 * n))


def _distances(start: State | Profile, exact: Any) -> dict[tuple[str, str], Floats]:
    """The errors by (observable, theory), at each time. A wrong current uses the exact density."""
    times, sites, density = (exact[name].values for name in ("time", "site", "density"))
    hydro, size = evolve(start, times, "hydro", observables=INSTANTANEOUS), start.lattice.capacity
    apart = sites + 0.5 - sites[:, None]
    hilbert = density @ (np.cos(np.pi * apart / size) / (np.pi * apart * np.sinc(apart / size)))
    following = np.roll(density, -1, axis=1)
    middle = (density + following) / 2
    theories: dict[tuple[str, str], Floats] = {
        (name, OURS): hydro[name].values for name in INSTANTANEOUS
    }
    theories |= {
        ("density", DYSON): dyson_gas(start, times)["density"].values,
        ("density", SSEP): ssep_density(microscopic(start), times, sites),  # type: ignore[arg-type]
        ("current", DYSON): np.pi * middle * hilbert,
        ("current", SSEP): (density - following) / 2,
        ("activity", NO_COSH): np.sin(np.pi * middle) / np.pi,
        ("activity", SSEP): middle * (1 - middle),
    }
    return {
        (name, theory): np.abs(exact[name].values - values).sum(axis=1)
        / np.abs(exact[name].values).sum(axis=1)
        for (name, theory), values in theories.items()
    }


def lattice_waves(blocks: Blocks, particles: int, result: Any, name: str) -> Any:
    """The lowest Fourier modes (time, k) of one field of a result."""
    x = result["site"].values + (0 if name == "density" else 0.5)
    return result[name].values @ blocks.phases(particles, x)


class Study(NamedTuple):
    sizes: list[int]
    #: [observable, theory][start] is Σ|exact - theory| / Σ|exact| over (size, time).
    distances: dict[tuple[str, str], dict[str, list[Floats]]]
    #: [observable] is over (size, initial state and time, Fourier mode).
    waves: dict[str, Any]


def study(context: Context) -> Study:
    sizes = [2**power for power in (range(5, 11) if context.full else range(4, 8))]
    builders: dict[str, Callable[[int], State | Profile]] = {str(b): b.state for b in STARTS}
    builders |= {"smooth, ring": smooth_ring, "smooth, line": _smooth_line}
    found, profiles = Study(sizes, {}, {}), {}
    for name, build in builders.items():
        for n in sizes:
            start = build(n)
            exact = profiles[name, n] = evolve(
                start, n * np.array(TIMES), observables=INSTANTANEOUS
            )
            for key, distance in _distances(start, exact).items():
                found.distances.setdefault(key, {}).setdefault(name, []).append(distance)
    for field in INSTANTANEOUS:
        waves = [[lattice_waves(b, n, profiles[str(b), n], field) for b in STARTS] for n in sizes]
        found.waves[field] = np.reshape(waves, (len(sizes), -1, WAVES))
    return found


def limits(context: Context) -> Callable[[float], dict[str, Any]]:
    """Hydrodynamics for the cases of `Study.waves`, with w times a factor."""

    def solved(factor: float) -> Any:
        cases = [b.limit_waves(tau, Rates(factor), INSTANTANEOUS) for b in STARTS for tau in TIMES]
        return np.swapaxes(cases, 0, 1)

    theory = nearby(solved, OFF)
    return lambda factor: dict(zip(INSTANTANEOUS, theory(factor), strict=True))


def exponents(sizes: list[int], errors: Any) -> list[float]:
    """For each case of the `errors` (case, size) or (case, size, time), at its slowest time."""
    by_time = np.atleast_3d(errors).swapaxes(1, 2)
    return [max(exponent(sizes, row) for row in case) for case in by_time]


def falls(what: str, sizes: list[int], errors: Any, controls: dict[str, Any]) -> Check:
    """Checks that the `errors` fall with N in each case, and those of a control in none."""
    return Check(
        f"The exponent of {what}, in the slowest case",
        float(np.max(exponents(sizes, errors))),
        -0.5,
        "Edges and lattice oscillations give an error of order ln N / N, and a wrong theory a "
        "constant. The threshold is half-way between the exponents −1 and 0.",
        {name: float(np.min(exponents(sizes, cases))) for name, cases in controls.items()},
    )


def curve(start: str, sizes: Any, errors: Any) -> Series:
    """A colour for each shape and a style for each lattice."""
    shapes = [*dict.fromkeys(blocks.name for blocks in STARTS), "smooth"]
    shape, lattice = start.split(", ")
    style = "o-" if lattice == "ring" else "s--"
    return Series(sizes, errors, start, colour(shapes.index(shape)), style)


def slope_guide(sizes: Any, first: float, power: float, label: str) -> Series:
    """A dotted power law through (sizes[0], first)."""
    ends = np.array([sizes[0], sizes[-1]], dtype=float)
    return Series(ends, first * (ends / ends[0]) ** power, label, GREY, ":")
