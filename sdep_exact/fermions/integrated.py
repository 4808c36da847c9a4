"""The certified mean and variance of J, the net number of particles that have crossed a bond."""

from dataclasses import replace
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.fermions.algorithm import Algorithm, Output, Problem, is_frozen
from sdep_exact.fermions.catalogue import choose
from sdep_exact.model.observables import INTEGRATED
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.parallel.workers import stoppable
from sdep_exact.progress import Progress, Stage


def _chosen(problem: Problem, time: float) -> Algorithm[Any]:
    request = replace(problem.request, times=np.array([time]))
    output = Output.CURRENT_VARIANCE if request.with_variance else Output.MEAN_CURRENT
    return choose(output, replace(problem, request=request))


def estimate(start: State | Stationary, request: Request, algorithm: str | None = None) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
    times = [time for time in request.times.tolist() if not is_frozen(start, time)]
    if not times or not request.only(INTEGRATED):
        return 0.0
    cost = _chosen(Problem(start, request, None, algorithm), times[-1]).cost
    number = "" if start.particles is None else f"N = {start.particles:,} and "
    where = f"at {number}t = {times[-1]:g} on {start.lattice.label}"
    limits.require_memory(cost.memory, f"the integrated current by method fermion {where}")
    return cost.seconds * len(times)


def solve(
    start: State | Stationary,
    request: Request,
    tolerance: float | None,
    progress: Progress,
    algorithm: str | None = None,
) -> tuple[Fields, float]:
    """The mean and variance, if requested, and a bound on the absolute error of every value.

    A `tolerance` is absolute. None means the default, which grows with values in the hundreds.
    """
    wanted = [name for name in request.observables if name in INTEGRATED]
    if not wanted:
        return {}, 0.0
    problem = Problem(start, request, tolerance, algorithm)

    def work(report: Progress) -> tuple[Fields, float]:
        report.forecast(estimate(start, request, algorithm))
        values = np.zeros((2 if request.with_variance else 1, *request.shape))
        bound = 0.0
        for index, time in enumerate(request.times.tolist()):
            if not is_frozen(start, time):
                stage = Stage(report, index, len(request.times))
                values[:, index], error = _chosen(problem, time).run(stage)
                bound = max(bound, error)
        return {name: values[INTEGRATED.index(name)] for name in wanted}, bound

    return stoppable(work, progress)
