"""A trial Perron vector v in long numbers, and how far it is from an eigenvector.

A is the tilted generator or its transpose, shifted by the least escape rate. For any v > 0, its top
eigenvalue lies between the least and the greatest (Av)_j / v_j (docs/conditioning.md, "Any chain").
"""

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import sparse

from sdep_exact.conditioning.elimination import Jumps
from sdep_exact.conditioning.long_numbers import LongMatrix, midpoints, split, weighted_sum
from sdep_exact.model.checks import Floats


class TiltedMatrix(NamedTuple):
    """A = Σ e^{sc} parts[c] - diag(loss). The losses are long, so that none hides a rate."""

    parts: dict[int, LongMatrix]
    loss: np.ndarray
    s: arb
    #: For each state, the first state on which the Perron vector is equal by symmetry.
    representative: np.ndarray

    def gain(self) -> sparse.csr_array:
        """A without its losses, in floats."""
        return weighted_sum({count: part.floats for count, part in self.parts.items()}, self.s)

    def tilted(self, count: int, values: np.ndarray) -> np.ndarray:
        """The values times e^{sc}, for the count c."""
        return values * (self.s * count).exp() if count else values


class Trial:
    """A positive vector v. Its `local_eigenvalues` (Av)_j / v_j enclose λ (Collatz and Wielandt).

    The driven chain of v jumps j → k at the rate A[j, k] v_k / v_j. The sum of those rates over k
    is `exit_rates[j]`.
    """

    def __init__(self, matrix: TiltedMatrix, vector: np.ndarray) -> None:
        vector = vector[matrix.representative]
        self.matrix = matrix
        self.vector = vector
        #: Each count's part of Av.
        self.flows = {c: matrix.tilted(c, part.times(vector)) for c, part in matrix.parts.items()}
        self.exit_rates = reduce(np.add, self.flows.values()) / vector
        self.local_eigenvalues = self.exit_rates - matrix.loss
        self._split_exit_rates = split(self.exit_rates)
        self.log_exit_rates = np.log2(self._split_exit_rates[0]) + self._split_exit_rates[1]
        self.slowest = int(np.argmin(self.log_exit_rates))
        differences = self.local_eigenvalues - self.local_eigenvalues[self.slowest]
        self._residuals = differences / self.exit_rates
        #: This bounds |local eigenvalue - that of the slowest state| / exit rate, in every state.
        self.residual = max(map(arb.abs_upper, self._residuals))

    def residuals(self) -> Floats:
        """Those of each state, in units of `residual`."""
        return (self._residuals * (1 / self.residual)).astype(float)

    def eigenvalue(self) -> arb:
        """A ball that holds the top eigenvalue of A."""
        lower = min(map(arb.lower, self.local_eigenvalues))
        upper = max(map(arb.upper, self.local_eigenvalues))
        return lower.union(upper)

    def times(self, factors: np.ndarray) -> "Trial":
        return Trial(self.matrix, midpoints(self.vector * factors))

    def _driven(self, divisors: tuple[Floats, np.ndarray]) -> sparse.csr_array:
        """A[j, k] v_k / (v_j d_j), where the divisors d are given as mantissas and exponents."""
        divisor_mantissas, divisor_exponents = divisors
        mantissas, exponents = split(self.vector)
        gain = self.matrix.gain()
        targets = gain.indices
        row_lengths = np.diff(gain.indptr)
        gain.data = np.ldexp(
            gain.data * mantissas[targets] / np.repeat(mantissas * divisor_mantissas, row_lengths),
            exponents[targets] - np.repeat(exponents + divisor_exponents, row_lengths),
        )
        return gain

    def driven(self) -> sparse.csr_array:
        """The driven rates as floats, with any from a state to itself."""
        return self._driven((np.ones(1), np.zeros(1, dtype=int)))

    @cached_property
    def jump_probabilities(self) -> sparse.csr_array:
        """The driven rates over `exit_rates`. They fit a float even where the rates do not."""
        return self._driven(self._split_exit_rates)

    def jumps(self, shares: np.ndarray) -> Jumps:
        """The probabilities of jumps to other states, each times the share of its source."""
        if shares.dtype == object:
            parts = self.matrix.parts
            sources, targets = np.hstack([part.floats.tocoo().coords for part in parts.values()])
            rates = np.hstack([self.matrix.tilted(c, part.entries) for c, part in parts.items()])
            rates = rates * self.vector[targets] * (shares / self.vector / self.exit_rates)[sources]
        else:
            entries = self.jump_probabilities.tocoo()
            sources, targets = entries.coords
            rates = entries.data * shares[entries.row]
        moves = sources != targets
        return Jumps(sources[moves], targets[moves], rates[moves])
