"""The SSEP on a ring, tilted on its activity by s > 0, from the Bethe ansatz of the XXZ chain.

With cos μ = e⁻ˢ and T = tan(μ/2), the increasing real roots x_j of the top state obey

    L arctan(T tanh x_j) = Σ_{l≠j} arctan(tan μ / tanh(x_j - x_l)),

and λ = (eˢ - 1) Σ_j sech²x_j / (1 + T² tanh²x_j). This is the usual logarithmic form, with the
multiples of π cancelled by hand, so that a tiny s loses no digits. The equations are the gradient
of a strictly convex function (Yang and Yang, Phys. Rev. 150, 321, 1966). They have one solution, so
there is no other branch to land on. docs/conditioning.md gives the accuracy, under
"The Bethe ansatz".
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from sdep_exact import limits
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats

MOST_ROOTS = 5000
_CONVERGED = 1e-9  # a Newton step of this size leaves its square
_RESIDUAL = 1e-11


class Cumulants(NamedTuple):
    """λ(s), λ'(s) and sλ' - λ."""

    scgf: float
    mean_rate: float
    rate_function: float


def _arctan_remainder(z: Floats) -> Floats:
    """arctan z - z/(1 + z²), without cancellation at small z."""
    small = np.abs(z) < 0.1
    k = np.arange(1, 10)
    result = np.arctan(z) - z / (1 + z**2)
    series = np.polynomial.polynomial.polyval(-(z[small] ** 2), 2 * k / (2 * k + 1))
    result[small] = z[small] ** 3 * series
    return result


class _Equations:
    """The Bethe equations. The residual is the left side minus the right side, over T."""

    def __init__(self, size: int, s: float) -> None:
        self.size = size
        self.s = s
        self.tan_half_mu = math.sqrt(math.tanh(s / 2))
        self.tan_mu = math.sqrt(math.expm1(2 * s))

    def _pairs(self, x: Floats) -> Floats:
        """tan μ / tanh(x_j - x_l), and 0 for l = j."""
        apart = np.tanh(x[:, None] - x)
        np.fill_diagonal(apart, np.inf)
        return self.tan_mu / apart

    def residual(self, x: Floats) -> Floats:
        own = self.size * np.arctan(self.tan_half_mu * np.tanh(x))
        return (own - np.arctan(self._pairs(x)).sum(axis=1)) / self.tan_half_mu

    def weights(self, x: Floats) -> Floats:
        """Each root's term of λ/(eˢ - 1), which is also the slope of its left side over L."""
        return 1 / (np.cosh(x) ** 2 + (self.tan_half_mu * np.sinh(x)) ** 2)

    def solve(self, x: Floats, change: Floats) -> Floats:
        """The shift of the roots that undoes this change of the residual."""
        squares = np.sinh(x[:, None] - x) ** 2
        np.fill_diagonal(squares, np.inf)
        jacobian = (
            -self.tan_mu / self.tan_half_mu / (squares * (1 + self.tan_mu**2) + self.tan_mu**2)
        )
        np.fill_diagonal(jacobian, self.size * self.weights(x) - jacobian.sum(axis=1))
        return -linalg.cho_solve(linalg.cho_factor(jacobian, overwrite_a=True), change)

    def tilt_derivative(self, x: Floats) -> Floats:
        """The derivative of the residual with respect to s, at fixed roots."""
        z = self._pairs(x)
        pairs = (_arctan_remainder(z) - math.expm1(self.s) * z / (1 + z**2)).sum(axis=1)
        own = self.size * _arctan_remainder(self.tan_half_mu * np.tanh(x))
        return (pairs - own) / self.tan_half_mu / (2 * math.sinh(self.s))


def _roots(equations: _Equations, count: int) -> Floats:
    """Newton's method, with steps that keep the roots in order and lower the residual."""
    x = np.arctanh((2 * np.arange(count) - count + 1) / math.sqrt(count * equations.size))
    residual = equations.residual(x)
    for _ in range(200):
        step = equations.solve(x, residual)
        if np.abs(step).max() < _CONVERGED:
            x += step
            if np.abs(equations.residual(x)).max() < _RESIDUAL * equations.size:
                return x
            break
        step /= max(1, np.abs(step).max(), 1.1 * np.max(-np.diff(step) / np.diff(x), initial=0))
        for _ in range(30):
            trial = equations.residual(x + step)
            if trial @ trial < residual @ residual:
                break
            step /= 2
        x = x + step
        residual = trial
    raise AccuracyError(
        f"the Bethe equations did not converge at s = {equations.s:g}; try a nearby s"
    )


def require_room(size: int, particles: int, *fixes: str) -> None:
    count = min(particles, size - particles)
    limits.at_most(count, MOST_ROOTS, "Bethe roots, one for each particle or each hole,", *fixes)
    limits.require_memory(60 * count**2, f"the Bethe ansatz with {count} roots", *fixes)


def seconds(size: int, particles: int) -> float:
    """Roughly, for one tilt: some ten Newton steps, each with a matrix to fill and to factorise."""
    count = min(particles, size - particles)
    return 1e-3 + 4e-7 * count**2 + 2e-10 * count**3


def cumulants(size: int, particles: int, s: float) -> Cumulants:
    """For s ≥ 0. Holes follow the same process, so the fewer of the two are used."""
    count = min(particles, size - particles)
    if count == 0 or s < 1e-150:  # I ~ s² underflows, and the measure is still uniform
        mean = count * (size - count) / (size - 1)
        return Cumulants(s * mean, mean, 0.0)
    equations = _Equations(size, s)
    x = _roots(equations, count)
    # λ = (eˢ - 1) Σ weights, and a weight depends on s through its root and through T.
    weights = equations.weights(x)
    root_derivatives = equations.solve(x, equations.tilt_derivative(x))
    by_roots = (1 + equations.tan_half_mu**2) * np.sinh(2 * x) * root_derivatives
    by_tilt = np.sinh(x) ** 2 / (2 * math.cosh(s / 2) ** 2)
    total = weights.sum()
    slope = -(weights**2) @ (by_roots + by_tilt)
    prefactor = math.expm1(s)
    excess = math.exp(s) * s * s / 2 * special.hyp1f1(1, 3, -s)  # s eˢ - (eˢ - 1)
    return Cumulants(
        scgf=prefactor * total,
        mean_rate=math.exp(s) * total + prefactor * slope,
        rate_function=excess * total + s * prefactor * slope,
    )
