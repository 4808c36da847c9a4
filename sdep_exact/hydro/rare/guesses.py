"""Histories from which the search begins. Each meets every constraint strictly."""

import math

import numpy as np

from sdep_exact.hydro.rare.action import Action
from sdep_exact.hydro.rare.grid import Grid
from sdep_exact.model.checks import Floats


def spreading(action: Action) -> Floats:
    """All cells widen and drift, and the whole is shifted as far as the bond demands."""
    problem, grid = action.problem, action.grid
    shares = action.masses + 0.1 / len(action.masses)  # a cell without mass must open too
    times = grid.times[1:]
    spreads = 2 * np.minimum(np.sqrt(times), problem.start.density * times)
    spreads += min(abs(problem.crossed), 1) * times / problem.time
    rooms = [problem.geometry.widened(action.room, shares / shares.sum(), s) for s in spreads]
    moves = np.cumsum(np.pad(rooms - action.room, ((0, 0), (1, 0))), axis=1)[:, : len(grid.nodes)]
    moves += (problem.gas.bias * times - moves.mean(axis=1))[:, None]
    limits = {1: -math.inf, -1: math.inf}
    limits |= {side: x - grid.start[node] - moves[-1, node] for node, side, x in action.bounds}
    margin = min((limits[-1] - limits[1]) / 2, spreads[-1] / 10)
    shift = min(max(0, limits[1] + margin), limits[-1] - margin)
    return moves + shift * times[:, None] / problem.time


def refined(coarse: Grid, moves: Floats, action: Action) -> Floats:
    """The `moves` of the level before, drawn a little away from the constraints that they touch."""
    fine = action.grid
    index = np.r_[0, np.cumsum(np.where(np.diff(fine.nodes) > 0, 0.5, 1))]
    left, right = np.floor(index).astype(int), np.ceil(index).astype(int)
    masses = np.where(right > left, coarse.nodes[right] - coarse.nodes[left], 1)
    part = (fine.nodes - coarse.nodes[left]) / masses

    def between(x: Floats) -> Floats:
        return x[..., left] + part * (x[..., right] - x[..., left])

    rows = np.pad(between(moves) + (between(coarse.start) - fine.start), ((1, 0), (0, 0)))
    carried = np.column_stack([np.interp(fine.times[1:], coarse.times, row) for row in rows.T])
    return 0.99 * carried + 0.01 * spreading(action)
