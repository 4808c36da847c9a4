"""The profiles on a ring. `momentum`, `dilute` and `blocks.ring` have the formulas."""

from functools import cached_property

import numpy as np

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.algorithm import FromBlocks, Problem
from sdep_exact.fermions.blocks import periodic
from sdep_exact.fermions.blocks.start import SHORT_LOSS
from sdep_exact.fermions.outputs.profiles import (
    DEFAULT_NEGLIGIBLE,
    Piece,
    ProfilesAtOnce,
    ProfilesAtRest,
    ProfilesInPieces,
    is_long_transform,
)
from sdep_exact.fermions.ring import momentum
from sdep_exact.fermions.ring.dilute import DiluteKernel
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import filling
from sdep_exact.model.ranges import expand, runs
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress

#: The sum in real space is a candidate with at least so many sites for each particle or hole,
_DILUTE_SITES = 16
#: and at most so many of these. Estimating its cost takes N² steps.
_DILUTE_PARTICLES = 3000


class UniformProfiles(ProfilesAtRest):
    """The ring's totals, shared out among its sites. Any empty lattice is like an empty ring."""

    def filling(self) -> tuple[int, int]:
        """The numbers of sites and of particles."""
        start = self.start
        return filling(start.lattice, start.particles) if start.particles else (2, 0)

    def in_balls(self) -> Balls:
        size, count = self.filling()
        totals = momentum.totals(size, count, self.rates)
        return balls(totals[name] / size for name in self.request.observables)[:, None]


class ProfilesByModes(ProfilesAtOnce):
    name = "modes"

    def estimate(self) -> Floats:
        size, count = filling(self.start.lattice, self.start.particles)
        bits = 100 + 3 * min(count, size - count)
        shape = len(self.request.observables), len(self.request.times)
        return momentum.cost(size, count, bits, shape)

    def has_long_ending(self) -> bool:
        return is_long_transform(self.start.lattice.size)

    def lost_bits(self) -> int:
        return momentum.cancelling_bits(self.start.lattice.size, self.start.sites)

    def in_balls(self, negligible: float, workers: int, progress: Progress) -> Balls:
        size = self.start.lattice.size
        return momentum.fields(size, self.start.sites, self.request, negligible, workers, progress)


class ProfilesByBlocks(FromBlocks, ProfilesAtOnce):
    def estimate(self) -> Floats:
        size = self.start.lattice.size
        times, sites = self.request.shape
        return periodic.cost(size, self.blocks, times, self.request.on_bonds, sites)

    def lost_bits(self) -> int:
        return SHORT_LOSS

    def in_balls(self, negligible: float, workers: int, progress: Progress) -> Balls:
        size = self.start.lattice.size
        return periodic.fields(size, self.blocks, self.request, workers, progress)


class ProfilesInRealSpace(ProfilesInPieces):
    """The profiles by a sum over the particles or the holes, whichever are fewer."""

    name = "real space"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.size = self.start.lattice.size
        self.by_holes = 2 * self.start.particles > self.size

    def may_be_cheapest(self) -> bool:
        fewer = min(self.start.particles, self.size - self.start.particles)
        return fewer <= min(self.size // _DILUTE_SITES, _DILUTE_PARTICLES)

    def walkers(self) -> tuple[Ints, Rates]:
        """The initial sites and the rates of the particles, or of the holes."""
        if not self.by_holes:
            return self.start.sites, self.rates
        first, last = runs(self.start.sites)
        holes = expand(np.r_[0, last + 1], np.r_[first, self.size] - 1)
        return holes, Rates(self.rates.w, -self.rates.bias)

    @cached_property
    def kernel(self) -> DiluteKernel:
        return DiluteKernel(self.size, *self.walkers())

    def estimate(self) -> tuple[float, float]:
        return self.kernel.cost(self.request.durations, len(self.request.sites), DEFAULT_NEGLIGIBLE)

    def pieces(self, time: float) -> list[Piece]:
        return self.kernel.pieces(time, self.request.sites, self.accuracy.negligible)

    def first_bits(self, piece: Piece) -> int:
        return self.kernel.bits(piece, self.accuracy.negligible)

    def rows(self, piece: Piece, progress: Progress) -> Balls:
        return self.kernel.fields(piece, self.request.on_bonds, self.accuracy.negligible, progress)
