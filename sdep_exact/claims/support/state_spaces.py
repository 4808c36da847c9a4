"""Each lattice as the brute-force reference sees it, with no code of any method.

A state is a row of integers, and a jump changes one of them by ±1. They are the particles'
unwrapped positions or, with reservoirs, the heights: how many particles have crossed each bond.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy import linalg

from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.rates import Rates
from sdep_exact.model.segments import OpenSegment, Segment

STEPS = np.array([1, -1])


class StateSpace(ABC):
    @abstractmethod
    def row(self, sites: Ints) -> Ints:
        """The state at t = 0 with particles on these sites."""

    @abstractmethod
    def configurations(self, particles: Any) -> Ints:
        """The `row` of every configuration."""

    @abstractmethod
    def without_windings(self, rows: Ints) -> Ints:
        """The `row` of each state's configuration."""

    @abstractmethod
    def rates(self, rows: Ints, rates: Rates) -> Floats:
        """The rates (state, up or down, entry)."""

    @abstractmethod
    def within_reach(self, origins: Ints, jumps: int, behind: float, ahead: float) -> Ints:
        """All states within so many `jumps`, in which no entry has strayed farther than this."""

    @abstractmethod
    def occupied(self, rows: Ints, sites: Ints) -> np.ndarray:
        """(state, site)"""

    @abstractmethod
    def passed(self, rows: Ints, bonds: Ints) -> Ints:
        """(state, bond): its change is the integrated current."""

    @abstractmethod
    def movers(self, rows: Ints, bonds: Ints, step: int) -> np.ndarray:
        """(state, entry, bond): whether that entry's step crosses the bond."""


class Particles(StateSpace):
    """Sites repeat after `length`. A pair at x and y has the factor `pair(x, y)` in Ψ, and one
    particle the factor `single(x)`.
    """

    def __init__(
        self,
        length: int,
        pair: Callable[[Ints, Ints], Floats],
        single: Callable[[Ints], Floats] = np.ones_like,
        size: int = 0,
    ) -> None:
        self._length, self._pair, self._single, self._size = length, pair, single, size

    def row(self, sites: Ints) -> Ints:
        return sites

    def configurations(self, particles: Any) -> Ints:
        return np.array(list(combinations(range(self._size), particles)), dtype=np.int64)

    def without_windings(self, rows: Ints) -> Ints:
        return np.sort(rows % self._length)

    def rates(self, rows: Ints, rates: Rates) -> Floats:
        own, others, same = rows[:, :, None], rows[:, None, :], np.eye(rows.shape[1])
        before = self._pair(own, others) + same
        factors = [
            np.where(same, 1, self._pair(own + step, others) / before).prod(axis=2)
            * (self._single(rows + step) / self._single(rows))
            for step in STEPS
        ]
        return rates.w * np.array([[1 + rates.bias], [1 - rates.bias]]) / 2 * np.stack(factors, 1)

    def within_reach(self, origins: Ints, jumps: int, behind: float, ahead: float) -> Ints:
        rows, made = np.zeros((1, 0), dtype=np.int64), np.zeros(1, dtype=np.int64)
        for low, high in zip(origins.min(axis=0), origins.max(axis=0), strict=True):
            sites = np.arange(low - math.ceil(behind), high + math.ceil(ahead) + 1)
            sites = sites[self._single(sites) > 0]
            steps = made[:, None] + np.maximum(low - sites, sites - high).clip(0)
            ordered = (rows[..., None] < sites) & (sites < rows[..., None] + self._length)
            row, site = np.nonzero(ordered.all(axis=1) & (steps <= jumps))
            rows, made = np.column_stack([rows[row], sites[site]]), steps[row, site]
        return rows

    def occupied(self, rows: Ints, sites: Ints) -> np.ndarray:
        return np.asarray(self.movers(rows, sites, 1).any(axis=1))

    def passed(self, rows: Ints, bonds: Ints) -> Ints:
        return ((rows[..., None] - bonds - 1) // self._length).sum(axis=1)

    def movers(self, rows: Ints, bonds: Ints, step: int) -> np.ndarray:
        return (rows[..., None] + min(step, 0)) % self._length == bonds % self._length


class Heights(StateSpace):
    """Entry k + 1 is for the bond k, so that site k holds its entry k less its entry k + 1.

    The rates are those of the dense Doob transform, with no product formula.
    """

    def __init__(self, size: int) -> None:
        self._size = size

    def row(self, sites: Ints) -> Ints:
        return -np.searchsorted(sites, np.arange(self._size + 1))

    def configurations(self, particles: Any = None) -> Ints:
        """In the order of the binary numbers that they spell."""
        occupations = np.array(list(product((0, 1), repeat=self._size)))
        return -np.pad(occupations.cumsum(axis=1), ((0, 0), (1, 0)))

    def without_windings(self, rows: Ints) -> Ints:
        return rows - rows[..., :1]

    def _number(self, rows: Ints) -> Ints:
        """The place among the `configurations`, or -1 if a site holds other than 0 or 1."""
        held = -np.diff(rows)
        return np.where((held >> 1).any(axis=-1), -1, held @ 2 ** np.arange(self._size)[::-1])

    def rates(self, rows: Ints, rates: Rates) -> Floats:
        everything, bonds = self.configurations(), np.eye(self._size + 1, dtype=np.int64)
        targets = self._number(everything[:, None, None] + STEPS[:, None, None] * bonds)
        weights = rates.w * np.array([[1 + rates.bias], [1 - rates.bias]]) / 2 * (targets >= 0)
        weights[..., [0, -1]] /= math.sqrt(2)
        hopping = np.zeros((len(everything), len(everything)))
        np.add.at(hopping, (np.arange(len(everything))[:, None, None], targets), weights)
        values, vectors = linalg.eig(hopping)
        vector = np.abs(vectors[:, values.real.argmax()])
        return (weights * vector[targets] / vector[:, None, None])[self._number(rows)]

    def within_reach(self, origins: Ints, jumps: int, behind: float, ahead: float) -> Ints:
        entered = np.arange(-math.ceil(behind) - self._size, math.ceil(ahead) + self._size + 1)
        return (self.configurations() + entered[:, None, None]).reshape(-1, self._size + 1)

    def occupied(self, rows: Ints, sites: Ints) -> np.ndarray:
        return np.pad(-np.diff(rows), ((0, 0), (1, 0)))[:, sites + 1] > 0

    def passed(self, rows: Ints, bonds: Ints) -> Ints:
        return rows[:, bonds + 1]

    def movers(self, rows: Ints, bonds: Ints, step: int) -> np.ndarray:
        return np.tile(np.arange(self._size + 1)[:, None] == bonds + 1, (len(rows), 1, 1))


def _ring(ring: Ring) -> StateSpace:
    size = ring.size
    return Particles(size, lambda x, y: np.sin(np.pi * ((x - y) % size) / size), size=size)


def _walls(segment: Segment) -> StateSpace:
    """Ψ is the Slater determinant of the standing waves."""
    size, angle = segment.size, np.pi / (segment.size + 1)
    return Particles(
        2**60,
        lambda x, y: np.abs(np.cos(angle * (x + 1)) - np.cos(angle * (y + 1))),
        lambda x: np.sin(angle * (x + 1)) * ((x >= 0) & (x < size)),
        size,
    )


_STATE_SPACES: dict[type[Lattice], Callable[[Any], StateSpace]] = {
    Ring: _ring,
    Line: lambda _: Particles(2**60, lambda x, y: np.abs(x - y)),
    Segment: _walls,
    OpenSegment: lambda segment: Heights(segment.size),
}


def state_space_of(lattice: Lattice) -> StateSpace:
    return entry(_STATE_SPACES, lattice, "the brute-force reference")(lattice)
