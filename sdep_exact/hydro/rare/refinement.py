"""The least action in the limit of fine grids, and an estimate of its error.

On each grid the typical history's action, which is 0 in the limit, is subtracted. That takes away
the error of all that the count does not change, and so keeps a small action accurate.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from sdep_exact.errors import AccuracyError
from sdep_exact.hydro.rare import guesses
from sdep_exact.hydro.rare.action import Action
from sdep_exact.hydro.rare.grid import Grid, Problem, grid
from sdep_exact.hydro.rare.minimum import minimum
from sdep_exact.model.checks import Floats
from sdep_exact.progress import Progress

#: The error that is promised by default: of N², or of the action, whichever is larger.
ABSOLUTE, RELATIVE = 2e-4, 1e-3
#: By which a level divides the error. It is measured, and below 4 because of the arctic curves.
_GAIN = 3.3
#: Roughly the part of a search that is done before each level. There are no more.
_DONE = (0.0, 0.03, 0.08, 0.2, 0.6)
_SMALL_GRID = 4500


class Path(NamedTuple):
    """The likeliest history on one grid. Its action is right, for that grid, to within `doubt`."""

    grid: Grid
    moves: Floats
    action: float
    doubt: float


class Limit(NamedTuple):
    action: float
    error: float
    likeliest: Path
    typical: Path


def paths(problem: Problem, held: bool, progress: Progress) -> Iterator[Path]:
    """On ever finer grids, each solved from the one before."""
    scale, path = problem.moved**2, None
    for level, done in enumerate(_DONE):
        action = Action(problem, grid(problem, level), held)
        if path is None:
            guess = guesses.spreading(action)
            excess = max(action(guess), scale)
        else:
            guess, scale = guesses.refined(path.grid, path.moves, action), max(scale, path.action)
            excess = scale / 100 / 4**level
        # The last term is the rounding of E T, and of the cost that nearly cancels it.
        tolerance = max(1e-7 * scale, 1e-10 * excess) + 1e-14 * problem.time
        moves = minimum(action, guess, excess, tolerance, partial(progress.update, done))
        path = Path(action.grid, moves, action(moves), 3 * tolerance + 1e-15)
        yield path


def extrapolated(held: list[Path], typical: list[Path]) -> tuple[float, float]:
    """Richardson's limit of three or more levels, and its error.

    The error is a little more than the extrapolation's whole step. That can be small by accident,
    so it is taken to be no less than the step before predicts. Nor are the two histories' errors
    trusted to cancel to less than a tenth, unless the action is so small that they are alike.
    """
    values = [one.action - other.action for one, other in zip(held, typical, strict=True)]
    before, last = values[-2] - values[-3], values[-1] - values[-2]
    uncancelled = min(abs(typical[-1].action - typical[-2].action) / 10, values[-1] / 100)
    error = max(abs(last), abs(before) / _GAIN, uncancelled) / 2
    action = max(values[-1] + last / (_GAIN - 1), 0.0)
    return action, error + 2 * (held[-1].doubt + typical[-1].doubt)


def limit(problem: Problem, tolerance: float | None, progress: Progress) -> Limit:
    """Refine until the error is within the `tolerance`, or by default within the promise."""
    held, typical = [], []
    for pair in zip(paths(problem, True, progress), paths(problem, False, progress), strict=True):
        held.append(pair[0])
        typical.append(pair[1])
        if len(held) < 3:
            continue
        action, error = extrapolated(held, typical)
        allowed = max(ABSOLUTE, RELATIVE * action)
        if pair[0].moves.size < _SMALL_GRID:  # one more level is cheap, and a small action gains
            allowed = min(allowed, max(action / 100, 1e-5 * problem.moved**2))
        if error <= (tolerance or allowed):
            return Limit(action, error, *pair)
    raise AccuracyError(f"the finest grid leaves an error of {error:.2g} N²")
