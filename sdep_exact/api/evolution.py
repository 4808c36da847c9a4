"""The density and the currents, by any method."""

import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact.api.dispatch import dispatch
from sdep_exact.io.atomic import FilePath
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.provenance import describe, stamp
from sdep_exact.model.base import Model
from sdep_exact.model.checks import time_array
from sdep_exact.model.gas import LatticeGas
from sdep_exact.model.lattice import Line
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import (
    NO_SITES,
    Fields,
    Request,
    Start,
    Window,
    checked_start,
    microscopic,
    observable_names,
    output_sites,
    rates_for,
    window_ends,
)
from sdep_exact.model.state import State


class Layout:
    """A validated request, and the way back from its sorted axes to the user's."""

    def __init__(
        self,
        start: Start,
        times: Iterable[float],
        observables: str | Iterable[str],
        rates: Rates,
        window: Window | None,
    ) -> None:
        self._start = checked_start(start)
        self.times = time_array(times, rates.w)
        names = observable_names(observables)
        self._sites = output_sites(start, self.times, rates, window, names)
        self._window = {} if window is None else {"window": "{}..{}".format(*window_ends(window))}
        moments, self._rows = np.unique(self.times, return_inverse=True)
        sites, self._columns = np.unique(start.lattice.reduce(self._sites), return_inverse=True)
        self.request = Request(moments, sites, names, rates)

    def dataset(self, fields: Fields, details: dict[str, Any]) -> xr.Dataset:
        cells = np.ix_(self._rows, self._columns)
        names = self.request.observables
        order = [key for name in names for key in (name, f"{name}_err") if key in fields]
        values = {name: fields[name][cells] + 0.0 for name in order}
        for name in {"density", "density_err"} & set(values):  # a reservoir has only its bond
            values[name][:, ~self._start.lattice.holds(self._sites)] = np.nan
        return xr.Dataset(
            {name: (("time", "site"), array) for name, array in values.items()},
            {"time": self.times, "site": self._sites},
            stamp("evolution") | describe(self._start, self.request.rates) | self._window | details,
        )


def _warn_of_unlisted(start: Start, density: np.ndarray) -> None:
    """The default window of a gas on the line is a guess, which its particles may outrun."""
    if isinstance(start.lattice, Line):
        missing = microscopic(start).particles - density.sum(axis=1).min()
        if missing > 1e-9 * microscopic(start).particles:
            message = f"on average {missing:.2g} particles are outside the default window"
            warnings.warn(f"{message}; give a wider window", stacklevel=4)


@remembered
def evolve(
    start: Start,
    times: Iterable[float],
    method: str = "fermion",
    *,
    observables: str | Iterable[str] = "density",
    rate: float = 1.0,
    bias: float = 0.0,
    model: Model | None = None,
    window: Window | None = None,
    tolerance: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    kernel: str | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    checkpoint: FilePath | None = None,
    solver: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The mean density, or the currents, on each site at the given times.

    The observables are the `density` of site k and, on its bond (k, k+1):
        `current`: the mean rate of jumps to the right, minus that to the left;
        `activity`: the sum of those two rates;
        `integrated_current` and `integrated_current_variance`: the mean and the variance of the net
            number of particles that have crossed to the right since t = 0.

    The methods are:
        "fermion": exact, through free fermions. The attribute `error_bound` bounds the absolute
            error of every value.
        "master": the master equation, on small rings and segments.
        "kmc": kinetic Monte Carlo, the mean of random trajectories, with standard errors `*_err`.
        "hydro": the limit of many particles. The variance is the Gaussian free field's,
            and 0 in frozen regions. It does not hold near an arctic curve, at times of order 1/w,
            or for few particles. For `FiniteActivity` it comes from a grid, and `*_err` estimates
            that grid's error.
        "dyson": that limit at low density, the continuous Dyson gas; see `dyson_gas`.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        times: a list of times from 0 on, in any order.
        method: one of those above. An option that belongs to another method is refused.
        observables: a list of names, or one string, as "density,current".
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        model: in place of the SDEP, a `LatticeGas` for "master" and "kmc", or `FiniteActivity` for
            "master" and "hydro".
        window: the sites `(first, last)` to report, ends included. By default it is the ring, or
            all sites that the particles can reach.
        tolerance: for "fermion", the largest absolute error. By default it is 1e-13, times w for
            the current and the activity; it grows for integrated values in the hundreds. For
            "hydro" with `FiniteActivity`, the largest mean of `density_err`, weighted by ρ(1 - ρ);
            by default the grid is the finest that takes about ten seconds.
        runs: for "kmc", the number of trajectories; by default 1000.
        seed, kernel: for "kmc", the random seed (by default a fresh one) and the algorithm (by
            default "auto"; see `configurations`). They fix the result.
        workers: the threads of "kmc", or the processes among which "fermion" shares long work; by
            default all cores.
        executor, scheduler: for "kmc", a `concurrent.futures.Executor`, or the address of a Dask
            scheduler, to run on instead.
        checkpoint: for "kmc", a file to save to and resume from.
        solver: for "hydro", "characteristics" (the default), "spectral" or "two-field".
        progress: show a progress bar.

    Returns an `xarray.Dataset` with each observable over (time, site). Its attributes hold all that
    `replay` needs to repeat the call.

    >>> block = sdep.State(sdep.Ring(6), [0, 1, 2])
    >>> result = sdep.evolve(block, [0, 1], observables="density,current")
    >>> result.density.sel(time=1).values.round(3).tolist()
    [0.568, 0.8, 0.568, 0.432, 0.2, 0.432]
    >>> round(result.current.sel(time=0, site=2).item(), 6)
    1.0
    """
    given = {
        "tolerance": tolerance, "runs": runs, "seed": seed, "kernel": kernel, "workers": workers,
        "executor": executor, "scheduler": scheduler, "checkpoint": checkpoint, "solver": solver,
    }  # fmt: skip
    layout = Layout(start, times, observables, rates_for(start, rate, bias, model), window)
    fields, details = dispatch(method, start, layout.request, given, progress)
    if isinstance(model, LatticeGas) and window is None and "density" in fields:
        _warn_of_unlisted(start, fields["density"])
    return layout.dataset(fields, {"method": method} | details)


@remembered
def dyson_gas(
    start: State | Profile,
    times: Iterable[float],
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    window: Window | None = None,
) -> xr.Dataset:
    """The density of the continuous Dyson gas, which is the SDEP's hydrodynamics at low density.

    It solves ∂ρ/∂t + w ∂(πρ Hρ)/∂x = 0 (arXiv:2508.09879, section 3.4), where H is the Hilbert
    transform. A bias carries the solution along at the velocity wB.

    Parameters:
        start: a `State` or a `Profile`.
        times: a list of times from 0 on, in any order.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        window: the sites `(first, last)` to report, as in `evolve`.

    Returns a Dataset with `density` (time, site), as `evolve` does for the method "dyson".

    >>> gas = sdep.dyson_gas(sdep.State(sdep.Line(), [0]), [100], window=(0, 0))
    >>> round(gas.density.item(), 4)  # the top of Wigner's semicircle, √(N/wt)/π
    0.0318
    """
    return evolve(start, times, "dyson", rate=rate, bias=bias, window=window)


@remembered
def distribution(
    start: Start,
    times: Iterable[float],
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    model: Model | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The probability of every configuration of a small lattice, from the master equation.

    Parameters:
        start: a `State`, `Profile` or `Stationary`, on a ring or a segment.
        times: a list of times from 0 on, in any order.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        model: a `LatticeGas` or `FiniteActivity` in place of the SDEP.
        progress: show a progress bar.

    Returns a Dataset with `probability` (time, configuration), and `occupied` (configuration,
    site), which is 1 where that configuration has a particle and otherwise 0.

    >>> late = sdep.distribution(sdep.State(sdep.Ring(4), [0, 1]), [50])
    >>> sorted(late.probability.values[0].round(6).tolist())  # Ψ², by now
    [0.125, 0.125, 0.125, 0.125, 0.25, 0.25]
    """
    rates = rates_for(start, rate, bias, model)
    asked = time_array(times, rates.w)
    moments, rows = np.unique(asked, return_inverse=True)
    request = Request(moments, NO_SITES, ("distribution",), rates)
    found, _ = dispatch("master", start, request, {"listed_times": len(asked)}, progress)
    return xr.Dataset(
        {
            "probability": (("time", "configuration"), found["probability"][rows]),
            "occupied": (("configuration", "site"), found["occupied"]),
        },
        {"time": asked, "site": np.arange(found["occupied"].shape[1])},
        stamp("distribution") | describe(start, rates),
    )
