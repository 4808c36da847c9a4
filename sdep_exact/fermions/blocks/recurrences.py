"""The kernel on the line as (y - x) K(x, y) = U(x)·V(y), and the recurrence of U and V.

docs/blocks.md derives both, in "On the line: recurrences". Let Q(u) = Π (u - v) over the initial
sites, b_1 > … > b_m the last sites of the blocks, and G the propagator of a lone particle, whose
mean numbers of hops are ps and qs. With F_k = G⁻¹[Q(u)/((u - b_1)···(u - b_k))] and F = F_0,

    V(y) = (F(y), F_k(y), F_k(y-1)),   U(x) = (H(x), -ps H_k(x), -qs H_k(x+1)),   k = 1..m,
    V(y+1) = M(y) V(y),   U(x) = U(x+1) M(x),   K(x, y) - K(x+1, y+1) = Σ_k H_k(x+1) F_k(y).

The matrix M(y) is linear in y. It divides by ps, so the bias must not be negative.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpz_poly

from sdep_exact.balls import Balls
from sdep_exact.fermions.blocks.splitting import Hops, Vector
from sdep_exact.fermions.blocks.start import Blocks


class Factors(NamedTuple):
    """A matrix with (y - x) K(x, y) = U(x)·V(y), by site."""

    sites: Balls
    u: Balls
    v: Balls
    diagonal: Balls

    def neighbours(self) -> Balls:
        """The rows K(x, x), K(x, x+1) and K(x+1, x), on consecutive sites but the last."""
        rightwards = (self.u[:-1] * self.v[1:]).sum(1)
        leftwards = -(self.u[1:] * self.v[:-1]).sum(1)
        return np.stack([self.diagonal[:-1], rightwards, leftwards])

    def matrix(self) -> Balls:
        apart = self.sites - self.sites[:, None]
        np.fill_diagonal(apart, 1)
        result = self.u.dot(self.v.T) / apart
        np.fill_diagonal(result, self.diagonal)
        return result


def monic(roots: list[int]) -> fmpz_poly:
    """The polynomial Π (u - root), by products of equal degrees."""
    if len(roots) <= 1:
        return fmpz_poly([-roots[0], 1] if roots else [1])
    return monic(roots[::2]) * monic(roots[1::2])


def newton_expansions(zeros: Iterable[Any], poles: list[Any]) -> list[Vector]:
    """Π (u - zero)/Π (u - pole) over none of the `zeros`, over the first, the first two and so on.

    Each is listed by its coefficients of 1/((u - pole_1)···(u - pole_k)), from k = 0. Unlike those
    of partial fractions, these are whole numbers, which keeps the transfer matrices short.
    """
    expansions = [[0] * len(poles) + [1]]
    for zero in zeros:
        old = expansions[-1]
        kept = [0] + [(pole - zero) * c for pole, c in zip(poles, old[1:], strict=True)]
        cancelled = [*old[1:], 0]
        expansions.append([a + b for a, b in zip(kept, cancelled, strict=True)])
    return expansions


def combination(weights: Vector, values: Vector, start: Any) -> Any:
    """The `start` plus the weighted sum of the `values`."""
    for weight, value in zip(weights, values, strict=True):
        start = start + value * weight
    return start


class Steps:
    """The matrix M(y) of some blocks, as it acts on V and on U."""

    def __init__(self, blocks: Blocks) -> None:
        self.lasts = [last for _, last in reversed(blocks)]
        before = [first - 1 for first, _ in blocks]
        #: The d_k of Q(u+1)/Q(u) = 1 + Σ_k d_k/((u - b_1)···(u - b_k)).
        self.weights = newton_expansions(before, self.lasts)[-1][1:]

    def _parts(self, vector: Vector) -> tuple[Any, Vector, Vector]:
        middle = 1 + len(self.lasts)
        return vector[0], vector[1:middle], vector[middle:]

    def rightwards(self, v: Vector, y: Any, hops: Hops) -> Vector:
        """V(y+1) from V(y).

        F(y+1) = F(y) + Σ d_k F_k(y),   ps F_k(y+1) = (y - b_k) F_k(y) + qs F_k(y-1) - F_{k-1}(y).
        """
        whole, here, behind = self._parts(v)
        ahead = [
            (here[k] * (y - last) + behind[k] * hops.left - v[k]) / hops.right
            for k, last in enumerate(self.lasts)
        ]
        return [combination(self.weights, here, whole), *ahead, *here]

    def leftwards(self, u: Vector, x: Any, hops: Hops) -> Vector:
        """U(x) from U(x+1), by the transposed matrix."""
        whole, here, behind = self._parts(u)
        scaled = [value / hops.right for value in here]
        ahead = [
            scaled[k] * (x - last) + behind[k] + whole * self.weights[k]
            for k, last in enumerate(self.lasts)
        ]
        for k in range(1, len(scaled)):
            ahead[k - 1] = ahead[k - 1] - scaled[k]
        return [whole - scaled[0], *ahead, *(value * hops.left for value in scaled)]

    def density_changes(self, u: Balls, v: Balls, hops: Hops) -> Balls:
        """K(x+1, x+1) - K(x, x), from the rows U(x) and V(x) of consecutive sites."""
        here = slice(1, 1 + len(self.lasts))
        changes: Balls = (u[1:, here] * v[:-1, here]).sum(1) / hops.right
        return changes


def _residue(pole: int, zeros: list[int], poles: list[int]) -> arb:
    """The residue of Π (u - zero)/Π (u - pole) at one of its poles."""
    numerator = math.prod(pole - zero for zero in zeros)
    denominator = math.prod(pole - other for other in poles if other != pole)
    return arb(numerator) / denominator


def initial(blocks: Blocks) -> dict[int, list[arb]]:
    """K(x, x), K(x, x+1) and K(x+1, x) at t = 0, for each bond at the end of a block."""
    firsts, lasts = map(list, zip(*blocks, strict=True))
    before = [first - 1 for first in firsts]
    after = [last + 1 for last in lasts]
    right_ends = {b: [arb(1), _residue(b, before, lasts), arb(0)] for b in lasts}
    left_ends = {a - 1: [arb(0), arb(0), -_residue(a, after, firsts)] for a in firsts}
    return right_ends | left_ends
