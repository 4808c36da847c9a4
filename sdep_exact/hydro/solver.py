"""Density, current and activity of the hydrodynamic solution, by characteristics.

With g = g₀(z) at the foot, and p, q = (1 ± B)/2, the density is -Im g/π, the current is
-Im(p e^g + q e^{-g})/π and the activity is -Im(p e^g - q e^{-g})/π. See "hydro" in docs/methods.md.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sdep_exact import limits
from sdep_exact.hydro.cauchy import Complexes
from sdep_exact.hydro.characteristics import Feet, feet
from sdep_exact.hydro.drive import driven
from sdep_exact.hydro.fluxes import FluxAt, flux_of
from sdep_exact.hydro.functionals import fields_from
from sdep_exact.hydro.geometry import geometry_of
from sdep_exact.model.checks import Floats
from sdep_exact.model.observables import OBSERVABLE_BY_NAME
from sdep_exact.model.profile import Profile, one_sided, pieces_of
from sdep_exact.model.rates import UNDRIVEN, Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.progress import Progress

_POINTS_AT_ONCE = 2**14
_BYTES_A_PIECE = 4000
_BYTES_A_POINT = 2000


def require_room(profile: Profile, request: Request) -> None:
    """Refuse a profile whose multipole expansions do not fit in memory, beside the fields."""
    pieces = len(pieces_of(profile).coefficients)
    points = min(len(request.sites), _POINTS_AT_ONCE)
    fields = 16 * len(request.observables) * len(request.times) * len(request.sites)
    needed = _BYTES_A_PIECE * pieces + _BYTES_A_POINT * points + fields
    limits.require_memory(needed, f"the hydrodynamic solution for {pieces:,} piece(s) of profile")


def settled(profile: Profile, duration: float) -> float:
    """`duration`, or an earlier one after which only the drift goes on."""
    return min(duration, geometry_of(profile).settling_time(profile.mass))


def feet_at(
    profile: Profile, flux_at: FluxAt, x: Floats, duration: float, rates: Rates = UNDRIVEN
) -> Feet:
    """The feet of the characteristics through the points `x`, at the `settled` duration."""
    velocity = profile.lattice.drift(profile.mass, rates.bias)
    return feet(flux_at, x, settled(profile, duration), profile.mass, rates, velocity)


def foot_offsets(profile: Profile, feet: Feet, duration: float, rates: Rates) -> Complexes:
    """z - x. Once a ring has settled, its feet move on at one velocity."""
    lattice = profile.lattice
    mass = profile.mass
    velocity = lattice.drift(mass, rates.bias) - 1j * np.sin(np.pi * mass / lattice.capacity)
    return feet.offset - (duration - settled(profile, duration)) * velocity


def density_of(sinh: np.ndarray, cosh: np.ndarray) -> tuple[Floats, Floats]:
    """ρ and πHρ, from whichever of e^g and e^{-g} is free of cancellation."""
    grows = np.abs(cosh + sinh) >= np.abs(cosh - sinh)
    larger = np.where(grows, cosh + sinh, cosh - sinh)
    return np.abs(np.angle(larger)) / np.pi, np.where(grows, 1, -1) * np.log(np.abs(larger))


def at_points(
    profile: Profile, flux_at: FluxAt, x: Floats, duration: float, rates: Rates = UNDRIVEN
) -> tuple[Fields, float]:
    """All three fields at the points `x`, for w = 1, and an estimate of the largest error in g."""
    if duration == 0:
        return at_start(profile, flux_at, x, rates), 0.0
    feet = feet_at(profile, flux_at, x, duration, rates)
    return fields_at(profile, feet, x, rates), float(feet.error.max())


def fields_at(profile: Profile, feet: Feet, x: Floats, rates: Rates) -> Fields:
    """The density, current and activity at the points `x`, which have these `feet`."""
    density, _ = density_of(feet.velocity, feet.dv_dg)
    frozen = feet.frozen & (np.abs(density - np.round(density)) < 1e-9)
    density[frozen] = np.round(density[frozen])
    density[feet.standing] = profile(x[feet.standing])
    velocity, dv_dg = driven(feet.velocity, feet.dv_dg, rates)
    at_rest = frozen | feet.standing
    return {
        "density": density,
        "current": np.where(at_rest, 0, -dv_dg.imag / np.pi),
        "activity": np.where(at_rest, 0, np.maximum(-velocity.imag, 0) / np.pi),
    }


def step_down(profile: Profile, x: Floats) -> Floats:
    """ρ₀(x - 0) - ρ₀(x + 0), and exactly 0 where there is no step."""
    left, right = one_sided(profile, x)
    return np.where(np.abs(left - right) > 1e-9, left - right, 0)


def at_start(profile: Profile, flux_at: FluxAt, x: Floats, rates: Rates) -> Fields:
    """The fields and Hρ at t = 0.

    At a step Hρ₀ diverges, and so do the current and activity, as they do for t → 0.
    Only at B = ±1 is there a step that no hop goes down, and there both are 0.
    """
    sinh, cosh, _ = flux_at(x, np.full(len(x), 1e-20j))
    hilbert = density_of(sinh, cosh)[1] / np.pi
    fields = fields_from(profile(x), hilbert, rates)
    fall = step_down(profile, x)
    step = fall != 0
    downhill = np.sign(fall[fall != 0])
    fields["activity"][step] = np.where(downhill == -rates.bias, 0, np.inf)
    fields["current"][step] = downhill * fields["activity"][step]
    hilbert[step] = downhill * np.inf
    return fields | {"hilbert": hilbert}


def is_frozen(profile: Profile) -> bool:
    """Whether the lattice is empty or full."""
    return profile.lattice.is_frozen(profile.mass)


def batches(times: int, points: int, progress: Progress) -> Iterator[tuple[int, slice]]:
    """The index of each time, with as many of the points as are solved together."""
    for row in range(times):
        for first in range(0, points, _POINTS_AT_ONCE):
            yield row, slice(first, first + _POINTS_AT_ONCE)
            progress.update((row + first / points) / times)


def tabulate(
    solution: Callable[[Floats, float], tuple[Fields, float]], request: Request, progress: Progress
) -> tuple[Fields, float]:
    """The density at the sites k and the other fields at the bonds k + ½, and the largest error.

    `solution(x, wt)` gives all fields at w = 1, and their error.
    """
    fields = {name: np.empty(request.shape) for name in request.observables}
    worst = 0.0
    shifts = {name: OBSERVABLE_BY_NAME[name].offset for name in fields}
    durations = request.durations
    for row, part in batches(*request.shape, progress):
        for shift in set(shifts.values()):
            values, error = solution(request.sites[part] + shift, durations[row])
            worst = max(worst, error)
            for name in (name for name in fields if shifts[name] == shift):
                fields[name][row, part] = values[name]
    return request.rates.scaled(fields), worst


def solve(profile: Profile, request: Request, progress: Progress) -> tuple[Fields, float]:
    """The fields, with an error estimate."""
    if is_frozen(profile):
        fields = {name: np.zeros(request.shape) for name in request.observables}
        fields.get("density", np.empty(0))[:] = profile.mass > 0
        return fields, 0.0
    solution = partial(at_points, profile, flux_of(profile), rates=request.rates)
    return tabulate(solution, request, progress)
