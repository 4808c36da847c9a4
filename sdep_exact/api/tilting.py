"""Tables of the large-deviation functions."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.conditioning.chain import MarkovChain, Tilted, checked_tilt
from sdep_exact.conditioning.ssep import TiltedSsep
from sdep_exact.errors import InputError
from sdep_exact.io.provenance import describe_matrix, stamp
from sdep_exact.model.checks import vector
from sdep_exact.model.lattice import Ring, filling
from sdep_exact.progress import reporting

_COLUMNS = ("scgf", "mean_rate", "rate_function")


def _tilts(tilts: Iterable[float]) -> list[float]:
    checked = [checked_tilt(s) for s in vector(tilts, "tilts", limits.TIMES).tolist()]
    if not checked:
        raise InputError("no tilts are given; give at least one")
    return checked


def _table(
    tilt: Callable[[float], Tilted], tilts: list[float], details: dict[str, Any], progress: bool
) -> xr.Dataset:
    values = np.empty((len(_COLUMNS), len(tilts)))
    with reporting("condition", progress) as bar:
        for index, s in enumerate(tilts):
            tilted = tilt(s)
            values[:, index] = [getattr(tilted, name) for name in _COLUMNS]
            bar.update((index + 1) / len(tilts))
    columns = {name: ("s", row + 0.0) for name, row in zip(_COLUMNS, values, strict=True)}
    return xr.Dataset(columns, {"s": tilts}, stamp("conditioning") | details)


def condition(chain: MarkovChain, tilts: Iterable[float], *, progress: bool = False) -> xr.Dataset:
    """λ(s), λ'(s) and I(λ'(s)) over s, as `scgf`, `mean_rate` and `rate_function`."""
    if not isinstance(chain, MarkovChain):
        raise InputError(f"the chain is a {type(chain).__name__}; give MarkovChain(generator)")
    matrices = {name: describe_matrix(getattr(chain, name)) for name in ("generator", "counted")}
    return _table(chain.tilt, _tilts(tilts), {"chain": "matrix"} | matrices, progress)


def condition_ssep(
    ring: Ring, particles: int, tilts: Iterable[float], *, progress: bool = False
) -> xr.Dataset:
    """As `condition`, for the SSEP with hops at ½ each way and every jump counted."""
    (size, particles), checked = filling(ring, particles), _tilts(tilts)
    details = {"chain": "ssep", "size": size, "particles": particles}
    return _table(TiltedSsep(size, particles).tilt, checked, details, progress)
