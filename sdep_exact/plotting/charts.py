"""The chart of each kind of result."""

from typing import Any

import numpy as np
import xarray as xr

from sdep_exact.api.curves import arctic_curve
from sdep_exact.io.provenance import rebuild_start
from sdep_exact.model.request import OBSERVABLES
from sdep_exact.plotting.spec import BLACK, PALETTE, Chart, Panel, Series, colour

LABELS = {"density": r"density $\rho$", "current": "current $j$", "activity": "activity $a$"}
_STYLES = {"fermion": "-", "master": "x", "hydro": "--", "kmc": "o"}
_MOST_PATHS = 2000


def _shown_rows(result: xr.Dataset) -> list[int]:
    """As many times as there are colours, evenly chosen."""
    order = np.argsort(result["time"].values)
    return order[
        np.unique(np.linspace(0, len(order) - 1, len(PALETTE)).round().astype(int))
    ].tolist()


def _profile(result: xr.Dataset, name: str, row: int, shade: str, style: str) -> Series:
    errors = result[f"{name}_err"].values[row] if f"{name}_err" in result else None
    x = result["site"].values + (0 if name == "density" else 0.5)
    return Series(x, result[name].values[row], colour=shade, style=style, error=errors)


def _time_label(result: xr.Dataset, row: int) -> str:
    return f"$t$ = {result['time'].values[row]:g}"


def evolution(result: xr.Dataset) -> Chart:
    panels = []
    for name in (name for name in OBSERVABLES if name in result):
        panels.append(Panel("position $x$ (sites)", LABELS[name]))
        for index, row in enumerate(_shown_rows(result)):
            style = "o" if f"{name}_err" in result else "o-" if result.sizes["site"] < 60 else "-"
            panels[-1].series.append(_profile(result, name, row, colour(index), style))
            panels[-1].series[-1].label = _time_label(result, row)
    return Chart(panels)


def overlay(results: dict[str, xr.Dataset], reference: str) -> Chart:
    """A colour for each time and a style for each method, with differences from `reference`."""
    best, panels = results[reference], []
    for name in (name for name in OBSERVABLES if name in best):
        panel = Panel("position $x$ (sites)", LABELS[name], residual_label=f"minus {reference}")
        for index, row in enumerate(_shown_rows(best)):
            panel.series.append(Series([], [], _time_label(best, row), colour(index), "s"))
            for method, result in results.items():
                style = _STYLES[method]
                panel.series.append(_profile(result, name, row, colour(index), style))
                if method != reference:
                    panel.residuals.append(_profile(result, name, row, colour(index), style))
                    panel.residuals[-1].y = result[name].values[row] - best[name].values[row]
        panel.series += [Series([], [], method, BLACK, _STYLES[method]) for method in results]
        panels.append(panel)
    return Chart(panels)


def _branches(curve: xr.Dataset, shifts: Any = (0,)) -> list[Series]:
    pairs = zip(curve["x"].values, curve["time"].values, strict=True)
    return [Series(x + shift, time, "arctic curve") for x, time in pairs for shift in shifts]


def arctic(result: xr.Dataset) -> Chart:
    return Chart([Panel("position $x$ (sites)", "time $t$", _branches(result))])


def trajectories(result: xr.Dataset) -> Chart:
    """World lines, with the arctic curve of their start over them."""
    stride = 1 + result.sizes["particle"] // _MOST_PATHS
    x, times = result["position"].values[:, ::stride], result["time"].values
    size = result.attrs.get("size", 0)
    panel = Panel("position $x$ (sites)", "time $t$")
    if size:  # lift the pen where a particle goes round the ring
        x = np.where(np.diff(x // size, axis=0, prepend=x[:1] // size) == 0, x % size, np.nan)
        panel.xlim = (-0.5, size - 0.5)
    panel.series = [Series(x, times, style="paths")]
    if result.attrs.get("start_kind") in ("sites", "profile"):
        start: Any = rebuild_start(result.attrs)
        curve = arctic_curve(start, times[-1], points=101, rate=result.attrs["rate"])
        if size and curve.sizes["branch"]:
            curve["x"] = curve["x"] - size * (curve["x"][0, 0] // size)
        panel.series += _branches(curve, (-2 * size, -size, 0, size) if size else (0,))
    return Chart([panel])


def stationary(result: xr.Dataset) -> Chart:
    shown = result["site"].values[:100]
    samples = np.repeat(np.arange(len(shown)), shown.shape[1])
    return Chart([Panel("site", "sample", [Series(shown.ravel(), samples, "", colour(0), "s")])])


def conditioning(result: xr.Dataset) -> Chart:
    s, scgf, mean, cost = (
        result.sortby("s")[name].values for name in ("s", "scgf", "mean_rate", "rate_function")
    )
    return Chart(
        [
            Panel("tilt $s$", r"SCGF $\lambda(s)$", [Series(s, scgf, "", colour(0), "o-")]),
            Panel(
                "mean rate $u$", "rate function $I(u)$", [Series(mean, cost, "", colour(1), "o-")]
            ),
        ]
    )


#: By the kind of result.
CHARTS = {
    "evolution": evolution,
    "trajectories": trajectories,
    "arctic": arctic,
    "stationary": stationary,
    "conditioning": conditioning,
}
