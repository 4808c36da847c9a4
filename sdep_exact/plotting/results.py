"""Plotting a result."""

import io

import xarray as xr
from matplotlib.figure import Figure

from sdep_exact.api.comparison import Comparison
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FIGURE_SUFFIXES, FilePath, replacing, require_suffix, user_path
from sdep_exact.plotting import charts
from sdep_exact.plotting.draw import draw


def plot(
    result: xr.Dataset | Comparison,
    path: FilePath | None = None,
    *,
    title: str | None = None,
    force: bool = False,
) -> Figure:
    """The figure of a result or a comparison, also saved if `path` (.png, .svg, .pdf) is given.

    Of more than eight times, eight evenly chosen ones are drawn.
    """
    if isinstance(result, Comparison):
        chart = charts.overlay(result.results, str(result.differences["reference"].values.flat[0]))
    elif isinstance(result, xr.Dataset) and result.attrs.get("kind") in charts.CHARTS:
        chart = charts.CHARTS[result.attrs["kind"]](result)
    else:
        raise InputError(
            f"there is no plot for this; give a Comparison or one of {(*charts.CHARTS,)}"
        )
    figure = draw(chart, title)
    if path is not None:
        path, content = user_path(path), io.BytesIO()
        suffix = require_suffix(path, FIGURE_SUFFIXES)
        with replacing(path, force) as temporary:
            figure.savefig(content, format=suffix[1:])  # its writers do not survive a full disk
            temporary.write_bytes(content.getbuffer())
    return figure
