"""The least action on one grid, by a primal-dual interior-point method.

Each constraint has a slack and a force. Newton's steps, with Mehrotra's predictor and corrector,
balance the forces against the action's gradient while the products slack × force fall to 0.
"""

from collections.abc import Callable

import numpy as np

from sdep_exact.errors import AccuracyError
from sdep_exact.hydro.rare.action import Action
from sdep_exact.model.checks import Floats

_MOST_STEPS = 400


def _reach(values: Floats, change: Floats) -> float:
    """The part of a step that leaves at least a tenth of each value."""
    return 0.9 / max(float((-change / values).max()), 0.9)


def _descend(
    action: Action, moves: Floats, excess: float, tolerance: float, tick: Callable[[], None]
) -> Floats | None:
    slack, tilts = action.slack(moves), action.best_tilts(moves)
    if slack.min() <= 0:
        return None
    forces = excess / len(slack) / slack
    for _ in range(_MOST_STEPS):
        tick()
        gradient, solve, retilt = action.parabola(moves, tilts, forces / slack)
        # What the action may still lose: to the constraints, the moves and the tilts.
        unbalanced = action.push(forces) - gradient
        gap, decrement = float(forces @ slack), float(np.vdot(unbalanced, solve(unbalanced)))
        if max(gap, decrement) < tolerance and action(moves) - action(moves, tilts) < tolerance:
            return moves

        looser = action.loosening(solve(-gradient))
        stronger = -forces * (1 + looser / slack)
        looser, stronger = _reach(slack, looser) * looser, _reach(forces, stronger) * stronger
        predicted = min(float((slack + looser) @ (forces + stronger)) / gap, 1)
        # A gap that ran ahead of the decrement would jam the history against its constraints.
        aim = max(gap * max(predicted**2, 0.05), min(gap, decrement / 10), tolerance / 2)
        wanted = (aim / len(slack) - looser * stronger) / slack

        step = solve(action.push(wanted) - gradient)
        looser = action.loosening(step)
        stronger = wanted - forces * (1 + looser / slack)
        part = _reach(slack, looser)
        moves, forces = moves + part * step, forces + _reach(forces, stronger) * stronger
        # Taken afresh from moves of many turns, the slack of a closed gap would be all rounding.
        slack, tilts = slack + part * looser, tilts + action.problem.gas.tamed(part * retilt(step))
    return None


def minimum(
    action: Action, guess: Floats, excess: float, tolerance: float, tick: Callable[[], None]
) -> Floats:
    """Moves whose action is within a few `tolerance` of the least. `tick` is called at each step.

    The `guess` meets every constraint strictly, and its action is too high by roughly `excess`.
    """
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            moves = _descend(action, guess, excess, tolerance, tick)
    except (FloatingPointError, np.linalg.LinAlgError):
        moves = None
    if moves is None:
        raise AccuracyError("the search for the likeliest history does not converge")
    return moves
