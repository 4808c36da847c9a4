"""From the corners of the cells to a gradient, and to a Hessian that is solved as a band.

An unknown meets only those of its own time and the two beside it, so the band is as wide as the
nodes are many. W couples all nodes at the last time, and fits into the same band.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from sdep_exact import limits
from sdep_exact.hydro.rare.geometry import Geometry
from sdep_exact.model.checks import Floats

#: A cell's corners are (early, left), (early, right), (late, left), (late, right). These are their
#: pairs, in the order in which a cell's Hessian is given.
PAIRS = np.triu_indices(4)
_RAISED = 1e-14


class Assembly:
    """The unknowns have the shape (steps, nodes). The time 0 has none."""

    def __init__(self, geometry: Geometry, steps: int, nodes: int) -> None:
        self._shape, self._width = (steps, nodes), nodes + 3
        # The band, the last step's while it is replaced, and the cells' own arrays.
        memory = 8 * steps * nodes * (2 * self._width + 300)
        limits.require_memory(memory, "the next grid of rare", "give a larger tolerance")
        index = np.arange(-nodes, steps * nodes).reshape(-1, nodes)
        ends = geometry.closed(index, 0)
        self._corners = np.stack([ends[:-1, :-1], ends[:-1, 1:], ends[1:, :-1], ends[1:, 1:]])
        # Taking the nodes from both ends in turn keeps a ring's band as narrow as the line's.
        order = np.minimum(2 * np.arange(nodes), 2 * np.arange(nodes)[::-1] + 1)
        self._rank = (index[1:, :1] + order).ravel()
        self._last_pairs = np.triu_indices(nodes)
        first, second = (
            np.r_[self._corners[corner].ravel(), index[-1, node]]
            for corner, node in zip(PAIRS, self._last_pairs, strict=True)
        )
        self._unknown = (first >= 0) & (second >= 0)
        first, second = self._rank[first[self._unknown]], self._rank[second[self._unknown]]
        self._places = np.minimum(first, second) * self._width + np.abs(first - second)

    def gradient(self, at_corners: Floats) -> Floats:
        """The sum at each node of values (corner, step, cell)."""
        nodes = self._shape[1]
        total = np.bincount(self._corners.ravel() + nodes, at_corners.ravel())
        return np.asarray(total[nodes:], float).reshape(self._shape)

    def inverse(
        self, in_cells: Floats, at_end: Floats, inertia: Floats
    ) -> Callable[[Floats], Floats]:
        """Solves with the sum of the cells' Hessians (pair, step, cell) and the last time's.

        A shift of all nodes can be softer than the rounding of that sum, as on a ring at late
        times. So the diagonal is raised a little, and the shift is made up for afterwards. Its
        `inertia` is its stiffness in each step, and then that against the bond at the end.
        """
        entries = np.r_[in_cells.ravel(), at_end[self._last_pairs]][self._unknown]
        band = np.bincount(self._places, entries, len(self._rank) * self._width)
        band = band.reshape(-1, self._width).T
        raised = _RAISED * band[0]
        band[0] += raised
        factor = linalg.cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        shifts = linalg.cholesky_banded([inertia[:-1] + inertia[1:], -inertia[1:]], lower=True)

        def solve(force: Floats) -> Floats:
            ordered = np.empty(force.size)
            ordered[self._rank] = force.ravel()
            found = linalg.cho_solve_banded((factor, True), ordered, check_finite=False)
            held_back = (raised * found).reshape(self._shape).sum(axis=1)
            shift = linalg.cho_solve_banded((shifts, True), held_back, check_finite=False)
            return found[self._rank].reshape(self._shape) + shift[:, None]

        return solve
