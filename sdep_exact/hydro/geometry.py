"""What the hydrodynamics does differently on each lattice.

A point is a real `x` plus a complex `offset`, as in `cauchy`.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from sdep_exact.hydro.cauchy import Complexes, LineTransform, RingTransform
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.profile import Profile

#: (first, last, density)
Interval = tuple[float, float, float]


class Geometry(Protocol):
    def transform(self, pieces: Pieces) -> LineTransform | RingTransform:
        """The Cauchy transform g of these pieces."""

    def block_factor(
        self, first: float, last: float, x: Floats, offset: Complexes
    ) -> tuple[Complexes, Complexes, Complexes]:
        """One block's e^g, e^g - 1 and g', each without cancellation."""

    def log_distance(self, difference: Complexes) -> Floats:
        """The logarithm in the free field's covariance, which is ln |d| for small d."""

    def settling_time(self, mass: float) -> float:
        """When the slowest mode is down by exp(-2000π). Later times would only add rounding."""

    def frozen_intervals(self, inside: list[Interval], edges: Floats) -> list[Interval]:
        """The intervals of the whole lattice, from those `inside` the `edges` of a profile."""

    def mass_rise(self, cumulative: Pieces, mass: float, x: Floats, offset: Complexes) -> Floats:
        """What Im [G(x + offset) - G(x)]/π has besides the transform of the `cumulative` mass."""


class OnLine:
    def transform(self, pieces: Pieces) -> LineTransform:
        return LineTransform(pieces)

    def block_factor(
        self, first: float, last: float, x: Floats, offset: Complexes
    ) -> tuple[Complexes, Complexes, Complexes]:
        width = last - first
        above = x - first + offset
        below = x - last + offset
        return above / below, width / below, -width / (above * below)

    def log_distance(self, difference: Complexes) -> Floats:
        return np.log(np.abs(difference))

    def settling_time(self, mass: float) -> float:
        return np.inf

    def frozen_intervals(self, inside: list[Interval], edges: Floats) -> list[Interval]:
        return _joined([(-np.inf, edges[0], 0.0), *inside, (edges[-1], np.inf, 0.0)])

    def mass_rise(self, cumulative: Pieces, mass: float, x: Floats, offset: Complexes) -> Floats:
        last = cumulative.edges[-1]
        return cumulative.at(x) + mass * (np.angle(x - last + offset) / np.pi - (x < last))


class OnRing:
    """Each difference d of the line becomes (L/π) sin(πd/L)."""

    def __init__(self, ring: Ring) -> None:
        self._size = ring.size

    def transform(self, pieces: Pieces) -> RingTransform:
        return RingTransform(pieces, self._size)

    def block_factor(
        self, first: float, last: float, x: Floats, offset: Complexes
    ) -> tuple[Complexes, Complexes, Complexes]:
        size = self._size
        above, below = (
            np.expm1(2j * np.pi / size * (x - end - size * np.round((x - end) / size) + offset))
            for end in (first, last)
        )
        angle = np.pi * (last - first) / size
        excess = 1j * np.sin(angle) * (below + 2) / below - 2 * np.sin(angle / 2) ** 2
        slope = -2j * np.pi / size * np.expm1(2j * angle) * (below + 1) / (above * below)
        return np.exp(-1j * angle) * above / below, excess, slope

    def log_distance(self, difference: Complexes) -> Floats:
        """ln |(L/π) sin(πd/L)|, in a form that does not overflow."""
        angle = np.pi / self._size * (difference.real + 1j * np.abs(difference.imag))
        return angle.imag + np.log(self._size / (2 * np.pi) * np.abs(np.expm1(2j * angle)))

    def settling_time(self, mass: float) -> float:
        return float(1000 * self._size / np.sin(np.pi * mass / self._size).clip(1e-290))

    def frozen_intervals(self, inside: list[Interval], edges: Floats) -> list[Interval]:
        found = _joined(inside)
        if len(found) > 1:
            first, end, density = found[0]
            start, last, other = found[-1]
            if (first, last, density) == (edges[0], edges[-1], other):
                return [(start - self._size, end, density), *found[1:-1]]
        return found

    def mass_rise(self, cumulative: Pieces, mass: float, x: Floats, offset: Complexes) -> Floats:
        within = x - self._size * np.floor((x - cumulative.edges[0]) / self._size)
        return cumulative.at(within) - mass / self._size * offset.real


def _joined(intervals: list[Interval]) -> list[Interval]:
    joined = intervals[:1]
    for first, last, density in intervals[1:]:
        if joined[-1][1:] == (first, density):
            first = joined.pop()[0]
        joined.append((first, last, density))
    return joined


_GEOMETRIES: dict[type[Lattice], Callable[[Any], Geometry]] = {
    Ring: OnRing,
    Line: lambda _: OnLine(),
}


def geometry_of(profile: Profile) -> Geometry:
    return entry(_GEOMETRIES, profile.lattice, "the hydrodynamic limit")(profile.lattice)
