"""The Cauchy transform of a piecewise polynomial density, in O(log pieces) a point.

A point is passed as a real `x` plus a complex `offset`, so that its distance to a nearby edge
keeps full precision however far both are from the origin.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray
from scipy import special

from sdep_exact.model.checks import Floats
from sdep_exact.model.pieces import Pieces

Complexes = NDArray[np.inexact]

_TERMS = 33  # a group is expanded from 3 half-widths away, and 3⁻³³ = 2e-16
_POINTS_AT_ONCE = 4096
#: With so many pieces, fewer Gauss points on each serve for the Fourier modes of a ring.
_MANY_PIECES = 10**4


class _Level(NamedTuple):
    """Groups of 2^level consecutive pieces; moments[k] = ∫ ρ₀ ((y - centre)/radius)^k dy."""

    centres: Floats
    radii: Floats
    moments: Floats


def _series(coefficients: NDArray, u: Complexes) -> tuple[Complexes, Complexes]:
    """A power series and its derivative."""
    value, slope = np.zeros_like(u), np.zeros_like(u)
    for coefficient in coefficients[::-1]:
        slope = slope * u + value
        value = value * u + coefficient
    return value, slope


class LineTransform:
    """g(z) = ∫ ρ₀(y) dy / (z - y): exact for near pieces, by multipoles for groups of far ones."""

    def __init__(self, pieces: Pieces) -> None:
        kept = pieces.coefficients.any(axis=1)
        self._lows, self._highs = pieces.edges[:-1][kept], pieces.edges[1:][kept]
        self._coefficients = pieces.coefficients[kept]
        self._levels = [self._level(1)]
        group = 1
        while group < len(self._lows):
            group *= 2
            self._levels.insert(0, self._level(group))

    def quadrature(self, order: int) -> tuple[Floats, Floats]:
        """Gauss points, as distances from the low edge of their piece, and their masses."""
        nodes, weights = legendre.leggauss(order)
        half = (self._highs - self._lows)[:, None] / 2
        return half * (nodes + 1), half * weights * polynomial.polyval(nodes, self._coefficients.T)

    def moments(self, centres: Floats, radii: Floats, group: int, terms: int) -> Floats:
        points, masses = self.quadrature((terms + self._coefficients.shape[1]) // 2 + 1)
        owner = np.arange(len(points)) // group
        u = ((self._lows - centres[owner])[:, None] + points) / radii[owner, None]
        moments = np.empty((terms, len(centres)))
        for k in range(terms):
            moments[k] = np.bincount(owner, masses.sum(axis=1))
            masses *= u
        return moments

    def _level(self, group: int) -> _Level:
        first = np.arange(0, len(self._lows), group)
        lows, highs = self._lows[first], self._highs[np.minimum(first + group, len(self._lows)) - 1]
        centres, radii = (lows + highs) / 2, (highs - lows) / 2
        return _Level(centres, radii, self.moments(centres, radii, group, _TERMS))

    def _exact(self, piece: NDArray, x: Floats, offset: Complexes) -> tuple[Complexes, Complexes]:
        """Uses I_k = ∫ v^k dv / (u - v) = u I_{k-1} - ∫ v^{k-1} dv, over -1 ≤ v ≤ 1."""
        above, below = x - self._lows[piece] + offset, x - self._highs[piece] + offset
        half = (self._highs[piece] - self._lows[piece]) / 2
        u = above / half - 1
        term, slope = np.log(above) - np.log(below), half * (1 / above - 1 / below)
        value, derivative = np.zeros_like(u), np.zeros_like(u)
        for k, column in enumerate(self._coefficients.T):
            value += column[piece] * term
            derivative += column[piece] * slope
            term, slope = u * term - (0 if k % 2 else 2 / (k + 1)), term + u * slope
        return value, derivative / half

    def _descend(self, x: Floats, offset: Complexes) -> Complexes:
        """Go down the tree of groups, expanding each one as soon as it is far from the point."""
        total = np.zeros((2, len(x)), dtype=complex)
        point, node = np.arange(len(x)), np.zeros(len(x), dtype=int)
        for depth, (centres, radii, moments) in enumerate(self._levels):
            if depth:
                point, node = np.repeat(point, 2), (2 * node[:, None] + np.arange(2)).ravel()
                point, node = point[node < len(centres)], node[node < len(centres)]
            distance = x[point] - centres[node] + offset[point]
            far = np.abs(distance) > 3 * radii[node]
            if far.any():
                inverse = 1 / distance[far]
                u = radii[node[far]] * inverse
                value, slope = _series(moments[:, node[far]], u)
                np.add.at(total[0], point[far], value * inverse)
                np.add.at(total[1], point[far], -(value + u * slope) * inverse**2)
                point, node = point[~far], node[~far]
        for row, part in zip(total, self._exact(node, x[point], offset[point]), strict=True):
            np.add.at(row, point, part)
        return total

    def __call__(self, x: Floats, offset: Complexes) -> Complexes:
        """The rows g and g' at x + offset, above the real axis."""
        parts = [slice(i, i + _POINTS_AT_ONCE) for i in range(0, len(x) + 1, _POINTS_AT_ONCE)]
        return np.hstack([self._descend(x[part], offset[part]) for part in parts])


class RingTransform:
    """g(z) = ∫ ρ₀(y) (π/L) cot(π(z - y)/L) dy over one period.

    Near the real axis it is the line's transform of three periods, plus a Taylor series for all
    others. From Im z = L/2 up, it is a Fourier series.
    """

    def __init__(self, pieces: Pieces, size: int) -> None:
        self._line = LineTransform(pieces)
        self._size = size
        self._centre = pieces.edges[0] + size / 2
        self._taylor = self._far_periods(pieces)
        self._fourier = self._fourier_series(pieces)

    def _far_periods(self, pieces: Pieces) -> Floats:
        """The Taylor coefficients in u = (z - centre)/L of all but the three nearest periods."""
        # Σ_{|m|≥2} 1/(u + m) = -2 Σ_{n odd} (ζ(n+1) - 1) u^n; the series converges as 0.48^j.
        size = self._size
        j, k = np.ogrid[:52, :_TERMS]
        odd = (j + k) % 2 == 1
        zeta = np.where(odd, -2 * special.zetac(np.where(odd, j + k + 1, 2)), 0)
        whole = np.array([self._centre]), np.array([float(size)])
        moments = self._line.moments(*whole, len(pieces.edges), _TERMS)[:, 0] / size
        return (zeta * special.binom(j + k, j) * (-1.0) ** k) @ moments

    def _fourier_series(self, pieces: Pieces) -> Complexes:
        """The coefficients of g in powers of e^{2πiu}."""
        size = self._size
        points, masses = self._line.quadrature(48 if len(pieces.edges) < _MANY_PIECES else 32)
        phase = np.exp(-2j * np.pi * ((self._line._lows - self._centre)[:, None] + points) / size)
        modes = np.array([np.sum(masses * phase**n) for n in range(13)])  # e^{-13π} = 2e-18
        return -2j * np.pi / size * np.r_[modes[0] / 2, modes[1:]]

    def __call__(self, x: Floats, offset: Complexes) -> Complexes:
        size = self._size
        x = x - size * np.round((x + offset.real - self._centre) / size)
        u = (x - self._centre + offset) / size
        total = np.empty((2, len(x)), dtype=complex)
        near_axis = u.imag < 0.5
        wave = np.exp(2j * np.pi * u[~near_axis])
        value, slope = _series(self._fourier, wave)
        total[:, ~near_axis] = value, 2j * np.pi / size * wave * slope
        value, slope = _series(self._taylor, u[near_axis])
        copies = self._line(
            np.add.outer([-size, 0, size], x[near_axis]).ravel(), np.tile(offset[near_axis], 3)
        )
        total[:, near_axis] = copies.reshape(2, 3, -1).sum(axis=1) + np.stack([value, slope / size])
        return total
