"""Drawing a chart with Matplotlib, without pyplot: no display and no global state."""

import io
import re
import textwrap
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from sdep_exact.plotting.spec import GREY, Chart, Image, Panel, Series

DPI = 140
#: Our labels are written for Matplotlib's own mathematics, and LaTeX may not be installed.
without_latex = rc_context({"text.usetex": False})
#: Control characters, which break an SVG file, and the stand-ins for bytes that were not UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff]")


class _Figure(Figure):
    """Keeps LaTeX off whoever saves it, since ticks are made only then, and shows in a notebook."""

    @without_latex
    def draw(self, renderer: Any) -> None:
        super().draw(renderer)

    @without_latex
    def savefig(self, *arguments: Any, **options: Any) -> None:
        super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Jupyter learns to show a plain `Figure` only once pyplot has drawn one."""
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=100)
        return content.getvalue()


def _paths(axes: Axes, series: Series) -> None:
    x = np.asarray(series.x, dtype=float).T
    lines = list(np.stack([x, np.broadcast_to(series.y, x.shape)], axis=-1))
    # Where single lines cannot be told apart, one colour shades the density instead.
    colours = ["#0072B2", "#E69F00"] if len(lines) <= 150 else ["#0072B2"]
    width = float(np.clip(60 / max(len(lines), 1), 0.06, 1.2))
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=width, rasterized=True))
    axes.margins(y=0)
    axes.autoscale_view()


def draw_curve(axes: Axes, series: Series, xlim: Any = None) -> ErrorbarContainer:
    """Its markers are small if there are many within `xlim`."""
    x = np.asarray(series.x)
    crowded = (np.count_nonzero((xlim[0] < x) & (x < xlim[1])) if xlim else x.size) > 60
    return axes.errorbar(
        series.x, series.y, series.error, fmt=series.style, color=series.colour,
        label=series.label, markersize=2 if crowded else 4, linewidth=1.2,
        elinewidth=0.4 if crowded else 0.9, zorder=2 if series.error is not None else 3,
    )  # fmt: skip


def _image(axes: Axes, image: Image) -> None:
    mesh = axes.pcolormesh(
        image.x, image.y, image.values, cmap="Blues", vmin=0, vmax=image.top or 1, rasterized=True
    )
    axes.set(xlim=axes.get_xlim(), ylim=(image.y[0], image.y[-1]))
    if image.label:
        axes.figure.colorbar(mesh, ax=axes, label=image.label)


def _readable_log_ticks(axis: Axis) -> None:
    """Over a short range, powers of ten alone would leave the axis almost bare."""
    low, high = axis.get_view_interval()
    if high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 8 * low else (1, 2, 3, 4, 6, 8)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())


def _panel(axes: Axes, strip: Axes | None, panel: Panel) -> None:
    axes.set(**{f"{name}scale": "log" for name in panel.log}, ylabel=panel.ylabel)
    axes.set_title(panel.title, fontsize=10)
    for band in panel.bands:
        shading = axes.axvspan(band.first, band.last, color=band.colour, label=band.label, lw=0)
        shading.sticky_edges.x.append(band.last)
        axes.update_datalim([(band.last, 0)], updatey=False)  # Matplotlib 3.9 leaves it out
    if panel.image:  # after the bands, since it fixes the range of x
        _image(axes, panel.image)
    for series in panel.series:
        if series.style == "paths":
            _paths(axes, series)
        else:
            draw_curve(axes, series, panel.xlim)
    if panel.xlim:
        axes.set_xlim(panel.xlim)
    if panel.whole:
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if panel.whole and panel.image and panel.image.x is panel.image.y:  # a square matrix
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        axes.set(ylim=axes.get_xlim()[::-1], aspect="equal")
    for name in panel.log:
        _readable_log_ticks(getattr(axes, f"{name}axis"))
    if strip is not None:
        strip.axhline(0, color=GREY, linewidth=0.6)
        for series in panel.residuals:
            draw_curve(strip, series)
        strip.set_ylabel(panel.residual_label, fontsize=9)
    (strip or axes).set_xlabel(panel.xlabel)


@without_latex
def draw(chart: Chart, title: str | None = None) -> Figure:
    """The chart as a figure. `title` is the user's text, and is never read as mathematics."""
    count = len(chart.panels)
    strips = any(panel.residuals for panel in chart.panels)
    size = ({1: 6.4, 2: 9.6}.get(count, 11.5), chart.height or (5.2 if strips else 4.0))
    figure = _Figure(figsize=size, dpi=DPI, layout="constrained")
    body: FigureBase = figure
    if chart.subtitle:  # as the title of a subfigure, for which the layout makes room
        body = figure.add_subfigure(figure.add_gridspec()[0])
        lines = textwrap.fill(_UNPRINTABLE.sub("\ufffd", chart.subtitle), int(15 * size[0]))
        body.suptitle(lines, fontsize=9, color="#444444")
    grid = body.subplots(
        1 + strips, count, sharex="col", squeeze=False, height_ratios=[3, 1.2][: 1 + strips]
    )
    entries: dict[str, Artist] = {}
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
    if title or chart.title:
        figure.suptitle(_UNPRINTABLE.sub("\ufffd", str(title or chart.title)), parse_math=False)
    return figure
