"""A chain's rates in the forms that the solvers need, and the solvers that suit its shape."""

from typing import Any, NamedTuple

import numpy as np
from flint import arb
from scipy import sparse
from scipy.sparse import csgraph

from sdep_exact.balls import precision
from sdep_exact.conditioning import perron
from sdep_exact.conditioning.long_numbers import LongMatrix, to_long, weighted_sum
from sdep_exact.conditioning.refinement import (
    COARSE_GTH,
    GAUSS,
    GTH,
    KRYLOV,
    LONG_GTH,
    Iteration,
    Refinement,
)
from sdep_exact.conditioning.symmetry import representatives
from sdep_exact.conditioning.trial import Trial
from sdep_exact.model.checks import Floats

SMALL = 40  # states, up to which dense GTH is faster than any sparse routine
_MORE_BITS = 256, 1500, 6000
_EXACT_BITS = 2200  # enough for any sum of floats


class Attempt(NamedTuple):
    """One method of refinement, with its extra precision and its limit on steps."""

    method: Iteration
    more_bits: int = 0
    most_steps: int = 500
    #: Whether to try secants, or at s = 0 plain GTH, if the vectors cannot be certified.
    last_resorts: bool = True

    def start(self, trial: Trial) -> Refinement:
        return Refinement(trial, self.method, self.most_steps)


def _is_gradient(jumps: sparse.csr_array, counts: sparse.csr_array) -> bool:
    """Whether each jump's count is the change of one height, which a spanning tree then gives."""
    order, parents = csgraph.breadth_first_order(jumps.T, 0, return_predecessors=True)
    children = order[1:]
    heights = np.zeros(len(order), dtype=object)  # Python's integers cannot overflow
    for child, step in zip(children, counts[children, parents[children]].tolist(), strict=True):
        heights[child] = heights[parents[child]] + step
    targets, sources = jumps.nonzero()
    return bool(np.all(heights[targets] - heights[sources] == counts[targets, sources]))


class JumpRates:
    """The jumps of an irreducible chain: `parts[c][i, j]` is the rate of j → i, if that counts c.

    `balance`, if given, is an exact multiple of a measure in detailed balance with each part.
    Such a chain is taken to be reduced by its symmetries already.
    """

    def __init__(self, parts: dict[int, sparse.csr_array], balance: Floats | None = None) -> None:
        self.parts = parts
        self._given_balance = balance
        self.balance = None if balance is None else to_long(balance)
        self.escape = np.sum([part.sum(axis=0) for part in parts.values()], axis=0)
        self.largest_count = max(1, *map(abs, parts))
        incoming = {count: LongMatrix.of(part) for count, part in parts.items()}
        outgoing = {count: part.transposed() for count, part in incoming.items()}
        #: The parts that act on l, and on r unless detailed balance gives it.
        self.sides = [outgoing]
        self.representative = np.arange(len(self.escape))
        if balance is None:
            self.sides.append(incoming)
            matrices = [part.floats for side in self.sides for part in side.values()]
            self.representative = representatives(matrices)
        jumps = weighted_sum(parts, arb(0))
        self.cost = perron.factorisation_cost(jumps)
        #: Whether the counts sum to 0 round every cycle, so that λ(s) = 0 at every tilt.
        self.is_gradient = min(parts) < 0 < max(parts) and _is_gradient(jumps, self.counts())
        with precision(_EXACT_BITS):
            self.escape_by_count = {count: part.times(None) for count, part in outgoing.items()}
            escape: Any = sum(self.escape_by_count.values())
            # At a very negative s, λ is minus the least escape rate to hundreds of digits.
            self.least_escape = escape.min()
            self.loss = escape - self.least_escape

    def __reduce__(self) -> tuple[Any, ...]:
        """Long numbers do not pickle, so they are made again from the floats."""
        return JumpRates, (self.parts, self._given_balance)

    def generator(self, s: float) -> sparse.csr_array:
        return sparse.csr_array(weighted_sum(self.parts, arb(s)) - sparse.diags_array(self.escape))

    def counts(self) -> sparse.csr_array:
        """Entry [i, j] is the count of j → i."""
        each = (count * (part > 0).astype(np.int64) for count, part in self.parts.items())
        counts = sparse.csr_array(sum(each))
        counts.eliminate_zeros()
        return counts

    def attempts(self) -> list[Attempt]:
        """Cheapest first."""
        long = [Attempt(LONG_GTH, bits, last_resorts=False) for bits in _MORE_BITS]
        if len(self.escape) <= SMALL:
            return [Attempt(GTH, last_resorts=False), *long]
        if self.cost == "thin":  # long numbers cost little more here, and need far fewer steps
            return [Attempt(GAUSS, most_steps=6, last_resorts=False), *long]
        first = {
            "cheap": [Attempt(GAUSS)],
            "banded": [Attempt(KRYLOV, last_resorts=False), Attempt(GAUSS)],
            "full": [Attempt(KRYLOV), Attempt(COARSE_GTH)],
        }
        return [*first[self.cost], Attempt(GTH), *long]
