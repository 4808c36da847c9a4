"""The stationary distribution of any generator, with an estimate of its error.

Give one configuration r the weight 1. The weights x of the others then solve A x = b, where A is
minus the generator without r, and b holds the rates out of r. A⁻¹ has no negative entry, so
A⁻¹|A x - b| bounds the error of each weight.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.model.checks import Floats, Ints

#: Up to so many configurations a sparse LU factorisation is quicker than iterating.
_FACTORISED_STATES = 2000
_REFINEMENTS = 2
_GUESSING_STEPS = 500
_TOLERANCE = 1e-12


def closed_class(jumps: sparse.csr_array) -> Ints:
    """The configurations from which the process never leaves, if they are one class."""
    count, labels = csgraph.connected_components(jumps, connection="strong")
    targets, sources = jumps.nonzero()
    left = labels[sources[labels[sources] != labels[targets]]]
    closed = np.setdiff1d(np.arange(count), left)
    if len(closed) > 1:
        raise InputError(
            f"this gas has {len(closed)} stationary states, since some of its moves have the rate "
            "0; start from a configuration"
        )
    return np.flatnonzero(labels == closed[0])


def solver(matrix: sparse.csr_array) -> Callable[[Floats], Floats]:
    """For 1 - P, where P has the jump probabilities among all configurations but one."""
    if matrix.shape[0] <= _FACTORISED_STATES:
        return linalg.splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A").solve

    # A Gauss–Seidel sweep each way follows a drive through the configurations in one step.
    lower, upper = (
        linalg.splu(sparse.csc_array(triangle(matrix)), permc_spec="NATURAL", diag_pivot_thresh=0)
        for triangle in (sparse.tril, sparse.triu)
    )
    sweeps = linalg.LinearOperator(matrix.shape, lambda x: upper.solve(lower.solve(x)), dtype=float)

    def solve(vector: Floats) -> Floats:
        solution, failed = linalg.gcrotmk(matrix, vector, M=sweeps, rtol=1e-8, maxiter=100)
        if failed:
            raise RuntimeError("the iteration has not converged")
        return solution

    return solve


def _most_visited(chances: sparse.csr_array) -> int:
    """A guess, from some steps of the chain of jumps. The bound is small only for such an r."""
    visits = np.ones(chances.shape[0])
    for _ in range(_GUESSING_STEPS):
        visits = (visits + 3 * (chances @ visits)) / 4  # the chain itself may be periodic
    return int(np.argmax(visits))


def _weights(jumps: sparse.csr_array) -> tuple[Floats, float]:
    """The weights of all configurations, and the bound on the sum of their errors."""
    # The residuals are formed in extended precision, in which the escape rates are summed too.
    precise = jumps.astype(np.longdouble)
    escape = precise.sum(axis=0)
    # In terms of the flux out of each configuration, A has a unit diagonal.
    chances = sparse.csr_array(jumps @ sparse.diags_array(1 / escape.astype(float)))
    others = np.arange(jumps.shape[0]) != _most_visited(chances)
    solve = solver(sparse.eye_array(int(others.sum()), format="csr") - chances[others][:, others])
    weights = np.where(others, 0, 1).astype(np.longdouble)
    for _ in range(1 + _REFINEMENTS):
        residual = precise @ weights - escape * weights
        weights[others] += solve(residual[others].astype(float)) / escape[others]
    rounding = 4 * np.finfo(np.longdouble).eps * escape * np.abs(weights)
    residual = np.abs(precise @ weights - escape * weights) + rounding
    errors = solve(residual[others].astype(float)) / escape[others]
    return weights.astype(float), float(np.abs(errors).sum())


def stationary_distribution(jumps: sparse.csr_array) -> Floats:
    """`jumps[i, j]` is the rate from j to i. The errors of the result sum to under 10⁻¹²."""
    recurrent = closed_class(jumps)
    distribution = np.zeros(jumps.shape[0])
    if len(recurrent) == 1:
        distribution[recurrent] = 1
        return distribution
    weights: Floats = np.ones(1)
    error = np.inf
    # The solvers raise if the matrix is singular to rounding. An overflow leaves a NaN.
    with suppress(RuntimeError, ValueError), np.errstate(all="ignore"):
        weights, error = _weights(sparse.csr_array(jumps[recurrent][:, recurrent]))
    if not error <= _TOLERANCE * weights.sum() < np.inf:
        raise AccuracyError(
            "the stationary state of this gas could not be found to 10⁻¹², since it relaxes too "
            "slowly for the range of its rates; start from a configuration"
        )
    distribution[recurrent] = weights.clip(0) / weights.sum()
    return distribution
