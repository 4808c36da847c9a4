"""W = ½ ∫∫ ln|chord(X(u) - X(u′))| du du′, the logarithm of the ground state Ψ.

It is taken as a sum over the pairs of the cells' centres, plus ½ m² ln(width) for each cell of mass
m. Up to a constant, that is Stirling's correction to the sum. Like the integral, it is concave.
"""

import numpy as np

from sdep_exact.hydro.rare.geometry import Geometry
from sdep_exact.hydro.rare.grid import Grid
from sdep_exact.model.checks import Floats


class Potential:
    """As a function of the nodes' displacements from the start, and 0 there."""

    def __init__(self, geometry: Geometry, grid: Grid) -> None:
        self._geometry, cells = geometry, np.flatnonzero(np.diff(grid.nodes))
        left, right = np.eye(len(grid.nodes))[[cells, cells + 1]]
        self._centre, self._width = (left + right) / 2, right - left
        masses = self._width @ grid.nodes
        self._own, self._pairs = masses**2, np.outer(masses, masses) - np.diag(masses**2)
        self._first = self._distances(grid.start)

    def _distances(self, x: Floats) -> Floats:
        """Between the centres, with the widths on the diagonal."""
        centres = self._centre @ x
        return np.subtract.outer(centres, centres) + np.diag(self._width @ x)

    def __call__(self, moves: Floats) -> float:
        distances, chord = self._first + self._distances(moves), self._geometry.chord
        between = self._pairs * np.log(chord(distances) / chord(self._first))
        within = self._own * np.log(distances.diagonal() / self._first.diagonal())
        return float(between.sum() + within.sum()) / 2

    def slopes(self, moves: Floats) -> tuple[Floats, Floats]:
        """The gradient and the Hessian."""
        distances, centre, width = self._first + self._distances(moves), self._centre, self._width
        forces = (self._pairs * self._geometry.force(distances)).sum(axis=1)
        pressures = self._own / (2 * distances.diagonal())
        springs = self._pairs / self._geometry.chord(distances) ** 2
        hessian = centre.T @ (springs - np.diag(springs.sum(axis=1))) @ centre
        hessian -= (width.T * (pressures / distances.diagonal())) @ width
        return forces @ centre + pressures @ width, hessian
