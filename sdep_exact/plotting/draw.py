"""Drawing a chart with Matplotlib, without pyplot: no display and no global state."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from sdep_exact.errors import InputError
from sdep_exact.plotting.spec import GREY, PALETTE, Chart, Image, Panel, Series, colour

DPI = 140
_LETTERS_PER_INCH = 15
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


def printable(text: object) -> str:
    return _UNPRINTABLE.sub("\ufffd", str(text))


def _lines(subtitle: str, inches: float) -> list[str]:
    """A line may break between two facts, but not within one."""
    lines: list[str] = []
    for fact in subtitle.split(" · "):
        if lines and len(f"{lines[-1]} · {fact}") <= _LETTERS_PER_INCH * inches:
            lines[-1] += f" · {fact}"
        else:
            lines.append(fact)
    return lines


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
    """Values of either sign have white at 0. A value that is not finite is grey."""
    shades = colormaps["RdBu" if image.bottom < 0 else "Blues"].with_extremes(bad="#BBBBBB")
    mesh = axes.pcolormesh(
        image.x, image.y, image.values, shading="nearest", cmap=shades, vmin=image.bottom,
        vmax=image.top or 1, rasterized=True,
    )  # fmt: skip
    axes.set(xlim=axes.get_xlim(), ylim=(image.y[0], image.y[-1]))
    if image.label:
        beyond = np.nanmax(np.abs(image.values), initial=0) > (image.top or 1)
        arrows = "neither" if not beyond else "both" if image.bottom < 0 else "max"
        axes.figure.colorbar(mesh, ax=axes, label=image.label, extend=arrows)


def _readable_log_ticks(axis: Axis) -> None:
    """Over a short range, powers of ten alone would leave the axis almost bare."""
    low, high = axis.get_view_interval()
    if high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 8 * low else (1, 2, 3, 4, 6, 8)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())


def _panel(axes: Axes, strip: Axes | None, panel: Panel) -> None:
    axes.set(**{f"{name}scale": "log" for name in panel.log}, ylabel=panel.ylabel)
    if panel.title:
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
        lines = "\n".join(_lines(chart.subtitle, size[0]))
        body.suptitle(printable(lines), fontsize=9, color="#444444")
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
        figure.suptitle(printable(title or chart.title), parse_math=False)
    return figure


def _users_axes(given: Any, chart: Chart) -> list[list[Axes]]:
    """For each panel, its axes and those of any strip under it."""
    count = len(chart.panels)
    rows = 1 + any(panel.residuals for panel in chart.panels)
    axes = list(np.ravel(np.array(given, dtype=object)))
    if not all(isinstance(each, Axes) for each in axes):
        raise InputError(f"ax is {given!r:.60}; give Matplotlib axes, or a sequence of them")
    if len(axes) != rows * count or len(set(axes)) < len(axes):
        panels = ", ".join(panel.title or panel.ylabel for panel in chart.panels)
        strips = ", and then the differences under each" if rows > 1 else ""
        raise InputError(
            f"this picture needs {rows * count} axes ({panels}{strips}), but ax has "
            f"{len(set(axes))}; give each once, or select the variables to draw"
        )
    if len({each.figure.figure for each in axes}) > 1:
        raise InputError("the axes in ax belong to several figures; give those of one")
    return [axes[column::count] for column in range(count)]


def _added_to(axes: Axes, panel: Panel) -> Panel:
    """The panel in colours that the axes do not have yet, and with each label once."""
    shift = len({str(line.get_color()) for line in axes.lines} & set(PALETTE))
    shades = {shade: colour(index + shift) for index, shade in enumerate(PALETTE)}
    seen: set[str] = set()

    def once(item: Any) -> str:
        label = "" if item.label in seen else item.label
        seen.add(item.label)
        return label

    def shifted(curves: list[Series]) -> list[Series]:
        return [replace(c, label=once(c), colour=shades.get(c.colour, c.colour)) for c in curves]

    bands = [band._replace(label=once(band)) for band in panel.bands]
    return replace(
        panel, series=shifted(panel.series), residuals=shifted(panel.residuals), bands=bands
    )


def draw_on(given: Any, chart: Chart, title: str | None = None) -> Figure:
    """The chart on the user's axes, and their figure. The first axes get the title."""
    columns = _users_axes(given, chart)
    first = columns[0][0]
    has_title = bool(first.get_title())
    in_legend = {""}
    for (axes, *strips), panel in zip(columns, chart.panels, strict=True):
        _panel(axes, strips[0] if strips else None, _added_to(axes, panel))
        labels = {series.label for series in panel.series} | {band.label for band in panel.bands}
        if labels - in_legend:
            # Over a map no place is better than another, and the search for one is slow.
            axes.legend(fontsize="small", loc="upper right" if panel.image else "best")
        in_legend |= labels
    own = chart.panels[0].title
    if title is not None:
        first.set_title("\n".join(filter(None, (printable(title), own))), parse_math=False)
    elif not has_title:
        lines = _lines(chart.subtitle, first.bbox.width / first.figure.dpi)
        first.set_title(printable("\n".join(filter(None, (chart.title, *lines, own)))), fontsize=9)
    return first.figure.figure
