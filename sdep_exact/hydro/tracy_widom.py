"""The Tracy–Widom laws, and where an outermost particle on the line is predicted to follow one.

For the last particle P(x ≤ m) → F₂((m + ½ - x*)/σ), and the first is its mirror image.
Here x* is the arctic curve, and σ³ = ½ |d²x/dg²| along the real characteristics.
"""

from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize, special

from sdep_exact.errors import InputError
from sdep_exact.hydro.arctic import frozen_intervals, real_flux
from sdep_exact.hydro.fluxes import flux_of
from sdep_exact.model.checks import Floats, positive
from sdep_exact.model.lattice import Line
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates

_NODES = 56
_LOWEST, _HIGHEST = -10.0, 16.0  # beyond them both laws are within 10⁻¹⁹ of 0 and 1
_STEP = 1e-5  # of a complex-step derivative, which is then good to 10⁻¹⁰


def cdf(s: Any, beta: int = 2) -> Floats:
    """F₂(s), or F₁(s) for `beta` = 1, to within 10⁻¹³.

    With the kernel A(x, y) = Ai(x + y + s) on (0, ∞), F₁ = det(1 - A) and F₂ = det(1 - A²). They
    are Gauss–Legendre determinants, after Bornemann (arXiv:0904.1581).
    """
    if beta not in (1, 2):
        raise InputError(f"beta is {beta!r}; give 1 or 2")
    points = np.asarray(s, dtype=float)
    nodes, weights = legendre.leggauss(_NODES)
    values = np.array(np.heaviside(points, 1.0))
    for index in map(tuple, np.argwhere((points > _LOWEST) & (points < _HIGHEST))):
        half = (10 + max(-points[index], 0)) / 2  # Ai(10)² = 10⁻²⁰ is cut off
        x, roots = half * (nodes + 1), np.sqrt(half * weights)
        kernel = special.airy(np.add.outer(x, x) + points[index])[0] * np.outer(roots, roots)
        values[index] = np.prod(1 - np.linalg.eigvalsh(kernel) ** beta)
    return values.clip(0, 1)


def outer_edge(profile: Profile, time: float, rates: Rates, side: int) -> tuple[float, float]:
    """(x*, σ) of the last particle for `side` = +1, or of the first for -1."""
    duration = rates.w * positive(time, "the time")
    if not isinstance(profile.lattice, Line) or profile.mass == 0 or side not in (-1, 1):
        raise InputError("an outer edge needs particles on the line, and the side -1 or +1")
    flux_at, empty = flux_of(profile), frozen_intervals(profile)
    end = np.array([empty[-1][0] if side > 0 else empty[0][1]])

    def flux(depth: float) -> tuple[float, float]:
        velocity, melting = real_flux(flux_at, rates.bias, end, np.array([side * depth]))
        return velocity[0], melting[0]

    # The foot is where t|V'| = 1, and no farther out than this; see `arctic.branches`.
    farthest = 2 * np.sqrt(profile.mass * duration) + profile.mass
    nearest = 1e-12 * min(farthest, np.sqrt(profile.mass * duration))
    if not duration * flux(nearest)[1] > 1:
        raise InputError(f"this edge has not begun to melt at t = {time:g}; give a later time")
    bracket = np.log([nearest, farthest])
    root = optimize.brentq(lambda u: duration * flux(np.exp(u))[1] - 1, *bracket, xtol=1e-14)
    depth = float(np.exp(root))
    travel = duration * flux(depth)[0]
    slope = flux_at(end, np.array([depth * (side + 1j * _STEP)])).slope[0]
    # x = z(g) + tV(g), where V'' = V and z'' = -g''/g'³.
    bend = travel - slope.imag / (depth * _STEP) / slope.real**3
    return float(end[0] + side * depth + travel), float(np.cbrt(abs(bend) / 2))
