"""The distribution of the integrated current J on the line.

J is the change in the number n of particles beyond the bond, and E zⁿ = det(1 + (z - 1)M). See
docs/fluctuation-methods.md, "Distributions".
"""

import math
from functools import cached_property

import numpy as np

from sdep_exact import limits
from sdep_exact.balls import Balls, tolerance_bits
from sdep_exact.fermions import inversion, matrices
from sdep_exact.fermions.algorithm import FromBlocks, Problem
from sdep_exact.fermions.blocks import counting
from sdep_exact.fermions.line import orbitals, tails
from sdep_exact.fermions.outputs.distributions import (
    CertifiedDistribution,
    DistributionAlgorithm,
    Probabilities,
    certain,
    possible,
    trimmed,
)
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State
from sdep_exact.progress import SILENT, Progress


class CountingRightwards(DistributionAlgorithm):
    """Counts the particles to the right, in the mirror image if those to the left are fewer."""

    is_mirrored = False

    def mirror(self) -> None:
        self.is_mirrored = True
        self.start = State(self.start.lattice, -self.start.sites)
        self.rates = Rates(self.rates.w, -self.rates.bias)

    @cached_property
    def lost_bits(self) -> int:
        """About how many the orbitals lose. `matrices.resolved` adds them to the precision."""
        return orbitals.lost_bits(self.start.sites, self.rates, self.time)

    def run(self, progress: Progress, workers: int = 1) -> CertifiedDistribution:
        found = super().run(progress)
        if not self.is_mirrored:
            return found
        logs = None if found.log_probability is None else found.log_probability[::-1]
        return found._replace(
            values=-found.values[::-1], probability=found.probability[::-1], log_probability=logs
        )


class _LineCounts(CountingRightwards):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        count = self.start.particles
        self.bond = int(self.request.sites[0])
        middle = int(self.start.sites[count // 2])
        if self.bond < orbitals.drifted(middle, middle, self.rates, self.time)[0]:
            self.mirror()
            self.bond = -self.bond - 1
        #: The number beyond the bond at t = 0, and the range of that number later.
        self.initial = int((self.start.sites > self.bond).sum())
        least, most = possible(-self.initial, count - self.initial, self.rates.bias)
        self.least, self.most = int(least) + self.initial, int(most) + self.initial
        depth = inversion.depth_for(self.tolerance)
        self.plan = inversion.plan(depth, (self.least, self.most))

    def first_bits(self) -> int:
        return tolerance_bits(self.tolerance) + 75

    def counting_matrix(self) -> Balls:
        """M, for the sites beyond the bond."""
        walk = Walk(self.rates, self.time)
        return orbitals.Stretch(self.start.sites, walk, self.bond, self.bond).beyond

    def counting_matrix_cost(self) -> Floats:
        return orbitals.cost(self.start.sites, self.rates, self.time, 1, 1)

    def admit(self, progress: Progress, bits: float | None = None) -> None:
        if self.least < self.most:
            super().admit(progress, bits)

    def run(self, progress: Progress, workers: int = 1) -> CertifiedDistribution:
        return certain(0, self.tails) if self.least == self.most else super().run(progress)


class CountsByOrbitals(_LineCounts):
    name = "orbitals"

    def estimate_at(self, bits: float) -> Floats:
        return self.counting_matrix_cost() + inversion.cost(self.start.particles, self.plan)

    def admit(self, progress: Progress, bits: float | None = None) -> None:
        if self.least < self.most:
            limits.at_most(self.lost_bits, matrices.MOST_BITS, f"bits for {self.subject()}")
        super().admit(progress, bits)

    def probabilities(self, progress: Progress) -> Probabilities:
        balanced = matrices.resolved(
            lambda: [matrices.balanced(self.counting_matrix())], self.lost_bits
        )
        generating = inversion.counting(balanced, self.start.particles)
        if (inverted := inversion.invert(generating, self.plan, progress)) is None:
            return None
        first, probabilities = inverted[0]
        return trimmed(first - self.initial, probabilities, self.tolerance)


class CountsByBlocks(FromBlocks, _LineCounts):
    def first_bits(self) -> int:
        return super().first_bits() + counting.LOST_BITS

    def estimate_at(self, bits: float) -> Floats:
        bonds = self.bond, self.bond
        return counting.cost(self.blocks, self.rates, self.time, bonds, self.plan.evaluations)

    def probabilities(self, progress: Progress) -> Probabilities:
        negligible = math.exp(-self.plan.depth)
        number = counting.NumberBeyond(self.blocks, self.rates, self.time, negligible, SILENT)
        generating, error = number.generating(np.array([self.bond]))
        if (inverted := inversion.invert(generating, self.plan, progress)) is None:
            return None
        first, probabilities = inverted[0]
        return trimmed(first - self.initial, probabilities + error, self.tolerance)


class TailsByOrbitals(_LineCounts):
    """Every possible value, from the coefficients of the determinant as a polynomial in z."""

    name = "orbitals"

    def first_bits(self) -> int:
        needed = tails.needed_bits(self.start.sites, self.rates, self.time, self.bond)
        return super().first_bits() + needed

    def estimate_at(self, bits: float) -> Floats:
        return self.counting_matrix_cost() + tails.cost(self.start.particles, int(bits))

    def probabilities(self, progress: Progress) -> Probabilities:
        probabilities = tails.number_distribution(self.counting_matrix(), progress)
        return self.least - self.initial, probabilities[self.least : self.most + 1]
