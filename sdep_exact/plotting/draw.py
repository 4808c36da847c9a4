"""Drawing a chart with Matplotlib, without pyplot: no display and no global state."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from sdep_exact.plotting.spec import GREY, Chart, Panel, Series

DPI = 140


def _paths(axes: Axes, series: Series) -> None:
    x = np.asarray(series.x, dtype=float).T
    lines = list(np.stack([x, np.broadcast_to(series.y, x.shape)], axis=-1))
    width = float(np.clip(60 / max(len(lines), 1), 0.25, 1.2))
    axes.add_collection(
        LineCollection(lines, colors=["#0072B2", "#E69F00"], linewidths=width, rasterized=True)
    )
    axes.margins(y=0)
    axes.autoscale_view()


def _series(axes: Axes, series: Series) -> None:
    if series.style == "paths":
        _paths(axes, series)
        return
    crowded = np.size(series.x) > 60
    axes.errorbar(
        series.x, series.y, series.error, fmt=series.style, color=series.colour,
        label=series.label, markersize=2 if crowded else 4, linewidth=1.2,
        elinewidth=0.4 if crowded else 0.9, zorder=2 if series.error is not None else 3,
    )  # fmt: skip


def _panel(axes: Axes, strip: Axes | None, panel: Panel) -> None:
    for series in panel.series:
        _series(axes, series)
    axes.set(ylabel=panel.ylabel, xlim=panel.xlim)
    axes.set_title(panel.title, fontsize=10)
    if "y" in panel.log:
        axes.set_yscale("log")
    if "x" in panel.log:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        if high < 200 * low:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
    if strip is not None:
        strip.axhline(0, color=GREY, linewidth=0.6)
        for series in panel.residuals:
            _series(strip, series)
        strip.set_ylabel(panel.residual_label, fontsize=9)
    (strip or axes).set_xlabel(panel.xlabel)


def draw(chart: Chart, title: str | None = None) -> Figure:
    """The chart as a figure. `title` is the user's text, and is never read as mathematics."""
    count, strips = len(chart.panels), any(panel.residuals for panel in chart.panels)
    size = ({1: 6.4, 2: 9.6}.get(count, 11.5), 5.2 if strips else 4.0)
    figure = Figure(figsize=size, dpi=DPI, layout="constrained")
    grid = figure.subplots(
        1 + strips, count, sharex="col", squeeze=False, height_ratios=[3, 1.2][: 1 + strips]
    )
    entries = {}
    for column, panel in zip(grid.T, chart.panels, strict=True):
        _panel(column[0], column[1] if strips else None, panel)
        for axes in column:
            handles, labels = axes.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
    if entries:
        fitting = max(1, int(size[0] / (0.75 + 0.062 * max(map(len, entries)))))
        figure.legend(
            entries.values(), entries.keys(), loc="outside lower center", frameon=False,
            ncols=min(len(entries), fitting), fontsize=9,
        )  # fmt: skip
    if title:
        figure.suptitle(title, parse_math=False)
    return figure
