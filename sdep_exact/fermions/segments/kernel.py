"""The kernel between points of space-time between walls: W(x, y) = K(x, y) - K(x, -y).

K is the kernel of the ring of `images`. See docs/boundaries.md, "How each method works".
"""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from sdep_exact.balls import Balls
from sdep_exact.fermions.algorithm import Cost, Problem
from sdep_exact.fermions.blocks.ring_kernel import RingKernelByBlocks
from sdep_exact.fermions.outputs.kernel import KernelAlgorithm, StationaryKernel
from sdep_exact.fermions.ring.kernel import KernelByModes
from sdep_exact.fermions.segments.images import mirrored, ring_filling, standing
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


class StandingWaveKernel(StationaryKernel):
    def run(self, progress: Progress, workers: int = 1) -> Balls:
        return standing(self.start, self.request.sites[:, None], self.request.sites)


class _WallKernel(KernelAlgorithm):
    ring_algorithm: ClassVar[type[KernelAlgorithm]]

    @cached_property
    def _on_ring(self) -> KernelAlgorithm:
        """The ring's algorithm, for the points and then their images."""
        ring = self.start.lattice.ring
        start: State | Stationary
        if isinstance(self.start, State):
            start = State(ring, mirrored(self.start.sites))
        else:
            start = Stationary(ring, ring_filling(self.start)[1])
        direct = self.sites + 1
        sites = np.r_[direct, ring.size - direct]
        points = replace(self.request, sites=sites, times=np.tile(self.times, 2))
        return self.ring_algorithm(Problem(start, points))

    def applies(self) -> bool:
        return self._on_ring.applies()

    def may_be_cheapest(self) -> bool:
        return self._on_ring.may_be_cheapest()

    def lost_bits(self) -> int:
        return self._on_ring.lost_bits()

    def estimate(self) -> Cost:
        return self._on_ring.cost

    def matrix(self, progress: Progress) -> Balls:
        direct, image = np.hsplit(self._on_ring.matrix(progress)[: len(self.sites)], 2)
        return direct - image


class WallKernelByModes(_WallKernel):
    name = "modes"
    ring_algorithm = KernelByModes


class WallKernelByBlocks(_WallKernel):
    name = "blocks"
    ring_algorithm = RingKernelByBlocks
