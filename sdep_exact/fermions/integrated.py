"""The certified mean and variance of J, the net number of particles that have crossed a bond."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Protocol

import numpy as np

from sdep_exact import limits
from sdep_exact.balls import DEFAULT_TOLERANCE, Part, certify, tolerance_bits
from sdep_exact.fermions.kernel import is_frozen
from sdep_exact.fermions.line import integrated as on_line
from sdep_exact.fermions.ring import integrated as on_ring
from sdep_exact.fermions.segments import integrated as on_segment
from sdep_exact.fermions.workers import stoppable
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.observables import INTEGRATED, VARIANCE
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress, Stage

#: float64 holds a number up to this size to half the default tolerance.
_LARGE = 448


class _Solver(Protocol):
    """The module for one lattice. Each function is for one time."""

    def parts(
        self, start: Any, request: Request, time: float, tolerance: float, progress: Progress
    ) -> Iterator[Part]:
        """The rows of the mean and, if requested, the variance, some bonds at a time."""

    def cost(self, start: Any, request: Request, time: float) -> Floats:
        """Rough (seconds, bytes)."""

    def largest(self, start: Any, rates: Rates, time: float) -> tuple[float, float]:
        """About how large the mean and the variance can be."""


_SOLVERS: dict[type[Lattice], _Solver] = {
    Ring: on_ring,
    Line: on_line,
    Segment: on_segment,
    OpenSegment: on_segment,
}


def _solver(start: State | Stationary) -> _Solver:
    return entry(_SOLVERS, start.lattice, "the integrated current by method fermion")


def estimate(start: State | Stationary, request: Request) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
    times = [time for time in request.times.tolist() if not is_frozen(start, time)]
    if not times or not set(INTEGRATED) & set(request.observables):
        return 0.0
    seconds, memory = _solver(start).cost(start, request, times[-1])
    if not memory:  # a closed form
        return 0.0
    number = "" if start.particles is None else f"N = {start.particles:,} and "
    where = f"at {number}t = {times[-1]:g} on {start.lattice.label}"
    limits.require_memory(memory, f"the integrated current by method fermion {where}")
    return float(seconds) * len(times)


def _solve(
    start: State | Stationary, request: Request, tolerance: float | None, progress: Progress
) -> tuple[Fields, float]:
    wanted = [name for name in request.observables if name in INTEGRATED]
    if not wanted:
        return {}, 0.0
    progress.forecast(estimate(start, request))
    rows, target = 1 + (VARIANCE in wanted), tolerance or DEFAULT_TOLERANCE
    values, bound = np.zeros((rows, *request.shape)), 0.0
    for index, time in enumerate(request.times.tolist()):
        if is_frozen(start, time):
            continue
        sizes = (0, 0) if tolerance else _solver(start).largest(start, request.rates, time)
        units = [max(1.0, size / _LARGE) for size in sizes]
        stage = Stage(progress, index, len(request.times))
        parts = list(_solver(start).parts(start, request, time, target, stage))
        for done, (columns, compute, lost) in enumerate(parts):
            bits = lost + tolerance_bits(target) + 32
            values[:, index, columns], error = certify(compute, bits, target, units[:rows])
            bound = max(bound, error)
            stage.update((done + 1) / len(parts))
    return {name: values[INTEGRATED.index(name)] for name in wanted}, bound


def solve(
    start: State | Stationary, request: Request, tolerance: float | None, progress: Progress
) -> tuple[Fields, float]:
    """The mean and variance, if requested, and a bound on the absolute error of every value.

    A `tolerance` is absolute. None means the default, which grows with values in the hundreds.
    """
    return stoppable(partial(_solve, start, request, tolerance), progress)
