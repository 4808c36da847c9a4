"""The density and the currents, by any method."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.methods import METHODS, method_named, own_options
from sdep_exact.io.atomic import FilePath
from sdep_exact.io.origin import remembered
from sdep_exact.io.provenance import describe_rates, describe_start, stamp
from sdep_exact.model.checks import time_array
from sdep_exact.model.lattice import period
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import (
    Fields,
    Request,
    Start,
    Window,
    checked_start,
    microscopic,
    observable_names,
    output_sites,
    window_ends,
)
from sdep_exact.model.state import State
from sdep_exact.progress import reporting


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
        self._start, self.times = checked_start(start), time_array(times, rates.w)
        names, size = observable_names(observables), period(start.lattice)
        self._sites = output_sites(start, self.times, rates, window, names)
        self._window = {} if window is None else {"window": "{}..{}".format(*window_ends(window))}
        moments, self._rows = np.unique(self.times, return_inverse=True)
        cells = self._sites % size if size else self._sites
        sites, self._columns = np.unique(cells, return_inverse=True)
        self.request = Request(moments, sites, names, rates)

    def dataset(self, fields: Fields, details: dict[str, Any]) -> xr.Dataset:
        cells, names = np.ix_(self._rows, self._columns), self.request.observables
        order = [key for name in names for key in (name, f"{name}_err") if key in fields]
        return xr.Dataset(
            {name: (("time", "site"), fields[name][cells] + 0.0) for name in order},
            {"time": self.times, "site": self._sites},
            stamp("evolution")
            | describe_start(self._start)
            | describe_rates(self.request.rates)
            | self._window
            | details,
        )


@remembered
def evolve(
    start: Start,
    times: Iterable[float],
    method: str = "fermion",
    *,
    observables: str | Iterable[str] = "density",
    rate: float = 1.0,
    bias: float = 0.0,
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
    """The expected `observables` over (time, site), with all that is needed to repeat the call.

    They are `density`, and on the bond (k, k+1) of site k: `current`, `activity`, and the mean
    `integrated_current` and the `integrated_current_variance` of the net number of particles that
    have crossed it to the right since t = 0. `window=(first, last)` includes both ends; by default
    it is the ring, or all sites that the particles can reach.

    method "master": the master equation, on small rings.
    method "fermion": exact to within `tolerance` (by default 1e-13, times w for the flows).
        The attribute `error_bound` bounds the absolute error of every value. Long work is shared
        among `workers` processes, by default all cores.
    method "kmc": the mean of `runs` (1000) trajectories, with standard errors `*_err`. They run on
        `workers` threads, an `executor`, or the Dask `scheduler`, and resume from `checkpoint`.
        `seed` and `kernel` fix the result.
    method "hydro": the conjectured limit. `solver` is "characteristics", "spectral" or "two-field".
        The variance is the Gaussian free field's, and 0 in frozen regions. It does not hold near
        an arctic curve, at times of order 1/w, or for few particles.
    method "dyson": that limit at low density, the continuous Dyson gas; see `dyson_gas`.
    """
    chosen = method_named(method)
    given = {
        "tolerance": tolerance, "runs": runs, "seed": seed, "kernel": kernel, "workers": workers,
        "executor": executor, "scheduler": scheduler, "checkpoint": checkpoint, "solver": solver,
    }  # fmt: skip
    options = own_options(method, given, {name: m.options for name, m in METHODS.items()})
    layout = Layout(start, times, observables, Rates(rate, bias), window)
    with reporting(method, progress) as bar:
        fields, details = chosen.route(start, layout.request, bar, **options)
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
    """The density of the continuous Dyson gas, ∂ρ/∂t + w ∂(πρ Hρ)/∂x = 0, laid out as by `evolve`.

    It is the SDEP's hydrodynamics at low density (arXiv:2508.09879, section 3.4).
    """
    return evolve(start, times, "dyson", rate=rate, bias=bias, window=window)


@remembered
def distribution(
    start: Start,
    times: Iterable[float],
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    progress: bool = False,
) -> xr.Dataset:
    """The master equation's `probability` (time, configuration), with the `occupied` sites."""
    from sdep_exact.spin import master
    from sdep_exact.spin.chain import XXChain

    state, rates = microscopic(start), Rates(rate, bias)
    asked = time_array(times, rates.w)
    chain = XXChain(state.lattice, state.particles, rate, bias=bias)  # type: ignore[arg-type]
    cells = len(asked) * len(chain.occupations)
    limits.at_most(cells, limits.OUTPUT_CELLS, "times × configurations", "give fewer times")
    moments, rows = np.unique(asked, return_inverse=True)
    with reporting("master", progress) as bar:
        probability = np.array(list(master.distributions(chain, state, moments, bar)))
    return xr.Dataset(
        {
            "probability": (("time", "configuration"), probability[rows]),
            "occupied": (("configuration", "site"), chain.occupations.astype(np.int8)),
        },
        {"time": asked, "site": np.arange(period(state.lattice))},
        stamp("distribution") | describe_start(start) | describe_rates(rates),
    )
