"""Space-time maps: each quantity as a colour over the position and the time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.io.results.fingerprint import keeps_labels
from sdep_exact.plotting import charts
from sdep_exact.plotting.ring_cut import cut_open, ring_cut_of
from sdep_exact.plotting.setting import labels
from sdep_exact.plotting.spec import PALETTE, Chart, Image, Panel, Series

#: By the kind of result: the dimension that runs across its map.
ACROSS = {"evolution": "site", "hydrodynamics": "x", "tagged": "site", "counts": "count"}
#: Below this fraction of the largest value, a sign or a variation may be a numerical error.
_NEGLIGIBLE = 1e-9
#: Below this fraction, a value belongs to the blank background.
_VISIBLE = 1e-3


def _colour_range(fields: Sequence[xr.DataArray]) -> tuple[float, float]:
    """That of the values, but symmetric about 0 if any is negative, and from 0 for a constant.

    A narrow peak, such as the current at a step at t = 0, is left beyond the range.
    """
    values = np.concatenate([field.values.astype(float).ravel() for field in fields])
    values = values[np.isfinite(values)]
    if not values.any():
        return 0.0, 1.0
    largest = float(np.abs(values).max())
    sizes = np.abs(values)
    bulk = float(np.percentile(sizes[sizes > _VISIBLE * largest], 99))
    largest = bulk if largest > 2 * bulk else largest
    least = float(values.min())
    if least < -_NEGLIGIBLE * largest:
        return -largest, largest
    varies = largest - least > _NEGLIGIBLE * largest
    return (max(least, 0.0) if varies else 0.0), largest


def _grid(result: xr.Dataset, kind: str) -> xr.Dataset:
    """With its times and positions in order, and each of them once."""
    across = ACROSS[kind]
    for dim in ("time", across):
        if dim not in result.dims or len(np.unique(result[dim])) < 2:
            raise InputError(f"a map needs two or more values of {dim}; leave out the kind map")
    ordered = cut_open(result) if kind == "evolution" else result.sortby(across)
    return ordered.sortby("time").drop_duplicates(["time", across])


def _arctic_curves(result: xr.Dataset, kind: str, x: np.ndarray) -> list[Series]:
    """Over profiles whose axes have not been rescaled. A ring's curves repeat all along `x`."""
    if kind not in ("evolution", "hydrodynamics") or not keeps_labels(result, "time", ACROSS[kind]):
        return []
    cut = ring_cut_of(result)
    turns = range(int(cut.turns(x[0])) - 1, int(cut.turns(x[-1])) + 2) if cut.size else (0,)
    return [replace(c, colour=PALETTE[4]) for c in charts.arctic_curves(result, cut, turns)]


def _subject(result: xr.Dataset) -> str:
    """The bond or the particle whose distribution it is, if any."""
    names = [name for name in ("bond", "particle") if name in result.attrs]
    return ", ".join(f"{name} {result.attrs[name]}" for name in names)


def space_time(kind: str, results: Sequence[xr.Dataset], names: Sequence[str] = ()) -> Chart:
    """A map of each quantity. Those of several results stand side by side, on one colour scale."""
    across = ACROSS[kind]
    grids = [_grid(result, kind) for result in results]
    quantities = [name for name in charts.quantities(grids[0]) if all(name in g for g in grids)]
    if not 0 < len(quantities) * len(results) <= charts.MOST_PANELS:
        raise InputError(
            f"these results make {len(quantities) * len(results)} maps; select 1 to "
            f"{charts.MOST_PANELS}, of quantities that they have in common"
        )
    titles = (
        list(names or labels(results, list(map(_subject, results)))) if len(results) > 1 else [""]
    )
    curves = [
        _arctic_curves(result, kind, grid[across].values)
        for result, grid in zip(results, grids, strict=True)
    ]
    panels = []
    for name in quantities:
        fields = [grid[name] for grid in grids]
        if any(field.dims != ("time", across) for field in fields):
            raise InputError(f"a map needs {name} over time and {across}; drop that variable")
        bottom, top = _colour_range(fields)
        for field, title, series in zip(fields, titles, curves, strict=True):
            x = field[across].values + charts.offset(name, across)
            bar = charts.label_of(name) if field is fields[-1] else ""
            image = Image(x, field["time"].values, field.values.astype(float), top, bar, bottom)
            xlabel = charts.LABELS[across]
            whole = field[across].dtype.kind == "i"
            panels.append(
                Panel(xlabel, charts.LABELS["time"], series, title, whole=whole, image=image)
            )
    subjects = {_subject(result) for result in results}
    title = subjects.pop() if len(subjects) == 1 else ""
    return Chart(panels, title=title, names=titles if len(results) > 1 else None)
