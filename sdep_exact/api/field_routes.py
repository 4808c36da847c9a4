"""How each method finds the observables of `evolve`. Its modules are imported only on use."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from sdep_exact import limits
from sdep_exact.api.law_routes import DEFAULT_RUNS
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath
from sdep_exact.model.checks import integer, positive
from sdep_exact.model.lattice import Ring
from sdep_exact.model.observables import INSTANTANEOUS, INTEGRATED
from sdep_exact.model.request import Fields, Request, Start, macroscopic, microscopic
from sdep_exact.model.state import Stationary
from sdep_exact.progress import Progress

SOLVERS = ("characteristics", "spectral", "two-field")
#: The fields, and the attributes to store.
Answer = tuple[Fields, dict[str, Any]]

_QUICK_MASTER_STATES = 200_000


class FieldRoute(Protocol):
    """A method's way from a start to its observables.

    The request is valid and sorted, and lies in the cells of the route's row in `CAPABILITIES`. The
    keywords are those `options` of the row that the user gave, and are not yet checked. The route
    returns each requested observable over (time, site) in the user's units, and `<name>_err` if it
    samples. It raises `InputError` before work that cannot fit, and `AccuracyError` rather than
    return a doubtful number.
    """

    def __call__(
        self, start: Start, request: Request, progress: Progress, /, *args: Any, **options: Any
    ) -> Answer: ...


def _in_parts(
    request: Request,
    instantaneous: Callable[[Request], tuple[Fields, float]],
    integrated: Callable[[Request], tuple[Fields, float]],
) -> tuple[Fields, float]:
    """Each group of observables from its own solver, and the larger of their errors.

    The integrated ones come first, since they are the likelier to be refused.
    """
    fields: Fields = {}
    worst = 0.0
    for names, solve in ((INTEGRATED, integrated), (INSTANTANEOUS, instantaneous)):
        if part := request.only(names):
            found, error = solve(part)
            fields, worst = fields | found, max(worst, error)
    return fields, worst


def master(start: Start, request: Request, progress: Progress) -> Answer:
    from sdep_exact.spin import master

    return master.solve(microscopic(start), request, progress), {}


def master_cost(start: Start, request: Request, runs: int) -> float:
    from sdep_exact.spin.chain import sector
    from sdep_exact.spin.operators import state_count

    size, particles = sector(start.lattice, microscopic(start).particles)
    if size > limits.MASTER_SITES or state_count(size, particles) > _QUICK_MASTER_STATES:
        raise InputError(f"it is for up to {_QUICK_MASTER_STATES:,} configurations")
    return 0.0


def fermion(
    start: Start,
    request: Request,
    progress: Progress,
    tolerance: float | None = None,
    workers: int | None = None,
    algorithm: str | None = None,
) -> Answer:
    from sdep_exact import balls
    from sdep_exact.fermions import integrated, profiles

    if workers is not None:
        workers = integer(workers, "the number of workers", 1, limits.WORKERS)
    if tolerance is not None:
        tolerance = positive(tolerance, "tolerance")
    elif all(request.rates.unit(n) == 1 and n not in INTEGRATED for n in request.observables):
        tolerance = balls.DEFAULT_TOLERANCE
    state = microscopic(start)
    fields, bound = _in_parts(
        request,
        partial(
            profiles.solve,
            state,
            tolerance=tolerance,
            progress=progress,
            workers=workers,
            algorithm=algorithm,
        ),
        partial(integrated.solve, state, tolerance=tolerance, progress=progress),
    )
    # A replay takes a stored `tolerance` as absolute, so one that scales is not stored.
    return fields, ({} if tolerance is None else {"tolerance": tolerance}) | {"error_bound": bound}


def fermion_cost(start: Start, request: Request, runs: int) -> float:
    from sdep_exact.fermions import integrated, profiles

    state, seconds = microscopic(start), 0.0
    if part := request.only(INSTANTANEOUS):
        seconds += profiles.estimate(state, part)
    if part := request.only(INTEGRATED):
        seconds += integrated.estimate(state, part)
    return seconds


def kmc(
    start: Start,
    request: Request,
    progress: Progress,
    runs: int = DEFAULT_RUNS,
    seed: int | None = None,
    kernel: str = "auto",
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    checkpoint: FilePath | None = None,
) -> Answer:
    from sdep_exact.sampling.ensemble import Ensemble
    from sdep_exact.sampling.executors import running_on

    runs = integer(runs, "the number of runs", 1, limits.RUNS)
    file = None if checkpoint is None else Path(checkpoint)
    ensemble = Ensemble(microscopic(start), request, runs, seed, kernel, file)
    with running_on(workers, executor, scheduler) as (pool, width):
        fields = ensemble.run(pool, width, progress)
    return fields, {"runs": runs, "seed": ensemble.paths.seed, "kernel": ensemble.paths.kernel}


def kmc_cost(start: Start, request: Request, runs: int) -> float:
    from sdep_exact.sampling.paths import Paths

    return runs * Paths(microscopic(start), request.durations, 0, "hook").seconds_per_run


def hydro(start: Start, request: Request, progress: Progress, solver: str = SOLVERS[0]) -> Answer:
    if solver not in SOLVERS:
        spectral_too = isinstance(start.lattice, Ring) and not request.only(INTEGRATED)
        offered = SOLVERS if spectral_too else SOLVERS[:1]
        raise InputError(f"unknown solver {solver!r}; choose from {', '.join(offered)}")
    if solver == "characteristics":
        from sdep_exact.hydro import integrated
        from sdep_exact.hydro.solver import require_room, solve

        profile, stationary = macroscopic(start), isinstance(start, Stationary)
        require_room(profile, request)
        fields, error = _in_parts(
            request,
            partial(solve, profile, progress=progress),
            partial(integrated.solve, profile, progress=progress, stationary=stationary),
        )
        return fields, {"solver": solver, "error_estimate": error}
    from sdep_exact.hydro import spectral

    fields, points = spectral.solve(macroscopic(start), request, solver == "two-field", progress)
    return fields, {"solver": solver, "grid_points": points}


def hydro_on_segment(start: Start, request: Request, progress: Progress, **options: Any) -> Answer:
    from sdep_exact.hydro.folding import unfolded

    fields, details = hydro(unfolded(macroscopic(start)), request, progress, **options)
    if start.lattice.conserves:  # the ring's particles and their images still swap through a wall
        for name in set(fields) - {"density"}:
            fields[name][:, request.sites == start.lattice.capacity - 1] = 0
    return fields, details


def dyson(start: Start, request: Request, progress: Progress) -> Answer:
    from sdep_exact.hydro import dyson
    from sdep_exact.hydro.solver import require_room

    profile = macroscopic(start)
    require_room(profile, request)
    return dyson.solve(profile, request, progress), {}
