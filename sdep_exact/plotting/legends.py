"""The user's own labels in place of ours."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from matplotlib import rcParams
from matplotlib.mathtext import MathTextParser

from sdep_exact.errors import InputError
from sdep_exact.plotting.draw import printable
from sdep_exact.plotting.edge import PREDICTION
from sdep_exact.plotting.spec import Chart


def _require_legible(label: str) -> None:
    """Matplotlib reads a label with pairs of dollar signs as mathematics, once it is shown."""
    dollars = len(re.findall(r"(?<!\\)\$", label))
    if dollars and dollars % 2 == 0:
        try:
            MathTextParser("path").parse(label.replace("\n", " "))
        except ValueError as error:
            raise InputError(
                f"Matplotlib cannot typeset the label {label!r:.60}; correct it, or write \\$ for $"
            ) from error


def label_list(given: Any, on_users_axes: bool) -> list[str]:
    """The option `labels` as texts. On the user's axes, LaTeX may be what typesets them."""
    given = [given] if isinstance(given, str) else getattr(given, "tolist", lambda: given)()
    if not isinstance(given, Iterable) or isinstance(given, Mapping | set | frozenset | bytes):
        raise InputError(f"labels is {given!r:.40}; give a list of texts")
    labels = [printable(getattr(label, "values", label)) for label in given]
    for label in filter(None, labels):
        if labels.count(label) > 1:
            raise InputError(f"labels has {label!r:.40} twice; give each curve its own label")
        if not (on_users_axes and rcParams["text.usetex"]):
            _require_legible(label)
    return labels


def own_names(chart: Chart) -> list[str]:
    """The labels of the chart's own curves: as a rule, its times."""
    curves = [series for series in chart.panels[0].series if series.style != "paths"]
    return list(dict.fromkeys(series.label for series in curves if series.label != PREDICTION))


def relabelled(chart: Chart, labels: list[str]) -> Chart:
    """With these labels for its names, in the legend or, for maps side by side, as titles."""
    names = own_names(chart) if chart.names is None else chart.names
    if not names:
        raise InputError("this picture has no curve to label; leave out labels, and give a title")
    if len(labels) != len(names):
        listed = "; ".join(name.replace("$", "") or "its curve" for name in names)
        raise InputError(
            f"this picture takes {len(names)} labels ({listed:.200}), but labels has "
            f"{len(labels)}; give one for each"
        )
    new = dict(zip(names, labels, strict=True))
    panels = [
        replace(
            panel,
            title=panel.title and new.get(panel.title, panel.title),
            series=[replace(each, label=new.get(each.label, each.label)) for each in panel.series],
        )
        for panel in chart.panels
    ]
    return replace(chart, panels=panels)
