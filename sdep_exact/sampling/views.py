"""Each lattice as the kernels and the tallies see it.

A configuration is a *row*: so many increasing, unwrapped positions. They are those of the
particles, except with reservoirs, whose number of particles changes. The kernels move *points* on a
ring or the line, which on a segment are the unfolded configuration.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kmc import folding
from kmc.rates import SPARE, pair_table, rates_of_rows, table_reach
from kmc.simulation import FOLDING_KERNELS, KERNELS
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Lattice, Line, Ring, entry, period
from sdep_exact.model.rates import hop_rates
from sdep_exact.model.segments import OpenSegment, Segment, reservoir_rates, wall_rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.sampling.crossings import through_bond

_FEW_PARTICLES = 1000  # above this, rates come from an FFT


def rates_by_fft(particles: int) -> bool:
    return particles > _FEW_PARTICLES


def rates_of(lattice: Lattice, rows: Ints) -> Floats:
    """The array (row, right or left, particle) on a ring or the line, for w = 1 and no drive."""
    if rates_by_fft(rows.shape[1]):
        return np.array([hop_rates(lattice, row) for row in rows])
    size = period(lattice)
    rates = np.empty((len(rows), 2, rows.shape[1]))
    if rows.size:
        table = pair_table(table_reach(rows[0], size), size)
        scratch = (np.empty(rows.shape[1] + SPARE, kind) for kind in (np.int64, float))
        rates_of_rows(rows, size, table, rates, *scratch)
    return rates


class View:
    """A ring or the line, where the rows are the points."""

    kernels: tuple[str, ...] = KERNELS
    ends: int | None = None
    #: Rows lie on the lattice `frame`, where the site or bond k is k + `shift`.
    shift = 0

    def __init__(self, lattice: Any, particles: int) -> None:
        self.frame: Lattice = lattice
        #: The lattice of the points, their number, and the length of a row.
        self.unfolded: Lattice = lattice
        self.count = self.width = particles

    def row(self, sites: Ints) -> Ints:
        """The row of the configuration with particles on these sites."""
        return sites

    def drawn(self, draws: Ints) -> Ints:
        """The rows of these stationary draws."""
        return draws

    def points(self, rows: Ints) -> Ints:
        return rows

    def rows(self, points: Ints) -> Ints:
        return points

    def record(self, origins: Ints, rows: Ints) -> dict[str, np.ndarray]:
        """The variables of `configurations`, each with the rows along its first axis."""
        return {"position": rows}

    def moves(self, rows: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Rightwards, then leftwards: the site that each move leaves, and its undriven rate."""
        for rates in rates_of(self.frame, rows).swapaxes(0, 1):
            yield rows, rates


class WallsView(View):
    """Between walls. Above half filling the mirrors' own sites are filled too, so that the ring's
    holes, which then walk, are the segment's holes and their images.
    """

    kernels: tuple[str, ...] = FOLDING_KERNELS
    ends = folding.WALLS

    def __init__(self, lattice: Segment, particles: int) -> None:
        super().__init__(lattice, particles)
        self._segment = lattice
        self._filled = int(2 * particles > lattice.size)
        self.unfolded = lattice.ring
        self.count = 2 * (particles + self._filled)

    def _with_images(self, rows: Ints) -> Ints:
        return np.hstack([self._segment.on_ring(rows), self._segment.images(rows[:, ::-1])])

    def points(self, rows: Ints) -> Ints:
        points = self._with_images(rows)
        if self._filled:
            mirrors = self._segment.on_ring(np.array([-1, self._segment.size]))
            return np.insert(points, [0, self.width], mirrors, axis=1)
        return points

    def rows(self, points: Ints) -> Ints:
        return points[:, self._filled : self._filled + self.width] - 1

    def moves(self, rows: Ints) -> Iterator[tuple[Ints, Floats]]:
        on_ring = rates_of(self.unfolded, self._with_images(rows))
        for side, step in enumerate((1, -1)):
            yield rows, wall_rates(self._segment, on_ring[:, side, : self.width], rows, step)


class ReservoirsView(View):
    """Between reservoirs. A row has the ring's L points, whose density and integrated current at
    y = k + 1 are the segment's at k.
    """

    kernels: tuple[str, ...] = FOLDING_KERNELS
    ends = folding.RESERVOIRS
    shift = 1

    def __init__(self, lattice: OpenSegment, particles: int | None) -> None:
        super().__init__(lattice.ring, lattice.size)
        self._segment = lattice

    def row(self, sites: Ints) -> Ints:
        return self.drawn(np.bincount(sites, minlength=self.width)[None])[0]

    def drawn(self, draws: Ints) -> Ints:
        sites = np.arange(self.width)
        return np.sort(np.where(draws, self._segment.on_ring(sites), self._segment.images(sites)))

    def record(self, origins: Ints, rows: Ints) -> dict[str, np.ndarray]:
        ring = np.zeros((len(rows), self._segment.ring.size), dtype=np.int8)
        np.put_along_axis(ring, self.frame.reduce(rows), 1, axis=1)
        entered = through_bond(0, self.frame, origins, rows)
        return {"occupied": ring[:, 1 : self.width + 1], "entered": entered}

    def moves(self, rows: Ints) -> Iterator[tuple[Ints, Floats]]:
        """One for each bond."""
        for side, (_, on_ring) in enumerate(super().moves(rows)):
            rates = reservoir_rates(self._segment, on_ring, rows - side)
            yield np.broadcast_to(np.arange(self.width + 1) + side, rates.shape), rates


_VIEWS: dict[type[Lattice], type[View]] = {
    Ring: View,
    Line: View,
    Segment: WallsView,
    OpenSegment: ReservoirsView,
}


def view_of(start: State | Stationary) -> View:
    return entry(_VIEWS, start.lattice, "method kmc")(start.lattice, start.particles)
