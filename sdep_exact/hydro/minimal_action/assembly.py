"""Finite-element assembly: the cells' derivatives become a gradient and a banded Hessian.

An unknown meets only those of its own time and the two beside it, so the band is as wide as the
nodes are many. W couples all nodes at the final time, and fits into the same band. These are the
banded solves of "How it is minimised" in docs/rare-currents.md.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from sdep_exact import limits
from sdep_exact.hydro.minimal_action.geometry import Geometry
from sdep_exact.model.checks import Floats

#: A cell's corners are (early, left), (early, right), (late, left), (late, right). These are their
#: pairs, in the order in which a cell's Hessian is given.
PAIRS = np.triu_indices(4)
#: The relative amount by which the Hessian's diagonal is raised.
_REGULARISATION = 1e-14


def _chain_factor(springs: Floats) -> Floats:
    """The banded Cholesky factor for a chain of `springs` that is fixed at both ends.

    Each pivot is the next spring plus all earlier ones in series. Elimination would find it by a
    subtraction, which leaves nothing where the springs differ by 16 digits, as at early times.
    """
    in_series = 1 / np.cumsum(1 / springs[:-1])
    diagonal = np.sqrt(in_series + springs[1:])
    return np.array([diagonal, -springs[1:] / diagonal])


class Assembly:
    """The unknowns have the shape (time steps, nodes). The time 0 has none."""

    def __init__(self, geometry: Geometry, steps: int, nodes: int) -> None:
        self._shape = steps, nodes
        self._bandwidth = nodes + 3
        # The band, the last step's while it is replaced, and the cells' own arrays.
        memory = 8 * steps * nodes * (2 * self._bandwidth + 300)
        limits.require_memory(memory, "a grid of rare", "free some memory")

        # The index of each unknown over (time, node). It is negative at the time 0.
        index = np.arange(-nodes, steps * nodes).reshape(-1, nodes)
        ends = geometry.closed(index, 0)
        self._corners = np.stack([ends[:-1, :-1], ends[:-1, 1:], ends[1:, :-1], ends[1:, 1:]])

        # Taking the nodes from both ends in turn keeps a ring's band as narrow as the line's.
        node_order = np.minimum(2 * np.arange(nodes), 2 * np.arange(nodes)[::-1] + 1)
        self._row_of_unknown = (index[1:, :1] + node_order).ravel()

        # The two unknowns of each entry: first the cells' entries, then those of the final time.
        self._final_pairs = np.triu_indices(nodes)
        first, second = (
            np.r_[self._corners[corner].ravel(), index[-1, node]]
            for corner, node in zip(PAIRS, self._final_pairs, strict=True)
        )
        self._after_time_0 = (first >= 0) & (second >= 0)
        rows = self._row_of_unknown[first[self._after_time_0]]
        columns = self._row_of_unknown[second[self._after_time_0]]
        self._places_in_band = np.minimum(rows, columns) * self._bandwidth + np.abs(rows - columns)

    def gradient(self, at_corners: Floats) -> Floats:
        """The sum at each node of values over (corner, time step, cell)."""
        nodes = self._shape[1]
        total = np.bincount(self._corners.ravel() + nodes, at_corners.ravel())
        return np.asarray(total[nodes:], float).reshape(self._shape)

    def _band(self, cell_hessians: Floats, final_hessian: Floats) -> Floats:
        """The whole Hessian, in LAPACK's lower banded form. Its first row is the diagonal."""
        entries = np.r_[cell_hessians.ravel(), final_hessian[self._final_pairs]]
        size = len(self._row_of_unknown) * self._bandwidth
        band = np.bincount(self._places_in_band, entries[self._after_time_0], size)
        return np.asarray(band, float).reshape(-1, self._bandwidth).T

    def inverse(
        self, cell_hessians: Floats, final_hessian: Floats, shift_stiffness: Floats
    ) -> Callable[[Floats], Floats]:
        """Solves with the sum of the cells' Hessians (pair, time step, cell) and the final time's.

        A uniform shift of all nodes can be softer than the rounding of that sum, as on a ring at
        late times. So the diagonal is raised a little, and the shift that this holds back is added
        afterwards. The shifts at successive times form a chain of springs. `shift_stiffness` has
        the spring of each time step, and then that of the bounds at the final time.
        """
        band = self._band(cell_hessians, final_hessian)
        added = _REGULARISATION * band[0]
        band[0] += added
        factor = linalg.cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        chain_factor = _chain_factor(shift_stiffness)

        def solve(force: Floats) -> Floats:
            by_row = np.empty(force.size)
            by_row[self._row_of_unknown] = force.ravel()
            solution = linalg.cho_solve_banded((factor, True), by_row, check_finite=False)
            residual = (added * solution).reshape(self._shape).sum(axis=1)
            shift = linalg.cho_solve_banded((chain_factor, True), residual, check_finite=False)
            return solution[self._row_of_unknown].reshape(self._shape) + shift[:, None]

        return solve
