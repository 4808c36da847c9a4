"""How a density that is given on an interval extends over the whole of each lattice."""

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.segments import Folded, OpenSegment, Segment


class Bounded:
    """The density is 0 outside the interval."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice

    def support(self) -> tuple[float, float]:
        """The interval, if the user gives none."""
        raise InputError(
            f"a profile on {self._lattice.phrase} needs bounded support; give support=(a, b)"
        )

    def joined(self, x: Floats, density: Floats) -> tuple[Floats, Floats]:
        """The samples, with any that the lattice implies."""
        return x, density

    def closed(self, pieces: Pieces) -> Pieces:
        """The pieces as a `Profile` stores them."""
        return pieces

    def one_sided(self, pieces: Pieces, x: Floats) -> tuple[Floats, Floats]:
        """The limits from the left and from the right."""
        return pieces.at(x, "left"), pieces.at(x, "right")

    def distinct(self, sites: Ints) -> Ints:
        """Increasing sites, moved so that no two name the same one."""
        return sites

    def require_inside(self, x: Floats) -> None:
        """Refuse real positions that are off the lattice."""


class Periodic(Bounded):
    """The interval is filled up to one period with zeros, and repeats."""

    def __init__(self, ring: Ring) -> None:
        self._size = ring.size

    def support(self) -> tuple[float, float]:
        return 0, self._size

    def joined(self, x: Floats, density: Floats) -> tuple[Floats, Floats]:
        end = x[0] + self._size
        return (np.r_[x, end], np.r_[density, density[0]]) if x[-1] < end else (x, density)

    def closed(self, pieces: Pieces) -> Pieces:
        edges, coefficients = pieces
        if edges[-1] - edges[0] > self._size * (1 + 1e-12):
            raise InputError(
                f"the profile spans {edges[-1] - edges[0]:g} sites and the ring has {self._size}; "
                "give one period"
            )
        end = edges[0] + self._size
        nothing = np.zeros_like(coefficients[0])
        return Pieces(np.r_[np.minimum(edges, end), end], np.vstack([coefficients, nothing]))

    def one_sided(self, pieces: Pieces, x: Floats) -> tuple[Floats, Floats]:
        first, last = pieces.edges[[0, -1]]
        x = np.maximum(x - self._size * np.floor((x - first) / self._size), first)
        x = np.where(x >= last, first, x)
        return pieces.at(np.where(x == first, last, x), "left"), pieces.at(x, "right")

    def distinct(self, sites: Ints) -> Ints:
        """A period that starts inside a cell could fill that cell twice."""
        return np.minimum(sites, sites[:1] + self._size - len(sites) + np.arange(len(sites)))


class Confined(Bounded):
    """The interval lies within the cells of a segment, and is filled up to them with zeros."""

    def __init__(self, segment: Folded) -> None:
        self._lattice = segment
        self._ends = (-0.5, segment.size - 0.5)

    def support(self) -> tuple[float, float]:
        return self._ends

    def joined(self, x: Floats, density: Floats) -> tuple[Floats, Floats]:
        """A sample in the outer half of an end cell holds up to the end."""
        first, last = self._ends
        before, after = int(first < x[0] <= first + 0.5), int(last - 0.5 <= x[-1] < last)
        x = np.r_[[first] * before, x, [last] * after]
        return x, np.pad(density, (before, after), mode="edge")

    def closed(self, pieces: Pieces) -> Pieces:
        edges, coefficients = pieces
        first, last = self._ends
        if edges[0] < first or edges[-1] > last + 1e-12 * (last - first):
            raise InputError(
                f"the profile runs from x = {edges[0]:g} to {edges[-1]:g}, off "
                f"{self._lattice.label}; keep it within its cells, from {first} to {last}"
            )
        edges = np.r_[first, np.minimum(edges, last), last]
        return Pieces(edges, np.pad(coefficients, ((1, 1), (0, 0))))

    def require_inside(self, x: Floats) -> None:
        first, last = self._ends
        outside = x[(x < first) | (x > last)]
        if len(outside):
            raise InputError(
                f"x = {outside[0]:.15g} is off {self._lattice.label}; give x within its cells, "
                f"from {first} to {last}"
            )


_EXTENTS: dict[type[Lattice], type[Bounded]] = {
    Ring: Periodic,
    Line: Bounded,
    Segment: Confined,
    OpenSegment: Confined,
}


def extent_of(lattice: Lattice) -> Bounded:
    return entry(_EXTENTS, lattice, "a profile")(lattice)
