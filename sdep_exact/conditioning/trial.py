"""A trial Perron vector in long numbers, and how far it is from an eigenvector."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import sparse

from sdep_exact.conditioning.elimination import Jumps
from sdep_exact.conditioning.long_numbers import LongMatrix, midpoints, split
from sdep_exact.model.checks import Floats


class TiltedMatrix(NamedTuple):
    """A = plain + e^s counted - diag(loss). The losses are long, so that none hides a rate."""

    plain: LongMatrix
    counted: LongMatrix
    loss: np.ndarray
    s: arb
    twins: np.ndarray  # for each state, the first on which the Perron vector is surely equal

    def gain(self) -> sparse.csr_array:
        return sparse.csr_array(self.plain.floats + math.exp(self.s) * self.counted.floats)


class Trial:
    """A positive vector v. Its `values` (Av)_j / v_j enclose λ (Collatz and Wielandt).

    The driven chain of v jumps j → k at the rate A[j, k] v_k / v_j, and leaves j at `sums[j]`.
    """

    def __init__(self, matrix: TiltedMatrix, vector: np.ndarray) -> None:
        vector = vector[matrix.twins]
        self.matrix, self.vector = matrix, vector
        self.counted_flows = flows = matrix.counted.times(vector)  # without the factor e^s
        flows = flows * matrix.s.exp()
        if matrix.plain.floats.nnz:
            flows += matrix.plain.times(vector)
        self.sums = flows / vector
        self.values = self.sums - matrix.loss
        self._split_sums = split(self.sums)
        self.log_sums = np.log2(self._split_sums[0]) + self._split_sums[1]
        self.slowest = int(np.argmin(self.log_sums))
        self._residuals = (self.values - self.values[self.slowest]) / self.sums
        #: A bound on how far any value is from the slowest state's, over its own state's rate.
        self.residual = max(map(arb.abs_upper, self._residuals))

    def residuals(self) -> Floats:
        """Those of each state, in units of `residual`."""
        return (self._residuals * (1 / self.residual)).astype(float)

    def eigenvalue(self) -> arb:
        return min(map(arb.lower, self.values)).union(max(map(arb.upper, self.values)))

    def times(self, factors: np.ndarray) -> "Trial":
        return Trial(self.matrix, midpoints(self.vector * factors))

    def _driven(self, divisors: tuple[Floats, np.ndarray]) -> sparse.csr_array:
        gain, (mantissas, exponents) = self.matrix.gain(), split(self.vector)
        lengths, targets = np.diff(gain.indptr), gain.indices
        gain.data = np.ldexp(
            gain.data * mantissas[targets] / np.repeat(mantissas * divisors[0], lengths),
            exponents[targets] - np.repeat(exponents + divisors[1], lengths),
        )
        return gain

    def driven(self) -> sparse.csr_array:
        """The driven rates as floats, with any from a state to itself."""
        return self._driven((np.ones(1), np.zeros(1, dtype=int)))

    @cached_property
    def chances(self) -> sparse.csr_array:
        """The driven rates over `sums`. They fit a float even where a whole state's do not."""
        return self._driven(self._split_sums)

    def jumps(self, shares: np.ndarray) -> Jumps:
        """The chances between different states times their source's share, in its arithmetic."""
        if shares.dtype == object:
            plain, counted = self.matrix.plain, self.matrix.counted
            sources, targets = np.hstack([part.floats.tocoo().coords for part in (plain, counted)])
            rates = np.r_[plain.entries, counted.entries * self.matrix.s.exp()]
            rates = rates * self.vector[targets] * (shares / self.vector / self.sums)[sources]
        else:
            chances = self.chances.tocoo()
            (sources, targets), rates = chances.coords, chances.data * shares[chances.row]
        moves = sources != targets
        return Jumps(sources[moves], targets[moves], rates[moves])
