"""A trial Perron vector in long numbers, and how far it is from an eigenvector.

The long numbers are python-flint's, in NumPy arrays of objects, at the caller's precision.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import sparse

from sdep_exact.conditioning.elimination import Jumps
from sdep_exact.model.checks import Floats

to_long = np.frompyfunc(arb, 1, 1)
midpoints = np.frompyfunc(arb.mid, 1, 1)
_ROWS_AT_ONCE = 2048


def product(matrix: sparse.csr_array, vector: np.ndarray) -> np.ndarray:
    """`matrix @ vector`, for a matrix of floats and a vector of long numbers."""
    result = np.full(len(vector), arb(0))
    filled = np.flatnonzero(np.diff(matrix.indptr))
    for first in range(0, len(filled), _ROWS_AT_ONCE):
        rows = filled[first : first + _ROWS_AT_ONCE]
        entries = slice(matrix.indptr[rows[0]], matrix.indptr[rows[-1] + 1])
        # Converting a float costs more than a product, and most chains have few distinct rates.
        rates, which = np.unique(matrix.data[entries], return_inverse=True)
        terms = vector[matrix.indices[entries]] * to_long(rates)[which]
        result[rows] = np.add.reduceat(terms, matrix.indptr[rows] - entries.start)
    return result


def row_sums(matrix: sparse.csr_array) -> np.ndarray:
    """The sums as long numbers."""
    sums = matrix.sum(axis=1)
    if np.all(matrix.data % 0.5 == 0) and sums.max() < 2**51:  # floats add these exactly
        return to_long(sums)
    return product(matrix, np.full(len(sums), arb(1)))


def split(vector: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Floats m and integers e with `vector` = m 2^e, however far out of a float's range it is."""
    floats = vector.astype(float)
    mantissas, exponents = np.frexp(floats)
    for k in np.flatnonzero(~((floats > 1e-300) & (floats < 1e300))):
        digits, exponent = map(int, vector[k].mid().man_exp())
        length = digits.bit_length()
        mantissas[k], exponents[k] = digits / (1 << length), exponent + length
    return mantissas, exponents


def logarithms(vector: np.ndarray) -> Floats:
    mantissas, exponents = split(vector)
    return np.log(2 * mantissas) + (exponents - 1) * math.log(2)


def exponentials(logs: Floats) -> np.ndarray:
    inside = np.abs(logs) < 600
    result = to_long(np.exp(logs * inside))
    result[~inside] = [arb(log).exp().mid() for log in logs[~inside].tolist()]
    return result


class TiltedMatrix(NamedTuple):
    """A = plain + e^s counted - diag(loss). The losses are long, so that none hides a rate."""

    plain: sparse.csr_array
    counted: sparse.csr_array
    loss: np.ndarray
    s: arb
    twins: np.ndarray  # for each state, the first on which the Perron vector is surely equal

    def gain(self) -> sparse.csr_array:
        return sparse.csr_array(self.plain + math.exp(self.s) * self.counted)


class Trial:
    """A positive vector v. Its `values` (Av)_j / v_j enclose λ (Collatz and Wielandt).

    The driven chain of v jumps j → k at the rate A[j, k] v_k / v_j, and leaves j at `sums[j]`.
    """

    def __init__(self, matrix: TiltedMatrix, vector: np.ndarray) -> None:
        vector = vector[matrix.twins]
        self.matrix, self.vector = matrix, vector
        self.counted_flows = flows = product(matrix.counted, vector)  # without the factor e^s
        flows = flows * matrix.s.exp()
        self.sums = (flows + product(matrix.plain, vector) if matrix.plain.nnz else flows) / vector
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

    def jumps(self, divisors: np.ndarray, long: bool) -> Jumps:
        """The driven rates between different states, each over its source's divisor."""
        if long:
            parts = self.matrix.plain.tocoo(), self.matrix.counted.tocoo()
            sources, targets = np.hstack([part.coords for part in parts])
            rates = np.r_[to_long(parts[0].data), to_long(parts[1].data) * self.matrix.s.exp()]
            rates = rates * self.vector[targets] / (self.vector * divisors)[sources]
        else:
            chances = self.chances
            sources = np.repeat(np.arange(len(divisors)), np.diff(chances.indptr))
            targets = chances.indices
            rates = chances.data * (self.sums / divisors).astype(float)[sources]
        moves = sources != targets
        return Jumps(sources[moves], targets[moves], rates[moves])
