"""One particle's site on the line: x_i ≤ m if at most N - 1 - i particles are beyond m."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, arb, arb_mat, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions import inversion
from sdep_exact.fermions.blocks import choice, counting, melt
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.matrices import (
    balanced,
    entries,
    resolved,
    seconds_per_product,
    seconds_per_term,
)
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State
from sdep_exact.progress import SILENT, Progress

#: u ↦ E e^{un}, for the number n beyond each of some sites, from the last to the first.
_Generating = Callable[[arb | acb], Balls]


def _bordered(matrix: arb_mat, psi: arb_mat, phi: arb_mat) -> Balls:
    """Its leading block of order N + j has the nonzero eigenvalues of M with j more sites."""
    blocks = [[matrix, matrix * phi], [psi, psi * phi]]
    return balanced(np.block([[entries(block) for block in row] for row in blocks])[:-1, :-1])


class Tagged:
    """Particle number `particle`, with its tails cut at about e^{-depth}."""

    def __init__(self, origins: Ints, time: float, particle: int, rates: Rates, depth: float):
        self._origins, self._rates, self._time, self._depth = origins, rates, time, depth
        self._ahead, self._lost = (
            len(origins) - 1 - particle,
            orbitals.lost_bits(origins, rates, time),
        )
        self._plan = inversion.plan(depth, (0, len(origins)))
        left, right = (orbitals.reach(n, rates.w * time, depth) for n in (self._ahead, particle))
        origin = int(origins[particle])
        self._reach = orbitals.drifted(origin - left, origin + right, rates, time)

    def cost(self) -> Floats:
        """Rough (seconds, bytes)."""
        count, sites = len(self._origins), self._reach[1] - self._reach[0] + 1
        cost = orbitals.cost(self._origins, self._rates, self._time, 2 * sites, 2)
        likely = sites * min(1, 3 / math.sqrt(count))
        block = min(likely, max(count, 32))
        dets = 4 * self._plan.evaluations if self._ahead else 1
        products = likely * (count + block) ** 2 * seconds_per_term(128 + self._lost) / 3
        minors = dets * likely / block * (count + block) ** 3 * seconds_per_term(192) / 2
        held = likely / block * (count + block) ** 2
        balancing = 8 * held * seconds_per_product(128 + self._lost)  # most of it for few particles
        cost += products + minors + balancing, held * (500 + self._lost / 4)
        return cost

    def _stretch(self, first: int, last: int) -> orbitals.Stretch:
        return orbitals.Stretch(self._origins, Walk(self._rates, self._time), first, last)

    def _means(self, first: int, last: int) -> Balls:
        """Of the number beyond each site."""
        return resolved(lambda: [self._stretch(first, last).cumulants(False)[0]], self._lost)[0]

    def _generating(self, first: int, last: int) -> tuple[_Generating, arb]:
        """With a ball about 0 that holds its error in a probability."""
        matrices = resolved(
            lambda: [_bordered(*block) for block in self._stretch(first, last).blocks()], self._lost
        )
        return inversion.counting(matrices, len(self._origins)), arb(0)

    def _likely(self) -> tuple[int, int]:
        """The sites where the mean number beyond is near enough to the particle's rank."""
        (first, last), count = self._reach, len(self._origins)
        means = self._means(first, last)
        small, spread = arb(-self._depth).exp(), math.sqrt(self._depth)
        before = sum(m > count - small or m > self._ahead + 1 + spread for m in means)
        after = sum(m < small or m < self._ahead - spread for m in means)
        return first + max(before - 1, 0), last - max(after - 1, 0)

    def distribution(self, progress: Progress) -> tuple[int, Balls] | None:
        """A first site m, and P(x ≤ m) from there on. None if the precision is too low."""
        first, last = self._likely()
        progress.update(0)
        generating, error = self._generating(first, last)
        error += self._plan.neglected()
        if self._ahead == 0:  # g(-depth) is P(0) but for e^{-depth}, and has no zero to divide by
            return first, generating(arb(-self._depth))[::-1] + error
        laws = inversion.invert(generating, self._plan, progress)
        if laws is None:
            return None
        sums = (sum(law[: max(0, self._ahead + 1 - least)], error) for least, law in laws[::-1])
        return first, balls(sums)


class _ByBlocks(Tagged):
    """The same, from the melted sites beyond the particle."""

    def __init__(self, blocks: Blocks, *setting: Any) -> None:
        super().__init__(*setting)
        self._blocks = blocks

    def cost(self) -> Floats:
        rates, s = self._rates, self._rates.w * self._time
        # The particle k from an edge is about (3πk/2)^⅔ widths inside it.
        width = melt.edge_width(len(self._origins), rates.right * s, rates.left * s)
        sites = width * (20 + (1.5 * math.pi * (self._ahead + 6)) ** (2 / 3))
        evaluations = self._plan.evaluations if self._ahead else 1
        return 2 * counting.cost(self._blocks, rates, self._time, self._reach, evaluations, sites)

    def _beyond(self) -> counting.Beyond:
        negligible = math.exp(-self._depth) / 4
        return counting.Beyond(self._blocks, self._rates, self._time, negligible, SILENT)

    def _means(self, first: int, last: int) -> Balls:
        return self._beyond().cumulants(np.arange(first, last + 1), False, SILENT)[0]

    def _generating(self, first: int, last: int) -> tuple[_Generating, arb]:
        # These sites must be eliminated in turn, which costs bits.
        bits = counting.LOST_BITS + ctx.prec * (last - first + 32) // 32
        with precision(bits):
            ascending, error = self._beyond().generating(np.arange(first, last + 1))

        def generating(tilt: arb | acb) -> Balls:
            with precision(bits):
                return ascending(tilt)[::-1]

        return generating, error


def tagged(start: State, time: float, particle: int, rates: Rates, depth: float) -> Tagged:
    """By the cheaper route."""
    setting = start.sites, time, particle, rates, depth
    general = Tagged(*setting)
    blocks, _ = choice.cheaper(start, lambda b: _ByBlocks(b, *setting).cost(), general.cost())
    return _ByBlocks(blocks, *setting) if blocks else general
