"""Certified density, current and activity: the choice of an algorithm, and of its workers."""

from sdep_exact import limits
from sdep_exact.fermions.algorithm import Cost, Output, Problem
from sdep_exact.fermions.catalogue import choose
from sdep_exact.machine import free_memory
from sdep_exact.model.checks import Floats
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.parallel.workers import IDLE_BYTES, available, stoppable
from sdep_exact.progress import Progress

#: A worker takes about half a second to start, so it must have this much to do.
_SECONDS_A_WORKER = 1.5


def _workers(cost: Cost, asked: int | None, problem: Problem) -> int:
    """The number of useful workers, up to those `asked` for. Refuses a job that does not fit."""
    start = problem.start
    times, sites = problem.request.shape
    number = "" if start.particles is None else f" at N = {start.particles:,}"
    what = (
        f"method fermion{number} on {start.lattice.label}, "
        f"for {sites:,} site(s) and {times} time(s)"
    )
    limits.require_memory(cost.memory, what)
    useful = int(cost.seconds / _SECONDS_A_WORKER)
    if useful < 2 or asked == 1:
        return 1
    worker_memory = cost.memory + IDLE_BYTES
    if asked is None:
        fitting = int((free_memory()[0] - cost.memory) / worker_memory)
        return max(1, min(useful, available(), fitting))
    count = min(useful, asked)
    needed = cost.memory + count * worker_memory
    limits.require_memory(needed, f"{what} on {count} workers", "ask for fewer workers")
    return count


def estimate(start: State | Stationary, request: Request, workers: int | None = 1) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
    problem = Problem(start, request)
    cost = choose(Output.PROFILES, problem).cost
    return cost.seconds / _workers(cost, workers, problem)


def solve(
    start: State | Stationary,
    request: Request,
    tolerance: float | None,
    progress: Progress,
    workers: int | None = None,
    algorithm: str | None = None,
) -> tuple[Fields, float]:
    """The fields, and a bound on the absolute error of every value.

    A `tolerance` is absolute. None means the default, in units of w for current and activity.
    A job that is long enough to gain runs in up to `workers` processes, by default one for each
    usable core that the memory allows. Their number changes no bit of the result.
    """
    problem = Problem(start, request, tolerance, algorithm)
    chosen = choose(Output.PROFILES, problem)
    count = _workers(chosen.cost, workers, problem)

    def work(report: Progress) -> tuple[Floats, float]:
        report.forecast(chosen.cost.seconds / count)
        return chosen.run(report, count)

    in_this_process = count == 1 or chosen.has_long_ending()
    values, bound = stoppable(work, progress) if in_this_process else work(progress)
    return dict(zip(request.observables, values, strict=True)), bound
