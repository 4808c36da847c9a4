"""One particle's site on the line: x_i ≤ m if at most N - 1 - i particles are beyond m.

See docs/fluctuation-methods.md, "Distributions".
"""

import math

import numpy as np
from flint import acb, arb, arb_mat, ctx

from sdep_exact.balls import Balls, balls, precision, tolerance_bits
from sdep_exact.fermions import inversion
from sdep_exact.fermions.algorithm import FromBlocks, Problem
from sdep_exact.fermions.blocks import counting, melt
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.line.counts import CountingRightwards
from sdep_exact.fermions.matrices import (
    balanced,
    entries,
    resolved,
    seconds_per_product,
    seconds_per_term,
)
from sdep_exact.fermions.outputs.distributions import Probabilities, differenced
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats
from sdep_exact.progress import SILENT, Progress


def _bordered(matrix: arb_mat, psi: arb_mat, phi: arb_mat) -> Balls:
    """The leading block of order N + j has the nonzero eigenvalues of M with j more sites."""
    blocks = [[matrix, matrix * phi], [psi, psi * phi]]
    return balanced(np.block([[entries(block) for block in row] for row in blocks])[:-1, :-1])


class TaggedByOrbitals(CountingRightwards):
    """The tails are cut at the probability e^{-depth}, and the depth rises with the precision."""

    name = "orbitals"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        #: The numbers of particles to its left and to its right.
        self.behind = int(self.request.sites[0])
        self.ahead = self.start.particles - 1 - self.behind
        if self.ahead > self.behind:
            self.mirror()
            self.behind, self.ahead = self.ahead, self.behind

    def first_bits(self) -> int:
        # Complex pivots, which only an inner particle needs, lose more.
        return tolerance_bits(self.tolerance) + (267 if self.ahead else 139)

    def plan_at(self, bits: float) -> inversion.Plan:
        depth = inversion.depth_for(self.tolerance) * bits / self.first_bits()
        return inversion.plan(depth, (0, self.start.particles))

    def reach(self, depth: float) -> tuple[int, int]:
        """The first and the last site that the particle has a chance to reach."""
        duration = self.rates.w * self.time
        origin = int(self.start.sites[self.behind])
        first = origin - orbitals.reach(self.ahead, duration, depth)
        last = origin + orbitals.reach(self.behind, duration, depth)
        return orbitals.drifted(first, last, self.rates, self.time)

    def estimate_at(self, bits: float) -> Floats:
        plan = self.plan_at(bits)
        first, last = self.reach(plan.depth)
        count = self.start.particles
        sites = last - first + 1
        likely_sites = sites * min(1, 3 / math.sqrt(count))
        border = min(likely_sites, orbitals.stretch_length(count))
        order = count + border  # of each bordered matrix
        matrices = likely_sites / border
        determinants = 4 * plan.evaluations if self.ahead else 1
        long_bits = 128 + self.lost_bits
        products = likely_sites * order**2 * seconds_per_term(long_bits) / 3
        minors = determinants * matrices * order**3 * seconds_per_term(192) / 2
        held = matrices * order**2
        balancing = 8 * held * seconds_per_product(long_bits)  # most of it for few particles
        own = np.array([products + minors + balancing, held * (500 + self.lost_bits / 4)])
        return own + orbitals.cost(self.start.sites, self.rates, self.time, 2 * sites, 2)

    def _stretch(self, first: int, last: int) -> orbitals.Stretch:
        return orbitals.Stretch(self.start.sites, Walk(self.rates, self.time), first, last)

    def means(self, first: int, last: int, depth: float) -> Balls:
        """The mean number of particles beyond each site."""
        return resolved(lambda: [self._stretch(first, last).cumulants(False)[0]], self.lost_bits)[0]

    def generating(self, first: int, last: int, depth: float) -> tuple[inversion.Generating, arb]:
        """u ↦ E e^{un}, for the number n beyond each site from the last to the first.

        The ball about 0 holds its error in a probability.
        """

        def bordered_matrices() -> list[Balls]:
            return [_bordered(*block) for block in self._stretch(first, last).blocks()]

        matrices = resolved(bordered_matrices, self.lost_bits)
        return inversion.counting(matrices, self.start.particles), arb(0)

    def _likely_sites(self, depth: float) -> tuple[int, int]:
        """The sites where the mean number beyond is near enough to the particle's rank."""
        first, last = self.reach(depth)
        means = self.means(first, last, depth)
        small = arb(-depth).exp()
        spread = math.sqrt(depth)
        nearly_all = self.start.particles - small
        before = sum(mean > nearly_all or mean > self.ahead + 1 + spread for mean in means)
        after = sum(mean < small or mean < self.ahead - spread for mean in means)
        return first + max(before - 1, 0), last - max(after - 1, 0)

    def probabilities(self, progress: Progress) -> Probabilities:
        plan = self.plan_at(ctx.prec)
        first, last = self._likely_sites(plan.depth)
        progress.update(0)
        generating, error = self.generating(first, last, plan.depth)
        error += plan.neglected()
        if self.ahead == 0:  # g(-depth) is P(0) but for e^{-depth}, and has no zero to divide by
            return differenced(first, generating(arb(-plan.depth))[::-1] + error, self.tolerance)
        if (inverted := inversion.invert(generating, plan, progress)) is None:
            return None
        cumulative = balls(
            sum(probabilities[: max(0, self.ahead + 1 - least)], error)
            for least, probabilities in inverted[::-1]
        )
        return differenced(first, cumulative, self.tolerance)


class TaggedByBlocks(FromBlocks, TaggedByOrbitals):
    """The same distribution, from the melted sites beyond the particle."""

    def estimate_at(self, bits: float) -> Floats:
        plan = self.plan_at(bits)
        rates = self.rates
        duration = rates.w * self.time
        # The particle k from an edge is about (3πk/2)^⅔ widths inside it.
        width = melt.edge_width(self.start.particles, rates.right * duration, rates.left * duration)
        sites = width * (20 + (1.5 * math.pi * (self.ahead + 6)) ** (2 / 3))
        evaluations = plan.evaluations if self.ahead else 1
        bonds = self.reach(plan.depth)
        return 2 * counting.cost(self.blocks, rates, self.time, bonds, evaluations, sites)

    def _number(self, depth: float) -> counting.NumberBeyond:
        return counting.NumberBeyond(
            self.blocks, self.rates, self.time, math.exp(-depth) / 4, SILENT
        )

    def means(self, first: int, last: int, depth: float) -> Balls:
        return self._number(depth).cumulants(np.arange(first, last + 1), False, SILENT)[0]

    def generating(self, first: int, last: int, depth: float) -> tuple[inversion.Generating, arb]:
        # These sites must be eliminated in turn, which costs bits.
        bits = counting.LOST_BITS + ctx.prec * (last - first + 32) // 32
        with precision(bits):
            ascending, error = self._number(depth).generating(np.arange(first, last + 1))

        def descending(tilt: arb | acb) -> Balls:
            with precision(bits):
                return ascending(tilt)[::-1]

        return descending, error
