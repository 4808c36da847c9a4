"""Whether a method can take a request of this size, found without doing the work.

Each check runs the tests that its route makes before it starts, and raises the same `InputError`.
For `counts` and `tagged`, the request has that quantity as its one observable, and the bond or the
particle as its one site. The keywords are the route's options.
"""

from contextlib import suppress
from typing import Any

from sdep_exact import limits
from sdep_exact.api.law_routes import DEFAULT_RUNS
from sdep_exact.machine import usable_cores
from sdep_exact.model.checks import integer, positive
from sdep_exact.model.observables import INSTANTANEOUS, INTEGRATED
from sdep_exact.model.request import Request, Start, macroscopic, microscopic
from sdep_exact.progress import Progress


def any_size(start: Start, request: Request, **options: Any) -> None:
    """The check of a route that has no limit of its own."""


def master_fields(start: Start, request: Request) -> None:
    from sdep_exact.spin import master

    master.require_room(microscopic(start), request)


def master_laws(start: Start, request: Request) -> None:
    from sdep_exact.spin import counting

    smallest = counting.SMALLEST_TAIL if request.observables == ("tails",) else counting.SMALLEST
    counting.require_room(microscopic(start), request.durations, smallest)


def fermion_fields(start: Start, request: Request, workers: int | None = None, **_: Any) -> None:
    from sdep_exact.fermions import integrated, profiles

    state = microscopic(start)
    if part := request.only(INTEGRATED):
        integrated.estimate(state, part)
    if part := request.only(INSTANTANEOUS):
        profiles.estimate(state, part, None if workers is None else _workers(workers))


class _AcceptedError(Exception):
    """Ends a route that has passed its tests of size."""


class _UntilForecast(Progress):
    def forecast(self, seconds: float) -> None:
        raise _AcceptedError


def fermion_laws(start: Start, request: Request, tolerance: float | None = None) -> None:
    """Each algorithm tests its size and then gives a forecast, so it is run up to there."""
    from sdep_exact.fermions.laws import current_law, tagged_law

    if tolerance is not None:
        tolerance = positive(tolerance, "tolerance")
    (quantity,) = request.observables
    asked = microscopic(start), float(request.times[-1]), int(request.sites[0]), request.rates
    with suppress(_AcceptedError):
        if quantity == "tagged":
            tagged_law(*asked, tolerance, _UntilForecast())
        else:
            current_law(*asked, tolerance, quantity == "tails", _UntilForecast())


def _workers(asked: int | None) -> int:
    if asked is None:
        return usable_cores()
    return integer(asked, "the number of workers", 1, limits.WORKERS)


def _sampling(
    start: Start,
    request: Request,
    runs: int = DEFAULT_RUNS,
    kernel: str = "auto",
    workers: int | None = None,
    **_: Any,
) -> tuple[Any, int, int]:
    """The trajectories, their number, and the number of threads."""
    from sdep_exact.sampling.paths import Paths, resolve_kernel

    state = microscopic(start)
    paths = Paths(state, request.durations, 0, resolve_kernel(kernel, state))
    return paths, integer(runs, "the number of runs", 1, limits.RUNS), _workers(workers)


def kmc_fields(start: Start, request: Request, **options: Any) -> None:
    from sdep_exact.sampling.ensemble import require_room

    require_room(request, *_sampling(start, request, **options))


def kmc_runs(start: Start, request: Request, **options: Any) -> None:
    paths, runs, threads = _sampling(start, request, **options)
    paths.require_room(runs, threads)


def hydro_fields(start: Start, request: Request, **_: Any) -> None:
    from sdep_exact.hydro.folding import unfolded
    from sdep_exact.hydro.solver import require_room

    require_room(unfolded(macroscopic(start)), request)
