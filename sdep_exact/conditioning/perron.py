"""The Perron eigenpair of a Metzler matrix, accurate in every component.

At a tilt of ±30 the components span hundreds of decades, which no plain eigensolver resolves. So
the matrix is rescaled by each approximate eigenvector until the eigenvector is all ones. Its row
sums then all equal the eigenvalue, which certifies it (the Collatz–Wielandt bounds).
"""

from collections.abc import Callable, Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats

#: The result is exact for a matrix whose entries differ from the given ones by this fraction.
BACKWARD_ERROR = 1e-13
_CHEAP_WORK, _FEASIBLE_WORK = 3e9, 1e12  # of one factorisation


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

    def symmetrise(self) -> None:
        """Balance the two directions along a spanning tree, if that lowers the row sums.

        This takes out at once the drift of a long chain, which iteration removes site by site.
        """
        gain = self.gain
        both_ways = (gain > 0).multiply(gain.T > 0)
        order, parents = csgraph.breadth_first_order(both_ways, 0, return_predecessors=True)
        if not 1 < len(order) == gain.shape[0]:
            return
        children, logs = order[1:], np.zeros(len(order))
        up, down = (
            np.log(gain[children, parents[children]]),
            np.log(gain[parents[children], children]),
        )
        for child, step in zip(children.tolist(), ((up - down) / 2).tolist(), strict=True):
            logs[child] = logs[parents[child]] + step
        shifts = logs[gain.indices] - np.repeat(logs, np.diff(gain.indptr))
        if np.abs(shifts).max() < 100:
            balanced = gain.copy()
            balanced.data *= np.exp(shifts)
            if balanced.sum(axis=1).max() < gain.sum(axis=1).max():
                self.gain, self.log_vector = balanced, logs


def _factorisation_work(gain: sparse.csr_array) -> float:
    rank = np.argsort(csgraph.reverse_cuthill_mckee(gain))
    rows, columns = gain.nonzero()
    bandwidth = float(np.abs(rank[rows] - rank[columns]).max(initial=0))
    return len(rank) * bandwidth**2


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
    value, slowest = (values[0].real - 1) * scale, np.argmin(loss)
    for _ in range(12):
        vector = np.ones(len(loss))
        for _ in range(8):
            inflow = matrix.gain @ vector
            # A state that holds the chain knows a small eigenvalue better than Arnoldi's rounding.
            own = inflow[slowest] / vector[slowest]
            pivot = loss + (own if abs(own - value) < 1e-14 * scale else value)
            np.divide(inflow, pivot, out=vector, where=pivot > 1e-14 * scale)
        matrix.divide_out(vector)


def _newton_step(matrix: _Rescaled, loss: Floats, sums: Floats) -> None:
    """Correct ln v by the driven chain's Poisson equation. Its error shrinks with the residual."""
    slowest, values = np.argmin(sums), sums - loss

    def linearised(unknowns: Floats) -> Floats:
        """The slowest state's component is held, and its place carries the change of λ."""
        change = unknowns.copy()
        change[slowest] = 0
        return change + (unknowns[slowest] * sums[slowest] - matrix.gain @ change) / sums

    operator = linalg.LinearOperator(matrix.gain.shape, linearised, dtype=float)
    residual = (values - values[slowest]) / sums
    change, _ = linalg.gmres(operator, residual, rtol=1e-6, restart=150, maxiter=4)
    change[slowest] = 0
    matrix.divide_out(np.exp(np.clip(change, -1, 1)))


def _sparse_step(matrix: _Rescaled, loss: Floats, sums: Floats) -> None:
    values = sums - loss
    near = np.all(np.abs(values - values[np.argmin(sums)]) < 0.05 * sums)
    (_newton_step if near else _arnoldi_step)(matrix, loss, sums)


def _steps(gain: sparse.csr_array) -> Iterator[Callable[[_Rescaled, Floats, Floats], None]]:
    work = _factorisation_work(gain)
    if work > _CHEAP_WORK:
        yield from repeat(_sparse_step, 25)
    if work < _FEASIBLE_WORK:
        yield from repeat(_noda_step, 5000)


def perron(gain: sparse.csr_array, loss: Floats) -> Perron:
    """The top eigenvalue and right eigenvector of `gain - diag(loss)`, for irreducible gain ≥ 0."""
    least = loss.min()
    matrix, loss = _Rescaled(gain), loss - least
    matrix.symmetrise()
    for step in _steps(gain):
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
