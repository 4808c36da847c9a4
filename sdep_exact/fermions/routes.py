"""What the method "fermion" offers: whatever a lattice lists an algorithm for."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sdep_exact import limits
from sdep_exact.balls import DEFAULT_TOLERANCE
from sdep_exact.fermions import correlations, integrated, profiles
from sdep_exact.fermions.algorithm import Output, Problem
from sdep_exact.fermions.catalogue import catalogue
from sdep_exact.fermions.distributions import check_distribution, distribution
from sdep_exact.fermions.kernel import Kernel
from sdep_exact.fermions.outputs.distributions import CertifiedDistribution
from sdep_exact.model.checks import integer, positive
from sdep_exact.model.observables import FLOWS, INSTANTANEOUS, INTEGRATED
from sdep_exact.model.request import Fields, Request, Start, microscopic, solve_in_parts
from sdep_exact.parallel.workers import stoppable
from sdep_exact.progress import OneOfSeveral, Progress
from sdep_exact.registry import Details, Distribution, Function, register


def _serves(*outputs: Output, **declarations: Any) -> Callable[[Function], Function]:
    """Register a route on each lattice, for those of the outputs that have an algorithm there."""

    def add(route: Function) -> Function:
        for lattice, algorithms in catalogue().items():
            quantities = tuple(
                name for output in outputs if output in algorithms for name in output.value
            )
            register("fermion", quantities, (lattice,), **declarations)(route)
        return route

    return add


def _checked_workers(workers: int | None) -> int | None:
    if workers is None:
        return None
    return integer(workers, "the number of workers", 1, limits.WORKERS)


def _estimate(start: Start, request: Request, workers: int | None) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
    state = microscopic(start)
    seconds = 0.0
    if part := request.only(INTEGRATED):
        seconds += integrated.estimate(state, part)
    if part := request.only(INSTANTANEOUS):
        seconds += profiles.estimate(state, part, workers)
    return seconds


def _check_fields(start: Start, request: Request, workers: int | None = None, **_: Any) -> None:
    _estimate(start, request, _checked_workers(workers))


def _seconds_for_fields(start: Start, request: Request, **_: Any) -> float:
    return _estimate(start, request, workers=1)


@_serves(
    Output.PROFILES,
    Output.MEAN_CURRENT,
    Output.CURRENT_VARIANCE,
    check=_check_fields,
    seconds=_seconds_for_fields,
)
def fields(
    start: Start,
    request: Request,
    progress: Progress,
    *,
    tolerance: float | None = None,
    workers: int | None = None,
    algorithm: str | None = None,
) -> tuple[Fields, Details]:
    workers = _checked_workers(workers)
    default_scales = request.only(INTEGRATED) or (request.only(FLOWS) and request.rates.w != 1)
    if tolerance is not None:
        tolerance = positive(tolerance, "tolerance")
    elif not default_scales:
        tolerance = DEFAULT_TOLERANCE
    state = microscopic(start)
    settings: dict[str, Any] = {
        "tolerance": tolerance,
        "progress": progress,
        "algorithm": algorithm,
    }
    found, bound = solve_in_parts(
        request,
        partial(profiles.solve, state, workers=workers, **settings),
        partial(integrated.solve, state, **settings),
    )
    # A replay takes a stored `tolerance` as absolute, so one that scales is not stored.
    details = {} if tolerance is None else {"tolerance": tolerance}
    return found, details | {"error_bound": bound}


def _check_distributions(
    start: Start, request: Request, tolerance: float = DEFAULT_TOLERANCE, **_: Any
) -> None:
    problem = Problem(microscopic(start), request, positive(tolerance, "tolerance"))
    check_distribution(problem, float(request.times[-1]))


@_serves(Output.COUNTS, Output.TAILS, Output.TAGGED, check=_check_distributions)
def distributions(
    start: Start,
    request: Request,
    progress: Progress,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    algorithm: str | None = None,
) -> tuple[list[Distribution], Details]:
    tolerance = positive(tolerance, "tolerance")
    problem = Problem(microscopic(start), request, tolerance, algorithm)

    def latest_first(
        report: Progress,
    ) -> list[CertifiedDistribution]:  # that one is the likeliest to be refused
        return [
            distribution(problem, time, OneOfSeveral(report, index, len(request.times)))
            for index, time in enumerate(request.times[::-1].tolist())
        ]

    found = stoppable(latest_first, progress)[::-1]
    rows = []
    for each in found:
        variables = {"probability": each.probability}
        if each.log_probability is not None:
            variables["log_probability"] = each.log_probability
        rows.append((each.values, variables))
    bound = max(each.error_bound for each in found)
    if len({(each.values[0], each.values[-1]) for each in found}) > 1:  # some are padded with zeros
        bound = max(bound, *(each.unlisted for each in found))
    return rows, {"tolerance": tolerance, "error_bound": bound}


#: Each statistic of the occupations, and whether it needs only the kernel's eigenvalues.
_STATISTICS: dict[str, tuple[Any, bool]] = {
    "kernel": (correlations.entries, False),
    "joint": (correlations.all_occupied, False),
    "pairs": (correlations.pairs, False),
    "emptiness": (correlations.all_empty, True),
    "counts": (correlations.number_distribution, True),
}


def _kernel(start: Start, points: Request, algorithm: str | None = None) -> Kernel:
    return Kernel(microscopic(start), points.rates, points.sites, points.times, algorithm)


def _check_kernel(start: Start, points: Request, statistic: str = "joint", **_: Any) -> None:
    _, compact = _STATISTICS[statistic]
    _kernel(start, points).seconds(compact)


@_serves(Output.KERNEL, check=_check_kernel)
def joint_statistics(
    start: Start,
    points: Request,
    progress: Progress,
    *,
    statistic: str,
    tolerance: float,
    algorithm: str | None = None,
) -> tuple[Any, Details]:
    """The request lists points: its k-th site goes with its k-th time.

    For the statistic "kernel" they may come in any order and repeat. The others need distinct ones.
    """
    function, _ = _STATISTICS[statistic]
    values, bound = function(_kernel(start, points, algorithm), tolerance, progress)
    return values, {"tolerance": tolerance, "error_bound": bound}
