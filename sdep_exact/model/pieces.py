"""Piecewise polynomials, and the adaptive fit of a density function by them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats

_DEGREE = 11
_NODES = chebyshev.chebpts2(25)
_FIRST_PIECES = 128
_MOST_PIECES = 50_000


class Pieces(NamedTuple):
    """On piece i the value is Σ_k coefficients[i, k] u^k, with u from -1 to 1 across the piece."""

    edges: Floats
    coefficients: Floats

    @property
    def half_widths(self) -> Floats:
        return np.diff(self.edges) / 2

    @property
    def constant(self) -> np.ndarray:
        return np.count_nonzero(self.coefficients[:, 1:], axis=1) == 0

    def at(self, x: Floats, side: Any = "right") -> Floats:
        """The limit from the given side; 0 outside the edges."""
        index = np.searchsorted(self.edges, x, side=side) - 1
        inside = (index >= 0) & (index < len(self.coefficients))
        index = np.where(inside, index, 0)
        u = np.where(inside, (x - self.edges[index]) / self.half_widths[index] - 1, 0)
        return inside * _horner(self.coefficients, index, u)

    def integral(self, x: Floats) -> Floats:
        """The integral from the first edge to x."""
        primitive = np.polynomial.polynomial.polyint(self.coefficients, lbnd=-1, axis=1)
        if primitive.shape[1] == 1:  # NumPy leaves an all-zero constant unintegrated
            return np.zeros_like(x)
        primitive *= self.half_widths[:, None]
        before = np.r_[0, np.cumsum(primitive.sum(axis=1))]
        x = np.clip(x, self.edges[0], self.edges[-1])
        index = np.minimum(np.searchsorted(self.edges, x, side="right"), len(primitive)) - 1
        u = (x - self.edges[index]) / self.half_widths[index] - 1
        return before[index] + _horner(primitive, index, u)

    def merged(self) -> "Pieces":
        """Without empty pieces, and with equal constant neighbours joined."""
        wide = np.diff(self.edges) > 0
        pieces = Pieces(np.r_[self.edges[:-1][wide], self.edges[-1]], self.coefficients[wide])
        height = pieces.coefficients[:, 0]
        flat = pieces.constant
        new = np.r_[True, ~(flat[1:] & flat[:-1] & (height[1:] == height[:-1]))]
        return Pieces(pieces.edges[np.r_[new, True]], pieces.coefficients[new])


def _horner(coefficients: Floats, index: np.ndarray, u: Floats) -> Floats:
    total = np.zeros_like(u)
    for column in coefficients.T[::-1]:
        total = total * u + column[index]
    return total


def _sample(function: Callable[[Any], Any], x: Floats) -> Floats:
    try:
        values = np.broadcast_to(function(x.ravel()), x.size)
    except (TypeError, ValueError):  # a function of one float
        values = np.array([function(float(point)) for point in x.ravel()])
    if values.shape != (x.size,) or values.dtype.kind not in "biuf":
        raise InputError("the profile function does not return real numbers; return one for each x")
    bad = np.flatnonzero(~(np.abs(values - 0.5) <= 0.5 + 1e-12))
    if len(bad):
        raise InputError(
            f"the density is {values[bad[0]]} at x = {x.flat[bad[0]]:.10g}; keep it within [0, 1]"
        )
    return np.clip(values.astype(float), 0, 1).reshape(x.shape)


def fit(function: Callable[[Any], Any], first: float, last: float) -> Pieces:
    """Halve pieces until each is within 1e-13 of `function`, or too narrow to carry any mass."""
    values_at_nodes = np.vander(_NODES, _DEGREE + 1, increasing=True)
    to_chebyshev = np.linalg.pinv(chebyshev.chebvander(_NODES, _DEGREE))
    to_powers = np.zeros((_DEGREE + 1, _DEGREE + 1))
    for degree in range(_DEGREE + 1):
        to_powers[degree, : degree + 1] = chebyshev.cheb2poly([0] * degree + [1])
    edges = np.linspace(first, last, _FIRST_PIECES + 1)
    lows = edges[:-1]
    highs = edges[1:]
    scale = max(abs(first), abs(last))
    starts: list[Floats] = []
    rows: list[Floats] = []
    while len(lows):
        if len(lows) + sum(map(len, starts)) > _MOST_PIECES:
            raise InputError("the profile function is too rough to resolve; give it as samples")
        x = lows[:, None] + (highs - lows)[:, None] * (_NODES + 1) / 2
        values = _sample(function, np.minimum(x, last))
        fitted = values @ to_chebyshev.T @ to_powers
        error = np.abs(fitted @ values_at_nodes.T - values).max(axis=1)
        flat = (np.ptp(values, axis=1) == 0) | (error > 1e-3)  # the latter: a jump
        fitted[flat] = 0
        fitted[flat, 0] = np.median(values[flat], axis=1)
        done = (error - 1e-13) * (highs - lows) <= 4e-15 * scale * np.ptp(values, axis=1)
        starts.append(lows[done])
        rows.append(fitted[done])
        middles = (lows + highs)[~done] / 2
        lows = np.r_[lows[~done], middles]
        highs = np.r_[middles, highs[~done]]
    order = np.argsort(np.concatenate(starts), kind="stable")
    return Pieces(np.r_[np.concatenate(starts)[order], last], np.concatenate(rows)[order])
