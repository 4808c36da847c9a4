"""The minimal action of a count through a bond, and its history, in the user's units.

With N particles, S(J, t) = N² s(J/N, wt/N), and the other modules compute s. On a ring that is over
half full, N counts the holes. See "The action" in docs/rare-currents.md.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.hydro.minimal_action.gases import Dyson, Exclusion
from sdep_exact.hydro.minimal_action.geometry import SAME_LABEL
from sdep_exact.hydro.minimal_action.problem import Path, Problem, tolerance_advice
from sdep_exact.hydro.minimal_action.scaling import Scaling
from sdep_exact.hydro.rare.history import History
from sdep_exact.hydro.rare.refinement import Failure, limit
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.progress import SILENT, Progress

#: In units of N. Beyond these, rounding hides the smallest cells, or the action behind E T.
_LONGEST = 1e7
_LATEST = 1e8
#: In units of N. Before this, rounding may keep a search from converging.
_EARLY = 1e-7


class Answer(NamedTuple):
    """P ≈ e^{-action}. There are no histories if nothing can move."""

    action: float
    error: float
    likeliest: History | None
    typical: History | None


@dataclass(frozen=True, eq=False)
class Crossing:
    """The counts through the bond (`bond`, `bond` + 1) from the time 0 until `time`."""

    profile: Profile
    gas: type[Exclusion | Dyson]
    rates: Rates
    time: float
    bond: int

    @property
    def _scaling(self) -> Scaling:
        return Scaling(self.profile, self.gas.core)

    @property
    def _mass(self) -> float:
        return self._scaling.mass

    @property
    def _is_frozen(self) -> bool:
        return self.time == 0 or self._scaling.is_frozen

    def problem(self, count: float) -> Problem:
        """The same question in units of N, with w = 1."""
        scaling = self._scaling
        mass = scaling.mass
        start = scaling.start()
        geometry = scaling.geometry()
        gas = self.gas(scaling.sign * self.rates.bias)
        time = self.rates.w * self.time / mass
        crossed = scaling.sign * count / mass
        bond, label = geometry.target(start, (self.bond + 0.5 - scaling.origin) / mass, crossed)
        return Problem(gas, geometry, start, time, bond, label, crossed)

    def possible(self) -> tuple[float, float]:
        """The least and the greatest count."""
        if self._is_frozen:
            return 0.0, 0.0
        problem = self.problem(0)
        least, most = self._mass * np.array(problem.geometry.counts(problem.start, problem.bond))
        # At B = ±1 the SDEP hops one way only. The Dyson gas still diffuses both ways.
        if self.gas.core and self.rates.bias == 1:
            least = 0.0
        if self.gas.core and self.rates.bias == -1:
            most = 0.0
        return least, most

    def check(self, count: float) -> None:
        """Refuse a count that cannot happen, and scales that floats do not resolve."""
        least, most = self.possible()
        rounding = SAME_LABEL / 2 * self._mass
        if not least - rounding * (least != 0) <= count <= most + rounding * (most != 0):
            raise InputError(
                f"the count {count:.12g} cannot cross the bond {self.bond}; "
                f"give counts from {least + 0:.10g} to {most + 0:.10g}"
            )
        if self._is_frozen:
            return
        problem = self.problem(count)
        if max(problem.start.x[-1], abs(count) / self._mass) > _LONGEST:
            raise InputError(
                f"the initial state, the ring or the count exceeds {_LONGEST:.0e} N; "
                "give a smaller one"
            )
        if problem.time > _LATEST:
            raise InputError(f"wt exceeds {_LATEST:.0e} N; give an earlier time")

    def history(self, problem: Problem, path: Path) -> History:
        scaling = self._scaling
        return History(problem, path, scaling.origin, scaling.mass, scaling.by_holes)

    def attempt(
        self, count: float, progress: Progress, tolerance: float | None
    ) -> Answer | Failure:
        """As `solve`, but a failure is returned, so that the other counts can still be tried."""
        self.check(count)
        if self._is_frozen:
            return Answer(0.0, 0.0, None, None)
        problem = self.problem(count)
        unit = self._mass**2
        with threadpool_limits(1):  # the bands are too narrow to gain, and the bits would vary
            found = limit(problem, tolerance and tolerance / unit, progress)
        if isinstance(found, Failure):
            cause = found.cause
            if math.isinf(found.error) and problem.time < _EARLY:
                cause += f", as can happen for wt below {_EARLY:.0e} N"
            return Failure(cause, unit * found.error)
        likeliest = self.history(problem, found.likeliest)
        typical = self.history(problem, found.typical)
        return Answer(unit * found.action, unit * found.error, likeliest, typical)

    def solve(
        self, count: float, progress: Progress = SILENT, tolerance: float | None = None
    ) -> Answer:
        """`tolerance` is the largest error of the action; by default 2e-4 N² or 0.1 %."""
        (answer,) = all_answered({count: self.attempt(count, progress, tolerance)})
        return answer


def _named(counts: list[float]) -> str:
    noun = "count" if len(counts) == 1 else "counts"
    return f"the {noun} " + ", ".join(f"{count:.12g}" for count in counts)


def _advice(outcomes: dict[float, Answer | Failure]) -> str:
    """What makes the same request succeed. The grids do not depend on the tolerance."""
    hopeless = [count for count, outcome in outcomes.items() if math.isinf(outcome.error)]
    if len(hopeless) == len(outcomes):
        return "no tolerance helps"
    steps = [f"leave out {_named(hopeless)}"] if hopeless else []
    others = [outcome for outcome in outcomes.values() if math.isfinite(outcome.error)]
    if any(isinstance(outcome, Failure) for outcome in others):
        # An answer's error counts too: by default it may exceed a failure's.
        steps.append(tolerance_advice(max(outcome.error for outcome in others)))
    return ", and ".join(steps)


def all_answered(outcomes: dict[float, Answer | Failure]) -> list[Answer]:
    """The answer for each count, or an error that says what became of each."""
    answers = {}
    failed: dict[str, list[float]] = {}  # by their cause
    for count, outcome in outcomes.items():
        if isinstance(outcome, Failure):
            failed.setdefault(outcome.cause, []).append(count)
        else:
            answers[count] = outcome
    if not failed:
        return list(answers.values())
    parts = [f"for {_named(counts)}, {cause}" for cause, counts in failed.items()]
    if answers:
        parts.append(f"{_named(list(answers))} succeeded")
    raise AccuracyError("; ".join([*parts, _advice(outcomes)]))
