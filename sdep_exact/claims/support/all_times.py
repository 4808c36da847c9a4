"""Exact means of smooth observables at any N, from the contour formula for all times.

With exp(αu + β/u) = Σ_a c_a uᵃ, α = pt(e^θ - 1) and β = qt(e^{-θ} - 1), the mean of Σ e^{θx_i(t)}
is Σ_a c_a S_a[e^{θz}], where S_a is as in `symbolic.contour`, for the initial state.
"""

from typing import Any

import numpy as np
from scipy import special

from sdep_exact.model.lattice import Ring
from sdep_exact.model.state import State
from symbolic import contour

_SHIFTS = np.arange(-48, 49)
_MOMENTS = 64


def _weights(wave: float, right: float, left: float) -> Any:
    """c_a for each of the `_SHIFTS`, at θ = i·wave. The power series keeps tiny ones accurate."""
    alpha, beta = right * np.expm1(1j * wave), left * np.expm1(-1j * wave)
    if abs(alpha) + abs(beta) > 6:  # up to here c_48 < 10⁻²³ and the sum loses under 3 digits
        raise ValueError("the wave number is too large, or the time too late, for float64")
    orders = np.arange(_SHIFTS[-1] + 1)
    ahead, behind = (value**orders / special.factorial(orders) for value in (alpha, beta))
    return np.convolve(ahead, behind[::-1])


def _on_ring(start: State, size: int, count: int) -> Any:
    sums = [np.exp(2j * np.pi / size * (k * start.sites % size)).sum() for k in range(1, count + 1)]
    angle = np.pi / size * _SHIFTS
    residues = contour.ring_residues(sums, np.exp(-1j * angle), 2j * np.sin(angle))
    return np.exp(1j * angle * start.particles) * np.array(residues)


def _on_line(start: State, waves: Any) -> Any:
    centre, scale = (start.sites[0] + start.sites[-1]) / 2, float(np.ptp(start.sites) + 1)
    scaled, orders = (start.sites - centre) / scale, np.arange(_MOMENTS)
    moments = np.vander(scaled, _MOMENTS, increasing=True).T.copy().sum(axis=1) / scale
    residues = np.broadcast_arrays(*contour.line_residues(list(moments), _SHIFTS, 1 / scale))
    taylor = (1j * scale * waves[:, None]) ** orders / special.factorial(orders)
    return scale * np.exp(1j * waves * centre)[:, None] * (taylor @ residues)


def mean_waves(start: State, length: int, count: int, right: float, left: float) -> Any:
    """The means of Σ_i exp(2πik x_i/length) for k = 1..count; `right` and `left` are pt and qt.

    On a ring `length` is L.
    """
    waves = 2 * np.pi / length * np.arange(1, count + 1)
    on_ring = isinstance(start.lattice, Ring)
    residues = _on_ring(start, length, count) if on_ring else _on_line(start, waves)
    return np.sum([_weights(wave, right, left) for wave in waves] * residues, axis=1)
