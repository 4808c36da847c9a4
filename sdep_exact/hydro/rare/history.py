"""A history as the user sees it: the density on sites."""

from typing import NamedTuple

import numpy as np

from sdep_exact.hydro.rare.grid import Problem
from sdep_exact.hydro.rare.quantiles import Quantiles
from sdep_exact.hydro.rare.refinement import Path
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
        x = self.path.grid.start + np.pad(self.path.moves, ((1, 0), (0, 0)))
        x = self.problem.geometry.near_start(x)
        return self.origin + self.mass * np.array([x.min(), x.max()])

    def density(self, fractions: Floats, sites: np.ndarray) -> Floats:
        """The mass in the cell of each site, at these fractions of the whole time."""
        geometry, grid = self.problem.geometry, self.path.grid
        moments, labels = fractions * self.problem.time, geometry.closed(grid.nodes, 1)
        moves = [np.interp(moments, grid.times, np.r_[0, node]) for node in self.path.moves.T]
        cells = (sites - self.origin + np.array([[-0.5], [0.5]])) / self.mass
        rows = []
        for x in grid.start + np.transpose(moves):
            before = geometry.mass_before(
                Quantiles(labels, geometry.closed(x, geometry.length)), cells
            )
            rows.append(self.mass * (before[1] - before[0]))
        density = np.clip(rows, 0, 1 if self.problem.gas.core else None)
        return 1 - density if self.holes else density
