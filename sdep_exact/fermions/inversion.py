"""The distribution of an integer from its generating function g(u) = E e^{uJ}, in balls.

The values of g at P points of the imaginary axis give Σ_j p(n + jP). Chernoff's bound,
P(J ≥ b) ≤ g(λ) e^{-λb}, shows which P values hold all but a negligible probability. See
docs/fluctuation-methods.md, "Distributions".
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.matrices import minors, seconds_per_term
from sdep_exact.model.checks import Floats
from sdep_exact.progress import Progress

#: u ↦ E e^{uJ}, for each of some integers J.
Generating = Callable[[arb | acb], Balls]
#: About the variance of a count. It only steers the choice of λ, and every λ gives a true bound.
_VARIANCE = 0.4


class Plan(NamedTuple):
    """Each tail is cut at the probability e^{-depth}, by the bound at its one of the `tilts`."""

    depth: float
    tilts: tuple[float, float]
    support: tuple[float, float]
    width: float  # about how many values lie between the cuts

    def neglected(self) -> arb:
        """A ball about 0 that holds the probability of both tails."""
        return arb(0, (2 * arb(-self.depth).exp()).abs_upper())

    @property
    def evaluations(self) -> float:
        """About how many complex values of g it takes; a real one counts as a quarter."""
        return min(self.width, self.support[1] - self.support[0] + 1) / 2 + 0.5


def plan(
    depth: float,
    support: tuple[float, float],
    jumps: tuple[float, float] = (0, 0),
    size: int = 1,
) -> Plan:
    """The plan for a count, plus 1/`size` of a displacement with mean `jumps` (left, right)."""
    tilts = np.geomspace(1e-9, math.sqrt(2 * depth / _VARIANCE), 300)
    steps = np.minimum(tilts / size, 300)
    onwards, backwards = np.expm1(steps) - steps, np.expm1(-steps) + steps

    def cuts(along: float, against: float) -> Floats:
        """How far from the mean the bound at each of the tilts puts the cut."""
        return (depth + along * onwards + against * backwards) / tilts + _VARIANCE * tilts / 2

    left, right = jumps
    down = cuts(left, right)
    up = cuts(right, left)
    best = -float(tilts[down.argmin()]), float(tilts[up.argmin()])
    return Plan(depth, best, support, float(down.min() + up.min()))


def _cuts(values: Balls, tilt: float, depth: float) -> list[arb]:
    """The b at which Chernoff's bound is e^{-depth}, for each of the `values` of g(tilt)."""
    return [(value.real.abs_upper().log() + depth) / tilt for value in values]


def folded(generating: Generating, ranges: list[range], progress: Progress) -> list[Balls]:
    """For each entry of g, Σ_j p(n + jP) for the n in its range. P is at least the longest range.

    That is p(n) itself if no value outside the range is possible.
    """
    # An odd number of points avoids z = -1, where an eigenvalue ½ would make a matrix singular.
    points = max(map(len, ranges)) | 1
    values = np.full((points, len(ranges)), acb(1), dtype=object)
    for j in range(1, points // 2 + 1):
        values[j] = generating(acb(0, 2 * j * arb.pi() / points))
        values[-j] = np.conjugate(values[j])
        progress.update(j / (points // 2))
    transforms = (acb.dft(column.tolist()) for column in values.T)
    return [
        balls(transform[n % points].real for n in listed) / points
        for transform, listed in zip(transforms, ranges, strict=True)
    ]


def invert(
    generating: Generating, plan: Plan, progress: Progress
) -> list[tuple[int, Balls]] | None:
    """For each entry of g, a first value and the probabilities from there on.

    Less than 2e^{-depth} lies outside. Returns None if the precision is too low to tell.
    """
    bounds = [generating(arb(tilt)) for tilt in plan.tilts]
    if not all(value.real.rel_accuracy_bits() > 2 for values in bounds for value in values):
        return None
    below, above = (_cuts(*pair, plan.depth) for pair in zip(bounds, plan.tilts, strict=True))
    ranges = []
    for low, high in zip(below, above, strict=True):
        first = max(plan.support[0], int(low.lower().floor().fmpz()) + 1)
        last = min(plan.support[1], int(high.upper().ceil().fmpz()) - 1)
        ranges.append(range(int(first), int(last) + 1))
    aliased = plan.neglected()
    sums = folded(generating, ranges, progress)
    return [(listed.start, each + aliased) for listed, each in zip(ranges, sums, strict=True)]


def counting(matrices: list[Balls], least: int) -> Generating:
    """g for the numbers that the leading blocks of `matrices` count, from the order `least` on."""
    return lambda u: np.concatenate([minors(matrix, u.exp() - 1, least) for matrix in matrices])


def cost(order: int, plan: Plan) -> Floats:
    """Rough (seconds, bytes) of the distribution of the number that one matrix counts."""
    bits = 96 + 1.5 * plan.depth
    return np.array([4 * plan.evaluations * order**3 * seconds_per_term(bits), 2000.0 * order**2])


def depth_for(tolerance: float) -> float:
    """The depth at which the cuts take a small share of `tolerance`."""
    return math.log(4096) - math.log(min(tolerance, 1e-3))


def unresolved() -> Balls:
    """The result that makes `certify` double its precision."""
    return balls([arb("nan")])
