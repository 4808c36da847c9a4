"""The action on one grid, with its constraints and its first two derivatives.

    S = Σ_cells Δu Δt ⟨max_k [kv - H(k, y)] + E - 1⟩ - (W[X(T)] - W[X(0)])

X is bilinear in each cell, v = ∂X/∂t is the velocity, and y = ∂X/∂u - core is the free length for
each particle. ⟨…⟩ is the mean over the cell's 2 × 2 Gauss points. See "How it is minimised" in
docs/rare-currents.md.

The unknowns are the displacements X(u, t) - X(u, 0), over (time, node) and without the time 0.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdep_exact.hydro.minimal_action.assembly import PAIRS, Assembly
from sdep_exact.hydro.minimal_action.potential import Potential
from sdep_exact.hydro.minimal_action.problem import Grid, Problem
from sdep_exact.model.checks import Floats

#: From the values at the ends of an interval to those at its Gauss points, and to their difference.
_GAUSS = (1 + np.array([[1, -1], [-1, 1]]) / np.sqrt(3)) / 2
_DIFFERENCE = np.array([-1.0, 1.0])
#: From X at a cell's four corners to the displacement v Δt and the width at its four Gauss points,
#: and to its width at the end of its time step.
_DISPLACEMENT = np.array([np.kron(_DIFFERENCE, in_u) for _ in _GAUSS for in_u in _GAUSS])
_WIDTH = np.array([np.kron(in_t, _DIFFERENCE) for in_t in _GAUSS for _ in _GAUSS])
_FINAL_WIDTH = np.kron([0, 1], _DIFFERENCE)


def _outer(first: Floats, second: Floats) -> Floats:
    """The upper triangle of the outer product, over the corners."""
    return first[..., PAIRS[0]] * second[..., PAIRS[1]]


#: The chain rule, from derivatives in those quantities to derivatives in X at the corners.
_TO_GRADIENT = np.vstack([_DISPLACEMENT, _WIDTH])
_TO_HESSIAN = np.vstack(
    [
        _outer(_DISPLACEMENT, _DISPLACEMENT),
        _outer(_DISPLACEMENT, _WIDTH) + _outer(_WIDTH, _DISPLACEMENT),
        _outer(_WIDTH, _WIDTH),
        _outer(_FINAL_WIDTH, _FINAL_WIDTH),
    ]
)


class NewtonSystem(NamedTuple):
    """The quadratic model of the action about one history."""

    gradient: Floats
    #: Applies the inverse of the Hessian.
    solve: Callable[[Floats], Floats]
    #: The change of the multipliers k that goes with a step of the displacements.
    multiplier_update: Callable[[Floats], Floats]


class Action:
    """The action as a function of the displacements, and the linear constraints on them.

    The first constraints say that no cell's free length is negative, at any time. The last ones are
    the `bounds`, which fix the count. Without them, the action is not `conditioned`: its minimum is
    then the typical history's, which tends to 0 on fine grids.
    """

    def __init__(self, problem: Problem, grid: Grid, conditioned: bool) -> None:
        self.problem = problem
        self.grid = grid
        geometry = problem.geometry

        self.masses = np.diff(geometry.closed(grid.nodes, 1.0))
        widths = np.diff(geometry.closed(grid.start, geometry.length))
        #: Of each cell at the time 0.
        self.free_lengths = np.maximum(widths - problem.gas.core * self.masses, 0)

        self.bounds = []
        if conditioned:
            self.bounds = geometry.bounds(grid.nodes, problem.label, problem.bond)
        self._bound_nodes = np.array([bound.node for bound in self.bounds], int)
        self._bound_sides = np.array([bound.side for bound in self.bounds], int)
        beyond_bounds = grid.start[self._bound_nodes] - [bound.x for bound in self.bounds]
        self._initial_bound_slack = self._bound_sides * beyond_bounds

        self._with_mass = np.flatnonzero(np.diff(grid.nodes))  # the other cells are gaps
        self._du = self.masses[self._with_mass]
        self._dt = np.diff(grid.times)[:, None]
        self._cell_shape = len(self._dt), len(self.masses)
        self._potential = Potential(geometry, grid)
        self._assembly = Assembly(geometry, len(self._dt), len(grid.nodes))

    def _width_change(self, displacements: Floats) -> Floats:
        return np.diff(self.problem.geometry.closed(displacements, 0))

    def slack(self, displacements: Floats) -> Floats:
        """By how much each constraint is met."""
        in_cells = np.tile(self.free_lengths, len(displacements))
        return self.slack_change(displacements) + np.r_[in_cells, self._initial_bound_slack]

    def slack_change(self, step: Floats) -> Floats:
        """What a step of the displacements adds to the slack."""
        in_cells = self._width_change(step).ravel()
        at_bounds = self._bound_sides * step[-1, self._bound_nodes]
        return np.r_[in_cells, at_bounds]

    def _split(self, values: Floats) -> tuple[Floats, Floats]:
        """A value for each constraint, as those of the cells and those of the bounds."""
        in_cells, at_bounds = np.split(values, [len(values) - len(self.bounds)])
        return in_cells.reshape(self._cell_shape), at_bounds

    def force_on_nodes(self, forces: Floats) -> Floats:
        """The resultant of the constraint `forces`: the gradient of forces·slack."""
        in_cells, at_bounds = self._split(forces)
        total = self._assembly.gradient(np.multiply.outer(_FINAL_WIDTH, in_cells))
        total[-1, self._bound_nodes] += self._bound_sides * at_bounds
        return total

    def _at_gauss_points(
        self, displacements: Floats, free_lengths: Floats | float
    ) -> tuple[Floats, Floats]:
        """v and y, each over (Gauss point, time step, cell with mass)."""
        cells = self._with_mass
        from_time_0 = np.vstack([np.zeros_like(displacements[0]), displacements])
        v_at_nodes = np.diff(from_time_0, axis=0) / self._dt
        y_at_times = (free_lengths + self._width_change(from_time_0))[:, cells] / self._du
        # Within a cell, v depends on u alone and y on t alone.
        v = np.tensordot(_GAUSS, [v_at_nodes[:, cells], v_at_nodes[:, cells + 1]], 1)
        y = np.tensordot(_GAUSS, [y_at_times[:-1], y_at_times[1:]], 1)
        return np.tile(v, (2, 1, 1)), np.repeat(y, 2, axis=0)

    def is_fluid(self, displacements: Floats) -> np.ndarray:
        """For each Gauss point, whether the density is below 0.99 of close packing."""
        _, y = self._at_gauss_points(displacements, self.free_lengths)
        return y > 0.01 * self.problem.gas.core

    def best_multipliers(self, displacements: Floats) -> Floats:
        """The k that maximises kv - H at each Gauss point."""
        v, y = self._at_gauss_points(displacements, self.free_lengths)
        return self.problem.gas.best_multiplier(v, y)

    def __call__(self, displacements: Floats, multipliers: Floats | None = None) -> float:
        """The action. With other `multipliers` than the best, the value is lower."""
        gas = self.problem.gas
        v, y = self._at_gauss_points(displacements, self.free_lengths)
        k = gas.best_multiplier(v, y) if multipliers is None else multipliers
        escape_rate = gas.escape_rate(1 / self.problem.geometry.length)
        lagrangian = k * v - gas.hamiltonian(k, y) + (escape_rate - 1)
        integral = float(self._dt[:, 0] @ lagrangian.mean(axis=0) @ self._du)
        return integral - self._potential(displacements[-1])

    def _weighted(self, derivatives: list[Floats]) -> Floats:
        """Gives each Gauss point its weight of 1/4, and the cells without mass a 0."""
        stacked = np.vstack(derivatives)
        in_all_cells = np.zeros((len(stacked), *self._cell_shape))
        in_all_cells[:, :, self._with_mass] = stacked / 4
        return in_all_cells

    def newton_system(self, displacements: Floats, k: Floats, stiffness: Floats) -> NewtonSystem:
        """For the saddle point of kv - H, with a spring of the given `stiffness` on each slack.

        Where the gas freezes, v and y vanish together and the best k jumps about with their ratio.
        Newton's method then needs k as an unknown of its own. Its equation v = H_k is local, and
        to first order gives

            δk = (v - H_k)/H_kk + δv/H_kk - (H_ky/H_kk) δy.

        That eliminates δk from the equations for the displacements.
        """
        du = self._du
        dt = self._dt
        v, y = self._at_gauss_points(displacements, self.free_lengths)
        h = self.problem.gas.derivatives(k, y)
        k_residual = (v - h.k) / h.kk
        mixed_derivative = h.ky / h.kk  # which is -∂²ℓ/∂v∂y

        def multiplier_update(step: Floats) -> Floats:
            v_change, y_change = self._at_gauss_points(step, 0)
            return k_residual + v_change / h.kk - mixed_derivative * y_change

        # The derivatives of ℓ Δu Δt in the displacement v Δt and in the width y Δu.
        by_displacement = (k + k_residual) * du
        by_width = -(h.y + h.ky * k_residual) * dt
        by_displacement_twice = du / dt / h.kk
        by_both = -mixed_derivative
        by_width_twice = dt / du * (mixed_derivative * h.ky - h.yy)
        first = self._weighted([by_displacement, by_width])
        second = self._weighted([by_displacement_twice, by_both, by_width_twice])

        # W and the bounds act at the final time alone.
        potential_gradient, potential_hessian = self._potential.derivatives(displacements[-1])
        cell_stiffness, bound_stiffness = self._split(stiffness)

        gradient = self._assembly.gradient(np.tensordot(_TO_GRADIENT.T, first, 1))
        gradient[-1] -= potential_gradient

        cell_hessians = np.tensordot(_TO_HESSIAN.T, np.vstack([second, cell_stiffness[None]]), 1)
        final_hessian = -potential_hessian
        final_hessian[self._bound_nodes, self._bound_nodes] += bound_stiffness
        shift_in_steps = by_displacement_twice.mean(axis=0).sum(axis=1)
        shift_stiffness = np.r_[shift_in_steps, bound_stiffness.sum()]
        solve = self._assembly.inverse(cell_hessians, final_hessian, shift_stiffness)
        return NewtonSystem(gradient, solve, multiplier_update)
