"""Richardson's extrapolation of the action, and the estimate of its error.

On the grid of level n, S_n is the conditioned history's action minus the typical history's. The
latter is 0 in the limit. Subtracting it takes away the error of all that the count does not change,
and so keeps a small action accurate. If the error falls by the factor g from level to level, then

    S = S_n + (S_n - S_{n-1})/(g - 1).

The estimate of its error is the sum of three terms: for the size of the cells, for the gaps that
the grid averages over, and for the searches. See "The error" in docs/rare-currents.md.
"""

from itertools import pairwise

import numpy as np

from sdep_exact.hydro.minimal_action.problem import Path, Problem
from sdep_exact.hydro.rare.grid import has_averaged_gap

#: The factor g. It is measured, and below 4 because of the arctic curves.
_ERROR_RATIO = 3.3
#: Down to this true g, half the last change covers what the extrapolation leaves, with a margin.
_LEAST_REGULAR_RATIO = 2.2


def _is_regular(last_change: float, previous_change: float, likeliest: list[Path]) -> bool:
    """Whether one error dominates, and falls about as fast as the extrapolation assumes.

    A finer grid has more histories, and so a lower minimum. If the minimum rises, the quadrature
    has an error of the other sign, and the two can cancel by accident.
    """
    rises = any(
        fine.action > coarse.action + fine.error_bound for coarse, fine in pairwise(likeliest[-3:])
    )
    same_sign = last_change * previous_change > 0
    falls_fast = abs(previous_change) >= _LEAST_REGULAR_RATIO * abs(last_change)
    return same_sign and falls_fast and not rises


def _discretisation_error(last_change: float, previous_change: float, regular: bool) -> float:
    """A little more than the extrapolation's whole step, if the levels converge regularly.

    That step can be small by accident, so it is taken to be no less than the step before predicts.
    An irregular error is taken to be of first order, with g = 2.
    """
    if regular:
        return max(abs(last_change), abs(previous_change) / _ERROR_RATIO) / 2
    return max(abs(last_change), abs(previous_change) / 2)


def _averaging_error(problem: Problem, likeliest: Path, typical: Path) -> float:
    """For the gaps inside cells. Their error stays while the cells are larger than the blocks.

    A cell of mass m and width d has the self-energy ½ m² ln d, and a gap makes its d stand out from
    its neighbours'. The error of that cancels if both histories smooth the gap out, or if both keep
    it. So the estimate is m² times the jumps of ln(d/d_typical) to both neighbours, halved, at the
    final time.
    """
    grid = likeliest.grid
    masses = np.diff(grid.nodes)
    with_mass = masses > 0
    widths = np.diff(grid.start) + np.diff(likeliest.displacements[-1])
    typical_widths = np.diff(grid.start) + np.diff(typical.displacements[-1])
    log_ratios = np.zeros(len(masses))
    log_ratios[with_mass] = np.log(widths[with_mass] / typical_widths[with_mass])

    jumps = np.abs(np.diff(log_ratios)) * (with_mass[:-1] & with_mass[1:])
    to_neighbours = np.r_[0, jumps] + np.r_[jumps, 0]
    return float((masses**2 * to_neighbours / 2)[has_averaged_gap(problem, grid)].sum())


def extrapolated(
    problem: Problem, likeliest: list[Path], typical: list[Path]
) -> tuple[float, float]:
    """The limit of three or more levels, and its error."""
    values = [one.action - other.action for one, other in zip(likeliest, typical, strict=True)]
    last_change = values[-1] - values[-2]
    previous_change = values[-2] - values[-3]
    action = max(values[-1] + last_change / (_ERROR_RATIO - 1), 0.0)

    # The two histories' errors are not trusted to cancel to less than a tenth, unless the action
    # is so small that the histories are alike.
    typical_change = typical[-1].action - typical[-2].action
    uncancelled = min(abs(typical_change) / 10, values[-1] / 100) / 2
    regular = _is_regular(last_change, previous_change, likeliest)
    grid_error = max(_discretisation_error(last_change, previous_change, regular), uncancelled)
    averaging_error = _averaging_error(problem, likeliest[-1], typical[-1])
    search_error = 2 * (likeliest[-1].error_bound + typical[-1].error_bound)
    return action, grid_error + averaging_error + search_error
