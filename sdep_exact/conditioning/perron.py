"""A first estimate of the Perron vector of a Metzler matrix, in floats.

At a tilt of ±30 the components span hundreds of decades, which no plain eigensolver resolves. So
the matrix is rescaled by each approximate eigenvector until the eigenvector is all ones. Rounding
hides any rate below 10⁻¹³ of a state's fastest, so nothing here is certified. The matrix is
gain - diag(loss), and `exit_rates` are the row sums of the rescaled gain.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from sdep_exact.conditioning.elimination import inverse_powers, unpivoted_lu
from sdep_exact.model.checks import Floats

_ROUNDING = 1e-13
#: The multiplications of one factorisation, up to which it is thin, cheap, or at least feasible.
_THIN_WORK = 1e6
_CHEAP_WORK = 3e9
_FEASIBLE_WORK = 1e12


class _Rescaled:
    """The similar matrix diag(v)⁻¹ gain diag(v), and ln v."""

    def __init__(self, gain: sparse.csr_array) -> None:
        self.gain = sparse.csr_array(gain, copy=True)
        self.log_vector = np.zeros(gain.shape[0])

    def divide_out(self, vector: Floats) -> None:
        vector = np.maximum(vector / vector.max(), 1e-140)
        gain = self.gain
        gain.data *= vector[gain.indices] / np.repeat(vector, np.diff(gain.indptr))
        self.log_vector += np.log(vector)

    def symmetrise(self, loss: Floats) -> None:
        """Balance the two directions along a spanning tree, if that lowers the bound on λ.

        This takes out at once the drift of a long chain, which iteration removes site by site.
        """
        gain = self.gain
        both_ways = (gain > 0).multiply(gain.T > 0)
        order, parents = csgraph.breadth_first_order(both_ways, 0, return_predecessors=True)
        if not 1 < len(order) == gain.shape[0]:
            return
        children = order[1:]
        logs = np.zeros(len(order))
        up = np.log(gain[children, parents[children]])
        down = np.log(gain[parents[children], children])
        for child, step in zip(children.tolist(), ((up - down) / 2).tolist(), strict=True):
            logs[child] = logs[parents[child]] + step
        shifts = logs[gain.indices] - np.repeat(logs, np.diff(gain.indptr))
        if np.abs(shifts).max() < 100:
            balanced = gain.copy()
            balanced.data *= np.exp(shifts)
            if np.max(balanced.sum(axis=1) - loss) < np.max(gain.sum(axis=1) - loss):
                self.gain = balanced
                self.log_vector = logs


def _factorisation_work(gain: sparse.csr_array) -> float:
    """The states times the squared bandwidth, in the reverse Cuthill–McKee order."""
    rank = np.argsort(csgraph.reverse_cuthill_mckee(gain))
    rows, columns = gain.nonzero()
    bandwidth = float(np.abs(rank[rows] - rank[columns]).max(initial=0))
    return len(rank) * bandwidth**2


def factorisation_cost(gain: sparse.csr_array) -> str:
    """One of "thin" (nearly a path), "cheap", "banded" (dear, but still sparse) and "full"."""
    states = gain.shape[0]
    work = _factorisation_work(gain)
    if 0 < work <= min(25 * states, _THIN_WORK) and states <= _THIN_WORK / 10:
        return "thin"
    is_like_a_lattice = work < states**3 / 400  # only a band this narrow overstates the work
    if work <= _CHEAP_WORK * (10 if is_like_a_lattice else 1):
        return "cheap"
    is_banded = work < min(_FEASIBLE_WORK, states**3 / 25)
    return "banded" if is_banded else "full"


def _noda_step(matrix: _Rescaled, loss: Floats, exit_rates: Floats) -> None:
    """Inverse iteration, shifted to the upper bound."""
    margin = _ROUNDING / 8
    shift = np.max(exit_rates - loss - margin * (exit_rates + loss))
    system = sparse.diags_array(np.maximum(shift + loss, exit_rates * (1 + margin))) - matrix.gain
    solve = unpivoted_lu(system).solve
    matrix.divide_out(inverse_powers(solve, np.abs(solve(np.ones(len(loss))))))


def _arnoldi_step(matrix: _Rescaled, loss: Floats, exit_rates: Floats) -> None:
    """Arnoldi for the large components, then Jacobi sweeps, which carry them to the small ones."""
    scale = float(np.max(exit_rates + loss))
    operator = (matrix.gain - sparse.diags_array(loss)) / scale + sparse.eye_array(len(loss))
    start = np.ones(len(loss))
    values, vectors = linalg.eigs(operator, 1, which="LR", v0=start, tol=1e-15, maxiter=300)
    vector = np.abs(vectors[:, 0])
    matrix.divide_out(np.maximum(vector, 1e-10 * vector.max()))
    value = (values[0].real - 1) * scale
    slowest = np.argmin(loss)
    for _ in range(12):
        vector = np.ones(len(loss))
        for _ in range(8):
            inflow = matrix.gain @ vector
            # A state that holds the chain knows a small eigenvalue better than Arnoldi's rounding.
            own = inflow[slowest] / vector[slowest]
            pivot = loss + (own if abs(own - value) < 1e-14 * scale else value)
            np.divide(inflow, pivot, out=vector, where=pivot > 1e-14 * scale)
        matrix.divide_out(vector)


def newton_change(
    jump_probabilities: sparse.csr_array, holding_times: Floats, residual: Floats, rtol: float
) -> tuple[Floats, bool]:
    """The change of ln v, from the driven chain's Poisson equation, and whether GMRES gained.

    For each state, `holding_times` is the slowest state's rate over its own, and `residual` is
    its local eigenvalue minus the slowest state's, over its rate.
    """
    slowest = np.argmax(holding_times)

    def linearised(unknowns: Floats) -> Floats:
        """The slowest state's component is held, and its place carries the change of λ."""
        change = unknowns.copy()
        change[slowest] = 0
        return change + unknowns[slowest] * holding_times - jump_probabilities @ change

    operator = linalg.LinearOperator(jump_probabilities.shape, linearised, dtype=float)
    change, _ = linalg.gmres(operator, residual, rtol=rtol, restart=150, maxiter=4)
    converging = np.linalg.norm(linearised(change) - residual) < 0.01 * np.linalg.norm(residual)
    change[slowest] = 0
    return change, bool(converging)


def _sparse_step(matrix: _Rescaled, loss: Floats, exit_rates: Floats) -> None:
    """Newton's method where the vector is nearly right, and otherwise Arnoldi's."""
    values = exit_rates - loss
    residual = (values - values[np.argmin(exit_rates)]) / exit_rates
    if np.all(np.abs(residual) < 0.05):
        jump_probabilities = sparse.diags_array(1 / exit_rates) @ matrix.gain
        change, converging = newton_change(
            jump_probabilities, exit_rates.min() / exit_rates, residual, 1e-6
        )
        if not converging:
            raise RuntimeError("GMRES has stalled")
        matrix.divide_out(np.exp(np.clip(change, -1, 1)))
    else:
        _arnoldi_step(matrix, loss, exit_rates)


def _relaxation_step(matrix: _Rescaled, loss: Floats, exit_rates: Floats) -> None:
    """Move each ln v_j halfway to where its own equation holds, and ln λ after them.

    This goes by ratios alone, so it finds a λ far below the rounding of the fast rates. That is
    what Arnoldi misses when several states tie for the least loss.
    """
    value = np.max(exit_rates - loss)
    for _ in range(200):
        vector = np.ones(len(loss))
        for _ in range(5):
            ratios = matrix.gain @ vector / vector / (value + loss)
            vector *= np.sqrt(np.clip(ratios, 1e-20, 1e20))
        matrix.divide_out(vector)
        value *= np.clip(ratios.max(), 1e-20, 1e20)


def estimate(gain: sparse.csr_array, loss: Floats, cheap: bool) -> Floats:
    """ln v for the top right eigenvector v of `gain - diag(loss)`, with an irreducible gain ≥ 0."""
    matrix = _Rescaled(gain)
    loss = loss - loss.min()
    matrix.symmetrise(loss)
    best = matrix.log_vector.copy()
    steps = [_sparse_step] * 5 + [_relaxation_step] + [_sparse_step] * 10
    if cheap:
        steps = [_noda_step] * 60
    with np.errstate(all="ignore"):
        while True:
            exit_rates = matrix.gain @ np.ones(len(loss))
            values = exit_rates - loss
            slack = _ROUNDING * (exit_rates + loss)
            if not np.isfinite(matrix.log_vector).all():
                return best
            best = matrix.log_vector.copy()
            if not steps or np.max(values - slack) <= np.min(values + slack):
                return best
            step = steps.pop(0)
            try:
                step(matrix, loss, exit_rates)
            except RuntimeError:  # a singular factor, or ARPACK or GMRES gave up
                steps = [other for other in steps if other is not step]
