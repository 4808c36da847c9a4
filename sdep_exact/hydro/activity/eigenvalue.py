"""λ(ρ, h): the top eigenvalue for each site, when hops right and left have the weights e^{±h}/2.

On the infinite ring the Bethe roots y = e^{ik - h} fill an arc. With their quantum numbers u from
-½ to ½, and A(u, u′) = 1 + y y′ - 2Δy,

    i k(u)/ρ = 2πi u + ∫ ln[A(u, u′)/A(u′, u)] du′,        λ = ρ ∫ [(y + 1/y)/2 - Δ] du

(Sutherland, Yang and Yang, Phys. Rev. Lett. 19, 588, 1967). Gauss–Legendre quadrature turns these
into Bethe equations with weights, whose error falls exponentially with the number of roots. At a
large h the roots are those of free fermions, and Newton's method follows them down to h = 0.

The result is kept as the interaction term f in λ = (cosh h - f) sin(πρ)/π. It vanishes for the
SDEP, and is smooth in a = 4ρ(1 - ρ) and z = sech h, which both lie from 0 to 1.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats

#: The Chebyshev points in a and in z, and the roots at each.
_TABLE_POINTS = 28
_ROOTS = 40
_NEWTON_STEPS = 20
#: A Newton step of this size leaves its square.
_CONVERGED = 1e-7
#: Rows and columns of Chebyshev coefficients below this are dropped.
_NEGLIGIBLE = 5e-10
_POINTS_A_PRODUCT = 2048


def along_fields(anisotropy: float, density: float, fields: Floats, roots: int = _ROOTS) -> Floats:
    """λ at a density up to ½, for `fields` h that fall in small steps from a large one."""
    nodes, weights = legendre.leggauss(roots)
    u = nodes / 2
    du = weights / 2
    k = 2 * np.pi * density * u.astype(complex)
    eigenvalues = []
    for h in fields:
        for _ in range(_NEWTON_STEPS):
            y = np.exp(1j * k - h)
            products = np.outer(y, y)
            amplitudes = 1 + products - 2 * anisotropy * y[:, None]
            phases = np.log(amplitudes)
            residual = 1j * (k / density - 2 * np.pi * u) - (phases - phases.T) @ du

            # The derivatives of ln A(u, u′) by ik(u) and by ik(u′).
            by_first = 1 - 1 / amplitudes
            by_second = products / amplitudes
            diagonal = 1 / density - (by_first - by_second.T) @ du
            jacobian = np.diag(diagonal) - (by_second - by_first.T) * du
            step = np.linalg.solve(1j * jacobian, -residual)
            k += step
            if np.abs(step).max() < _CONVERGED:
                break
        else:
            raise AccuracyError(
                f"the Bethe equations do not converge at Δ = {anisotropy:g}; give a larger tilt"
            )
        eigenvalues.append(density * (np.cos(k + 1j * h).real - anisotropy) @ du)
    return np.array(eigenvalues)


def _interpolated(anisotropy: float) -> Floats:
    """The Chebyshev coefficients of f over (a, z), from its values at the Chebyshev points."""
    points = chebyshev.chebpts1(_TABLE_POINTS)
    within_unit = (1 + points) / 2
    densities = (1 - np.sqrt(1 - within_unit)) / 2
    fields = np.arccosh(1 / within_unit)
    eigenvalues = np.array([along_fields(anisotropy, density, fields) for density in densities])
    free_fermions = np.sin(np.pi * densities)[:, None] / np.pi
    values = np.cosh(fields) - eigenvalues / free_fermions
    to_coefficients = np.linalg.inv(chebyshev.chebvander(points, _TABLE_POINTS - 1))
    return to_coefficients @ values @ to_coefficients.T


def _truncated(coefficients: Floats, anisotropy: float) -> Floats:
    rows, columns = np.nonzero(np.abs(coefficients) > _NEGLIGIBLE)
    shape = rows.max(initial=0) + 1, columns.max(initial=0) + 1
    if max(shape) > _TABLE_POINTS - 3:
        raise AccuracyError(
            f"the table of λ is not resolved at Δ = {anisotropy:g}; give a larger tilt"
        )
    return coefficients[: shape[0], : shape[1]]


def _exact_when_dilute(coefficients: Floats, anisotropy: float) -> Floats:
    """Two more rows make f = Δ + O(a²), as for free fermions.

    Otherwise the error of the series would add a term ρ² to λ, and outweigh the pressure of a
    dilute gas, which is of order ρ³.
    """
    extended = np.pad(coefficients, ((0, 2), (0, 0)))
    degrees = np.arange(len(extended))
    value_and_slope = (-1.0) ** degrees * np.array([np.ones(len(degrees)), -(degrees**2)])
    excess = value_and_slope @ extended
    excess[0, 0] -= anisotropy
    extended[-2:] = -np.linalg.solve(value_and_slope[:, -2:], excess)
    return extended


class Interaction:
    """f(a, z) for one anisotropy from 0 to 0.91, to about 10⁻⁹."""

    def __init__(self, anisotropy: float) -> None:
        series = _truncated(_interpolated(anisotropy), anisotropy)
        self._coefficients = _exact_when_dilute(series, anisotropy)

    def _derivative(self, in_a: int, in_z: int) -> Floats:
        """The coefficients of a derivative, padded to the shape of f's."""
        by_a = chebyshev.chebder(self._coefficients, in_a, scl=2, axis=0)
        by_both = chebyshev.chebder(by_a, in_z, scl=2, axis=1)
        padded = np.zeros_like(self._coefficients)
        padded[: by_both.shape[0], : by_both.shape[1]] = by_both
        return padded

    def __call__(self, a: Floats, z: Floats, *orders: tuple[int, int]) -> Floats:
        """For each pair of orders, that derivative of f in a and in z."""
        a, z = np.broadcast_arrays(a, z)
        series = np.array([self._derivative(*order).T for order in orders])
        _, terms_in_z, terms_in_a = series.shape
        flat_a = a.ravel()
        flat_z = z.ravel()
        values = np.empty((len(orders), a.size))
        for first in range(0, a.size, _POINTS_A_PRODUCT):
            part = slice(first, first + _POINTS_A_PRODUCT)
            in_a = chebyshev.chebvander(2 * flat_a[part] - 1, terms_in_a - 1).T
            in_z = chebyshev.chebvander(2 * flat_z[part] - 1, terms_in_z - 1).T
            values[:, part] = np.einsum("dzp,zp->dp", series @ in_a, in_z)
        return values.reshape(len(orders), *a.shape)


@lru_cache
def interaction(anisotropy: float) -> Interaction:
    return Interaction(anisotropy)
