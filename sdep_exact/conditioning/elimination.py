"""Linear systems of a chain that jumps and is killed.

Each solver inverts M = diag(killing + Σ_k rates[j, k]) - rates, where `rates[j, k]` ≥ 0 is the rate
of j → k. Gaussian elimination finds a pivot as a difference, in which a fast rate swamps the slow
ones. Grassmann, Taksar and Heyman (GTH) take it as the sum of the rates that are left, so that
nothing is subtracted and each entry of M⁻¹ keeps its relative accuracy. docs/conditioning.md, "Any
chain", says when each solver is used.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from flint import arb
from scipy import linalg, sparse
from scipy.sparse.linalg import SuperLU, splu

from sdep_exact.model.checks import Floats

Solve = Callable[[np.ndarray], np.ndarray]
#: An elimination is given up beyond so many dense states, sparse entries or long multiplications.
_DENSE_STATES = 4000
_SPARSE_ENTRIES = 5e7
_LONG_PRODUCTS = 2e6
#: A dense block of up to so many states is eliminated state by state, and a larger one by halves.
_LEAF_STATES = 32
#: Up to so many states are always eliminated as a dense matrix.
_FEW_STATES = 100
#: One entry of a sparse round costs about as much as so many dense multiplications.
_DENSE_GAIN = 1000


class TooLargeError(Exception):
    """The elimination would fill the matrix beyond what its arithmetic can afford."""


class Jumps(NamedTuple):
    """The rates of `sources` → `targets`, none from a state to itself: floats or long numbers."""

    sources: np.ndarray
    targets: np.ndarray
    rates: np.ndarray

    def matrix(self, states: int) -> sparse.csr_array:
        return sparse.csr_array((self.rates, (self.sources, self.targets)), (states, states))


class Factors(Protocol):
    """A factorisation of M, which solves Mx = b or its transpose."""

    work: float  # roughly in nanoseconds, but counted, so that no result depends on a clock

    def __init__(self, jumps: Jumps, killing: np.ndarray) -> None: ...

    def solve(self, vector: np.ndarray, transposed: bool = False) -> np.ndarray: ...


def off_diagonal(matrix: sparse.csr_array) -> sparse.csr_array:
    result = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    result.eliminate_zeros()
    return result


def unpivoted_lu(matrix: sparse.csr_array) -> SuperLU:
    """SuperLU's factors of an M-matrix, which needs no pivoting."""
    return splu(
        sparse.csc_array(matrix),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )


def inverse_powers(solve: Solve, first: np.ndarray) -> np.ndarray:
    """Go on with an inverse iteration from its `first` vector, while the factors are at hand.

    Components that it drains are no longer fed. They then fall to their final size at once, and
    not by one gap ratio in each step, which takes thousands of steps along a chain.
    """
    vector = first
    for _ in range(3):
        vector = vector / vector.max()
        vector = abs(solve(vector * (vector > 1e-12)))
    return vector / vector.max()


class Gauss:
    """Ordinary elimination: the fastest, where the chain is not stiff."""

    def __init__(self, jumps: Jumps, killing: Floats) -> None:
        rates = jumps.matrix(len(killing))
        self._lu = unpivoted_lu(sparse.diags_array(killing + rates.sum(axis=1)) - rates)
        self.work = 50.0 * self._lu.nnz

    def solve(self, vector: Floats, transposed: bool = False) -> Floats:
        return self._lu.solve(vector, "T" if transposed else "N")


def _dense_gth(matrix: Floats, killing: Floats) -> None:
    """Overwrite `matrix` = -rates, whose diagonal is ignored, with L and U as LAPACK packs them."""
    if len(matrix) <= _LEAF_STATES:
        for k in range(len(matrix)):
            row, column = matrix[k, k + 1 :], matrix[k + 1 :, k]
            matrix[k, k] = killing[k] - row.sum()
            column /= matrix[k, k]
            matrix[k + 1 :, k + 1 :] -= column[:, None] * row
            killing[k + 1 :] -= column * killing[k]
        return
    # Eliminate the first half a, for which a jump into the second half b counts as killing.
    middle = len(matrix) // 2
    a, b = slice(middle), slice(middle, None)
    _dense_gth(matrix[a, a], killing[a] - matrix[a, b].sum(axis=1))
    factors = matrix[a, a]
    exits = linalg.solve_triangular(
        factors, np.c_[matrix[a, b], killing[a]], lower=True, unit_diagonal=True, check_finite=False
    )
    matrix[a, b] = exits[:, :-1]
    matrix[b, a] = linalg.solve_triangular(factors, matrix[b, a].T, trans=1, check_finite=False).T
    # The Schur complement is the chain that is watched only while it is in b.
    matrix[b, b] -= matrix[b, a] @ matrix[a, b]
    _dense_gth(matrix[b, b], killing[b] - matrix[b, a] @ exits[:, -1])


def _unconnected_states(rates: sparse.csr_array) -> np.ndarray:
    """A mask of states with few neighbours, no two of which are neighbours."""
    links = sparse.coo_array(rates + rates.T)
    degree = np.bincount(links.row, minlength=rates.shape[0])
    # Multiples of the golden ratio break the ties evenly along a chain.
    rank = degree + np.arange(len(degree)) * 0.6180339887498949 % 1
    chosen = degree <= 2 * np.median(degree)
    chosen[links.row[rank[links.row] > rank[links.col]]] = False
    return chosen


class Gth:
    """GTH in floats: many unconnected states at a time, and by dense blocks once few are left."""

    def __init__(self, jumps: Jumps, killing: Floats) -> None:
        rates = jumps.matrix(len(killing))
        entries = 0
        self._rounds = []
        while (states := len(killing)) > _FEW_STATES:
            removed = _unconnected_states(rates)
            kept = ~removed
            dense_is_faster = states**2 * removed.sum() < _DENSE_GAIN * rates.nnz
            if states <= _DENSE_STATES and dense_is_faster:
                break
            entries += rates.nnz
            # The rounds get dearer and remove fewer states, so this is a lower estimate.
            entries_to_come = rates.nnz * max(states - _DENSE_STATES, 0) / removed.sum()
            if entries + entries_to_come > _SPARSE_ENTRIES:
                raise TooLargeError
            from_kept = rates[kept]
            into = from_kept[:, removed]
            out = rates[removed][:, kept]
            pivots = killing[removed] + out.sum(axis=1)
            new_entries = np.diff(out.indptr)[into.indices].sum()
            if new_entries > _SPARSE_ENTRIES:
                raise TooLargeError
            self._rounds.append((removed, pivots, into, out))
            via_removed = into @ (sparse.diags_array(1 / pivots) @ out)
            rates = off_diagonal(from_kept[:, kept] + via_removed)
            killing = killing[kept] + into @ (killing[removed] / pivots)
        self._dense = -rates.toarray(order="F")
        _dense_gth(self._dense, killing.copy())
        self.work = 100.0 * entries + len(killing) ** 3 / 30

    def solve(self, vector: Floats, transposed: bool = False) -> Floats:
        """Substitute forwards through the rounds, solve the dense rest, and substitute back."""
        stack = []
        for removed, pivots, into, out in self._rounds:
            into, out = (out.T, into.T) if transposed else (into, out)
            stack.append((removed, pivots, out, vector[removed]))
            vector = vector[~removed] + into @ (vector[removed] / pivots)
        if len(vector):
            unpermuted = np.arange(len(vector))
            factors = (self._dense, unpermuted)
            vector = linalg.lu_solve(factors, vector, trans=int(transposed), check_finite=False)
        for removed, pivots, out, right_side in reversed(stack):
            known = vector
            vector = np.empty(len(removed))
            vector[~removed] = known
            vector[removed] = (right_side + out @ known) / pivots
        return vector


def _fewest_neighbours_first(jumps: Jumps, states: int) -> tuple[list[int], int]:
    """The minimum-degree order of elimination, and a bound on the products that it takes."""
    if len(jumps.sources) > _LONG_PRODUCTS:
        raise TooLargeError
    links: list[set[int]] = [set() for _ in range(states)]
    for source, target in zip(jumps.sources.tolist(), jumps.targets.tolist(), strict=True):
        links[source].add(target)
        links[target].add(source)
    queue = sorted((len(links[k]), k) for k in range(states))
    products = 0
    order: dict[int, None] = {}
    while queue:
        degree, k = heapq.heappop(queue)
        if k in order or degree != len(links[k]):  # an outdated entry of the queue
            continue
        order[k] = None
        products += degree**2 + 10
        if products + degree**3 / 3 > _LONG_PRODUCTS:  # its neighbours now form a dense block
            raise TooLargeError
        for j in links[k]:
            links[j] |= links[k]
            links[j] -= {j, k}
            heapq.heappush(queue, (len(links[j]), j))
    return list(order), products


class LongGth:
    """GTH in long numbers, one state at a time."""

    def __init__(self, jumps: Jumps, killing: np.ndarray) -> None:
        order, products = _fewest_neighbours_first(jumps, len(killing))
        killing = killing.copy()
        self.work = 1000.0 * products
        self._steps = {}
        out: list[dict] = [{} for _ in killing]
        origins: list[set[int]] = [set() for _ in killing]
        for source, target, rate in zip(*(part.tolist() for part in jumps), strict=True):
            out[source][target] = rate
            origins[target].add(source)
        for k in order:
            # Balls would count each rounding many times over, and the residual is the judge.
            pivot = sum(out[k].values(), killing[k]).mid()
            into = {j: out[j].pop(k).mid() for j in origins[k]}
            for j, rate in into.items():
                share = rate / pivot
                row = out[j]
                killing[j] += share * killing[k]
                for target, onward in out[k].items():
                    if target != j:
                        row[target] = row.get(target, 0) + share * onward
            for target in out[k]:
                origins[target] |= origins[k]
                origins[target] -= {k, target}
            self._steps[k] = pivot, into, out[k]

    def solve(self, vector: np.ndarray, transposed: bool = False) -> np.ndarray:
        vector = vector.astype(object)
        for k, (pivot, into, out) in self._steps.items():
            vector[k] = arb(vector[k]).mid()
            share = vector[k] / pivot
            for j, rate in (out if transposed else into).items():
                vector[j] += rate * share
        for k, (pivot, into, out) in reversed(self._steps.items()):
            known = (rate * vector[j] for j, rate in (into if transposed else out).items())
            vector[k] = (sum(known, vector[k]) / pivot).mid()
        return vector
