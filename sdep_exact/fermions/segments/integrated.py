"""The mean integrated current on a segment, from the densities.

From one bond to the next it falls by what the site between them has gained. It is 0 at a wall. With
reservoirs its sum over the L + 1 bonds is the mean total displacement, Bt times the escape rate.
See docs/boundaries.md, "How each method works".
"""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

import numpy as np
from flint import arb, fmpq

from sdep_exact.balls import Balls, balls, tolerance_bits
from sdep_exact.fermions.algorithm import CLOSED_FORM
from sdep_exact.fermions.outputs.cumulants import CumulantAlgorithm, Part
from sdep_exact.fermions.outputs.profiles import ProfilesAtOnce
from sdep_exact.fermions.segments import reservoirs, wall_blocks, wall_modes
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


class _SegmentMean(CumulantAlgorithm):
    def drift(self) -> arb:
        """The mean of J over the bonds. Between walls there is no bias, and this is 0."""
        size = self.start.lattice.ring.size
        displacement = arb(self.rates.w) * self.time * self.rates.bias
        return displacement / (size * arb.sin_pi_fmpq(fmpq(1, size)))

    def largest(self) -> tuple[float, float]:
        start = self.start
        length = start.lattice.size
        if not isinstance(start, State):
            displaced = 0
        elif start.lattice.conserves:
            displaced = min(start.particles, length - start.particles)
        else:
            displaced = length / 2
        return abs(float(self.drift())) + displaced, 0.0


class StationaryMean(_SegmentMean):
    name = CLOSED_FORM

    def applies(self) -> bool:
        return isinstance(self.start, Stationary)

    def estimate(self) -> tuple[float, float]:
        return 0, 0

    def parts(self, progress: Progress) -> Iterator[Part]:
        yield Part(lambda: balls([self.drift()])[:, None], lost_bits=0)


class _MeanFromDensity(_SegmentMean):
    density_algorithm: ClassVar[type[ProfilesAtOnce]]

    def estimate(self) -> tuple[float, float]:
        cost = self.density_algorithm(self.density_problem(self.request.sites)).cost
        return cost.seconds, cost.memory + 1000 * self.start.lattice.size

    def _mean(self, density: ProfilesAtOnce, negligible: float, progress: Progress) -> Balls:
        gained = density.in_balls(negligible, 1, progress)[0, 0]
        gained[self.start.sites] -= 1
        crossed = -np.cumsum(np.r_[balls([arb(0)]), gained])  # from the bond -1 on
        if not self.start.lattice.conserves:
            crossed += self.drift() - crossed.sum() / len(crossed)
        return crossed[None, self.request.sites + 1]

    def parts(self, progress: Progress) -> Iterator[Part]:
        length = self.start.lattice.size
        density = self.density_algorithm(self.density_problem(np.arange(length)))
        negligible = max(min(self.tolerance, 1) / (256 * length), 5e-324)
        lost = density.lost_bits() + tolerance_bits(negligible) - tolerance_bits(self.tolerance)
        yield Part(partial(self._mean, density, negligible, progress), lost)


class WallMeanByModes(_MeanFromDensity):
    name = "modes"
    density_algorithm = wall_modes.WallProfilesByModes


class WallMeanByBlocks(_MeanFromDensity):
    name = "blocks"
    density_algorithm = wall_blocks.WallProfilesByBlocks


class ReservoirMeanByModes(_MeanFromDensity):
    name = "modes"
    density_algorithm = reservoirs.ReservoirProfilesByModes


class ReservoirMeanByBlocks(_MeanFromDensity):
    name = "blocks"
    density_algorithm = reservoirs.ReservoirProfilesByBlocks
