"""The kernel between given points of space-time, by the cheapest algorithm. See `points`."""

from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from sdep_exact import limits
from sdep_exact.balls import Balls
from sdep_exact.fermions.algorithm import CLOSED_FORM, Algorithm, Problem, Task, is_frozen
from sdep_exact.fermions.catalogue import algorithms_on, choose
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


class _FrozenKernel(Algorithm[Balls]):
    """Where nothing has moved, the occupations are certain and K is diagonal."""

    name = CLOSED_FORM

    def applies(self) -> bool:
        latest = float(self.request.times.max())
        return isinstance(self.start, State) and is_frozen(self.start, latest)

    def estimate(self) -> tuple[float, float]:
        return 0, 0

    def run(self, progress: Progress, workers: int = 1) -> Balls:
        occupied = np.isin(self.request.sites, self.start.sites)
        return np.diag(occupied).astype(int).astype(object) * arb(1)


class Kernel:
    """K on distinct points, whose sites lie within 0..L-1 on a ring.

    The times are all positive unless the start is stationary, or all the same. With `compact`, at
    one time, a smaller matrix with the same nonzero eigenvalues may stand for K.
    """

    def __init__(
        self,
        start: State | Stationary,
        rates: Rates,
        sites: Ints,
        times: Floats,
        algorithm: str | None = None,
    ) -> None:
        self._problem = Problem(start, Request(times, sites, (), rates), None, algorithm)
        self._points = len(sites)
        self.particles = start.particles

    @cached_property
    def _whole(self) -> Algorithm[Any]:
        frozen = _FrozenKernel(self._problem)
        return frozen if frozen.applies() else choose(Task.KERNEL, self._problem)

    def chosen(self, compact: bool = False) -> Algorithm[Any]:
        is_compact = self.order(compact) < self._points
        return choose(Task.COMPACT_KERNEL, self._problem) if is_compact else self._whole

    def order(self, compact: bool) -> int:
        """The order of `matrix`."""
        is_offered = Task.COMPACT_KERNEL in algorithms_on(self._problem.start.lattice)
        if compact and is_offered and self._whole.name != CLOSED_FORM:
            return min(self._points, self.particles)
        return self._points

    def seconds(self, compact: bool = False) -> float:
        """A rough cost. Refuses a kernel that does not fit in memory."""
        cost = self.chosen(compact).cost
        where = f"at N = {self.particles:,} on {self._problem.start.lattice.label}"
        limits.require_memory(cost.memory, f"the kernel on {self._points} site(s) {where}")
        return cost.seconds

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        """K to the working precision, up to a diagonal similarity."""
        return self.chosen(compact).run(progress)
