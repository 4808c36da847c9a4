"""The mean and variance of the integrated current J on the line.

J is the change in the number of particles beyond the bond. That number has the mean tr M and the
variance tr M - tr M². See docs/fluctuation-methods.md, "The mean and variance of J".
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import arb

from sdep_exact.balls import DEFAULT_TOLERANCE, Balls
from sdep_exact.fermions.algorithm import FromBlocks
from sdep_exact.fermions.blocks import counting
from sdep_exact.fermions.blocks.start import SHORT_LOSS
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.matrices import seconds_per_term
from sdep_exact.fermions.outputs.cumulants import CumulantAlgorithm, Part
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.progress import Progress, Stage


class _LineCumulants(CumulantAlgorithm):
    def largest(self) -> tuple[float, float]:
        return self.start.particles, 0.0

    def since_start(self, bonds: Ints, rows: Balls) -> Balls:
        """The cumulants of J, from those of the number beyond each bond."""
        initial = self.start.particles - np.searchsorted(self.start.sites, bonds, side="right")
        rows[0] -= initial.astype(object)
        return rows


class CumulantsByOrbitals(_LineCumulants):
    name = "orbitals"

    def _clipped(self, tolerance: float) -> Ints:
        """Each bond, or the nearest that the particles have a chance to reach."""
        origins = self.start.sites
        depth = math.log(1024 * len(origins)) - math.log(min(tolerance, 1))
        reach = orbitals.reach(len(origins), self.rates.w * self.time, depth)
        first, last = int(origins[0]) - reach, int(origins[-1]) + reach
        return np.clip(self.request.sites, *orbitals.drifted(first, last, self.rates, self.time))

    def _stretches(self, bonds: Ints) -> list[tuple[int, int]]:
        return orbitals.stretches(bonds, self.start.particles, self.rates.w * self.time)

    def _lost_bits(self) -> int:
        return orbitals.lost_bits(self.start.sites, self.rates, self.time)

    def estimate(self) -> tuple[float, float]:
        stretches = self._stretches(self._clipped(DEFAULT_TOLERANCE))
        sites = sum(last - first + 1 for first, last in stretches)
        origins = self.start.sites
        seconds, memory = orbitals.cost(origins, self.rates, self.time, sites, len(stretches))
        if self.request.with_variance:
            terms = sites * 2 * len(origins) * orbitals.stretch_length(len(origins))
            seconds += terms * seconds_per_term(128 + self._lost_bits())
            memory *= 1.5
        return seconds, memory

    def _on_stretch(self, bonds: Ints, clipped: Ints) -> Balls:
        count = self.start.particles
        first, last = int(clipped[0]), int(clipped[-1])
        stretch = orbitals.Stretch(self.start.sites, Walk(self.rates, self.time), first, last)
        rows = stretch.cumulants(self.request.with_variance)[:, clipped - first]
        to_the_right = bonds > clipped, rows[0, -1]
        to_the_left = bonds < clipped, count - rows[0, 0]
        for outside, escaped in (to_the_right, to_the_left):
            # Fewer get past a farther bond. A number up to N has a variance below N × its mean.
            rows[:, outside] += arb(0, (escaped * count).abs_upper())
        return self.since_start(bonds, rows)

    def parts(self, progress: Progress) -> Iterator[Part]:
        clipped = self._clipped(self.tolerance)
        for first, last in self._stretches(clipped):
            columns = slice(*np.searchsorted(clipped, [first, last + 1]))
            if columns.stop > columns.start:
                compute = partial(self._on_stretch, self.request.sites[columns], clipped[columns])
                yield Part(compute, self._lost_bits(), columns)


class CumulantsByBlocks(FromBlocks, _LineCumulants):
    def estimate(self) -> Floats:
        return counting.cost(self.blocks, self.rates, self.time)

    def _on_bonds(self, progress: Progress) -> Balls:
        bonds = self.request.sites
        negligible = min(self.tolerance, 1) / 64
        melting, summing = Stage(progress, 0, 2), Stage(progress, 1, 2)
        number = counting.NumberBeyond(self.blocks, self.rates, self.time, negligible, melting)
        return self.since_start(bonds, number.cumulants(bonds, self.request.with_variance, summing))

    def parts(self, progress: Progress) -> Iterator[Part]:
        yield Part(partial(self._on_bonds, progress), SHORT_LOSS)
