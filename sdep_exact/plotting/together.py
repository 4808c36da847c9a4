"""Several results of one kind in one chart, labelled by what differs between them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.plotting.edge import PREDICTION
from sdep_exact.plotting.legends import own_names
from sdep_exact.plotting.ring_cut import ring_cut_of
from sdep_exact.plotting.setting import labels
from sdep_exact.plotting.spec import GREY, PALETTE, Chart, Panel, Series, colour

#: The kinds whose charts are curves over axes that mean the same in every result.
SHARING = ("evolution", "counts", "tagged", "hydrodynamics", "arctic", "conditioning")
#: A marker and a line for each result, so that one which lies on another still shows.
_STYLES = (("o", "-"), ("x", "--"), ("^", ":"), ("+", "-."))


class CrowdedError(InputError):
    """Too many results at too many times for one picture."""


def _style(series: Series, index: int) -> str:
    marker, line = _STYLES[index % len(_STYLES)]
    return series.style.replace("o", marker).replace("-", line)


def _cut_alike(results: Sequence[xr.Dataset]) -> Sequence[xr.Dataset]:
    """Rings that would be cut in different places keep their labels, as a window does."""
    if len({ring_cut_of(result).first for result in results}) == 1:
        return results
    return [result.assign_attrs(window="all") for result in results]


def _common_panels(charts: Sequence[Chart]) -> list[list[Panel]]:
    """For each pair of axes that all the charts have, the panel of each."""
    tables = [{(p.xlabel, p.ylabel): p for p in chart.panels} for chart in charts]
    common = [axes for axes in tables[0] if all(axes in table for table in tables)]
    if not common:
        raise InputError("these results have no quantity in common over one axis; draw them apart")
    return [[table[axes] for table in tables] for axes in common]


def _merged(panels: Sequence[Panel], names: Sequence[str], times: Sequence[str]) -> Panel:
    """With a colour for each of the `times`, or else for each result."""
    series = [Series([], [], time, colour(index), "s") for index, time in enumerate(times)]
    for index, (panel, name) in enumerate(zip(panels, names, strict=True)):
        for curve in (curve for curve in panel.series if curve.label != PREDICTION):
            shade = colour(times.index(curve.label) if times else index)
            series.append(replace(curve, label="", colour=shade, style=_style(curve, index)))
        if panel.series:
            key = GREY if times else colour(index)
            series.append(Series([], [], name, key, _style(panel.series[0], index)))
    series += [curve for panel in panels for curve in panel.series if curve.label == PREDICTION]
    limits = [x for panel in panels for x in panel.xlim or ()]
    return replace(panels[0], series=series, xlim=(min(limits), max(limits)) if limits else None)


def together(chart_of: Callable[[xr.Dataset], Chart], results: Sequence[xr.Dataset]) -> Chart:
    """The panels that the results' own charts have in common, each with the curves of all."""
    if len(results) > len(PALETTE):
        raise InputError(f"{len(results)} results crowd a picture; give at most {len(PALETTE)}")
    charts = [chart_of(result) for result in _cut_alike(results)]
    common = _common_panels(charts)
    own = [own_names(chart) for chart in charts]
    several = any(len(names) > 1 for names in own)
    times = list(dict.fromkeys(name for names in own for name in names)) if several else []
    if several and (len(times) > len(PALETTE) or len(results) > len(_STYLES)):
        raise CrowdedError(
            f"{len(results)} results at {len(times)} times crowd a picture; give one time each, "
            f"or at most {len(_STYLES)} results at the same times"
        )
    # Each of these labels the results if it differs between them, and else goes above them all.
    titles = [chart.title for chart in charts]
    notes = [chart.subtitle for chart in charts] if several else ["".join(names) for names in own]
    names = labels(results, titles, notes)
    return Chart(
        [_merged(panels, names, times) for panels in common],
        title=titles[0] if len(set(titles)) == 1 else "",
        subtitle=notes[0] if len(set(notes)) == 1 else "",
        names=names,
    )
