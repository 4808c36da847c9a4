"""One particle's site on the line: x_i ≤ m if at most N - 1 - i particles are beyond m."""

import math

import numpy as np
from flint import arb, arb_mat

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions import inversion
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
from sdep_exact.progress import Progress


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

    def _likely(self) -> tuple[int, int]:
        """The sites where the mean number beyond is near enough to the particle's rank."""
        (first, last), count = self._reach, len(self._origins)
        means = resolved(lambda: [self._stretch(first, last).cumulants(False)[0]], self._lost)[0]
        small, spread = arb(-self._depth).exp(), math.sqrt(self._depth)
        before = sum(m > count - small or m > self._ahead + 1 + spread for m in means)
        after = sum(m < small or m < self._ahead - spread for m in means)
        return first + max(before - 1, 0), last - max(after - 1, 0)

    def distribution(self, progress: Progress) -> tuple[int, Balls] | None:
        """A first site m, and P(x ≤ m) from there on. None if the precision is too low."""
        first, last = self._likely()
        progress.update(0)
        matrices = resolved(
            lambda: [_bordered(*block) for block in self._stretch(first, last).blocks()], self._lost
        )
        generating = inversion.counting(matrices, len(self._origins))
        error = self._plan.neglected()
        if self._ahead == 0:  # g(-depth) is P(0) but for e^{-depth}, and has no zero to divide by
            return first, generating(arb(-self._depth))[::-1] + error
        laws = inversion.invert(generating, self._plan, progress)
        if laws is None:
            return None
        sums = (sum(law[: max(0, self._ahead + 1 - least)], error) for least, law in laws[::-1])
        return first, balls(sums)
