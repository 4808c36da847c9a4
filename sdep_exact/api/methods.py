"""The methods of `evolve`, `compare` and the laws. Each is registered here and nowhere else."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sdep_exact import limits
from sdep_exact.api import law_routes
from sdep_exact.api.law_routes import DEFAULT_RUNS
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath
from sdep_exact.model.checks import integer, positive
from sdep_exact.model.lattice import period
from sdep_exact.model.request import (
    INSTANTANEOUS,
    INTEGRATED,
    Fields,
    Request,
    Start,
    macroscopic,
    microscopic,
)
from sdep_exact.model.state import Stationary
from sdep_exact.progress import Progress

SOLVERS = ("characteristics", "spectral", "two-field")
Answer = tuple[Fields, dict[str, Any]]

_QUICK_MASTER_STATES = 200_000


@dataclass(frozen=True)
class Laws:
    """A method's routes for the functions of these names: (question, progress, **options)."""

    counts: Callable[..., law_routes.Answer]
    tagged: Callable[..., law_routes.Answer]
    #: The keywords of those functions that belong to it.
    options: tuple[str, ...]


@dataclass(frozen=True)
class Method:
    """A way from a start to its fields. Its modules are imported only when it is used."""

    #: (start, request, progress, **options) gives the fields, and the attributes to store.
    route: Callable[..., Answer]
    #: The keywords of `evolve` that belong to it.
    options: tuple[str, ...] = ()
    #: (start, request, runs) gives rough seconds, or an InputError if `compare` should skip it.
    cost: Callable[[Start, Request, int], float] = lambda *_: 0.0
    #: `compare` holds the others against the lowest rank. None marks a large-scale limit.
    rank: int | None = None
    #: False for another model, which `compare` leaves out.
    same_process: bool = True
    laws: Laws | None = None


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


def _master(start: Start, request: Request, progress: Progress) -> Answer:
    from sdep_exact.spin import master

    return master.solve(microscopic(start), request, progress), {}


def _master_cost(start: Start, request: Request, runs: int) -> float:
    size, particles = period(start.lattice), microscopic(start).particles
    if not 0 < size <= limits.MASTER_SITES or math.comb(size, particles) > _QUICK_MASTER_STATES:
        raise InputError(f"it is for rings with up to {_QUICK_MASTER_STATES:,} configurations")
    return 0.0


def _fermion(
    start: Start,
    request: Request,
    progress: Progress,
    tolerance: float | None = None,
    workers: int | None = None,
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
        partial(profiles.solve, state, tolerance=tolerance, progress=progress, workers=workers),
        partial(integrated.solve, state, tolerance=tolerance, progress=progress),
    )
    # A replay takes a stored `tolerance` as absolute, so one that scales is not stored.
    return fields, ({} if tolerance is None else {"tolerance": tolerance}) | {"error_bound": bound}


def _fermion_cost(start: Start, request: Request, runs: int) -> float:
    from sdep_exact.fermions import integrated, profiles

    state, seconds = microscopic(start), 0.0
    if part := request.only(INSTANTANEOUS):
        seconds += profiles.estimate(state, part)
    if part := request.only(INTEGRATED):
        seconds += integrated.estimate(state, part)
    return seconds


def _kmc(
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


def _kmc_cost(start: Start, request: Request, runs: int) -> float:
    from sdep_exact.sampling.paths import Paths

    return runs * Paths(microscopic(start), request.durations, 0, "hook").seconds_per_run


def _hydro(start: Start, request: Request, progress: Progress, solver: str = SOLVERS[0]) -> Answer:
    if solver not in SOLVERS:
        raise InputError(f"unknown solver {solver!r}; choose from {', '.join(SOLVERS)}")
    if solver == "characteristics":
        from sdep_exact.hydro import integrated
        from sdep_exact.hydro.solver import solve

        profile, stationary = macroscopic(start), isinstance(start, Stationary)
        fields, error = _in_parts(
            request,
            partial(solve, profile, progress=progress),
            partial(integrated.solve, profile, progress=progress, stationary=stationary),
        )
        return fields, {"solver": solver, "error_estimate": error}
    from sdep_exact.hydro import spectral

    fields, points = spectral.solve(macroscopic(start), request, solver == "two-field", progress)
    return fields, {"solver": solver, "grid_points": points}


def _dyson(start: Start, request: Request, progress: Progress) -> Answer:
    from sdep_exact.hydro import dyson

    return dyson.solve(macroscopic(start), request, progress), {}


_SAMPLING = ("runs", "seed", "kernel", "workers")

METHODS = {
    "master": Method(
        _master,
        cost=_master_cost,
        rank=1,
        laws=Laws(law_routes.master_counts, law_routes.master_tagged, ("tails",)),
    ),
    "fermion": Method(
        _fermion,
        ("tolerance", "workers"),
        _fermion_cost,
        rank=0,
        laws=Laws(law_routes.fermion_counts, law_routes.fermion_tagged, ("tolerance", "tails")),
    ),
    "kmc": Method(
        _kmc,
        (*_SAMPLING, "executor", "scheduler", "checkpoint"),
        _kmc_cost,
        rank=2,
        laws=Laws(law_routes.kmc_counts, law_routes.kmc_tagged, _SAMPLING),
    ),
    "hydro": Method(_hydro, ("solver",)),
    "dyson": Method(_dyson, same_process=False),
}


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]


def own_options(
    method: str, given: Mapping[str, Any], owners: Mapping[str, tuple[str, ...]]
) -> dict[str, Any]:
    """The options that are not None, if `owners` gives them all to this method."""
    options = {name: value for name, value in given.items() if value is not None}
    for name in options:
        if name not in owners[method]:
            others = " or ".join(other for other, owned in owners.items() if name in owned)
            raise InputError(f"{name} is an option of method {others}, not {method}; leave it out")
    return options
