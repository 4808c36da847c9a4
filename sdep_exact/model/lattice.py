"""The two lattices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, integer


@dataclass(frozen=True)
class Ring:
    """A ring with the sites 0..size-1. Any integer names a site, modulo `size`.

    Parameters:
        size: the number of sites L, at least 2.

    >>> sdep.State(sdep.Ring(10), [-1, 12]).sites.tolist()
    [2, 9]
    """

    size: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", integer(self.size, "the ring's size L", 2))


@dataclass(frozen=True)
class Line:
    """The infinite line, with a site at every integer. It is not a large ring.

    >>> sdep.State(sdep.Line(), [-1, 12]).sites.tolist()
    [-1, 12]
    """


Lattice = Ring | Line


def period(lattice: Lattice) -> int:
    """L for a ring and 0 for the line."""
    if not isinstance(lattice, Ring | Line):
        raise InputError(f"the lattice is {lattice!r}; give Ring(L) or Line()")
    return lattice.size if isinstance(lattice, Ring) else 0


def filling(ring: Ring, particles: int) -> tuple[int, int]:
    """(L, N), once it is clear that the particles fit on a ring."""
    if not isinstance(ring, Ring):
        raise InputError(f"the lattice is {ring!r}; this needs Ring(L)")
    return ring.size, integer(particles, "the number of particles N", 0, ring.size)


def chord(size: int, distances: Any) -> Floats:
    """|sin(πd/L)| for integer d, accurate near its zeros; |d| on the line (`size` 0)."""
    if size == 0:
        return np.abs(distances).astype(float)
    reduced = np.mod(distances, size)
    return np.sin(np.pi * np.minimum(reduced, size - reduced) / size)
