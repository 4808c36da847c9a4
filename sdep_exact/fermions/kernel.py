"""The kernel between any points of space-time, by the cheapest algorithm."""

from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from sdep_exact import limits
from sdep_exact.balls import Balls
from sdep_exact.fermions.algorithm import CLOSED_FORM, Algorithm, Cost, Output, Problem
from sdep_exact.fermions.catalogue import algorithms_on, choose
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress

_POINT = np.dtype([("time", np.float64), ("site", np.int64)])


class Kernel:
    """K between the points (k-th site, k-th time), in any order.

    A repeated point repeats its row and its column. Where nothing can have moved, a point has its
    occupation on the diagonal, and 0 elsewhere in its row and its column.

    With `compact`, for distinct points at one time, a smaller matrix with the same nonzero
    eigenvalues may stand for K.
    """

    def __init__(
        self,
        start: State | Stationary,
        rates: Rates,
        sites: Ints,
        times: Floats,
        algorithm: str | None = None,
    ) -> None:
        self._start = start
        self.particles = start.particles
        points = np.rec.fromarrays([times, start.lattice.reduce(sites)], dtype=_POINT)
        self._distinct, self._places = np.unique(points, return_inverse=True)
        is_frozen = start.lattice.is_frozen(start.particles)
        is_initial = isinstance(start, State) & (self._distinct["time"] == 0)
        #: The indices of the distinct points whose occupation is random.
        self._random = np.flatnonzero(~(is_frozen | is_initial))
        random = self._distinct[self._random]
        request = Request(random["time"], random["site"], (), rates)
        self._problem = Problem(start, request, None, algorithm)

    @cached_property
    def _whole(self) -> Algorithm[Any]:
        return choose(Output.KERNEL, self._problem)

    def _is_compact(self, compact: bool) -> bool:
        return (
            compact
            and len(self._random) > self.particles
            and Output.COMPACT_KERNEL in algorithms_on(self._start.lattice)
            and self._whole.name != CLOSED_FORM
        )

    def order(self, compact: bool) -> int:
        """The order of `matrix`."""
        return self.particles if self._is_compact(compact) else len(self._places)

    def cost(self, compact: bool = False) -> Cost:
        if self._is_compact(compact):
            return choose(Output.COMPACT_KERNEL, self._problem).cost
        return self._whole.cost if len(self._random) else Cost(0, 0)

    def seconds(self, compact: bool = False) -> float:
        """A rough cost. Refuses a kernel that does not fit in memory."""
        seconds, memory = self.cost(compact)
        where = f"at N = {self.particles:,} on {self._start.lattice.label}"
        limits.require_memory(memory, f"the kernel on {len(self._places)} site(s) {where}")
        return seconds

    def _initial_occupations(self) -> Ints:
        """The distinct points' occupations, which in equilibrium only a frozen lattice needs."""
        sites = self._distinct["site"]
        if isinstance(self._start, State):
            return np.isin(sites, self._start.sites).astype(int)
        return np.full(len(sites), int(self.particles > 0))

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        """K to the working precision, up to a diagonal similarity."""
        if self._is_compact(compact):
            return choose(Output.COMPACT_KERNEL, self._problem).run(progress)
        matrix = np.diag(self._initial_occupations()).astype(object) * arb(1)
        if len(self._random):
            matrix[np.ix_(self._random, self._random)] = self._whole.run(progress)
        return matrix[np.ix_(self._places, self._places)]
