"""The kernel on given sites at one time, as `kernel` asks for it."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sdep_exact.balls import Balls
from sdep_exact.fermions.blocks import choice, factors, periodic, ring
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.ranges import runs
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


@dataclass
class OnLine:
    lattice: Line
    rates: Rates
    sites: Ints
    time: float
    blocks: Blocks

    def lost_bits(self) -> int:
        return 64

    def cost(self) -> Floats:
        parts, entries = factors.stretches(self.blocks, np.sort(self.sites)), len(self.sites) ** 2
        filling = entries * np.array([2e-6 * (2 + len(self.blocks)), 500])
        return factors.cost(self.blocks, self.rates, self.time, parts) + filling

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        return factors.at(self.blocks, self.rates, self.time, self.sites, progress).matrix()


def _lost_bits(size: int, blocks: Blocks, span: int) -> int:
    """Entries d apart vary by a factor of about e^d along their diagonal."""
    return math.ceil(64 + min(4 * span, 1.5 * ring.rough_bits(size, blocks)))


def ring_cost(size: int, blocks: Blocks, sites: int, stretches: int, span: int) -> Floats:
    """Rough (seconds, bytes) of K on so many `sites` in `stretches`, at most `span` apart."""
    count, bits = len(blocks), 128 + _lost_bits(size, blocks, span)
    anchors = sites**2 - (sites - stretches) ** 2
    long = seconds_per_product(bits + ring.rough_bits(size, blocks))
    products = 2 * count * (sites**2 + anchors * size) + 4 * sites**2
    seconds = 8 * count * size * math.log2(size) * long + products * seconds_per_product(bits)
    memory = (3 * sites**2 + 8 * count * size) * (100 + bits / 8)
    return periodic.cost(size, blocks) + np.array([seconds, memory])


@dataclass
class OnRing:
    lattice: Ring
    rates: Rates
    sites: Ints
    time: float
    blocks: Blocks

    def _span(self) -> int:
        size, sites = self.lattice.size, np.sort(self.sites)
        return size - int(np.diff(sites, append=sites[0] + size).max())

    def lost_bits(self) -> int:
        return _lost_bits(self.lattice.size, self.blocks, self._span())

    def cost(self) -> Floats:
        stretches = len(runs(np.sort(self.sites))[0])
        return ring_cost(self.lattice.size, self.blocks, len(self.sites), stretches, self._span())

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        kernel, order = ring.RingFactors(self.lattice.size, self.blocks), np.argsort(self.sites)
        places = np.argsort(order)
        return kernel.matrix(self.rates, self.time, self.sites[order], progress)[places][:, places]


_WINDOWS: dict[type[Lattice], type] = {Line: OnLine, Ring: OnRing}


def cheaper_window(
    start: State | Stationary, rates: Rates, sites: Ints, time: float, general: Any
) -> Any:
    """The window by the blocks, if it is cheaper than the `general` one."""
    if type(start.lattice) not in _WINDOWS:
        return general
    window = partial(_WINDOWS[type(start.lattice)], start.lattice, rates, sites, time)
    blocks, _ = choice.cheaper(start, lambda blocks: window(blocks).cost(), general.cost())
    return window(blocks) if blocks else general
