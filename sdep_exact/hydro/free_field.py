"""The Gaussian free field, which the integrated current J is predicted to tend to.

The feet z of the characteristics map the liquid region to the upper half-plane, and there

    Cov(J, J′) = ln |(z - z̄′)/(z - z′)| / 2π².

On a ring each difference d becomes (L/π) sin(πd/L), which includes the windings. At one point the
lattice cuts the logarithm off, as it does for the sine kernel:

    Var J = [ln(2ℓ sin πρ) + γ + 1] / 2π²,   ℓ = |z - z̄| |∂x/∂z|.

This needs ℓ sin πρ ≫ 1: many particles, and many holes, within the length ℓ. So it fails at times
of order 1/w, within some N^{1/3} sites of an arctic curve, and for few particles. Where it would
be negative, and in frozen regions, the variance is given as 0. It also leaves out a term that
oscillates from site to site, and fades as N grows.
"""

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.hydro.characteristics import Feet
from sdep_exact.hydro.fluxes import flux_of
from sdep_exact.hydro.geometry import geometry_of
from sdep_exact.hydro.solver import density_of, feet_at, foot_offsets, is_frozen
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates


def variance(
    profile: Profile, feet: Feet, duration: float, rates: Rates, stationary: bool
) -> Floats:
    """Var J at the points that have these `feet`, at `duration` = wt.

    In the `stationary` state the field fluctuates at t = 0 too. J is then its difference between
    two points, and has the variance [ln(2 |z - x| sin πρ) + γ + 1] / π².
    """
    log_distance = geometry_of(profile).log_distance
    offset = foot_offsets(profile, feet, duration, rates)
    density, _ = density_of(feet.velocity, feet.dv_dg)
    with np.errstate(divide="ignore", invalid="ignore"):  # in frozen regions
        cutoff = np.log(2 * np.sin(np.pi * density)) + np.euler_gamma + 1
        if stationary:
            logarithm = 2 * (log_distance(offset) + cutoff)
        else:
            logarithm = log_distance(2j * offset.imag) + np.log(np.abs(feet.jacobian)) + cutoff
    return np.where(feet.frozen | feet.standing, 0, logarithm).clip(0) / (2 * np.pi**2)


def covariance(
    profile: Profile, rates: Rates, first: tuple[float, float], second: tuple[float, float]
) -> float:
    """Cov(J, J′) for a fixed initial state, at two distinct points (x, t). Bond k is at k + ½."""
    apart = profile.lattice.reduce(first[0] - second[0])
    if apart == 0 and first[1] == second[1]:
        raise InputError("the two points are the same; ask for integrated_current_variance")
    if is_frozen(profile) or 0 in (first[1], second[1]):
        return 0.0
    flux_at = flux_of(profile)
    offsets = []
    for x, time in (first, second):
        feet = feet_at(profile, flux_at, np.array([float(x)]), rates.w * time, rates)
        if feet.frozen[0] or feet.standing[0]:
            return 0.0
        offsets.append(foot_offsets(profile, feet, rates.w * time, rates)[0])
    differences = apart + offsets[0] - np.r_[offsets[1].conj(), offsets[1]]
    image, direct = geometry_of(profile).log_distance(differences)
    return float(image - direct) / (2 * np.pi**2)
