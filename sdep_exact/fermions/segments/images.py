"""Between walls, the kernel is W(x, y) = K(x, y) - K(x, -y), where K is that of a ring.

The ring starts with each particle, its mirror image, and one more particle on the site 0. See
docs/boundaries.md, "How each method works".
"""

from functools import cached_property

import numpy as np

from sdep_exact.balls import Balls
from sdep_exact.fermions.outputs.profiles import (
    DEFAULT_NEGLIGIBLE,
    Piece,
    ProfilesAtRest,
    observables,
)
from sdep_exact.fermions.ring.dilute import DiluteKernel
from sdep_exact.fermions.ring.momentum import sine_kernel
from sdep_exact.fermions.ring.profiles import ProfilesInRealSpace
from sdep_exact.model.checks import Ints
from sdep_exact.model.observables import any_on_bond
from sdep_exact.model.request import Request
from sdep_exact.model.segments import Segment
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import SILENT, Progress

#: The rows W(y, y), W(y, y+1) and W(y+1, y), as what is added to each argument.
ROWS = ((0, 0), (0, 1), (1, 0))


def ring_filling(start: State | Stationary) -> tuple[int, int]:
    """The numbers of sites and of particles on the ring."""
    assert isinstance(start.lattice, Segment)
    return start.lattice.ring.size, 2 * start.particles + 1


def mirrored(sites: Ints) -> Ints:
    """The ring's increasing sites, within -L..L."""
    return np.r_[-sites[::-1] - 1, 0, sites + 1]


def rows_for(names: tuple[str, ...]) -> tuple[tuple[int, int], ...]:
    return ROWS if any_on_bond(names) else ROWS[:1]


def standing(start: State | Stationary, rows: Ints, columns: Ints) -> Balls:
    """The stationary W between these sites of the segment."""
    size, count = ring_filling(start)  # the count is odd, so K has the period of the ring
    direct, image = sine_kernel(size, count, np.stack([rows - columns, rows + columns + 2]) % size)
    return direct - image


def standing_rows(start: State | Stationary, request: Request) -> Balls:
    """The stationary W as (row, site), for the `ROWS` that the request needs."""
    offsets = np.array(rows_for(request.observables))
    return standing(start, offsets[:, :1] + request.sites, offsets[:, 1:] + request.sites)


class WallProfilesAtRest(ProfilesAtRest):
    """The profiles in equilibrium, and so on an empty or a full segment."""

    def estimate(self) -> tuple[float, float]:
        sites = len(self.request.sites)
        return 2e-5 * sites, 1500 * sites

    def has_long_ending(self) -> bool:
        return True

    def in_balls(self) -> Balls:
        rows = standing_rows(self.start, self.request)
        return observables(rows, self.request.observables, self.rates)


class _Image(DiluteKernel):
    """K(-x, y), which is K(x, -y) for a mirrored initial state."""

    def _offsets(self, sites: Ints, drift: int) -> tuple[Ints, Ints]:
        return super()._offsets(-sites, drift)

    def _sea(self, sites: Ints) -> Balls:
        distances = 2 * sites + np.sum(ROWS, axis=1)[:, None]
        return sine_kernel(self._size, len(self._sites), distances % self._size)


class WallProfilesInRealSpace(ProfilesInRealSpace):
    """W in real space, at a cost independent of L. Each of its terms may neglect half as much."""

    def _on_ring(self, kind: type[DiluteKernel]) -> DiluteKernel:
        size = self.start.lattice.ring.size
        sites, rates = self.walkers()
        return kind(size, np.sort(mirrored(sites) % size), rates)

    @cached_property
    def kernel(self) -> DiluteKernel:
        return self._on_ring(DiluteKernel)

    @cached_property
    def _image(self) -> DiluteKernel:
        return self._on_ring(_Image)

    def estimate(self) -> tuple[float, float]:
        sites = len(self.request.sites)
        seconds, memory = self.kernel.cost(self.request.durations, sites, DEFAULT_NEGLIGIBLE / 2)
        return 2 * seconds, memory

    def pieces(self, time: float) -> list[Piece]:
        on_ring = self.kernel.pieces(time, self.request.sites + 1, self.accuracy.negligible / 2)
        return [Piece(time, piece.sites - 1) for piece in on_ring]

    def first_bits(self, piece: Piece) -> int:
        return self.kernel.bits(piece, self.accuracy.negligible / 2)

    def rows(self, piece: Piece, progress: Progress) -> Balls:
        on_ring = Piece(piece.time, piece.sites + 1)
        flows = self.request.on_bonds
        negligible = self.accuracy.negligible / 2
        direct = self.kernel.fields(on_ring, flows, negligible, SILENT)
        return direct - self._image.fields(on_ring, flows, negligible, progress)
