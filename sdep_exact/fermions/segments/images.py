"""Between walls, the kernel is W(x, y) = K(x, y) - K(x, -y), where K is that of a ring.

The ring starts with each particle, its mirror image, and one more particle on the site 0.
"""

import numpy as np
from flint import arb, fmpq

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.pieces import Piece, observables
from sdep_exact.fermions.ring.dilute import DiluteKernel
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.observables import any_on_bond
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import SILENT, Progress

#: The rows W(y, y), W(y, y+1) and W(y+1, y), as what is added to each argument.
ROWS = ((0, 0), (0, 1), (1, 0))


def ring_filling(start: State | Stationary) -> tuple[int, int]:
    return 2 * int(start.lattice.capacity) + 2, 2 * start.particles + 1


def mirrored(sites: Ints) -> Ints:
    """The ring's increasing sites, within -L..L."""
    return np.r_[-sites[::-1] - 1, 0, sites + 1]


def rows_for(names: tuple[str, ...]) -> tuple[tuple[int, int], ...]:
    return ROWS if any_on_bond(names) else ROWS[:1]


def sine(size: int, count: int, distances: Ints) -> Balls:
    """The stationary K of an odd `count` of particles, in the shape of `distances`."""
    distinct, places = np.unique(distances % size, return_inverse=True)
    values = balls(
        arb.sin_pi_fmpq(fmpq(count * d, size)) / arb.sin_pi_fmpq(fmpq(d, size)) if d else arb(count)
        for d in distinct.tolist()
    )
    return (values / size)[places.reshape(distances.shape)]


def standing(start: State | Stationary, rows: Ints, columns: Ints) -> Balls:
    """The stationary W between these sites of the segment."""
    direct, image = sine(*ring_filling(start), np.stack([rows - columns, rows + columns + 2]))
    return direct - image


def at_rest(start: State | Stationary, request: Request) -> Balls:
    """The array (observable, site) in equilibrium, and so of an empty or a full segment."""
    across, along = np.array(rows_for(request.observables)).T[..., None] + request.sites
    return observables(standing(start, across, along), request.observables, request.rates)


class _Image(DiluteKernel):
    """K(-x, y), which is K(x, -y) for a mirrored start."""

    def _offsets(self, sites: Ints, drift: int) -> tuple[Ints, Ints]:
        return super()._offsets(-sites, drift)

    def _sea(self, sites: Ints) -> Balls:
        return sine(self._size, len(self._sites), 2 * sites + np.sum(ROWS, axis=1)[:, None])


class DiluteWalls:
    """W in real space, on the sites of the segment. Its cost does not go by L."""

    def __init__(self, length: int, sites: Ints, rates: Rates) -> None:
        ring = 2 * length + 2, np.sort(mirrored(sites) % (2 * length + 2)), rates
        self._direct, self._image = DiluteKernel(*ring), _Image(*ring)

    def pieces(self, time: float, sites: Ints, negligible: float) -> list[Piece]:
        found = self._direct.pieces(time, sites + 1, negligible / 2)
        return [Piece(time, piece.sites - 1) for piece in found]

    def bits(self, piece: Piece, negligible: float) -> int:
        return self._direct.bits(piece, negligible / 2)

    def fields(self, piece: Piece, flows: bool, negligible: float, progress: Progress) -> Balls:
        asked = Piece(piece.time, piece.sites + 1), flows, negligible / 2
        return self._direct.fields(*asked, SILENT) - self._image.fields(*asked, progress)

    def cost(self, durations: Floats, sites: int, negligible: float) -> tuple[float, float]:
        seconds, memory = self._direct.cost(durations, sites, negligible / 2)
        return 2 * seconds, memory
