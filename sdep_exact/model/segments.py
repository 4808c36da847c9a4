"""The two segments. Each is a folded ring of M = 2L + 2 sites, whose site x + 1 is their site x.

Throughout, θ = π/M. This module states that unfolding, and docs/boundaries.md derives it.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, Ints, integer
from sdep_exact.model.lattice import Lattice, Ring
from sdep_exact.model.ranges import Runs, one_run


@dataclass(frozen=True)
class Folded(Lattice):
    """The sites 0..size-1, with two ends."""

    size: int
    #: The bond k is (k, k+1), and the last is L - 1.
    first_bond: ClassVar[int]

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", integer(self.size, "the segment's size L", 1, 10**14))

    @property
    def capacity(self) -> int:
        return self.size

    @property
    def label(self) -> str:
        return f"{self.phrase} of {self.size:,} site{'s' * (self.size > 1)}"

    @property
    def ring(self) -> Ring:
        """The ring that it unfolds to."""
        return Ring(2 * self.size + 2)

    @staticmethod
    def on_ring(sites: Any) -> Any:
        """The ring's sites y for these sites, or its bonds for these bonds."""
        return sites + 1

    def images(self, sites: Any) -> Any:
        """The mirror images -y of these sites, within the ring's 0..M-1."""
        return self.ring.size - self.on_ring(sites)

    @abstractmethod
    def unfolded(self, sites: Ints) -> Ints:
        """The increasing sites, within -L..L, that stand for this configuration on the ring."""

    def reduce(self, sites: Any) -> Any:
        return sites

    def chord(self, distances: Any) -> Floats:
        return self.ring.chord(distances)

    def default_window(self, reachable: Callable[[], Runs], bonds: bool) -> Runs:
        return one_run(self.first_bond if bonds else 0, self.size - 1)

    def holds(self, sites: Any, bonds: bool = False) -> Any:
        return ((self.first_bond if bonds else 0) <= sites) & (sites < self.size)

    def require_sites(self, sites: Any, bonds: bool = False) -> None:
        if len(outside := np.extract(~self.holds(np.asarray(sites), bonds), sites)):
            what, first = ("bond", self.first_bond) if bonds else ("site", 0)
            raise InputError(
                f"{what} {outside[0]} is off {self.label}; give {what}s from {first} to "
                f"{self.size - 1}"
            )


@dataclass(frozen=True)
class Segment(Folded):
    """The sites 0..size-1 between two walls: the Doob transform of the open XX chain.

    The particles repel their mirror images in the walls too. The bond (L - 1, L) is listed, and
    carries nothing. It takes no bias, which would only rescale time.

    Parameters:
        size: the number of sites L, at least 1.

    >>> [round(sdep.psi(sdep.State(sdep.Segment(3), [x])) ** 2, 6) for x in range(3)]
    [0.25, 0.5, 0.25]
    """

    name = "segment"
    phrase = "a segment"
    first_bond = 0
    without_drive = "between walls it would only rescale time, by √(1 - B²)"

    def unfolded(self, sites: Ints) -> Ints:
        """The particles and their mirror images."""
        return np.r_[-self.on_ring(sites[::-1]), self.on_ring(sites)]

    def escape_rate(self, particles: int) -> float:
        """Σ_{m=1..N} cos 2mθ."""
        return float(self.chord(particles) * self.chord(self.size - particles) / self.chord(1))

    def gap(self, particles: int) -> float:
        """cos 2Nθ - cos 2(N + 1)θ."""
        slowest = 2 * self.chord(2 * particles + 1) * self.chord(1)
        return 0.0 if self.is_frozen(particles) else float(slowest)


@dataclass(frozen=True)
class OpenSegment(Folded):
    """The sites 0..size-1 between two reservoirs, from which the end sites fill and empty.

    It is the Doob transform of the XX chain with a field on each end spin. The bonds -1 and L - 1
    lead to the reservoirs. The number of particles changes, and may be 0 or L.

    Parameters:
        size: the number of sites L, at least 1.

    >>> [round(sdep.psi(sdep.State(sdep.OpenSegment(2), x)) ** 2, 3) for x in ([], [0], [0, 1])]
    [0.167, 0.333, 0.167]
    """

    name = "open segment"
    phrase = "an open segment"
    first_bond = -1
    conserves = False

    def unfolded(self, sites: Ints) -> Ints:
        """The particles, and the mirror images of the holes."""
        holes = np.setdiff1d(np.arange(self.size), sites)
        return np.r_[-self.on_ring(holes[::-1]), self.on_ring(sites)]

    def is_frozen(self, mass: float) -> bool:
        return False

    def escape_rate(self, particles: int) -> float:
        return 1 / (2 * math.sin(math.pi / self.ring.size))

    def gap(self, particles: int) -> float:
        return 2 * math.sin(math.pi / self.ring.size)


def wall_rates(segment: Segment, ring_rates: Floats, sites: Ints, step: Any) -> Floats:
    """The rates of hops by `step`, from the ring's: a particle's own image moves along."""
    midway = 2 * segment.on_ring(sites) + step
    return ring_rates * segment.chord(midway + step) / segment.chord(midway)


def reservoir_rates(segment: OpenSegment, ring_rates: Floats, ring_bonds: Ints) -> Floats:
    """The rates (row, bond -1..L-1), from those of hops (row, point) across the ring's bonds.

    The ring's bonds (y, y + 1) and (-y - 1, -y) both make the move across the bond y - 1. Its
    rate is their sum, over 2 cos θ.
    """
    rows = len(ring_rates)
    width = segment.size + 1
    reduced = segment.ring.reduce(ring_bonds)
    columns = np.minimum(reduced, segment.ring.size - 1 - reduced)
    cells = columns + width * np.arange(rows)[:, None]
    totals = np.bincount(cells.ravel(), ring_rates.ravel(), rows * width)
    return totals.reshape(rows, width) / (2 * segment.chord(segment.size))
