"""Density, current and activity of the hydrodynamic solution, by characteristics."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sdep_exact.hydro.characteristics import Feet, feet
from sdep_exact.hydro.drive import driven
from sdep_exact.hydro.fluxes import FluxAt, flux_of
from sdep_exact.hydro.functionals import fields_from
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import period
from sdep_exact.model.profile import Profile, one_sided
from sdep_exact.model.rates import drift
from sdep_exact.model.request import Fields, Request
from sdep_exact.progress import Progress

_POINTS_AT_ONCE = 2**14


def feet_at(profile: Profile, flux_at: FluxAt, x: Floats, time: float, bias: float = 0.0) -> Feet:
    size = period(profile.lattice)
    if size:  # the slowest mode is then down by exp(-2000π), and later times only add rounding
        time = min(time, 1000 * size / np.sin(np.pi * profile.mass / size).clip(1e-300))
    return feet(flux_at, x, time, profile.mass, bias, drift(size, profile.mass, bias))


def at_points(
    profile: Profile, flux_at: FluxAt, x: Floats, time: float, bias: float = 0.0
) -> tuple[Fields, float]:
    """All three fields at the points `x`, for w = 1, and an estimate of the largest error in g."""
    if time == 0:
        return _at_start(profile, flux_at, x, bias), 0.0
    sinh, cosh, frozen, standing, error = feet_at(profile, flux_at, x, time, bias)
    grows = np.abs(cosh + sinh) >= np.abs(cosh - sinh)
    density = np.abs(np.angle(np.where(grows, cosh + sinh, cosh - sinh))) / np.pi
    frozen &= np.abs(density - np.round(density)) < 1e-9
    density[frozen] = np.round(density[frozen])
    density[standing] = profile(x[standing])
    velocity, stiffness = driven(sinh, cosh, bias)
    fields = {
        "density": density,
        "current": np.where(frozen | standing, 0, -stiffness.imag / np.pi),
        "activity": np.where(frozen | standing, 0, np.maximum(-velocity.imag, 0) / np.pi),
    }
    return fields, float(error.max())


def step_down(profile: Profile, x: Floats) -> Floats:
    """ρ₀(x - 0) - ρ₀(x + 0), and exactly 0 where there is no step."""
    left, right = one_sided(profile, x)
    return np.where(np.abs(left - right) > 1e-9, left - right, 0)


def _at_start(profile: Profile, flux_at: FluxAt, x: Floats, bias: float) -> Fields:
    """At a step Hρ₀ diverges, and the flows are infinite: that is their limit as t → 0.

    Only at B = ±1 is there a step that no hop goes down, and its flows are 0.
    """
    sinh, cosh, _ = flux_at(x, np.full(len(x), 1e-20j))
    growth = np.log(np.maximum(np.abs(cosh + sinh), np.abs(cosh - sinh)))
    hilbert = np.where(np.abs(cosh + sinh) >= np.abs(cosh - sinh), growth, -growth) / np.pi
    fields, fall = fields_from(profile(x), hilbert, bias), step_down(profile, x)
    step, downhill = fall != 0, np.sign(fall[fall != 0])
    fields["activity"][step] = np.where(downhill == -bias, 0, np.inf)
    fields["current"][step] = downhill * fields["activity"][step]
    return fields


def is_frozen(profile: Profile) -> bool:
    """Whether the lattice is empty or full."""
    return profile.mass in (0, period(profile.lattice))


def tabulate(
    solution: Callable[[Floats, float], tuple[Fields, float]], request: Request, progress: Progress
) -> tuple[Fields, float]:
    """The density at the sites k and the flows at the bonds k + ½, with the largest error.

    `solution(x, wt)` gives all fields at w = 1, and their error.
    """
    fields, worst = {name: np.empty(request.shape) for name in request.observables}, 0.0
    shifts = {name: 0.0 if name == "density" else 0.5 for name in fields}
    for row, time in enumerate(request.durations):
        for first in range(0, len(request.sites), _POINTS_AT_ONCE):
            part = slice(first, first + _POINTS_AT_ONCE)
            for shift in set(shifts.values()):
                values, error = solution(request.sites[part] + shift, time)
                worst = max(worst, error)
                for name in (name for name in fields if shifts[name] == shift):
                    fields[name][row, part] = values[name]
            progress.update((row + first / len(request.sites)) / len(request.times))
    return request.rates.scaled(fields), worst


def solve(profile: Profile, request: Request, progress: Progress) -> tuple[Fields, float]:
    """The fields, with an error estimate."""
    if is_frozen(profile):
        fields = {name: np.zeros(request.shape) for name in request.observables}
        fields.get("density", np.empty(0))[:] = profile.mass > 0
        return fields, 0.0
    solution = partial(at_points, profile, flux_of(profile), bias=request.rates.bias)
    return tabulate(solution, request, progress)
