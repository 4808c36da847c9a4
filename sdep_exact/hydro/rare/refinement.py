"""The minimal action on ever finer grids, until the error of their limit is small enough.

`extrapolation` has the formula for that limit. See "The error" in docs/rare-currents.md.
"""

import math
from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.hydro.minimal_action import guesses
from sdep_exact.hydro.minimal_action.action import Action
from sdep_exact.hydro.minimal_action.minimum import minimum
from sdep_exact.hydro.minimal_action.problem import Path, Problem
from sdep_exact.hydro.rare.extrapolation import extrapolated
from sdep_exact.hydro.rare.grid import grid
from sdep_exact.progress import Progress

#: The error that is promised by default: of N², or of the action, whichever is larger.
ABSOLUTE = 2e-4
RELATIVE = 1e-3
#: Roughly the fraction of the work that is done before each level. There are no more levels.
_PROGRESS_AT_LEVEL = (0.0, 0.03, 0.08, 0.2, 0.6)
#: With fewer unknowns than this, one more level is cheap.
_SMALL_GRID = 4500


class Limit(NamedTuple):
    action: float
    error: float
    likeliest: Path
    typical: Path


class Failure(NamedTuple):
    """`error` is the least that was reached, or infinite if too few grids were solved for one."""

    cause: str
    error: float


def paths(problem: Problem, conditioned: bool, progress: Progress) -> Iterator[Path]:
    """On ever finer grids, each solved from the one before."""
    action_scale = problem.moved**2
    path = None
    for level, done in enumerate(_PROGRESS_AT_LEVEL):
        action = Action(problem, grid(problem, level), conditioned)
        if path is None:
            guess = guesses.spreading(action)
            excess = max(action(guess), action_scale)
        else:
            guess = guesses.refined(path.grid, path.displacements, action)
            action_scale = max(action_scale, path.action)
            excess = action_scale / 100 / 4**level
        rounding = 1e-14 * problem.time  # of E T, and of the integral that nearly cancels it
        tolerance = max(1e-7 * action_scale, 1e-10 * excess) + rounding
        tick = partial(progress.update, done)
        try:
            displacements = minimum(action, guess, excess, tolerance, tick)
        except AccuracyError:  # at very early times rounding can hide the last digits
            tolerance *= 1000
            displacements = minimum(action, guess, excess, tolerance, tick)
        path = Path(action.grid, displacements, action(displacements), 3 * tolerance + 1e-15)
        yield path


def _limits(problem: Problem, progress: Progress) -> Iterator[Limit]:
    """One for each level from the third on."""
    likeliest = []
    typical = []
    for pair in zip(paths(problem, True, progress), paths(problem, False, progress), strict=True):
        likeliest.append(pair[0])
        typical.append(pair[1])
        if len(likeliest) >= 3:
            yield Limit(*extrapolated(problem, likeliest, typical), *pair)


def _promised_error(found: Limit) -> float:
    return max(ABSOLUTE, RELATIVE * found.action)


def _default_tolerance(problem: Problem, found: Limit) -> float:
    if found.likeliest.displacements.size >= _SMALL_GRID:
        return _promised_error(found)
    # One more level is cheap, and a small action gains from it.
    return min(_promised_error(found), max(found.action / 100, 1e-5 * problem.moved**2))


def limit(problem: Problem, tolerance: float | None, progress: Progress) -> Limit | Failure:
    """Refine until the error is within the `tolerance`, or by default within the promise."""
    reached = []
    cause = "the finest grid misses the tolerance"
    try:
        for found in _limits(problem, progress):
            if found.error <= (tolerance or _default_tolerance(problem, found)):
                return found
            reached.append(found)
    except AccuracyError as error:
        cause = str(error)
    except InputError:
        if not reached:
            raise
        cause = "the next grid does not fit in memory"
    if not reached:
        return Failure(cause, math.inf)
    best = min(reached, key=attrgetter("error"))
    if tolerance is None and best.error <= _promised_error(best):
        return best
    return Failure(cause, best.error)
