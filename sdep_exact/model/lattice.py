"""The lattices, each of which answers for its own geometry. `segments` has those with ends.

What a route does differently on each is in a table of that route's, keyed by the lattice's type.
`entry` reads such a table, and refuses by name a lattice that it lacks.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, TypeVar

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, integer
from sdep_exact.model.ranges import Runs, length, one_run

T = TypeVar("T")

_LONGEST_LISTED = 10**6


@dataclass(frozen=True)
class Lattice(ABC):
    """What every lattice answers. These members are internal: only its fields are public."""

    #: As a result stores it, and as a message speaks of it.
    name: ClassVar[str]
    phrase: ClassVar[str]
    #: Whether the number of particles stays as it is.
    conserves: ClassVar[bool] = True
    #: Why it takes no bias, if so.
    without_drive: ClassVar[str | None] = None

    @property
    def attributes(self) -> dict[str, Any]:
        """The stored form."""
        return {"lattice": self.name} | {f.name: getattr(self, f.name) for f in fields(self)}

    @property
    @abstractmethod
    def capacity(self) -> float:
        """How many particles fit."""

    @abstractmethod
    def reduce(self, sites: Any) -> Any:
        """The one name of each site."""

    @abstractmethod
    def chord(self, distances: Any) -> Floats:
        """What a pair of particles at this distance contributes to Ψ, up to a constant."""

    @abstractmethod
    def escape_rate(self, particles: int) -> float:
        """The total rate of all jumps at w = 1, which is the same in every configuration."""

    @abstractmethod
    def default_window(self, reachable: Callable[[], Runs], bonds: bool) -> Runs:
        """The sites, or `bonds`, to report. `reachable` finds those that particles can get to."""

    @property
    def label(self) -> str:
        """This one lattice, as a message speaks of it."""
        return self.phrase

    def turns(self, sites: Any) -> Any:
        """How often each unreduced site lies round the lattice."""
        return np.zeros_like(sites)

    def holds(self, sites: Any, bonds: bool = False) -> Any:
        """Whether each integer names a site, or one of the `bonds`."""
        return np.ones_like(sites, dtype=bool)

    def require_sites(self, sites: Any, bonds: bool = False) -> None:
        """Refuse an integer that it does not hold."""
        return

    def require_drive(self, bias: float) -> None:
        if bias and self.without_drive:
            raise InputError(f"{self.phrase} takes no bias: {self.without_drive}; leave it out")

    def gap(self, particles: int) -> float:
        """The slowest rate of relaxation at w = 1."""
        raise InputError(f"a gap needs a ring or a segment, not {self.phrase}")

    def is_frozen(self, mass: float) -> bool:
        """Whether so many particles can never move."""
        return mass in (0, self.capacity)

    def drift(self, mass: float, bias: float) -> float:
        """The velocity at w = 1 about which a profile spreads: B cos πρ, at the mean density."""
        return bias * math.cos(math.pi * mass / self.capacity)


@dataclass(frozen=True)
class Ring(Lattice):
    """A ring with the sites 0..size-1. Any integer names a site, modulo `size`.

    Parameters:
        size: the number of sites L, at least 2.

    >>> sdep.State(sdep.Ring(10), [-1, 12]).sites.tolist()
    [2, 9]
    """

    size: int
    name = "ring"
    phrase = "a ring"

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", integer(self.size, "the ring's size L", 2))

    @property
    def capacity(self) -> int:
        return self.size

    def reduce(self, sites: Any) -> Any:
        return sites % self.size

    @property
    def label(self) -> str:
        return f"a ring of {self.size:,} sites"

    def turns(self, sites: Any) -> Any:
        return sites // self.size

    def chord(self, distances: Any) -> Floats:
        """|sin(πd/L)| for integer d, accurate near its zeros."""
        reduced = np.mod(distances, self.size)
        return np.sin(np.pi * np.minimum(reduced, self.size - reduced) / self.size)

    def escape_rate(self, particles: int) -> float:
        return float(self.chord(particles) / self.chord(1))

    def gap(self, particles: int) -> float:
        return 2 * float(self.chord(particles) * self.chord(1))

    def default_window(self, reachable: Callable[[], Runs], bonds: bool) -> Runs:
        """All of it, unless it is long and the particles stay on a part."""
        whole = one_run(0, self.size - 1)
        if self.size <= _LONGEST_LISTED:
            return whole
        reached = reachable()
        return reached if 0 < length(*reached) < self.size else whole


@dataclass(frozen=True)
class Line(Lattice):
    """The infinite line, with a site at every integer. It is not a large ring.

    >>> sdep.State(sdep.Line(), [-1, 12]).sites.tolist()
    [-1, 12]
    """

    name = "line"
    phrase = "the line"

    @property
    def capacity(self) -> float:
        return math.inf

    def reduce(self, sites: Any) -> Any:
        return sites

    def chord(self, distances: Any) -> Floats:
        return np.abs(distances).astype(float)

    def escape_rate(self, particles: int) -> float:
        return float(particles)

    def default_window(self, reachable: Callable[[], Runs], bonds: bool) -> Runs:
        reached = reachable()
        return reached if length(*reached) else one_run(0, 0)


def checked_lattice(lattice: object) -> Lattice:
    if not isinstance(lattice, Lattice):
        raise InputError(
            f"the lattice is {lattice!r:.60}; give Ring(L), Line(), Segment(L) or OpenSegment(L)"
        )
    return lattice


def require(kinds: Collection[type[Lattice]], lattice: object, what: str) -> type[Lattice]:
    """The one of these `kinds` that the lattice is. `what` is refused on any other."""
    for kind in kinds:
        if isinstance(lattice, kind):
            return kind
    offered = " or ".join(kind.phrase for kind in kinds)
    raise InputError(f"{what} needs {offered}, not {checked_lattice(lattice).phrase}")


def entry(table: Mapping[type[Lattice], T], lattice: object, what: str) -> T:
    """What `table` has for this type of lattice."""
    return table[require(table, lattice, what)]


def particle_count(lattice: Lattice, particles: int | None) -> int:
    """N, once it is clear that the particles fit. Where it changes, it may be left out."""
    most = min(checked_lattice(lattice).capacity, limits.COORDINATE)
    if particles is None and not lattice.conserves:
        return 0
    return integer(particles, "the number of particles N", 0, int(most))


def filling(ring: Lattice, particles: int) -> tuple[int, int]:
    """(L, N), for what only a ring has."""
    require([Ring], ring, "this")
    return int(ring.capacity), particle_count(ring, particles)


def period(lattice: Lattice) -> int:
    """The lattice as the compiled kernels know it: L for a ring, and 0 for the line."""
    require([Ring, Line], lattice, "method kmc")
    return lattice.size if isinstance(lattice, Ring) else 0
