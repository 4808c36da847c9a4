"""Single realisations: world lines, configurations, and stationary draws."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.io.origin import remembered
from sdep_exact.io.provenance import describe_rates, describe_start, stamp
from sdep_exact.model import stationary as equilibrium
from sdep_exact.model.checks import integer, positive, seed_or_fresh, time_array
from sdep_exact.model.lattice import Ring
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Start, microscopic
from sdep_exact.model.state import Stationary
from sdep_exact.progress import reporting

DEFAULT_FRAMES = 401


@remembered
def configurations(
    start: Start,
    times: Iterable[float],
    runs: int,
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    seed: int | None = None,
    kernel: str = "auto",
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The `position` (run, time, particle) in the runs that `evolve` averages for this seed.

    Use it for any other observable. Positions on a ring are unwrapped: they count whole turns.
    The runs are shared among `workers` threads, which does not change them.
    """
    from sdep_exact.sampling.paths import Paths, resolve_kernel

    state, rates, seed = microscopic(start), Rates(rate, bias), seed_or_fresh(seed)
    asked, runs = time_array(times, rates.w), integer(runs, "the number of runs", 1, limits.RUNS)
    moments, rows = np.unique(asked, return_inverse=True)
    paths = Paths(state, rates.w * moments, seed, resolve_kernel(kernel, state), bias=rates.bias)
    with reporting("kmc", progress) as bar:
        positions = paths.snapshots(runs, bar, workers).positions
    return xr.Dataset(
        {"position": (("run", "time", "particle"), positions[:, rows])},
        {"run": np.arange(runs), "time": asked, "particle": np.arange(state.particles)},
        stamp("configurations")
        | describe_start(start)
        | describe_rates(rates)
        | {"seed": seed, "kernel": paths.kernel},
    )


@remembered
def trajectories(
    start: Start,
    until: float,
    *,
    frames: int = DEFAULT_FRAMES,
    rate: float = 1.0,
    bias: float = 0.0,
    seed: int | None = None,
    kernel: str = "auto",
    progress: bool = False,
) -> xr.Dataset:
    """World lines: the `position` (time, particle) of run 0 at `frames` even times up to `until`.

    Memory goes by frames × particles, however many jumps are made.
    """
    frames = integer(frames, "the number of frames", 2, limits.TIMES)
    times = np.linspace(0, positive(until, "the final time"), frames)
    run = configurations(
        start, times, 1, rate=rate, bias=bias, seed=seed, kernel=kernel, progress=progress
    )
    return run.isel(run=0, drop=True).assign_attrs(kind="trajectories")


@remembered
def stationary(
    ring: Ring, particles: int, samples: int = 1, *, seed: int | None = None, progress: bool = False
) -> xr.Dataset:
    """Independent exact draws from Ψ²: the increasing `site` (sample, particle).

    Sample r is where run r of a KMC ensemble from `Stationary` starts, for the same seed.
    """
    measure, seed = Stationary(ring, particles), seed_or_fresh(seed)
    samples = integer(samples, "the number of samples", 1, limits.OUTPUT_CELLS)
    limits.at_most(
        samples * measure.particles, limits.OUTPUT_CELLS, "samples × particles", "give fewer"
    )
    sites = np.empty((samples, measure.particles), dtype=np.int64)
    with reporting("stationary", progress) as bar:
        bar.forecast(samples * equilibrium.seconds_per_draw(measure))
        for index in range(samples):
            sites[index] = equilibrium.draw(measure, seed, index)
            bar.update((index + 1) / samples)
    return xr.Dataset(
        {"site": (("sample", "particle"), sites)},
        {"sample": np.arange(samples)},
        stamp("stationary") | describe_start(measure) | {"seed": seed},
    )
