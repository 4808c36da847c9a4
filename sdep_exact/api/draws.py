"""Single realisations: world lines, configurations, and stationary samples."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.capabilities import capability
from sdep_exact.api.dispatch import dispatch
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.provenance import describe, stamp
from sdep_exact.model.base import Model
from sdep_exact.model.checks import integer, positive, time_array
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import NO_SITES, Request, Start, microscopic, rates_for
from sdep_exact.model.state import State, Stationary

DEFAULT_FRAMES = 401


def _stamp(kind: str, lattice: Lattice) -> dict[str, Any]:
    """With reservoirs a result runs over the sites and not the particles, so it is another kind."""
    return stamp(kind if lattice.conserves else f"open_{kind}")


def _last_axis(start: State | Stationary) -> tuple[str, int]:
    """The name and the length of the axis along which a configuration is listed."""
    if start.lattice.conserves:
        return "particle", start.particles
    return "site", int(start.lattice.capacity)


def first_run(runs: xr.Dataset) -> xr.Dataset:
    """Run 0 of `configurations`, as world lines."""
    kind = runs.attrs["kind"].replace("configurations", "trajectories")
    return runs.isel(run=0, drop=True).assign_attrs(kind=kind)


@remembered
def configurations(
    start: Start,
    times: Iterable[float],
    runs: int,
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    model: Model | None = None,
    seed: int | None = None,
    kernel: str = "auto",
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Where every particle is in each Monte Carlo run, for an observable that `evolve` lacks.

    They are the runs that its method "kmc" averages for the same seed and kernel.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        times: a list of times from 0 on, in any order.
        runs: the number of independent trajectories.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        model: a `LatticeGas` in place of the SDEP.
        seed: fixes the random numbers. By default a fresh one is drawn, and stored in the result.
        kernel: the algorithm: "auto", "hook", "lanes", "sparse", "update" or "direct". All sample
            the same process. A segment takes "auto", "hook" or "sparse".
        workers: the threads that share the runs, which does not change them.
        progress: show a progress bar.

    Returns a Dataset with `position` (run, time, particle). Positions on a ring are unwrapped: they
    count whole turns. With reservoirs it has `occupied` (run, time, site) instead, which is 0 or 1,
    and `entered` (run, time), the net number of particles that have come in through the bond -1.

    >>> runs = sdep.configurations(sdep.State(sdep.Line(), range(3)), [1, 2], runs=5, seed=1)
    >>> width = runs.position.max("particle") - runs.position.min("particle")
    >>> width.shape, bool((width >= 2).all())
    ((5, 2), True)
    """
    state = microscopic(start)
    rates = rates_for(start, rate, bias, model)
    asked = time_array(times, rates.w)
    runs = integer(runs, "the number of runs", 1, limits.RUNS)
    moments, rows = np.unique(asked, return_inverse=True)
    request = Request(moments, NO_SITES, ("configurations",), rates)
    options = {"runs": runs, "seed": seed, "kernel": kernel, "workers": workers}
    found, details = dispatch("kmc", state, request, options, progress)
    axis, width = _last_axis(state)
    dims = ("run", "time", axis)
    return xr.Dataset(
        {name: (dims[: values.ndim], values[:, rows]) for name, values in found.items()},
        {"run": np.arange(runs), "time": asked, axis: np.arange(width)},
        _stamp("configurations", state.lattice) | describe(start, rates) | details,
    )


@remembered
def trajectories(
    start: Start,
    until: float,
    *,
    frames: int = DEFAULT_FRAMES,
    rate: float = 1.0,
    bias: float = 0.0,
    model: Model | None = None,
    seed: int | None = None,
    kernel: str = "auto",
    progress: bool = False,
) -> xr.Dataset:
    """World lines: the path of every particle in one Monte Carlo run, run 0 of `configurations`.

    Memory goes by frames × particles, however many jumps are made.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        until: the final time.
        frames: the number of evenly spaced times to record, from 0 to `until`.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        model: a `LatticeGas` in place of the SDEP.
        seed: fixes the random numbers. By default a fresh one is drawn, and stored in the result.
        kernel: the algorithm: "auto", "hook", "lanes", "sparse", "update" or "direct". All sample
            the same process. A segment takes "auto", "hook" or "sparse".
        progress: show a progress bar.

    Returns a Dataset with `position` (time, particle). On a ring it counts whole turns. With
    reservoirs it has `occupied` (time, site) and `entered` (time), as in `configurations`.

    >>> run = sdep.trajectories(sdep.State(sdep.Line(), range(3)), until=2, frames=5, seed=1)
    >>> run.time.values.tolist(), run.position.sel(time=0).values.tolist()
    ([0.0, 0.5, 1.0, 1.5, 2.0], [0, 1, 2])
    """
    capability(["trajectories"], "kmc", start, rates_for(start, rate, bias, model))
    frames = integer(frames, "the number of frames", 2, limits.TIMES)
    times = np.linspace(0, positive(until, "the final time"), frames)
    run = configurations(
        start,
        times,
        1,
        rate=rate,
        bias=bias,
        model=model,
        seed=seed,
        kernel=kernel,
        progress=progress,
    )
    return first_run(run)


@remembered
def stationary(
    ring: Lattice,
    particles: int | None = None,
    samples: int = 1,
    *,
    seed: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Random configurations in equilibrium: independent, exact samples of the measure Ψ².

    Sample r is where run r of "kmc" starts from `Stationary`, for the same seed.

    Parameters:
        ring: a `Ring`, `Segment` or `OpenSegment` of L sites.
        particles: their number N. With reservoirs it is random, and is left out.
        samples: the number of configurations.
        seed: fixes the random numbers. By default a fresh one is drawn, and stored in the result.
        progress: show a progress bar.

    Returns a Dataset with `site` (sample, particle), increasing along each sample. With reservoirs
    it has `occupied` (sample, site) instead, which is 0 or 1.

    >>> draws = sdep.stationary(sdep.Ring(10), 3, samples=4, seed=1)
    >>> draws.site.shape, bool((draws.site.diff("particle") > 0).all())
    ((4, 3), True)
    """
    measure = Stationary(ring, particles)
    samples = integer(samples, "the number of samples", 1, limits.OUTPUT_CELLS)
    axis, width = _last_axis(measure)
    fix = "give fewer samples" if width <= limits.OUTPUT_CELLS else limits.SMALLER_SYSTEM
    limits.at_most(samples * width, limits.OUTPUT_CELLS, f"samples × {axis}s", fix)
    request = Request(np.zeros(1), NO_SITES, ("stationary",), Rates(1.0))
    draws, details = dispatch("kmc", measure, request, {"samples": samples, "seed": seed}, progress)
    return xr.Dataset(
        {"site" if ring.conserves else "occupied": (("sample", axis), draws)},
        {"sample": np.arange(samples)} | ({} if ring.conserves else {axis: np.arange(width)}),
        _stamp("stationary", ring) | describe(measure) | details,
    )
