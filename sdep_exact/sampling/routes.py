"""What the method "kmc" offers. Numba is imported only on use."""

from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sdep_exact import limits
from sdep_exact.io.atomic import FilePath
from sdep_exact.machine import usable_cores
from sdep_exact.model import stationary as equilibrium
from sdep_exact.model.checks import integer, seed_or_fresh
from sdep_exact.model.gas import GAS
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.observables import OBSERVABLES
from sdep_exact.model.profile import Profile
from sdep_exact.model.request import Fields, Request, Start, microscopic
from sdep_exact.model.segments import Segment
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress
from sdep_exact.registry import ALL_LATTICES, FINITE_LATTICES, Details, Distribution, register
from sdep_exact.shadowing import require_ours

if TYPE_CHECKING:
    from sdep_exact.sampling.paths import Paths

DEFAULT_RUNS = 1000


def _checked_runs(runs: int) -> int:
    return integer(runs, "the number of runs", 1, limits.RUNS)


def _paths(start: Start, request: Request, seed: int, kernel: str) -> "Paths":
    require_ours("kmc")
    from sdep_exact.sampling.models import paths_for

    return paths_for(microscopic(start), request, seed, kernel)


def _workload(
    start: Start,
    request: Request,
    runs: int = DEFAULT_RUNS,
    kernel: str = "auto",
    workers: int | None = None,
    **_: Any,
) -> tuple["Paths", int, int]:
    """The trajectories, their number, and the number of threads."""
    threads = usable_cores() if workers is None else workers
    threads = integer(threads, "the number of workers", 1, limits.WORKERS)
    return _paths(start, request, 0, kernel), _checked_runs(runs), threads


def _check_runs(start: Start, request: Request, **options: Any) -> None:
    paths, runs, threads = _workload(start, request, **options)
    paths.require_room(runs, threads)


def _check_fields(start: Start, request: Request, **options: Any) -> None:
    workload = _workload(start, request, **options)
    from sdep_exact.sampling.ensemble import require_room

    require_room(request, *workload)


def _seconds(start: Start, request: Request, runs: int = DEFAULT_RUNS, **_: Any) -> float:
    return (
        runs * _paths(start, request, 0, "auto" if request.rates.model else "hook").seconds_per_run
    )


def _register(quantities: Any, lattices: Any, **declarations: Any) -> Callable[[Any], Any]:
    """Register a route for the SDEP, and for a gas, whose stationary state cannot be drawn."""
    for_sdep = register("kmc", quantities, lattices, **declarations)
    for_gas = register(
        "kmc", quantities, lattices, models=(GAS,), starts=(State, Profile), **declarations
    )
    return lambda route: for_gas(for_sdep(route))


@_register(OBSERVABLES, ALL_LATTICES, check=_check_fields, seconds=_seconds)
def fields(
    start: Start,
    request: Request,
    progress: Progress,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int | None = None,
    kernel: str = "auto",
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    checkpoint: FilePath | None = None,
) -> tuple[Fields, Details]:
    require_ours("kmc")
    from sdep_exact.sampling.ensemble import Ensemble
    from sdep_exact.sampling.executors import running_on

    runs = _checked_runs(runs)
    file = None if checkpoint is None else Path(checkpoint)
    ensemble = Ensemble(microscopic(start), request, runs, seed, kernel, file)
    with running_on(workers, executor, scheduler) as (pool, width):
        estimates = ensemble.run(pool, width, progress)
    return estimates, {"runs": runs, "seed": ensemble.paths.seed, "kernel": ensemble.paths.kernel}


@_register(("tagged",), (Ring, Line, Segment), check=_check_runs)
@_register(("counts",), ALL_LATTICES, check=_check_runs)
def frequencies(
    start: Start,
    request: Request,
    progress: Progress,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int | None = None,
    kernel: str = "auto",
    workers: int | None = None,
) -> tuple[list[Distribution], Details]:
    runs = _checked_runs(runs)
    paths = _paths(start, request, seed_or_fresh(seed), kernel)
    from sdep_exact.sampling import histograms

    of_current = request.observables == ("counts",)
    histogram = histograms.current_counts if of_current else histograms.tagged_counts
    values, tallies = histogram(paths, int(request.sites[0]), runs, workers, progress)
    shares, errors = histograms.frequencies(paths, tallies, runs, from_start=of_current)
    rows = [
        (values, {"probability": share, "probability_err": error})
        for share, error in zip(shares, errors, strict=True)
    ]
    return rows, {"runs": runs, "seed": paths.seed, "kernel": paths.kernel}


@_register(("configurations", "trajectories"), ALL_LATTICES, check=_check_runs)
def configurations(
    start: Start,
    request: Request,
    progress: Progress,
    *,
    runs: int,
    seed: int | None = None,
    kernel: str = "auto",
    workers: int | None = None,
) -> tuple[Fields, Details]:
    """Each variable is over (run, time, …)."""
    paths = _paths(start, request, seed_or_fresh(seed), kernel)
    recorded = paths.recorded(runs, progress, workers)
    return recorded, {"seed": paths.seed, "kernel": paths.kernel}


@register("kmc", ("stationary",), FINITE_LATTICES, starts=(Stationary,), takes_drive=False)
def stationary(
    start: Stationary,
    request: Request,
    progress: Progress,
    *,
    samples: int,
    seed: int | None = None,
) -> tuple[np.ndarray, Details]:
    """A row for each draw: the particles' sites, or with reservoirs, the occupations."""
    seed = seed_or_fresh(seed)
    if start.lattice.conserves:
        draws = np.empty((samples, start.particles), dtype=np.int64)
    else:
        draws = np.empty((samples, int(start.lattice.capacity)), dtype=np.int8)
    progress.forecast(samples * equilibrium.seconds_per_draw(start))
    done = 0
    for part in equilibrium.draws(start, seed, range(samples)):
        draws[done : done + len(part)] = part
        done += len(part)
        progress.update(done / samples)
    return draws, {"seed": seed}
