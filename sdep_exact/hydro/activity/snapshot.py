"""The density and the currents at one time, from the solution on one grid.

The label u(x) inverts X(u, t). Then ρ = ∂u/∂x and j = ρ ∂X/∂t, and the integrated current is
u(x, 0) - u(x, t).
"""

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from sdep_exact.hydro.minimal_action.problem import Path, Problem
from sdep_exact.model.checks import Floats
from sdep_exact.model.request import Fields

#: A gap is closed if it is narrower than this fraction of the cells beside it.
_CLOSED = 0.05


class Snapshot:
    """The `nodes` are at the positions `x`, and move at the `velocities`."""

    def __init__(self, problem: Problem, nodes: Floats, x: Floats, velocities: Floats) -> None:
        self._problem = problem
        self.length = problem.geometry.length
        self.nodes = nodes
        self.x = x
        labels, x, velocities = self._continued(nodes, x, velocities)
        x = np.maximum.accumulate(x)  # against the rounding of a turn
        widths = np.diff(x)
        beside = np.r_[widths[1:], 0] + np.r_[0, widths[:-1]]
        is_closed_gap = (np.diff(labels) < 1e-15) & (widths < _CLOSED * beside)
        kept = np.r_[True, (widths > 0) & ~is_closed_gap]
        self._x = x[kept]
        self._velocities = velocities[kept]
        self._label = PchipInterpolator(self._x, labels[kept])

    def _continued(self, labels: Floats, x: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
        """With a turn of the ring on each side, or with empty space around a gas on the line."""
        if np.isinf(self.length):
            extent = np.ptp(x)
            return np.r_[0, labels, 1], np.r_[x[0] - extent, x, x[-1] + extent], np.r_[0, v, 0]
        turns = np.array([[-1], [0], [1]])
        return (labels + turns).ravel(), (x + turns * self.length).ravel(), np.tile(v, 3)

    def __call__(self, x: Floats) -> Fields:
        initial_label = self._problem.geometry.mass_before(self._problem.start, x)
        if np.isinf(self.length):
            turns = np.zeros(len(x))
            x = np.clip(x, self._x[0], self._x[-1])
        else:
            turns = np.floor((x - self.x[0]) / self.length)
            x = x - turns * self.length
        density = np.clip(self._label(x, 1), 0, 1)
        return {
            "density": density,
            "current": density * np.interp(x, self._x, self._velocities),
            "integrated_current": initial_label - self._label(x) - turns,
        }


def snapshots(problem: Problem, path: Path, times: Floats) -> list[Snapshot]:
    """Between the grid's times, each node follows a cubic spline."""
    grid = path.grid
    displacements = CubicSpline(grid.times, np.pad(path.displacements, ((1, 0), (0, 0))))
    # A spline may overshoot where a cell or a gap has closed. No node is to overtake another.
    positions = np.maximum.accumulate(grid.start + displacements(times), axis=1)
    positions = np.minimum(positions, positions[:, :1] + problem.geometry.length)
    velocities = displacements(times, 1)
    return [
        Snapshot(problem, grid.nodes, *each) for each in zip(positions, velocities, strict=True)
    ]
