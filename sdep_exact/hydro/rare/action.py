"""The action of a history that is bilinear in each cell of a grid, and its constraints.

The unknowns, `moves`, are the displacements X(u, t) - X(u, 0) as (time, node), without the time 0.
The cost ℓ is integrated by Gauss's rule, with 2 × 2 points in a cell.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdep_exact.hydro.rare.assembly import PAIRS, Assembly
from sdep_exact.hydro.rare.grid import Grid, Problem
from sdep_exact.hydro.rare.potential import Potential
from sdep_exact.model.checks import Floats

#: From the values at the ends of an interval to those at Gauss's points, and to their difference.
_GAUSS = (1 + np.array([[1, -1], [-1, 1]]) / np.sqrt(3)) / 2
_STEP = np.array([-1.0, 1.0])
#: From a cell's corners to the way gone and the width at its four points, and to its last width.
_WAY = np.array([np.kron(_STEP, across) for _ in _GAUSS for across in _GAUSS])
_WIDTH = np.array([np.kron(along, _STEP) for along in _GAUSS for _ in _GAUSS])
_LAST_WIDTH = np.kron([0, 1], _STEP)


def _products(first: Floats, second: Floats) -> Floats:
    return first[..., PAIRS[0]] * second[..., PAIRS[1]]


_SLOPES = np.vstack([_WAY, _WIDTH])
_BENDS = np.vstack(
    [
        _products(_WAY, _WAY),
        _products(_WAY, _WIDTH) + _products(_WIDTH, _WAY),
        _products(_WIDTH, _WIDTH),
        _products(_LAST_WIDTH, _LAST_WIDTH),
    ]
)


class Parabola(NamedTuple):
    """Newton's model. `solve` inverts its Hessian, and `retilt` gives a step's change of k."""

    gradient: Floats
    solve: Callable[[Floats], Floats]
    retilt: Callable[[Floats], Floats]


class Action:
    """The constraints are that each cell has room at each time, and then the bond's `bounds`.

    Unless it is `held` by those, its least value is the typical history's, which tends to 0.
    """

    def __init__(self, problem: Problem, grid: Grid, held: bool) -> None:
        self.problem, self.grid = problem, grid
        gas, geometry = problem.gas, problem.geometry
        self.masses = np.diff(geometry.closed(grid.nodes, 1.0))
        widths = np.diff(geometry.closed(grid.start, geometry.length))
        self.room = np.maximum(widths - gas.core * self.masses, 0)
        self.bounds = geometry.bounds(grid.nodes, problem.label, problem.bond) if held else []
        self._held = np.array([bound.node for bound in self.bounds], int)
        self._sides = np.array([bound.side for bound in self.bounds], int)
        self._clear = self._sides * (grid.start[self._held] - [bound.x for bound in self.bounds])
        self._filled = np.flatnonzero(np.diff(grid.nodes))
        self._du, self._dt = self.masses[self._filled], np.diff(grid.times)[:, None]
        self._cells = len(self._dt), len(self.masses)
        self._potential = Potential(geometry, grid)
        self._assembly = Assembly(geometry, len(self._dt), len(grid.nodes))

    def _widening(self, moves: Floats) -> Floats:
        return np.diff(self.problem.geometry.closed(moves, 0))

    def slack(self, moves: Floats) -> Floats:
        """By how much each constraint is met."""
        return self.loosening(moves) + np.r_[np.tile(self.room, len(moves)), self._clear]

    def loosening(self, step: Floats) -> Floats:
        """What a step adds to the slack."""
        return np.r_[self._widening(step).ravel(), self._sides * step[-1, self._held]]

    def _split(self, values: Floats) -> tuple[Floats, Floats]:
        """A value for each constraint, as those of the cells and those of the bounds."""
        in_cells, at_bounds = np.split(values, [len(values) - len(self.bounds)])
        return in_cells.reshape(self._cells), at_bounds

    def push(self, forces: Floats) -> Floats:
        """The gradient of forces·slack."""
        in_cells, at_bounds = self._split(forces)
        total = self._assembly.gradient(np.multiply.outer(_LAST_WIDTH, in_cells))
        total[-1, self._held] += self._sides * at_bounds
        return total

    def _motion(self, moves: Floats, room: Floats | float) -> tuple[Floats, Floats]:
        """v and y, as (Gauss point, step, cell with mass)."""
        moves, cells = np.vstack([np.zeros_like(moves[0]), moves]), self._filled
        v = np.diff(moves, axis=0) / self._dt
        y = (room + self._widening(moves))[:, cells] / self._du
        v = np.tensordot(_GAUSS, [v[:, cells], v[:, cells + 1]], 1)
        y = np.tensordot(_GAUSS, [y[:-1], y[1:]], 1)
        return np.tile(v, (2, 1, 1)), np.repeat(y, 2, axis=0)

    def best_tilts(self, moves: Floats) -> Floats:
        return self.problem.gas.best_tilt(*self._motion(moves, self.room))

    def __call__(self, moves: Floats, tilts: Floats | None = None) -> float:
        """The action; with other `tilts` than the best, something less."""
        gas, geometry = self.problem.gas, self.problem.geometry
        v, y = self._motion(moves, self.room)
        k = gas.best_tilt(v, y) if tilts is None else tilts
        costs = k * v - gas.hamiltonian(k, y) + (gas.escape_rate(1 / geometry.length) - 1)
        return float(self._dt[:, 0] @ costs.mean(axis=0) @ self._du) - self._potential(moves[-1])

    def parabola(self, moves: Floats, tilts: Floats, stiffness: Floats) -> Parabola:
        """For the saddle of kv - H, with k eliminated, and with a spring on each slack.

        Where the gas freezes, v and y vanish together and the best k jumps about with their ratio.
        Newton's method then needs k as an unknown of its own.
        """
        (v, y), du, dt = self._motion(moves, self.room), self._du, self._dt
        h = self.problem.gas.slopes(tilts, y)
        lag, lean = (v - h.k) / h.kk, h.ky / h.kk

        def retilt(step: Floats) -> Floats:
            faster, wider = self._motion(step, 0)
            return lag + faster / h.kk - lean * wider

        slopes, bends = (
            np.zeros((len(_SLOPES), *self._cells)),
            np.zeros((len(_BENDS), *self._cells)),
        )
        slopes[:, :, self._filled] = np.vstack([(tilts + lag) * du, -(h.y + h.ky * lag) * dt]) / 4
        vv, vy, yy = du / dt / h.kk, -lean, dt / du * (lean * h.ky - h.yy)
        bends[:-1, :, self._filled] = np.vstack([vv, vy, yy]) / 4
        bends[-1], at_bounds = self._split(stiffness)
        gradient = self._assembly.gradient(np.tensordot(_SLOPES.T, slopes, 1))
        repulsion, at_end = self._potential.slopes(moves[-1])
        gradient[-1] -= repulsion
        at_end[self._held, self._held] -= at_bounds
        inertia = np.r_[vv.mean(axis=0).sum(axis=1), at_bounds.sum()]
        solve = self._assembly.inverse(np.tensordot(_BENDS.T, bends, 1), -at_end, inertia)
        return Parabola(gradient, solve, retilt)
