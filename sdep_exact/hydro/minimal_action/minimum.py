"""The minimal action on one grid, by a primal-dual interior-point method.

Each constraint has a slack s ≥ 0 and a force f ≥ 0. The minimum obeys the Karush-Kuhn-Tucker
conditions

    ∇S = Σ f ∇s,    f s = 0 for each constraint.

Newton's steps, with Mehrotra's predictor and corrector, solve them with f s = μ while μ falls to 0.
See "How it is minimised" in docs/rare-currents.md.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np

from sdep_exact.errors import AccuracyError
from sdep_exact.hydro.minimal_action.action import Action, NewtonSystem
from sdep_exact.model.checks import Floats

_MOST_STEPS = 400
#: A velocity that is too small by the factor e^Δk shows about Δk² e^{-Δk} of its cost in Newton's
#: decrement. Beyond this Δk that is under 10⁻⁴, and can pass for convergence.
_LARGE_UPDATE = 15
#: With such a multiplier, a minimum is accepted only after so many further steps gain nothing.
_CONFIRMING_STEPS = 12


def _step_length(values: Floats, change: Floats) -> float:
    """The fraction of a step, at most 1, that leaves at least a tenth of each value."""
    return 0.9 / max(float((-change / values).max()), 0.9)


class _Iterate:
    """The state of the search, with the Newton system at that state."""

    def __init__(
        self, action: Action, displacements: Floats, k: Floats, slack: Floats, forces: Floats
    ) -> None:
        self._action = action
        self.displacements = displacements
        self._k = k
        self._slack = slack
        self._forces = forces
        self._system: NewtonSystem = action.newton_system(displacements, k, forces / slack)

        unbalanced = action.force_on_nodes(forces) - self._system.gradient
        self._duality_gap = float(forces @ slack)
        self._balancing_step = self._system.solve(unbalanced)
        self._newton_decrement = float(np.vdot(unbalanced, self._balancing_step))

    @cached_property
    def value(self) -> float:
        """The action."""
        return self._action(self.displacements)

    def is_converged(self, tolerance: float) -> bool:
        """Whether the constraints, the displacements and the multipliers k leave little to gain."""
        if max(self._duality_gap, self._newton_decrement) >= tolerance:
            return False
        return self.value - self._action(self.displacements, self._k) < tolerance

    def may_be_stalled(self) -> bool:
        """Whether Newton's decrement may understate what is left to gain.

        The cost v ln v has the curvature 1/v. A velocity that is too small by many powers of ten
        adds nothing to the decrement, and shows only in the large update of its multiplier. Where
        the gas is frozen, a large update says nothing.
        """
        update = self._system.multiplier_update(self._balancing_step)
        is_large = np.abs(update) > _LARGE_UPDATE
        return bool((is_large & self._action.is_fluid(self.displacements)).any())

    def _target_forces(self, tolerance: float) -> Floats:
        """Mehrotra's predictor: a trial step to μ = 0 decides the next μ. Returns about μ/s."""
        slack = self._slack
        forces = self._forces
        gap = self._duality_gap

        slack_change = self._action.slack_change(self._system.solve(-self._system.gradient))
        force_change = -forces * (1 + slack_change / slack)
        slack_change = _step_length(slack, slack_change) * slack_change
        force_change = _step_length(forces, force_change) * force_change
        predicted_ratio = min(float((slack + slack_change) @ (forces + force_change)) / gap, 1)

        predicted_gap = gap * max(predicted_ratio**2, 0.05)
        # A gap that ran ahead of the decrement would jam the history against its constraints.
        least_gap = min(gap, self._newton_decrement / 10)
        mu = max(predicted_gap, least_gap, tolerance / 2) / len(slack)
        return (mu - slack_change * force_change) / slack

    def advanced(self, tolerance: float) -> "_Iterate":
        """Mehrotra's corrector: the Newton step to the target forces, cut short to stay inside."""
        action = self._action
        target = self._target_forces(tolerance)
        step = self._system.solve(action.force_on_nodes(target) - self._system.gradient)
        slack_change = action.slack_change(step)
        force_change = target - self._forces * (1 + slack_change / self._slack)

        length = _step_length(self._slack, slack_change)
        displacements = self.displacements + length * step
        k = self._k + action.problem.gas.damped(length * self._system.multiplier_update(step))
        # Taken afresh from displacements of many turns, a closed gap's slack would be all rounding.
        slack = self._slack + length * slack_change
        forces = self._forces + _step_length(self._forces, force_change) * force_change
        return _Iterate(action, displacements, k, slack, forces)


def _iterates(action: Action, guess: Floats, excess: float, tolerance: float) -> Iterator[_Iterate]:
    """The steps of the search, without end unless rounding spoils one."""
    slack = action.slack(guess)
    if slack.min() <= 0:
        return
    forces = excess / len(slack) / slack
    with suppress(FloatingPointError, np.linalg.LinAlgError):
        iterate = _Iterate(action, guess, action.best_multipliers(guess), slack, forces)
        while True:
            yield iterate
            iterate = iterate.advanced(tolerance)


def _search(
    iterates: Iterator[_Iterate], tolerance: float, tick: Callable[[], None]
) -> Floats | None:
    """The first converged iterate that the steps after it do not improve on."""
    best = None
    value = 0.0
    last_step = 0
    for step, iterate in enumerate(islice(iterates, _MOST_STEPS)):
        tick()
        if best is not None and iterate.value < value - 3 * tolerance:
            best = None
        if best is None and iterate.is_converged(tolerance):
            best = iterate.displacements
            value = iterate.value
            last_step = step + _CONFIRMING_STEPS
        if best is not None and (step == last_step or not iterate.may_be_stalled()):
            break
    return best


def minimum(
    action: Action, guess: Floats, excess: float, tolerance: float, tick: Callable[[], None]
) -> Floats:
    """Displacements whose action is within a few `tolerance` of the minimum.

    The `guess` meets every constraint strictly, and its action is too high by roughly `excess`.
    `tick` is called at each step.
    """
    displacements = None
    with suppress(FloatingPointError), np.errstate(over="raise", divide="raise", invalid="raise"):
        displacements = _search(_iterates(action, guess, excess, tolerance), tolerance, tick)
    if displacements is None:
        raise AccuracyError("the minimisation of the action does not converge")
    return displacements
