"""Density, current and activity of the hydrodynamic solution, by characteristics."""

import numpy as np

from sdep_exact.hydro.characteristics import Feet, feet
from sdep_exact.hydro.fluxes import FluxAt, dyson_flux, flux_of
from sdep_exact.hydro.functionals import fields_from
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import period
from sdep_exact.model.profile import Profile, one_sided
from sdep_exact.model.request import Fields, Request
from sdep_exact.progress import Progress

_POINTS_AT_ONCE = 2**14


def _feet(profile: Profile, flux_at: FluxAt, x: Floats, time: float) -> Feet:
    size = period(profile.lattice)
    if size:  # the slowest mode is then down by exp(-2000π), and later times only add rounding
        time = min(time, 1000 * size / np.sin(np.pi * profile.mass / size).clip(1e-300))
    return feet(flux_at, x, time, profile.mass)


def at_points(profile: Profile, flux_at: FluxAt, x: Floats, time: float) -> tuple[Fields, float]:
    """All three fields at the points `x`, for w = 1, and an estimate of the largest error in g."""
    if time == 0:
        return _at_start(profile, flux_at, x), 0.0
    sinh, cosh, frozen, error = _feet(profile, flux_at, x, time)
    grows = np.abs(cosh + sinh) >= np.abs(cosh - sinh)
    density = np.abs(np.angle(np.where(grows, cosh + sinh, cosh - sinh))) / np.pi
    frozen &= np.abs(density - np.round(density)) < 1e-9
    fields = {
        "density": np.where(frozen, np.round(density), density),
        "current": np.where(frozen, 0, -cosh.imag / np.pi),
        "activity": np.where(frozen, 0, np.maximum(-sinh.imag, 0) / np.pi),
    }
    return fields, float(error.max())


def _at_start(profile: Profile, flux_at: FluxAt, x: Floats) -> Fields:
    """At a step Hρ₀ diverges, and the flows are infinite: that is their limit as t → 0."""
    left, right = one_sided(profile, x)
    sinh, cosh, _ = flux_at(x, np.full(len(x), 1e-20j))
    growth = np.log(np.maximum(np.abs(cosh + sinh), np.abs(cosh - sinh)))
    hilbert = np.where(np.abs(cosh + sinh) >= np.abs(cosh - sinh), growth, -growth) / np.pi
    fields, step = fields_from(profile(x), hilbert), np.abs(left - right) > 1e-9
    fields["current"][step] = np.copysign(np.inf, left - right)[step]
    fields["activity"][step] = np.inf
    return fields


def is_frozen(profile: Profile) -> bool:
    """Whether the lattice is empty or full."""
    return profile.mass in (0, period(profile.lattice))


def solve(profile: Profile, request: Request, progress: Progress) -> tuple[Fields, float]:
    """The density at the sites k and the flows at the bonds k + ½, with an error estimate."""
    fields, worst = {name: np.zeros(request.shape) for name in request.observables}, 0.0
    if is_frozen(profile):
        fields.get("density", np.empty(0))[:] = profile.mass > 0
        return fields, worst
    flux_at = flux_of(profile)
    shifts = {name: 0.0 if name == "density" else 0.5 for name in fields}
    for row, time in enumerate(request.durations):
        for first in range(0, len(request.sites), _POINTS_AT_ONCE):
            part = slice(first, first + _POINTS_AT_ONCE)
            for shift in set(shifts.values()):
                values, error = at_points(profile, flux_at, request.sites[part] + shift, time)
                worst = max(worst, error)
                for name in (name for name in fields if shifts[name] == shift):
                    fields[name][row, part] = values[name]
            progress.update((row + first / len(request.sites)) / len(request.times))
    return request.rates.scaled(fields), worst


def dyson_density(profile: Profile, request: Request) -> Floats:
    """The solution of ∂ρ/∂t + w ∂/∂x (πρ Hρ) = 0."""
    density, x = np.zeros(request.shape), request.sites.astype(float)
    if profile.mass > 0:
        flux_at = dyson_flux(profile)
        for row, time in enumerate(request.durations):
            if time == 0:
                density[row] = profile(x)
            else:
                g, _, frozen, _ = _feet(profile, flux_at, x, time)
                density[row] = np.where(frozen & (g.imag > -1e-9), 0, -g.imag / np.pi)
    return density
