"""The call that repeats each kind of result."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from sdep_exact.api.call import Call
from sdep_exact.api.comparison import compare
from sdep_exact.api.correlations import correlation_kernel
from sdep_exact.api.curves import arctic_curve
from sdep_exact.api.draws import configurations, first_run, stationary
from sdep_exact.api.evolution import distribution, evolve
from sdep_exact.api.hydrodynamic import hydrodynamics
from sdep_exact.api.laws import counts, tagged
from sdep_exact.api.rare_currents import on_sites
from sdep_exact.api.tilting import condition, condition_density, condition_ssep
from sdep_exact.conditioning.chain import MarkovChain
from sdep_exact.io.results.provenance import rebuild_matrix
from sdep_exact.model.lattice import Ring


def _evolution(call: Call) -> xr.Dataset:
    names = [str(name).removesuffix("_err") for name in call.result.data_vars]
    return call(evolve, call.start, call.labels("time"), call.attrs["method"], observables=names)


def _at_times(function: Callable[..., xr.Dataset]) -> Callable[[Call], xr.Dataset]:
    return lambda call: call(function, call.start, call.labels("time"))


def _trajectories(call: Call) -> xr.Dataset:
    return first_run(call(configurations, call.start, call.labels("time"), runs=1))


def _configurations(call: Call) -> xr.Dataset:
    return call(configurations, call.start, call.labels("time"), runs=call.count("run"))


def _comparison(call: Call) -> xr.Dataset:
    names = call.labels("observable").tolist()
    return call(compare, call.start, call.labels("time"), observables=names).differences


def _hydrodynamics(call: Call) -> xr.Dataset:
    return call(hydrodynamics, call.start, call.labels("time"), call.labels("x"))


def _kernel(call: Call) -> xr.Dataset:
    """From all the points, also for a selection, since the gauge depends on them."""
    pairs = (point.split(":") for point in call.attrs["points"].split(","))
    return call(correlation_kernel, call.start, [(int(site), float(time)) for site, time in pairs])


def _arctic(call: Call) -> xr.Dataset:
    return call(arctic_curve, call.start, call.attrs["until"], points=call.count("point"))


def _rare(call: Call) -> xr.Dataset:
    sites = np.unique(call.labels("site")) if "site" in call.result.coords else np.zeros(1, int)
    return call(on_sites, call.start, call.attrs["until"], call.labels("count"), sites)


def _stationary(call: Call) -> xr.Dataset:
    return call(stationary, call.start.lattice, call.start.particles, call.count("sample"))


def _conditioning(call: Call) -> xr.Dataset:
    attrs, tilts = call.attrs, call.labels("s")
    if "density" in attrs:
        return call(condition_density, attrs["density"], tilts)
    if attrs["chain"] == "ssep":
        return call(condition_ssep, Ring(attrs["size"]), attrs["particles"], tilts)
    chain = call(MarkovChain, *(rebuild_matrix(attrs[name]) for name in ("generator", "counted")))
    return call(condition, chain, tilts)


REPEATS: dict[str, Callable[[Call], xr.Dataset]] = {
    "evolution": _evolution,
    "counts": _at_times(counts),
    "tagged": _at_times(tagged),
    "trajectories": _trajectories,
    "configurations": _configurations,
    "open_trajectories": _trajectories,
    "open_configurations": _configurations,
    "open_stationary": _stationary,
    "hydrodynamics": _hydrodynamics,
    "kernel": _kernel,
    "arctic": _arctic,
    "rare": _rare,
    "stationary": _stationary,
    "conditioning": _conditioning,
    "comparison": _comparison,
    "distribution": _at_times(distribution),
}
