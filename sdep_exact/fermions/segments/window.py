"""The kernel on points of space-time between walls, from the ring's on them and their images."""

from functools import cached_property
from typing import Any

import numpy as np

from sdep_exact.balls import Balls
from sdep_exact.fermions.blocks.window import cheaper_window
from sdep_exact.fermions.ring.window import RingWindow
from sdep_exact.fermions.segments.images import mirrored, ring_filling
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Ring
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


class WallWindow:
    def __init__(self, start: State | Stationary, rates: Rates, sites: Ints, times: Floats) -> None:
        self._start, self._rates, self._sites, self._times = start, rates, sites, times

    @cached_property
    def _on_ring(self) -> Any:
        (size, count), own, times = ring_filling(self._start), self._sites + 1, self._times
        start: State | Stationary = Stationary(Ring(size), count)
        if isinstance(self._start, State):
            start = State(Ring(size), mirrored(self._start.sites))
        sites = np.r_[own, size - own]
        general = RingWindow(start, self._rates, sites, np.r_[times, times])
        if times.min() < times.max():
            return general
        return cheaper_window(start, self._rates, sites, float(times[0]), general)

    def lost_bits(self) -> int:
        return int(self._on_ring.lost_bits())

    def cost(self) -> tuple[float, float]:
        seconds, memory = self._on_ring.cost()
        return seconds, memory

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        direct, image = np.hsplit(self._on_ring.matrix(False, progress)[: len(self._sites)], 2)
        return direct - image
