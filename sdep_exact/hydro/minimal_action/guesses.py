"""Histories from which the search begins. Each meets every constraint strictly.

The action is convex, so a guess changes the number of steps and not the minimum. See "How it is
minimised" in docs/rare-currents.md.
"""

import math

import numpy as np

from sdep_exact.hydro.minimal_action.action import Action
from sdep_exact.hydro.minimal_action.problem import Grid
from sdep_exact.model.checks import Floats


def _shift_within_bounds(action: Action, final: Floats, margin: float) -> float:
    """The least shift of the `final` displacements that meets the bounds with a `margin`."""
    least = -math.inf
    most = math.inf
    for node, side, x in action.bounds:
        touching = x - action.grid.start[node] - final[node]
        if side > 0:
            least = touching
        else:
            most = touching
    margin = min((most - least) / 2, margin)
    return min(max(0, least + margin), most - margin)


def spreading(action: Action) -> Floats:
    """All cells widen and drift, and the whole is shifted as far as the bond demands."""
    problem = action.problem
    times = action.grid.times[1:]

    # The gas spreads ballistically at first, and diffusively later.
    spreads = 2 * np.minimum(np.sqrt(times), problem.start.density * times)
    spreads += min(abs(problem.crossed), 1) * times / problem.time
    weights = action.masses + 0.1 / len(action.masses)  # a cell without mass must open too
    shares = weights / weights.sum()
    free_lengths = [problem.geometry.widened(action.free_lengths, shares, s) for s in spreads]

    widening = np.pad(free_lengths - action.free_lengths, ((0, 0), (1, 0)))
    displacements = np.cumsum(widening, axis=1)[:, : len(action.grid.nodes)]
    drift = problem.gas.bias * times
    displacements += (drift - displacements.mean(axis=1))[:, None]

    shift = _shift_within_bounds(action, displacements[-1], spreads[-1] / 10)
    return displacements + shift * times[:, None] / problem.time


def refined(coarse: Grid, displacements: Floats, action: Action) -> Floats:
    """The `coarse` grid's solution, drawn a little away from the constraints that it touches."""
    fine = action.grid
    # The place of each fine node among the coarse ones. Cells without mass are not halved.
    index = np.r_[0, np.cumsum(np.where(np.diff(fine.nodes) > 0, 0.5, 1))]
    left = np.floor(index).astype(int)
    right = np.ceil(index).astype(int)
    masses = np.where(right > left, coarse.nodes[right] - coarse.nodes[left], 1)
    fraction = (fine.nodes - coarse.nodes[left]) / masses

    def at_fine_nodes(x: Floats) -> Floats:
        return x[..., left] + fraction * (x[..., right] - x[..., left])

    initial_offset = at_fine_nodes(coarse.start) - fine.start
    at_coarse_times = np.pad(at_fine_nodes(displacements) + initial_offset, ((1, 0), (0, 0)))
    interpolated = np.column_stack(
        [np.interp(fine.times[1:], coarse.times, node) for node in at_coarse_times.T]
    )
    return 0.99 * interpolated + 0.01 * spreading(action)
