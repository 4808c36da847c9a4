"""W = ½ ∫∫ ln|chord(X(u) - X(u′))| du du′, the logarithm of the ground state Ψ.

"The Doob transform" in docs/rare-currents.md derives it. On a grid, whose cell i has the mass m_i,
the centre c_i and the width d_i,

    W = ½ Σ_{i≠j} m_i m_j ln|chord(c_i - c_j)| + ½ Σ_i m_i² ln d_i.

Up to a constant, the self-energy in the second sum is Stirling's correction to the first. Like the
integral, the whole is concave.
"""

import numpy as np

from sdep_exact.hydro.minimal_action.geometry import Geometry
from sdep_exact.hydro.minimal_action.problem import Grid
from sdep_exact.model.checks import Floats


class Potential:
    """W[X] - W[X(0)], as a function of the nodes' displacements."""

    def __init__(self, geometry: Geometry, grid: Grid) -> None:
        self._geometry = geometry
        with_mass = np.flatnonzero(np.diff(grid.nodes))
        left, right = np.eye(len(grid.nodes))[[with_mass, with_mass + 1]]
        # These matrices take values at the nodes to the centres and the widths of the cells.
        self._to_centres = (left + right) / 2
        self._to_widths = right - left
        masses = self._to_widths @ grid.nodes
        self._self_weights = masses**2
        self._pair_weights = np.outer(masses, masses) - np.diag(masses**2)
        self._initial = self._distances(grid.start)

    def _distances(self, x: Floats) -> Floats:
        """c_i - c_j, with the widths d_i on the diagonal."""
        centres = self._to_centres @ x
        return np.subtract.outer(centres, centres) + np.diag(self._to_widths @ x)

    def __call__(self, displacements: Floats) -> float:
        chord = self._geometry.chord
        distances = self._initial + self._distances(displacements)
        pair_energy = self._pair_weights * np.log(chord(distances) / chord(self._initial))
        self_energy = self._self_weights * np.log(distances.diagonal() / self._initial.diagonal())
        return float(pair_energy.sum() + self_energy.sum()) / 2

    def derivatives(self, displacements: Floats) -> tuple[Floats, Floats]:
        """The gradient and the Hessian."""
        distances = self._initial + self._distances(displacements)
        widths = distances.diagonal()

        forces = (self._pair_weights * self._geometry.force(distances)).sum(axis=1)
        pressures = self._self_weights / (2 * widths)
        gradient = forces @ self._to_centres + pressures @ self._to_widths

        couplings = self._pair_weights / self._geometry.chord(distances) ** 2
        in_centres = couplings - np.diag(couplings.sum(axis=1))
        hessian = self._to_centres.T @ in_centres @ self._to_centres
        hessian -= (self._to_widths.T * (pressures / widths)) @ self._to_widths
        return gradient, hessian
