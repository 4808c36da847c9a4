"""The film of each kind of result that has one, as data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.plotting.digits import time_digits
from sdep_exact.plotting.ring_cut import ring_cut_of
from sdep_exact.plotting.spec import BLACK, Chart, Film, Panel, Series, Shot
from sdep_exact.plotting.thinning import evenly, some_of

#: All the frames are in memory at once, and no viewer shows more than 50 in a second.
_MOST_FRAMES = 500

Picture = Callable[[Sequence[xr.Dataset]], Chart]


def _rows(result: xr.Dataset) -> tuple[list[int], str]:
    """The times to show, in order, and a note if they are not all."""
    if "time" not in result.dims:
        raise InputError("a film needs the result's time; keep that")
    rows = evenly(result["time"].values, _MOST_FRAMES)
    return rows, some_of(len(rows), result.sizes["time"], "times")


def _legend(panel: Panel, without: str) -> Panel:
    keys = [s for s in panel.series if s.label not in ("", without)]
    return replace(panel, series=[replace(s, x=[], y=[], error=None) for s in keys])


def profiles(picture: Picture, results: Sequence[xr.Dataset], along: str = "site") -> Film:
    """The picture of each time in turn, on the same axes."""
    rows, note = _rows(results[0])
    times = results[0]["time"].values
    if not all("time" in r.dims and np.array_equal(r["time"].values, times) for r in results):
        raise InputError("these results differ in their times; give the same ones for a film")
    if not all(along in result.dims for result in results):
        raise InputError(f"a film needs the result's {along}; keep that")
    charts = [picture([result.isel(time=[row]) for result in results]) for row in rows]
    digits = time_digits(results[0])
    shots = [
        Shot(times[row], chart.panels, digits) for row, chart in zip(rows, charts, strict=True)
    ]
    panels = [_legend(panel, without=shots[0].label) for panel in charts[0].panels]
    return Film(replace(charts[0], panels=panels, subtitle=note), shots)


def _places(result: xr.Dataset) -> list[Any]:
    """Where the particles are, at each time."""
    if "position" in result:
        x = result["position"].values.reshape(result.sizes["time"], -1)
        return list(ring_cut_of(result).wrap(x) if x.dtype.kind == "i" else x)
    if "occupied" not in result or result.sizes.get("site", 1) == 1:
        raise InputError("a film needs the positions, or the occupations of several sites")
    return [result["site"].values[row > 0.5] for row in result["occupied"].values]


def run(picture: Picture, results: Sequence[xr.Dataset]) -> Film:
    """The particles rise through their picture in space and time, and leave it behind them."""
    chart = picture(results)
    result = results[0].isel(run=0, missing_dims="ignore")
    rows, note = _rows(result)
    if len(rows) < 2:
        raise InputError("the film of a run needs two or more times; record more")
    places = _places(result)
    shots = []
    for row in rows:
        time = result["time"].values[row]
        dots = Series(places[row], np.full(len(places[row]), time), "", BLACK, "o")
        shots.append(Shot(time, [replace(chart.panels[0], series=[dots])], time_digits(result)))
    chart.subtitle = " · ".join(filter(None, (chart.subtitle, note)))
    return Film(chart, shots, rising=True)


#: By the kind of result.
FILMS: dict[str, Callable[[Picture, Sequence[xr.Dataset]], Film]] = {
    "evolution": profiles,
    "hydrodynamics": partial(profiles, along="x"),
    "trajectories": run,
    "configurations": run,
    "open_trajectories": run,
    "open_configurations": run,
}
