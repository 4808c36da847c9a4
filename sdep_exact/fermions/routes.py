"""What the method "fermion" offers."""

from contextlib import suppress
from functools import partial
from typing import Any

from sdep_exact import limits
from sdep_exact.balls import DEFAULT_TOLERANCE
from sdep_exact.fermions import correlations, integrated, profiles
from sdep_exact.fermions.kernel import Kernel
from sdep_exact.fermions.laws import current_law, tagged_law
from sdep_exact.fermions.listing import Law
from sdep_exact.fermions.workers import stoppable
from sdep_exact.model.checks import integer, positive
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.observables import FLOWS, INSTANTANEOUS, INTEGRATED, MEANS, OBSERVABLES
from sdep_exact.model.request import Fields, Request, Start, microscopic, solve_in_parts
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.progress import OneOfSeveral, Progress
from sdep_exact.registry import Details, Distribution, register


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


_register_fields = partial(register, "fermion", check=_check_fields, seconds=_seconds_for_fields)


@_register_fields(MEANS, (Segment, OpenSegment))
@_register_fields(OBSERVABLES, (Ring, Line))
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
    default_scales = request.only(INTEGRATED) or (request.only(FLOWS) and request.rate != 1)
    if tolerance is not None:
        tolerance = positive(tolerance, "tolerance")
    elif not default_scales:
        tolerance = DEFAULT_TOLERANCE
    state = microscopic(start)
    settings: dict[str, Any] = {"tolerance": tolerance, "progress": progress}
    found, bound = solve_in_parts(
        request,
        partial(profiles.solve, state, workers=workers, algorithm=algorithm, **settings),
        partial(integrated.solve, state, **settings),
    )
    # A replay takes a stored `tolerance` as absolute, so one that scales is not stored.
    details = {} if tolerance is None else {"tolerance": tolerance}
    return found, details | {"error_bound": bound}


def _law(start: Start, request: Request, time: float, tolerance: float, progress: Progress) -> Law:
    (quantity,) = request.observables
    asked = microscopic(start), time, int(request.sites[0]), request.rates, tolerance
    if quantity == "tagged":
        return tagged_law(*asked, progress)
    return current_law(*asked, quantity == "tails", progress)


class _AcceptedError(Exception):
    """Ends an algorithm that has passed its tests of size."""


class _UntilForecast(Progress):
    def forecast(self, seconds: float) -> None:
        raise _AcceptedError


def _check_distributions(
    start: Start, request: Request, tolerance: float = DEFAULT_TOLERANCE
) -> None:
    """Each algorithm tests its size and then gives a forecast, so it is run up to there."""
    tolerance = positive(tolerance, "tolerance")
    with suppress(_AcceptedError):
        _law(start, request, float(request.times[-1]), tolerance, _UntilForecast())


@register("fermion", ("tagged",), (Line,), check=_check_distributions)
@register("fermion", ("counts", "tails"), (Ring, Line), check=_check_distributions)
def distributions(
    start: Start, request: Request, progress: Progress, *, tolerance: float = DEFAULT_TOLERANCE
) -> tuple[list[Distribution], Details]:
    tolerance = positive(tolerance, "tolerance")

    def latest_first(report: Progress) -> list[Law]:  # that one is the likeliest to be refused
        return [
            _law(start, request, time, tolerance, OneOfSeveral(report, index, len(request.times)))
            for index, time in enumerate(request.times[::-1].tolist())
        ]

    laws = stoppable(latest_first, progress)[::-1]
    rows = []
    for law in laws:
        variables = {"probability": law.probability}
        if law.log_probability is not None:
            variables["log_probability"] = law.log_probability
        rows.append((law.values, variables))
    bound = max(law.error_bound for law in laws)
    if len({(law.values[0], law.values[-1]) for law in laws}) > 1:  # so some are padded with zeros
        bound = max(bound, *(law.unlisted for law in laws))
    return rows, {"tolerance": tolerance, "error_bound": bound}


#: Each statistic of the occupations, and whether it needs only the kernel's eigenvalues.
_STATISTICS: dict[str, tuple[Any, bool]] = {
    "joint": (correlations.all_occupied, False),
    "pairs": (correlations.pairs, False),
    "emptiness": (correlations.all_empty, True),
    "counts": (correlations.number_law, True),
}


def _kernel(start: Start, points: Request) -> Kernel:
    return Kernel(microscopic(start), points.rates, points.sites, points.times)


def _check_kernel(start: Start, points: Request, statistic: str = "joint", **_: Any) -> None:
    _kernel(start, points).seconds(compact=_STATISTICS[statistic][1])


@register("fermion", ("Correlations", "correlation"), (Ring, Line, Segment), check=_check_kernel)
def joint_statistics(
    start: Start, points: Request, progress: Progress, *, statistic: str, tolerance: float
) -> tuple[Any, Details]:
    """The request lists points in order of time: its k-th site goes with its k-th time."""
    return _STATISTICS[statistic][0](_kernel(start, points), tolerance, progress), {}
