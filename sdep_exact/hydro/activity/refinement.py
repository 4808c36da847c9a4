"""The history of minimal action on ever finer grids, until its error is small enough."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

from sdep_exact.errors import AccuracyError
from sdep_exact.hydro.activity.errors import Errors, unresolved
from sdep_exact.hydro.activity.gas import Conditioned
from sdep_exact.hydro.activity.grid import Grids
from sdep_exact.hydro.activity.snapshot import Snapshot, snapshots
from sdep_exact.hydro.minimal_action import guesses
from sdep_exact.hydro.minimal_action.action import Action
from sdep_exact.hydro.minimal_action.minimum import minimum
from sdep_exact.hydro.minimal_action.problem import Path, Problem, tolerance_advice
from sdep_exact.model.checks import Floats
from sdep_exact.progress import Progress

#: The work on a grid is its steps times the cube of its nodes. These are the most by default, which
#: takes some ten seconds, and for a given tolerance.
_DEFAULT_WORK = 1.5e10
_MOST_WORK = 3e11
#: By default, a result with a larger mean error of the density is refused.
_LARGEST_ERROR = 0.1
#: Detail that changes the density by more is not small, and its effect cannot be estimated.
_LARGEST_DETAIL = 0.1


class Solution(NamedTuple):
    """The snapshots and their errors at each time, on a grid of this `shape`: (steps, nodes)."""

    snapshots: list[Snapshot]
    errors: list[Errors]
    shape: tuple[int, ...]
    detail: float

    @property
    def error(self) -> float:
        """The mean error of the density at the worst time, if that can be estimated."""
        if self.detail > _LARGEST_DETAIL:
            return math.inf
        return max(errors.mean for errors in self.errors)


def _paths(problem: Problem, grids: Grids, most_work: float, progress: Progress) -> Iterator[Path]:
    """Each is solved from the one before. There are at least three."""
    tolerance = 1e-7 * grids.mass_scale**2 + 1e-14 * problem.time  # the second is rounding
    path = None
    for level in count():
        grid = grids.at(level)
        work = len(grid.times) * len(grid.nodes) ** 3
        if level >= 3 and work > most_work:
            return
        action = Action(problem, grid, conditioned=False)
        if path is None:
            guess = guesses.spreading(action)
        else:
            guess = guesses.refined(path.grid, path.displacements, action)
        tick = partial(progress.update, work / (work + most_work))
        displacements = minimum(action, guess, 8.0**-level, tolerance, tick)
        path = Path(grid, displacements, math.nan, tolerance)  # the value of the action is not used
        yield path


def _solutions(
    problem: Problem, gas: Conditioned, paths: Iterator[Path], times: Floats
) -> Iterator[Solution]:
    """One for each grid from the third on."""
    by_grid = []
    for path in paths:
        by_grid.append(snapshots(problem, path, times))
        if len(by_grid) < 3:
            continue
        details = unresolved(problem, gas, path.grid, times)
        by_time = zip(*by_grid[-3:], strict=True)
        errors = [Errors(*pair) for pair in zip(by_time, details, strict=True)]
        detail = max(each.density.max() for each in details)
        yield Solution(by_grid[-1], errors, path.displacements.shape, detail)


def _failure(finest: Solution) -> AccuracyError:
    if math.isinf(finest.error):
        return AccuracyError(
            "the initial state has detail that the grid does not resolve, and that has not faded "
            "by the first time; give later times, or a smoother Profile"
        )
    return AccuracyError(
        f"on the finest grid the mean error of the density is {finest.error:.2g}; "
        f"{tolerance_advice(finest.error)}"
    )


def solution(
    problem: Problem, gas: Conditioned, times: Floats, tolerance: float | None, progress: Progress
) -> Solution:
    """On the first grid that meets the `tolerance`, or by default on the finest that is quick."""
    grids = Grids(problem, times)
    most_work = _DEFAULT_WORK if tolerance is None else _MOST_WORK
    paths = _paths(problem, grids, most_work, progress)
    for found in _solutions(problem, gas, paths, times):
        if tolerance is not None and found.error <= tolerance:
            return found
    if tolerance is None and found.error <= _LARGEST_ERROR:
        return found
    raise _failure(found)
