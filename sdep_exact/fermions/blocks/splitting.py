"""Linear recurrences by binary splitting, at a cost nearly linear in the number of steps.

A step is a small matrix M(k) whose entries are polynomials in k. The transfer matrix
M(n-1)···M(0) is the product of those of its two halves, so long numbers meet only in a few
products of equal lengths. docs/blocks.md explains the method, in "Binary splitting".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq_poly, fmpz_poly

from sdep_exact.balls import precision
from sdep_exact.progress import SILENT, Progress

#: The number of steps in a leaf of the tree of products.
LEAF_STEPS = 32
#: The number of transfer matrices that a vector is carried through, one after another.
BRANCHES = 16
#: Up to so many steps for each entry of M, stepping the vector is cheaper than any product.
DIRECT_STEPS = 32
#: The precision of a mere order of magnitude.
ROUGH_BITS = 30

#: The components of a vector: balls, arrays of balls, or polynomials in k.
Vector = list[Any]


class Hops(NamedTuple):
    """The mean numbers ps and qs of a lone particle's hops, exactly, as fractions or as balls."""

    right: Any
    left: Any

    def as_balls(self) -> "Hops":
        """The fractions as balls. Their denominators are powers of 2, so nothing is rounded."""
        with precision(max(hops.height_bits() for hops in self) + 2):
            return Hops(arb(self.right), arb(self.left))


#: (vector, k, hops) gives M(k) times the vector.
Step = Callable[[Vector, Any, Hops], Vector]


def divided(indices: range, count: int, unit: int) -> list[range]:
    """At most `count` consecutive ranges of nearly equal lengths, each a multiple of `unit`."""
    units = len(indices) // unit
    count = min(count, units)
    ends = [unit * (units * part // count) for part in range(count + 1)]
    return [indices[first:stop] for first, stop in pairwise(ends)]


def is_short(steps: int, size: int) -> bool:
    """Whether a vector of this `size` is best carried through the `steps` one by one."""
    return steps <= max(DIRECT_STEPS * size**2, LEAF_STEPS)


def seconds(steps: int, size: int, step_bits: float, bits: float) -> float:
    """The rough time to carry a vector of so many `bits` through steps of `step_bits` each."""
    if is_short(steps, size):
        return 1.5e-6 * steps * size * (1 + bits / 8000)
    longest = min(bits, steps * step_bits / BRANCHES)
    products = 1.2e-9 * size**3 * step_bits * (longest / 2000) ** 0.4
    return float(steps * (4e-8 * size**2 + products))


def column(vector: Vector) -> arb_mat:
    return arb_mat(len(vector), 1, vector)


@dataclass
class Recurrence:
    """The vector at the next k is `step` of the vector at k."""

    step: Step
    size: int
    hops: Hops
    direction: int = 1  # by how much k changes in a step

    def _unit_vectors(self, one: Any) -> list[Vector]:
        return [[one * int(i == j) for i in range(self.size)] for j in range(self.size)]

    @cached_property
    def _leaf(self) -> tuple[list[fmpz_poly], int]:
        """A leaf's matrix as polynomials in its first k, row by row, and their denominator."""
        columns = self._unit_vectors(fmpq_poly([1]))
        for done in range(LEAF_STEPS):
            k = fmpq_poly([done * self.direction, 1])
            columns = [self.step(vector, k, self.hops) for vector in columns]
        entries = [entry for row in zip(*columns, strict=True) for entry in row]
        denominator = math.lcm(*(int(entry.denom()) for entry in entries))
        return [(entry * denominator).numer() for entry in entries], denominator

    def numerators(self, indices: range) -> arb_mat:
        """The product of whole leaves, in whole numbers until they outgrow the precision."""
        if len(indices) == LEAF_STEPS:
            values = [polynomial(indices.start) for polynomial in self._leaf[0]]
            return arb_mat(self.size, self.size, values)
        earlier, later = divided(indices, 2, LEAF_STEPS)
        return self.numerators(later) * self.numerators(earlier)

    def factor(self, steps: int) -> arb:
        """What turns the `numerators` of so many steps into their transfer matrix."""
        return 1 / arb(self._leaf[1]) ** (steps // LEAF_STEPS)

    def advance(self, vector: Vector, indices: range, progress: Progress = SILENT) -> Vector:
        """The `vector` after the steps at all the `indices`."""
        done = 0
        if not is_short(len(indices), self.size):
            unscaled = column(vector)
            for part in divided(indices, BRANCHES, LEAF_STEPS):
                unscaled = self.numerators(part) * unscaled
                done += len(part)
                progress.update(done / len(indices))
            vector = (unscaled * self.factor(done)).entries()
        hops = self.hops.as_balls()
        for index in range(done, len(indices)):
            vector = self.step(vector, indices[index], hops)
            progress.update(index / len(indices))
        return vector

    def majorant(self, indices: range, steps: int) -> arb_mat:
        """Balls about 0 that hold any product of so many `steps` from among the `indices`.

        The radii are a power of max |M(k)|, entry by entry. So they also bound how much those
        steps can widen a ball, however the product is grouped.
        """
        with precision(ROUGH_BITS + abs(indices.start).bit_length()):
            any_k = arb(indices[0]).union(arb(indices[-1]))
            hops = self.hops.as_balls()
            columns = [self.step(vector, any_k, hops) for vector in self._unit_vectors(arb(1))]
        with precision(ROUGH_BITS):
            bounds = arb_mat([[entry.abs_upper() for entry in vector] for vector in columns])
            return bounds.transpose() ** steps * arb(0, 1)
