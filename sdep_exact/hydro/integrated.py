"""The integrated current J(x, t) in the hydrodynamic limit: its mean, and its variance.

Let G' = g, so that Im G/π on the axis is the mass beyond x, and let F(g) = cosh g + B sinh g, so
that the current is -Im F/π. Along a characteristic from the foot z, G grows by g(x - z) - tF. So

    J(x, t) = Im [G(z) - G(x) + g(x - z) - tF(g)] / π.

This is stationary in z and in g, so their errors enter only to second order.
"""

from functools import partial

import numpy as np
from numpy.polynomial import polynomial

from sdep_exact.hydro import free_field
from sdep_exact.hydro.cauchy import Complexes
from sdep_exact.hydro.drive import driven
from sdep_exact.hydro.fluxes import FluxAt, flux_of
from sdep_exact.hydro.geometry import geometry_of
from sdep_exact.hydro.solver import density_of, feet_at, is_frozen, settled, tabulate
from sdep_exact.model.checks import Floats
from sdep_exact.model.observables import INTEGRATED
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.profile import Profile, pieces_of
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.progress import Progress


class Potential:
    """G, which by parts is the Cauchy transform of the cumulative mass.

    On a ring the mean density is taken out first, to leave a periodic function.
    """

    def __init__(self, profile: Profile) -> None:
        pieces = pieces_of(profile)
        self._geometry = geometry_of(profile)
        self._mass = profile.mass
        excess = pieces.coefficients.copy()
        excess[:, 0] -= profile.mass / profile.lattice.capacity
        padded = np.pad(excess, ((0, 0), (0, 1)))  # NumPy leaves a zero constant unintegrated
        primitive = polynomial.polyint(padded, lbnd=-1, axis=1)[:, :-1]
        primitive *= pieces.half_widths[:, None]
        primitive[1:, 0] += np.cumsum(primitive.sum(axis=1))[:-1]
        self._cumulative = Pieces(pieces.edges, primitive)
        self._transform = self._geometry.transform(self._cumulative) if primitive.any() else None

    def rise(self, x: Floats, offset: Complexes) -> Floats:
        """Im [G(x + offset) - G(x)] / π."""
        rise = self._geometry.mass_rise(self._cumulative, self._mass, x, offset)
        return rise + self._transform(x, offset)[0].imag / np.pi if self._transform else rise


def _at_points(
    profile: Profile,
    flux_at: FluxAt,
    potential: Potential,
    rates: Rates,
    stationary: bool,
    x: Floats,
    duration: float,
) -> tuple[Fields, float]:
    feet = feet_at(profile, flux_at, x, duration, rates)
    solved_until = settled(profile, duration)
    sinh, cosh = feet.velocity, feet.dv_dg
    density, real_part = density_of(sinh, cosh)
    g = real_part - 1j * np.pi * density
    _, flux = driven(sinh, cosh, rates)
    action = g * feet.offset + solved_until * flux
    mean = potential.rise(x, feet.offset) - action.imag / np.pi
    mean[feet.standing | (feet.frozen & (np.abs(mean) < 1e-13 * profile.mass))] = 0
    # Once a ring has settled, the stationary current goes on.
    sine = np.sin(np.pi * profile.mass / profile.lattice.capacity)
    mean += (duration - solved_until) * rates.bias * sine / np.pi
    variance = free_field.variance(profile, feet, duration, rates, stationary)
    return dict(zip(INTEGRATED, (mean, variance), strict=True)), float(feet.error.max())


def solve(
    profile: Profile, request: Request, progress: Progress, stationary: bool = False
) -> tuple[Fields, float]:
    """The two fields, and an error estimate. The `stationary` state has its own fluctuations."""
    if is_frozen(profile):
        return {name: np.zeros(request.shape) for name in request.observables}, 0.0
    parts = profile, flux_of(profile), Potential(profile), request.rates, stationary
    later = partial(_at_points, *parts)

    def solution(x: Floats, duration: float) -> tuple[Fields, float]:
        if duration == 0:
            return dict.fromkeys(INTEGRATED, np.zeros(len(x))), 0.0
        return later(x, duration)

    return tabulate(solution, request, progress)
