"""Between reservoirs, each field is the mean of those on two half-filled rings.

Both start with the particles and the images of the holes. One has a further particle on the site 0,
and the other on L + 1. Mirroring the first and swapping its particles and holes gives the second,
with the same bias. So one ring is solved, and read at y and at -y. See docs/boundaries.md, "How
each method works".
"""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from sdep_exact.balls import Balls
from sdep_exact.fermions.algorithm import Problem
from sdep_exact.fermions.blocks import periodic
from sdep_exact.fermions.blocks.start import SHORT_LOSS, Blocks
from sdep_exact.fermions.outputs.profiles import ProfilesAtOnce, is_long_transform
from sdep_exact.fermions.ring import momentum
from sdep_exact.fermions.ring.profiles import UniformProfiles
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.ranges import expand, runs
from sdep_exact.model.request import Request
from sdep_exact.model.state import State
from sdep_exact.progress import Progress


class ReservoirProfilesAtRest(UniformProfiles):
    def filling(self) -> tuple[int, int]:
        size = self.start.lattice.ring.size
        return size, size // 2


def _ring_blocks(start: State) -> Blocks:
    """The blocks of the first ring, within -L..L. Its sites may be too many to list."""
    length = int(start.lattice.capacity)
    first, last = runs(start.sites + 1)  # the segment is the ring's sites 1..L
    # Each interval runs from its beginning up to, but not including, its end.
    hole_begins = np.r_[1, last + 1]
    hole_ends = np.r_[first, length + 1]
    image_begins = 1 - hole_ends[::-1]
    image_ends = 1 - hole_begins[::-1]
    # From left to right: the images of the holes, the particle on 0, and the segment's particles.
    begins = np.r_[image_begins, 0, first]
    ends = np.r_[image_ends, 1, last + 1]
    is_filled = begins < ends
    # Where one interval ends and the next begins, the two are one block.
    edges = np.setxor1d(begins[is_filled], ends[is_filled]).tolist()
    return [(begin, end - 1) for begin, end in zip(edges[::2], edges[1::2], strict=True)]


class _ReservoirProfiles(ProfilesAtOnce):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.size = self.start.lattice.ring.size

    @cached_property
    def blocks(self) -> Blocks:
        return _ring_blocks(self.start)

    def has_long_ending(self) -> bool:
        return is_long_transform(self.size)

    @abstractmethod
    def on_ring(
        self, request: Request, negligible: float, workers: int, progress: Progress
    ) -> Balls:
        """The array (observable, time, site) of the first ring."""

    def in_balls(self, negligible: float, workers: int, progress: Progress) -> Balls:
        y = self.request.sites + 1
        # The image of the site y is -y, and that of the bond (y, y+1) is the bond after -y - 1.
        needed = np.stack([y, -y, -y - 1]) % self.size
        sites, places = np.unique(needed, return_inverse=True)
        ring = self.on_ring(replace(self.request, sites=sites), negligible, workers, progress)
        first_ring, on_image_site, on_image_bond = (
            ring[..., row] for row in places.reshape(needed.shape)
        )
        is_density = np.equal(self.request.observables, "density")[:, None, None]
        second_ring = np.where(is_density, 1 - on_image_site, on_image_bond)
        return (first_ring + second_ring) / 2


class ReservoirProfilesByModes(_ReservoirProfiles):
    name = "modes"

    @cached_property
    def _origins(self) -> Ints:
        return np.sort(expand(*np.array(self.blocks).T) % self.size)

    def lost_bits(self) -> int:
        return momentum.cancelling_bits(self.size, self._origins)

    def estimate(self) -> Floats:
        count = self.size // 2
        shape = len(self.request.observables), len(self.request.times)
        return momentum.cost(self.size, count, 100 + 3 * count, shape)

    def on_ring(
        self, request: Request, negligible: float, workers: int, progress: Progress
    ) -> Balls:
        return momentum.fields(self.size, self._origins, request, negligible, workers, progress)


class ReservoirProfilesByBlocks(_ReservoirProfiles):
    name = "blocks"

    def lost_bits(self) -> int:
        return SHORT_LOSS

    def estimate(self) -> Floats:
        times, sites = self.request.shape
        return periodic.cost(self.size, self.blocks, times, self.request.on_bonds, 3 * sites)

    def on_ring(
        self, request: Request, negligible: float, workers: int, progress: Progress
    ) -> Balls:
        return periodic.fields(self.size, self.blocks, request, workers, progress)
