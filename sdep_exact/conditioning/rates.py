"""A chain's rates in the forms that the solvers need, and the solvers that suit its shape."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sdep_exact.balls import precision
from sdep_exact.conditioning import perron
from sdep_exact.conditioning.long_numbers import LongMatrix, to_long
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


class JumpRates:
    """The jumps of an irreducible chain: `plain[i, j]` and `counted[i, j]` are rates of j → i.

    `balance`, if given, is an exact multiple of a measure that is in detailed balance with both.
    Such a chain is taken to be reduced by its symmetries already.
    """

    def __init__(
        self, plain: sparse.csr_array, counted: sparse.csr_array, balance: Floats | None = None
    ) -> None:
        self.plain = plain
        self.counted = counted
        self._given_balance = balance
        self.balance = None if balance is None else to_long(balance)
        self.escape = plain.sum(axis=0) + counted.sum(axis=0)
        incoming = [LongMatrix.of(plain), LongMatrix.of(counted)]
        outgoing = [part.transposed() for part in incoming]
        #: The plain and counted rates that act on l, and on r unless detailed balance gives it.
        self.sides = [outgoing]
        self.representative = np.arange(len(self.escape))
        if balance is None:
            self.sides.append(incoming)
            self.representative = representatives([part.floats for part in incoming + outgoing])
        self.cost = perron.factorisation_cost(sparse.csr_array(plain + counted))
        with precision(_EXACT_BITS):
            plain_escape, self.counted_escape = (part.times(None) for part in outgoing)
            escape = plain_escape + self.counted_escape
            # At a very negative s, λ is minus the least escape rate to hundreds of digits.
            self.least_escape = escape.min()
            self.loss = escape - self.least_escape

    def __reduce__(self) -> tuple[Any, ...]:
        """Long numbers do not pickle, so they are made again from the floats."""
        return JumpRates, (self.plain, self.counted, self._given_balance)

    def generator(self, s: float) -> sparse.csr_array:
        gain = self.plain + math.exp(s) * self.counted
        return sparse.csr_array(gain - sparse.diags_array(self.escape))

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
