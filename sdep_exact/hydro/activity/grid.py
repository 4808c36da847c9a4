"""The nested grids in (u, t) on which the history is solved, for some given times.

A history is singular at t = 0 wherever the initial density has a step. The labels are cut there,
and the node at a cut is double, so that a gap can be open. Between the cuts the nodes are evenly
spaced in a monitor function M(u). It grows with the mass, with the change of the initial density,
and as asinh √(distance/scale) from each step, as in `rare`.

The action has no end in time. So the grid goes on to a horizon, by which the gas has all but
relaxed, in steps that soon grow faster than geometrically.
"""

import math
from itertools import pairwise

import numpy as np

from sdep_exact.hydro.activity.gas import Conditioned
from sdep_exact.hydro.minimal_action.geometry import Geometry
from sdep_exact.hydro.minimal_action.problem import Grid, Problem
from sdep_exact.hydro.minimal_action.quantiles import Quantiles
from sdep_exact.model.checks import Floats

#: The coarsest grid's cells for each unit of M, and its steps for each unit of asinh √(t/scale).
_CELLS_A_UNIT = 3
_STEPS_A_UNIT = 5
#: The weight in M of the whole mass, and the largest weight of the change of the density.
_MASS_WEIGHT = 2
_VARIATION_WEIGHT = 4
#: So many steps of the density are cut at most. A step is a change by more than `_STEP` of the
#: highest density.
_MOST_CUTS = 16
_STEP = 0.03
#: Of the mass. The cells between closer cuts would be spoilt by rounding.
_LEAST_INTERVAL = 3e-7
#: The horizon on a ring, in relaxation times after the last time. Its effect falls as e^{-2t/τ}.
_RELAXATION_TIMES = 6
#: On the line its effect falls as 1/t. It lies this many times beyond the last time and the time
#: in which the initial state spreads.
_FAR_HORIZON = 10_000


def relaxation_time(gas: Conditioned, geometry: Geometry) -> float:
    """τ: the lowest Fourier mode of a ring decays as e^{-t/τ}."""
    if math.isinf(geometry.length):
        return math.inf
    speed = float(gas.sound_speed(np.array(1 / geometry.length)))
    return geometry.length / (2 * math.pi * speed)


def horizon(gas: Conditioned, geometry: Geometry, start: Quantiles, last: float) -> float:
    on_ring = last + _RELAXATION_TIMES * relaxation_time(gas, geometry)
    return min(on_ring, _FAR_HORIZON * (last + start.x[-1] ** 2))


def _chords(problem: Problem) -> tuple[Floats, Floats]:
    """The labels at which the initial state's chords meet, and the change of density at each."""
    start = problem.start
    densities = start.densities
    outside = (densities[-1], densities[0]) if math.isfinite(problem.geometry.length) else (0, 0)
    changes = np.abs(np.diff(np.r_[outside[0], densities, outside[1]]))
    return start.u, changes / densities.max()


def _steps(problem: Problem) -> Floats:
    """The labels, from 0 to 1, of the largest steps of the density and of the gaps."""
    labels, changes = _chords(problem)
    largest_first = np.argsort(-changes, kind="stable")
    large = largest_first[changes[largest_first] > _STEP]
    gaps, widths = problem.start.gaps()
    widest_first = np.argsort(-widths, kind="stable")
    steps: list[float] = []
    for label in np.r_[gaps[widest_first], labels[large]]:
        if len(steps) == _MOST_CUTS:
            break
        if all(problem.geometry.mass_between(np.array(steps), label) > _LEAST_INTERVAL):
            steps.append(label)
    return np.sort(steps)


class Grids:
    """Each level halves the cells and the time steps of the one before."""

    def __init__(self, problem: Problem, times: Floats) -> None:
        self._problem = problem
        self._latest = times[-1]
        density = problem.start.density
        melting_time = 0.25 / density**2
        earliest = times[times > 0][0] if self._latest > 0 else melting_time / 100
        self._time_scale = min(earliest, melting_time)
        #: Roughly the mass that has melted at a step by then.
        self.mass_scale = density * math.sqrt(self._time_scale)

        self._steps = _steps(problem)
        first_step = self._steps[0] if len(self._steps) else 0.0
        self._start, first = problem.geometry.unrolled(problem.start, first_step)
        inside = np.abs(self._steps - first - 0.5) < 0.5 - _LEAST_INTERVAL
        self._cuts = np.r_[first, self._steps[inside], first + 1]

    def _monitor(self, first: float, last: float) -> tuple[Floats, Floats]:
        """Many labels between two cuts, and M at each."""
        labels, changes = _chords(self._problem)
        variation = np.cumsum(np.minimum(changes, _STEP))
        variation *= min(1, _VARIATION_WEIGHT / max(variation[-1], 1))

        distances = np.geomspace(1e-11, (last - first) / 2, 2000)
        u = np.r_[first, first + distances, last - distances[-2::-1], last]
        turns, within = np.divmod(u, 1)
        varied = turns * variation[-1] + np.interp(within, labels, variation)
        varied[[0, -1]] = varied[[1, -2]]
        increments = np.hypot(_MASS_WEIGHT * np.diff(u), np.diff(varied))
        monitor = np.r_[0, np.cumsum(increments)]
        if len(self._steps):
            monitor += np.arcsinh(np.sqrt((u - first) / self.mass_scale))
            monitor -= np.arcsinh(np.sqrt((last - u) / self.mass_scale))
        return u, monitor - monitor[0]

    def _nodes(self, first: float, last: float, level: int) -> Floats:
        u, monitor = self._monitor(first, last)
        cells = max(round(_CELLS_A_UNIT * monitor[-1]), 2) << level
        return np.interp(np.linspace(0, monitor[-1], cells + 1), monitor, u)

    def _times(self, level: int) -> Floats:
        """t = scale sinh² ξ, where ξ grows evenly up to the latest time, and faster after it."""
        scale = self._time_scale
        knee = max(math.asinh(math.sqrt(self._latest / scale)), 2)
        end = math.asinh(math.sqrt(self._problem.time / scale))
        extent = knee * math.asinh(end / knee)
        steps = math.ceil(_STEPS_A_UNIT * extent) << level
        return scale * np.sinh(knee * np.sinh(np.linspace(0, extent, steps + 1) / knee)) ** 2

    def at(self, level: int) -> Grid:
        intervals = [self._nodes(*ends, level) for ends in pairwise(self._cuts)]
        # Just inside its interval, an end node is on its own side of a gap.
        inside = [np.clip(u, u[0] + 1e-14, u[-1] - 1e-14) for u in intervals]
        start = np.interp(np.concatenate(inside), self._start.u, self._start.x)
        return Grid(np.concatenate(intervals), self._times(level), start)
