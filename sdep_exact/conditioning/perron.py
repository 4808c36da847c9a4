"""The Perron eigenpair of a Metzler matrix, accurate in every component.

At a tilt of ±30 the components span hundreds of decades, which no plain eigensolver resolves. So
the matrix is rescaled by each approximate eigenvector until the eigenvector is all ones. Its row
sums then all equal the eigenvalue, which certifies it (the Collatz–Wielandt bounds).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats

#: The result is exact for a matrix whose entries differ from the given ones by this fraction.
BACKWARD_ERROR = 1e-13
_FACTORISATION_BUDGET = 3e9


class Perron(NamedTuple):
    value: float
    log_vector: Floats
    balanced: sparse.csr_array  # gain[i, j] v[j] / v[i]


class _Rescaled:
    def __init__(self, gain: sparse.csr_array) -> None:
        self.gain = sparse.csr_array(gain, copy=True)
        self.log_vector = np.zeros(gain.shape[0])

    def divide_out(self, vector: Floats) -> None:
        vector = np.maximum(vector / vector.max(), 1e-140)
        gain = self.gain
        gain.data *= vector[gain.indices] / np.repeat(vector, np.diff(gain.indptr))
        self.log_vector += np.log(vector)


def _factorisation_is_cheap(gain: sparse.csr_array) -> bool:
    rank = np.argsort(csgraph.reverse_cuthill_mckee(gain))
    rows, columns = gain.nonzero()
    bandwidth = float(np.abs(rank[rows] - rank[columns]).max(initial=0))
    return len(rank) * bandwidth**2 <= _FACTORISATION_BUDGET


def _noda_step(matrix: _Rescaled, loss: Floats, sums: Floats) -> None:
    """Inverse iteration, shifted to the upper bound. An M-matrix needs no pivoting."""
    margin = BACKWARD_ERROR / 8
    shift = np.max(sums - loss - margin * (sums + loss))
    system = sparse.diags_array(np.maximum(shift + loss, sums * (1 + margin))) - matrix.gain
    factors = linalg.splu(
        sparse.csc_array(system),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    matrix.divide_out(np.abs(factors.solve(np.ones(len(loss)))))


def _arnoldi_step(matrix: _Rescaled, loss: Floats, sums: Floats) -> None:
    """Arnoldi for the large components, then Jacobi sweeps, which carry them to the small ones."""
    scale = float(np.max(sums + loss))
    operator = (matrix.gain - sparse.diags_array(loss)) / scale + sparse.eye_array(len(loss))
    values, vectors = linalg.eigs(operator, 1, which="LR", v0=np.ones(len(loss)), tol=1e-15)
    vector = np.abs(vectors[:, 0])
    matrix.divide_out(np.maximum(vector, 1e-10 * vector.max()))
    pivot = (values[0].real - 1) * scale + loss
    firm = pivot > 1e-3 * np.median(pivot)
    for _ in range(12):
        vector = np.ones(len(loss))
        for _ in range(8):
            np.divide(matrix.gain @ vector, pivot, out=vector, where=firm)
        matrix.divide_out(vector)


def perron(gain: sparse.csr_array, loss: Floats) -> Perron:
    """The top eigenvalue and right eigenvector of `gain - diag(loss)`, for irreducible gain ≥ 0."""
    least = loss.min()
    matrix, loss = _Rescaled(gain), loss - least
    step, most = (_noda_step, 5000) if _factorisation_is_cheap(gain) else (_arnoldi_step, 25)
    for _ in range(most):
        sums = matrix.gain @ np.ones(len(loss))
        values, slack = sums - loss, BACKWARD_ERROR * (sums + loss)
        low, high = np.max(values - slack), np.min(values + slack)
        if low <= high:
            value = float(np.clip(np.median(values), low, high) - least)
            return Perron(value, matrix.log_vector - matrix.log_vector.max(), matrix.gain)
        try:
            step(matrix, loss, sums)
        except RuntimeError:  # a singular factor, or ARPACK gave up
            break
    raise AccuracyError(
        "the Perron vector did not converge, as the top eigenvalue is nearly degenerate; "
        "use a smaller |s|"
    )
