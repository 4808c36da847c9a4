"""Arrays of long numbers: python-flint's, as NumPy objects, at the caller's precision."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import sparse

from sdep_exact.balls import precision
from sdep_exact.model.checks import Floats

to_long = np.frompyfunc(arb, 1, 1)
_ROWS_AT_ONCE = 256


def midpoints(values: np.ndarray) -> np.ndarray:
    """Without the error radius that a long number carries."""
    return np.frompyfunc(arb.mid, 1, 1)(values) if values.dtype == object else values


def weighted_sum(parts: dict[int, sparse.csr_array], s: arb) -> sparse.csr_array:
    """Σ e^{sc} parts[c] in floats. The exponent sc is not rounded, which would cost digits."""
    with precision(128):
        weights = {count: float((s * count).exp()) for count in parts}
    return sparse.csr_array(sum(weights[count] * part for count, part in parts.items()))


class LongMatrix(NamedTuple):
    """A sparse matrix whose entries are converted once, as that costs more than a product."""

    floats: sparse.csr_array
    entries: np.ndarray

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "LongMatrix":
        matrix = matrix.sorted_indices()  # or SciPy might reorder the floats later
        distinct, which = np.unique(matrix.data, return_inverse=True)
        return cls(matrix, to_long(distinct)[which])

    def transposed(self) -> "LongMatrix":
        floats = self.floats
        places = sparse.csr_array(
            (np.arange(floats.nnz), floats.indices, floats.indptr), floats.shape
        )
        return LongMatrix(sparse.csr_array(floats.T), self.entries[sparse.csr_array(places.T).data])

    def times(self, vector: np.ndarray | None) -> np.ndarray:
        """The product with a vector of long numbers, or the row sums for None."""
        starts = self.floats.indptr
        result = np.full(self.floats.shape[0], arb(0))
        filled = np.flatnonzero(np.diff(starts))
        for first in range(0, len(filled), _ROWS_AT_ONCE):
            rows = filled[first : first + _ROWS_AT_ONCE]
            span = slice(starts[rows[0]], starts[rows[-1] + 1])
            terms = self.entries[span]
            if vector is not None:
                terms = terms * vector[self.floats.indices[span]]
            result[rows] = np.add.reduceat(terms, starts[rows] - span.start)
        return result


def split(vector: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Floats m and integers e with `vector` = m 2^e, however far out of a float's range it is."""
    floats = vector.astype(float)
    mantissas, exponents = np.frexp(floats)
    for k in np.flatnonzero(~((floats > 1e-300) & (floats < 1e300))):
        digits, exponent = map(int, vector[k].mid().man_exp())
        length = digits.bit_length()
        mantissas[k] = digits / (1 << length)
        exponents[k] = exponent + length
    return mantissas, exponents


def logarithms(vector: np.ndarray) -> Floats:
    mantissas, exponents = split(vector)
    return np.log(2 * mantissas) + (exponents - 1) * math.log(2)


def exponentials(logs: Floats) -> np.ndarray:
    inside = np.abs(logs) < 600
    result = to_long(np.exp(logs * inside))
    result[~inside] = [arb(log).exp().mid() for log in logs[~inside].tolist()]
    return result
