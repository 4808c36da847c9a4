"""One initial state by all the methods that fit, and what explains their differences."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.advice import accepting
from sdep_exact.api.capabilities import capability
from sdep_exact.api.evolution import Layout, evolve
from sdep_exact.api.methods import METHODS, by_rank, method_named
from sdep_exact.errors import InputError, LimitError
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.model.base import Model
from sdep_exact.model.checks import integer, seed_or_fresh
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request, Start, Window, rates_for
from sdep_exact.sampling.routes import DEFAULT_RUNS

_PATIENCE_SECONDS = 120
_ROUNDING = 1e-11
_TALLY_ROUNDING = 2.0**-32  # the unit in which `kmc` sums rates
#: A Gaussian field's rms exceeds 4 times its expectation with probability below 1e-4, however
#: strongly its sites are correlated.
_NOISE_FACTOR = 4
_NUMBERS = ("max_difference", "rms_difference", "rms_noise", "rms_systematic")


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns. `plot` draws its results on top of each other.

    Attributes:
        results: for each method that ran, its result as from `evolve`.
        differences: a Dataset over (time, observable, method). It has the `reference` method; the
            `max_difference` and `rms_difference` from it over the sites; the standard error
            `rms_noise`; `rms_systematic`, which is what the noise leaves, in quadrature; and
            `explained_by`.
        skipped: for each method that did not run, the reason.

    >>> found = sdep.compare(sdep.State(sdep.Ring(6), [0, 1]), [1], methods="master,fermion")
    >>> list(found.results), found.differences.reference.item(), found.skipped
    (['master', 'fermion'], 'fermion', {})
    """

    results: dict[str, xr.Dataset]
    differences: xr.Dataset
    skipped: dict[str, str]


def _chosen(methods: str | Iterable[str] | None) -> list[str]:
    names = [
        name.strip() for name in (methods.split(",") if isinstance(methods, str) else methods or ())
    ]
    for name in names:
        if not method_named(name).same_process:
            raise InputError(f"method {name} solves another model; leave it out, and use evolve")
    return [name for name in dict.fromkeys(names or METHODS) if METHODS[name].same_process]


def _require_quick(seconds: float) -> None:
    if seconds > _PATIENCE_SECONDS:
        raise InputError(f"it would take about {seconds / 60:.0f} minutes; name it to run it")


def _methods_to_name(start: Start, request: Request, options: dict[str, Any]) -> str:
    methods = accepting(start, request, options)
    if len(methods) < 2:
        return "no two methods support this request"
    return f"name the methods {','.join(methods)}"


def _difference(result: xr.Dataset, reference: xr.Dataset, name: str, row: int) -> tuple:
    """The four `_NUMBERS`, and their explanation, which is found in units of w."""
    unit = Rates(reference.rate).unit(name)
    difference = (result[name].values[row] - reference[name].values[row]) / unit
    finite = np.isfinite(difference)  # at t = 0 the hydrodynamic flows diverge at a step
    if not finite.any():
        return np.inf, np.inf, 0.0, np.inf, "finite size"
    rms = float(np.sqrt(np.mean(difference[finite] ** 2)))
    noise = 0.0
    rounding = _ROUNDING * max(1.0, float(np.abs(reference[name].values[row]).max()) / unit)
    for sampled in (result, reference):
        if "runs" in sampled.attrs:
            errors = sampled[f"{name}_err"].values[row][finite] / unit
            noise = float(np.sqrt(np.mean(errors**2)))
            rounding += _TALLY_ROUNDING
    if rms <= rounding:
        cause = "rounding"
    elif rms <= _NOISE_FACTOR * noise:
        cause = "noise"
    else:
        cause = "finite size" if METHODS[result.method].rank is None else "UNEXPLAINED"
    systematic = math.sqrt(max(rms**2 - noise**2, 0))
    largest = float(np.abs(difference[finite]).max())
    return unit * largest, unit * rms, unit * noise, unit * systematic, cause


@remembered
def _differences(results: dict[str, xr.Dataset], names: tuple[str, ...]) -> xr.Dataset:
    best = next(name for name in by_rank() if name in results)
    others = [method for method in results if method != best]
    times = results[best].time.values
    rows = [
        _difference(results[method], results[best], name, row)
        for row in range(len(times))
        for name in names
        for method in others
    ]
    dims = ("time", "observable", "method")
    shape = (len(times), len(names), len(others))
    columns = {"reference": [best] * len(rows)}
    columns |= dict(
        zip((*_NUMBERS, "explained_by"), map(list, zip(*rows, strict=True)), strict=True)
    )
    attributes = {k: v for result in results.values() for k, v in result.attrs.items()}
    del attributes["method"]
    return xr.Dataset(
        {name: (dims, np.reshape(column, shape)) for name, column in columns.items()},
        {"time": times, "observable": list(names), "method": others},
        attributes | {"kind": "comparison", "methods": ",".join(results)},
    )


def compare(
    start: Start,
    times: Iterable[float],
    *,
    methods: str | Iterable[str] | None = None,
    observables: str | Iterable[str] = "density",
    rate: float = 1.0,
    bias: float = 0.0,
    model: Model | None = None,
    window: Window | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Comparison:
    """Evolve one initial state by several methods, and compare each with the most exact one.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        times: a list of times from 0 on, in any order.
        methods: two or more of "master", "fermion", "kmc" and "hydro". By default, all that fit in
            memory and in about two minutes each.
        observables, window: what to compare, and on which sites, as in `evolve`.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        model: in place of the SDEP, a `LatticeGas` for "master" and "kmc", or `FiniteActivity` for
            "master" and "hydro".
        runs, seed: the number of trajectories of "kmc", at least 2, and their random seed.
        workers: the cores for "fermion" and "kmc"; by default all.
        progress: show a progress bar.

    Returns a `Comparison`. In its `differences`, `explained_by` is "rounding"; Monte Carlo "noise",
    if `rms_difference` is within four times `rms_noise`; beyond that the "finite size" error of the
    hydrodynamic limit; or else "UNEXPLAINED".

    >>> found = sdep.compare(sdep.State(sdep.Ring(6), [0, 1]), [1], methods="master,fermion")
    >>> found.differences.explained_by.item()
    'rounding'
    """
    layout = Layout(start, times, observables, rates_for(start, rate, bias, model), window)
    request = layout.request
    runs = integer(runs, "the number of runs", 2, limits.RUNS)
    if workers is not None:
        integer(workers, "the number of workers", 1, limits.WORKERS)
    sampling: dict[str, Any] = {"runs": runs, "seed": seed_or_fresh(seed), "workers": workers}
    results = {}
    skipped = {}
    for method in _chosen(methods):
        try:
            row = capability(request.observables, method, start, request.rates)
            options = {name: value for name, value in sampling.items() if name in row.options}
            if methods is None:
                seconds = row.seconds(start, request, **options)
                row.check(start, request, **options)
                _require_quick(seconds)
            results[method] = evolve(
                start, layout.times, method, observables=request.observables, rate=rate,
                bias=bias, model=request.rates.model, window=window, progress=progress, **options,
            )  # fmt: skip
        except LimitError as refusal:
            if methods is not None:
                fix = _methods_to_name(start, request, sampling)
                raise LimitError(refusal.cause, fix) from None
            skipped[method] = refusal.cause
        except InputError as error:
            if methods is not None:
                raise
            skipped[method] = str(error)
    if len(results) < 2:
        by_reason = {why: [m for m in skipped if skipped[m] == why] for why in skipped.values()}
        reasons = "".join(f" ({', '.join(names)}: {why})" for why, names in by_reason.items())
        fix = _methods_to_name(start, request, sampling)
        raise InputError(f"a comparison needs two methods{reasons}; {fix}")
    return Comparison(results, _differences(results, request.observables), skipped)
