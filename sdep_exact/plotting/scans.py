"""The chart of a scan: a curve for each result, or else one point against the parameter."""

from collections.abc import Callable, Sequence

import xarray as xr

from sdep_exact.io.results.scans import members
from sdep_exact.plotting import charts
from sdep_exact.plotting.spec import PALETTE, Chart
from sdep_exact.plotting.thinning import evenly, some_of
from sdep_exact.plotting.together import CrowdedError, together


def lines(scan: xr.Dataset, dims: list[str]) -> list[xr.Dataset]:
    """A scan whose results are single points, along `dims[0]`, for each label of the others."""
    found = []
    for line in members(scan, dims[1:]):
        points = [member.squeeze() for member in members(line, dims[:1])]
        found.append(xr.concat(points, dims[0], "all", coords="different", compat="equals"))
    return found


def against(dim: str, line: xr.Dataset) -> Chart:
    chart = charts.curves(line.sortby(dim) if line[dim].dtype.kind in "iuf" else line, dim)
    for panel in chart.panels:
        panel.whole = line[dim].dtype.kind in "iu"
    return chart


def _at_last_time(result: xr.Dataset) -> xr.Dataset:
    return result.isel(time=[result["time"].values.argmax()]) if "time" in result.dims else result


def uncrowded(chart_of: Callable[[xr.Dataset], Chart], results: Sequence[xr.Dataset]) -> Chart:
    """As `together`, but where that would refuse, with fewer results or times and a note."""
    shown = [results[index] for index in evenly(range(len(results)), len(PALETTE))]
    notes = [some_of(len(shown), len(results), "results")]
    try:
        chart = together(chart_of, shown)
    except CrowdedError:
        chart = together(chart_of, [_at_last_time(result) for result in shown])
        notes.append("each at its last time")
    chart.subtitle = " · ".join(filter(None, (chart.subtitle, *notes)))
    return chart
