"""The Pearcey process, which the minority is predicted to follow where a frozen region closes.

The minority are the holes of a full region, or the particles of an empty one. Near a cusp that is
at rest at (x*, t*), without a bias, ξ = (x - x*)/ℓ and τ = w(t - t*)/ℓ², with ℓ from `scales`.
With S(u; ξ, τ) = u⁴/4 + τu²/2 + ξu, the kernel is

    K(ξ, τ; ξ', τ') = ∬ exp[S(u; ξ, τ) - S(v; ξ', τ')] du dv / ((2πi)² (v - u))
                      - [τ > τ'] exp[-(ξ - ξ')²/2(τ - τ')] / √(2π(τ - τ')).

Here v runs up the imaginary axis, and u from e^{iπ/4}∞ to e^{-iπ/4}∞ and from -e^{iπ/4}∞ to
-e^{-iπ/4}∞. The density on the lattice is K(ξ, τ; ξ, τ)/ℓ.
"""

from typing import Any

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats

#: Beyond these, the integrands cancel and digits are lost.
_LARGEST_XI = 8.0
_LARGEST_TAU = 3.0

# The trapezoidal rule converges exponentially on the hyperbolas u = ±(cosh s - i sinh s).
_S, _S_STEP = np.linspace(-2, 2, 101, retstep=True)
_U = np.outer([1, -1], np.cosh(_S) - 1j * np.sinh(_S)).ravel()
_DU = _S_STEP * np.outer([1, -1], np.sinh(_S) - 1j * np.cosh(_S)).ravel()
_V, _DV = np.linspace(-4.5j, 4.5j, 91, retstep=True)


def _action(u: np.ndarray, xi: Floats, tau: Floats) -> np.ndarray:
    return u**4 / 4 + tau[..., None] * u**2 / 2 + xi[..., None] * u


def kernel(xi: Any, tau: Any, other_xi: Any, other_tau: Any) -> Floats:
    """K, for arrays that broadcast, to within 10⁻⁹."""
    xi, tau, other_xi, other_tau = np.broadcast_arrays(xi, tau, other_xi, other_tau)
    too_far = np.abs([xi, other_xi]).max() > _LARGEST_XI
    if too_far or np.abs([tau, other_tau]).max() > _LARGEST_TAU:
        raise InputError(f"the Pearcey kernel needs |ξ| ≤ {_LARGEST_XI} and |τ| ≤ {_LARGEST_TAU}")
    along_u = np.exp(_action(_U, xi, tau)) * _DU
    along_v = np.exp(-_action(_V, other_xi, other_tau)) * _DV
    double = np.sum(along_u @ (1 / (_V - _U[:, None])) * along_v, axis=-1) / (2j * np.pi) ** 2
    later = tau > other_tau
    elapsed = np.where(later, tau - other_tau, 1)
    gaussian = np.exp(-((xi - other_xi) ** 2) / (2 * elapsed)) / np.sqrt(2 * np.pi * elapsed)
    return double.real - later * gaussian


def density(xi: Any, tau: Any) -> Floats:
    """ℓ times the density of the minority."""
    return kernel(xi, tau, xi, tau)
