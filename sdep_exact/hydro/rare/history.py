"""A history on its grid, and as the user sees it: the density on sites.

The density at the site x is u(x + ½) - u(x - ½), where u(x) inverts the X(u, t) of "How it is
minimised" in docs/rare-currents.md.
"""

from typing import NamedTuple

import numpy as np

from sdep_exact.hydro.minimal_action.problem import Path, Problem
from sdep_exact.hydro.minimal_action.quantiles import Quantiles
from sdep_exact.model.checks import Floats


class History(NamedTuple):
    """The `path` of the particles, or of the `holes`. Its x stands for `origin` + `mass` x."""

    problem: Problem
    path: Path
    origin: float
    mass: float
    holes: bool

    def ends(self) -> Floats:
        """The least and the greatest position that the path reaches, in sites."""
        x = self.path.grid.start + np.pad(self.path.displacements, ((1, 0), (0, 0)))
        x = self.problem.geometry.near_start(x)
        return self.origin + self.mass * np.array([x.min(), x.max()])

    def density(self, fractions: Floats, sites: np.ndarray) -> Floats:
        """The mass in the cell of each site, at these fractions of the whole time."""
        geometry = self.problem.geometry
        grid = self.path.grid
        times = fractions * self.problem.time
        displacements = [
            np.interp(times, grid.times, np.r_[0, node]) for node in self.path.displacements.T
        ]
        labels = geometry.closed(grid.nodes, 1)
        site_edges = (sites - self.origin + np.array([[-0.5], [0.5]])) / self.mass
        rows = []
        for positions in grid.start + np.transpose(displacements):
            state = Quantiles(labels, geometry.closed(positions, geometry.length))
            to_left_edge, to_right_edge = geometry.mass_before(state, site_edges)
            rows.append(self.mass * (to_right_edge - to_left_edge))
        density = np.clip(rows, 0, 1 if self.problem.gas.core else None)
        return 1 - density if self.holes else density
