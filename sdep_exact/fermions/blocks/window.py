"""The kernel on given sites at one time, from a few blocks. See docs/blocks.md, "Fluctuations"."""

import math

import numpy as np

from sdep_exact.balls import Balls
from sdep_exact.fermions.algorithm import FromBlocks
from sdep_exact.fermions.blocks import factors, periodic, ring
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.points import KernelAlgorithm
from sdep_exact.model.checks import Floats
from sdep_exact.model.ranges import runs
from sdep_exact.progress import Progress


class LineKernelByBlocks(FromBlocks, KernelAlgorithm):
    def applies(self) -> bool:
        return super().applies() and len(self.distinct_times) == 1

    def lost_bits(self) -> int:
        return 64

    def estimate(self) -> Floats:
        stretches = factors.stretches(self.blocks, np.sort(self.sites))
        filling = len(self.sites) ** 2 * np.array([2e-6 * (2 + len(self.blocks)), 500])
        return factors.cost(self.blocks, self.rates, self.latest, stretches) + filling

    def matrix(self, progress: Progress) -> Balls:
        return factors.at(self.blocks, self.rates, self.latest, self.sites, progress).matrix()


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


class RingKernelByBlocks(FromBlocks, KernelAlgorithm):
    def applies(self) -> bool:
        return super().applies() and len(self.distinct_times) == 1

    def _span(self) -> int:
        size, sites = self.start.lattice.size, np.sort(self.sites)
        return size - int(np.diff(sites, append=sites[0] + size).max())

    def lost_bits(self) -> int:
        return _lost_bits(self.start.lattice.size, self.blocks, self._span())

    def estimate(self) -> Floats:
        size = self.start.lattice.size
        stretches = len(runs(np.sort(self.sites))[0])
        return ring_cost(size, self.blocks, len(self.sites), stretches, self._span())

    def matrix(self, progress: Progress) -> Balls:
        kernel = ring.RingFactors(self.start.lattice.size, self.blocks)
        order = np.argsort(self.sites)
        places = np.argsort(order)
        matrix = kernel.matrix(self.rates, self.latest, self.sites[order], progress)
        return matrix[places][:, places]
