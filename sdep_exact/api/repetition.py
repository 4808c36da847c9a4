"""Repeating a result from its own attributes."""

from typing import Any

import xarray as xr

from sdep_exact.api import comparison, curves, draws, evolution, tilting
from sdep_exact.conditioning.chain import MarkovChain
from sdep_exact.errors import InputError
from sdep_exact.io.provenance import rebuild_matrix, rebuild_start
from sdep_exact.model.lattice import Ring
from sdep_exact.model.ranges import parse_range


def _replay(result: xr.Dataset, progress: bool) -> xr.Dataset:
    attrs, kind = result.attrs, result.attrs["kind"]

    def options(*names: str) -> dict[str, Any]:
        found = {name: attrs[name] for name in ("rate", *names) if name in attrs}
        return found | ({"window": parse_range(attrs["window"])} if "window" in attrs else {})

    if kind == "conditioning" and attrs["chain"] == "ssep":
        ring, tilts = Ring(attrs["size"]), result["s"].values
        return tilting.condition_ssep(ring, attrs["particles"], tilts, progress=progress)
    if kind == "conditioning":
        chain = MarkovChain(*(rebuild_matrix(attrs[name]) for name in ("generator", "counted")))
        return tilting.condition(chain, result["s"].values, progress=progress)
    start: Any = rebuild_start(attrs)
    if kind == "stationary":
        samples, seed = result.sizes["sample"], attrs["seed"]
        return draws.stationary(start.lattice, start.particles, samples, seed=seed)
    if kind == "arctic":
        return curves.arctic_curve(start, attrs["until"], points=result.sizes["point"], **options())
    times, sampling = result["time"].values, options("seed", "kernel")
    if kind == "trajectories":
        return draws.trajectories(
            start, times[-1], frames=len(times), progress=progress, **sampling
        )
    if kind == "configurations":
        return draws.configurations(
            start, times, result.sizes["run"], progress=progress, **sampling
        )
    if kind == "distribution":
        return evolution.distribution(start, times, progress=progress, **options())
    if kind == "comparison":
        names, settings = result["observable"].values.tolist(), options("methods", "runs", "seed")
        return comparison.compare(
            start, times, observables=names, progress=progress, **settings
        ).differences
    if attrs["method"] == "dyson":
        return evolution.dyson_gas(start, times, **options())
    names = [str(name) for name in result.data_vars if not str(name).endswith("_err")]
    settings = options("method", "tolerance", "runs", "seed", "kernel", "solver")
    return evolution.evolve(start, times, observables=names, progress=progress, **settings)


def replay(result: xr.Dataset, *, progress: bool = False) -> xr.Dataset:
    """Compute a result afresh from its attributes and coordinates, with the seed that it used."""
    if "format_version" not in getattr(result, "attrs", {}):
        raise InputError("this result has no provenance (CSV keeps none); use a .nc or .json file")
    try:
        return _replay(result, progress)
    except KeyError as error:
        raise InputError(f"this result has lost its entry {error}; use the original") from error
