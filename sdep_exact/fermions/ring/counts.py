"""The distribution of the integrated current on a ring, by `inversion` of `winding`.

See docs/fluctuation-methods.md, "Distributions".
"""

import math
from functools import cached_property

import numpy as np
from flint import arb, ctx

from sdep_exact import limits
from sdep_exact.balls import Balls
from sdep_exact.fermions import inversion, matrices
from sdep_exact.fermions.algorithm import FromBlocks, Problem
from sdep_exact.fermions.blocks import cauchy
from sdep_exact.fermions.matrices import seconds_per_product, seconds_per_term
from sdep_exact.fermions.outputs.distributions import (
    DistributionAlgorithm,
    Probabilities,
    possible,
    trimmed,
)
from sdep_exact.fermions.ring import modes, winding
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import filling
from sdep_exact.model.state import Stationary
from sdep_exact.progress import Progress


def _down_to(floor: float, first: int, probabilities: Balls, plan: inversion.Plan) -> Probabilities:
    """Cut each tail after the first value from which on it holds less than e^{-floor}."""
    least = arb(-floor).exp() - arb(-plan.depth).exp()
    last = first + len(probabilities) - 1
    dropped = []
    for inwards, end in ((probabilities, first), (probabilities[::-1], last)):
        below = sum(tail < least for tail in np.cumsum(inwards))
        if below == 0 and end not in plan.support:
            return None
        dropped.append(max(below - 1, 0))
    before, after = dropped
    return first + before, probabilities[before : len(probabilities) - after]


class CountsByModes(DistributionAlgorithm):
    """Each value of the generating function is a dense determinant."""

    name = "modes"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.size, self.count = filling(self.start.lattice, self.start.particles)
        self.fewer = min(self.count, self.size - self.count)
        self._jumps = escape_rate(self.start.lattice, self.count, self.rates.w) * self.time
        limits.at_most(self._jumps / self.size, limits.COORDINATE, "jumps over one bond")
        self._depth = usual_depth = inversion.depth_for(self.tolerance)
        #: The tails are listed down to the probability e^{-floor}.
        self._floor = max(usual_depth, self.count**2)
        if self.tails:
            # The value past the floor is less by about e^{-6N}, and is wanted to the tolerance.
            self._depth = self._floor + 6 * self.count + usual_depth + 20

    def applies(self) -> bool:
        return True

    def subject(self) -> str:
        return f"{super().subject()}, L = {self.size:,}"

    def _plan(self, depth: float) -> inversion.Plan:
        support = possible(-math.inf, math.inf, self.rates.bias)
        jumps = self.rates.left * self._jumps, self.rates.right * self._jumps
        return inversion.plan(depth, support, jumps, self.size)

    def _plan_at(self, bits: float) -> inversion.Plan:
        """The tails go further out as the precision rises."""
        return self._plan(self._depth * bits / self.first_bits() if self.tails else self._depth)

    @cached_property
    def _first_bits(self) -> int:
        rough = modes.rough_bits(self.size, self.count) + 1.5 * self._depth
        _, memory = self._estimate(rough, self._plan(self._depth))
        if rough > matrices.MOST_BITS or not limits.fits(memory):
            return math.ceil(rough)  # it will be refused, and `lost_bits` takes L steps
        lost = modes.lost_bits(self.start, self.rates.w * self.time) + 2 * self.fewer
        return lost + math.ceil(1.5 * self._depth) + 64

    def first_bits(self) -> int:
        return self._first_bits

    def determinant_cost(self, bits: float) -> tuple[float, float]:
        """The seconds of one determinant, and the number of balls that it holds."""
        size = self.size
        order = self.fewer
        terms = 4 * order**2 * (size + order) * (3 if isinstance(self.start, Stationary) else 1)
        seconds = terms * seconds_per_term(bits) + 12 * size * order * seconds_per_product(bits)
        return seconds, size * (12 * order + 20)

    def _estimate(self, bits: float, plan: inversion.Plan) -> Floats:
        seconds, held = self.determinant_cost(bits)
        seconds += (300 * self.size + 400) * seconds_per_product(bits)  # the propagators
        memory = (held + 16 * plan.evaluations) * (100 + bits / 8)
        return np.array([plan.evaluations * seconds, memory])

    def estimate_at(self, bits: float) -> Floats:
        return self._estimate(bits, self._plan_at(bits))

    def probabilities(self, progress: Progress) -> Probabilities:
        plan = self._plan_at(ctx.prec)
        bond = int(self.request.sites[0])
        by_blocks = isinstance(self, FromBlocks)
        generating = winding.Winding(self.start, self.time, bond, self.rates, by_blocks)
        inverted = inversion.invert(generating, plan, progress)
        if inverted is None:
            return None
        first, probabilities = inverted[0]
        if self.tails:
            return _down_to(self._floor, first, probabilities, plan)
        return trimmed(first, probabilities, self.tolerance)


class CountsByBlocks(FromBlocks, CountsByModes):
    """The determinant is Cauchy-like, and takes N² steps."""

    def determinant_cost(self, bits: float) -> tuple[float, float]:
        rank = len(self.blocks) + 1
        convolutions = 50 * self.size * rank * seconds_per_product(bits)
        seconds = 2 * cauchy.seconds(self.fewer, rank, bits) + convolutions
        return seconds, self.size * (20 + 10 * rank)
