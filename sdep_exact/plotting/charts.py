"""The chart of each kind of result.

A result comes with its dimensions in their usual order, but may have lost some, or some variables.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex, to_rgb

from sdep_exact.api.call import Call
from sdep_exact.api.curves import arctic_curve
from sdep_exact.errors import InputError
from sdep_exact.model.observables import OBSERVABLE_BY_NAME
from sdep_exact.plotting.digits import time_digits
from sdep_exact.plotting.edge import PREDICTION, predicted_distribution
from sdep_exact.plotting.rare import rare
from sdep_exact.plotting.ring_cut import RingCut, cut_open, ring_cut_of, start_profile
from sdep_exact.plotting.setting import is_of_sdep
from sdep_exact.plotting.spec import (
    BLACK,
    GREY,
    PALETTE,
    Chart,
    Image,
    Panel,
    Series,
    colour,
    time_label,
)
from sdep_exact.plotting.thinning import evenly, some_of

#: A variable or dimension that is not here goes by its name.
LABELS = {
    **{name: observable.label for name, observable in OBSERVABLE_BY_NAME.items()},
    "hilbert": r"Hilbert transform $H\rho$",
    "foot_real": r"foot, $\mathrm{Re}\,z$",
    "foot_imag": r"foot, $\mathrm{Im}\,z$",
    "occupied": "occupation $n$",
    "entered": "entered from the left",
    "probability": "probability $P$",
    "log_probability": r"$\ln P$",
    "count": "integrated current $J$",
    "site": "position $x$ (sites)",
    "x": "position $x$",
    "time": "time $t$",
    "s": "tilt $s$",
    "scgf": r"SCGF $\lambda(s)$",
    "mean_rate": "mean rate $u$",
    "rate_function": "rate function $I(u)$",
    "sound_speed": "speed of sound $v$",
    "luttinger": "Luttinger parameter $K$",
}
#: What is named after these belongs to the bond (k, k+1), and is drawn at k + ½.
_ON_BONDS = [name for name, observable in OBSERVABLE_BY_NAME.items() if observable.on_bond]
_STYLES = {"fermion": "--", "master": "x", "hydro": "-", "kmc": "o"}
_MOST_PATHS = 2000
MOST_PANELS = 6
_MOST_SAMPLES = 100
#: A distribution is drawn where it exceeds this fraction of its peak.
_VISIBLE = 1e-4


def label_of(name: str) -> str:
    return LABELS.get(name, name.replace("_", " ").replace("$", r"\$"))


def _require(result: xr.Dataset, *names: str) -> None:
    for name in names:
        if name not in result.variables and name not in result.dims:
            raise InputError(f"the plot of this result needs its {name}; keep that")


def quantities(result: xr.Dataset) -> list[str]:
    """The variables that get a panel: not the standard errors, which are bars on their means."""
    names = [str(name) for name, array in result.data_vars.items() if array.dtype.kind in "biuf"]
    names = [name for name in names if not (name.endswith("_err") and name[:-4] in names)]
    if not 0 < len(names) <= MOST_PANELS:
        raise InputError(f"there are {len(names)} quantities to draw; keep 1 to {MOST_PANELS}")
    return [name for name in LABELS if name in names] + [n for n in names if n not in LABELS]


def _shown_rows(result: xr.Dataset) -> list[int]:
    """As many times as there are colours, evenly chosen."""
    return evenly(result["time"].values, len(PALETTE))


def _time_label(result: xr.Dataset, row: int) -> str:
    return time_label(result["time"].values[row], time_digits(result))


def offset(name: str, along: str) -> float:
    """Where a quantity is drawn, relative to its label on the axis `along`."""
    return 0.5 if along == "site" and any(word in name for word in _ON_BONDS) else 0


def _curve(row: xr.Dataset, name: str, along: str, shade: str, style: str = "") -> Series:
    """`name` against `along`, the one dimension of `row`."""
    if other_dims := [dim for dim in row[name].dims if dim not in row[along].dims]:
        raise InputError(
            f"{name} also varies with {other_dims[0]}; choose one with isel, or average"
        )
    x = row[along].values
    x = x + offset(name, along) if along == "site" else x  # a scan's labels may be words
    y = np.broadcast_to(row[name].values, x.shape)
    error = None
    if f"{name}_err" in row:
        error = np.abs(row[f"{name}_err"].values.astype(float))
    style = style or ("o" if error is not None else "o-" if len(x) < 60 else "-")
    return Series(x, y.astype(float), colour=shade, style=style, error=error)


def curves(result: xr.Dataset, along: str, style: str = "") -> Chart:
    """A panel for each quantity against `along`, with a colour for each time."""
    _require(result, along)
    rows = [("", result)]
    note = ""
    names = None
    if along != "time" and "time" in result.dims:
        rows = [(_time_label(result, row), result.isel(time=row)) for row in _shown_rows(result)]
        note = some_of(len(rows), result.sizes["time"], "times")
        names = list(dict.fromkeys(_time_label(result, row) for row in sorted(_shown_rows(result))))
    panels = []
    for name in quantities(result):
        panels.append(Panel(label_of(along), label_of(name)))
        for index, (label, row) in enumerate(rows):
            panels[-1].series.append(_curve(row, name, along, colour(index), style))
            panels[-1].series[-1].label = label
    return Chart(panels, subtitle=note, names=names)


def _is_drawn_along(result: xr.Dataset, along: str) -> bool:
    """Whether to draw against `along`, and not the course in time."""
    return result.sizes.get(along, 0) > 1 or (result.sizes.get("time", 1) == 1 and along in result)


def _in_time(result: xr.Dataset, along: str) -> Chart:
    """The course of the one label of `along`, or of what its labels were reduced to."""
    _require(result, "time")
    if along not in result.dims:
        return curves(result.sortby("time"), "time")
    chart = curves(result.isel({along: 0}).sortby("time"), "time")
    chart.title = f"{along} {result[along].item()}"
    return chart


def evolution(result: xr.Dataset) -> Chart:
    if _is_drawn_along(result, "site"):
        return curves(cut_open(result), "site")
    return _in_time(result, "site")


def hydrodynamics(result: xr.Dataset) -> Chart:
    if _is_drawn_along(result, "x"):
        return curves(result.sortby("x"), "x")
    return _in_time(result, "x")


def kernel(result: xr.Dataset) -> Chart:
    """The geometric mean of an entry and its transpose, which no gauge changes."""
    matrix = result["kernel"]
    if matrix.ndim != 2 or not np.array_equal(matrix["row"], matrix["column"]):
        raise InputError("a picture of the kernel needs the same rows and columns; keep those")
    entries = matrix.sortby(["row", "column"]).values
    sizes = np.sqrt(np.abs(entries * entries.T))
    points = np.sort(matrix["row"].values)
    label = r"$|K(p, p')\,K(p', p)|^{1/2}$"
    image = Image(points, points, sizes, float(sizes.max(initial=0)) or 1.0, label)
    return Chart([Panel("point $p'$", "point $p$", whole=True, image=image)])


def _distribution_over(result: xr.Dataset, along: str, title: str) -> Chart:
    """`title` names an attribute."""
    chart = curves(result.sortby(along), along, "o")
    chart.title = f"{title} {result.attrs[title]}" if title in result.attrs else ""
    for panel in chart.panels:
        panel.whole = True
        if panel.ylabel == LABELS["probability"]:
            # `xr.concat` pads a distribution with NaN, which fmax passes over.
            x = np.concatenate([s.x[s.y > _VISIBLE * np.fmax.reduce(s.y)] for s in panel.series])
            panel.xlim = (x.min() - 1.5, x.max() + 1.5) if len(x) else None
    return chart


def counts(result: xr.Dataset) -> Chart:
    return (
        _distribution_over(result, "count", "bond")
        if _is_drawn_along(result, "count")
        else _in_time(result, "count")
    )


def tagged(result: xr.Dataset) -> Chart:
    """For a particle beside an empty region, with the predicted Tracy–Widom distribution."""
    if not _is_drawn_along(result, "site"):
        return _in_time(result, "site")
    chart = _distribution_over(result, "site", "particle")
    panel = chart.panels[0]
    if is_of_sdep(result) and "probability" in result and "time" in result.dims:
        for row in _shown_rows(result):
            if curve := predicted_distribution(result, row):
                panel.series.append(Series(*curve, PREDICTION))
    return chart


def _darker(shade: str) -> str:
    return to_hex(tuple(0.5 * part for part in to_rgb(shade)))  # type: ignore[arg-type]


def overlay(results: dict[str, xr.Dataset], reference: str) -> Chart:
    """A colour for each time and a style for each method, with differences from `reference`.

    `hydro` is a solid line in a dark shade of its time's colour, over the others.
    """
    methods = list(results)
    order = sorted(results, key=lambda method: method == "hydro")
    results = {method: cut_open(results[method]) for method in order}
    reference_result = results[reference]
    panels = []
    for name in quantities(reference_result):
        panel = Panel(LABELS["site"], label_of(name), residual_label=f"minus {reference}")
        for index, row in enumerate(_shown_rows(reference_result)):
            panel.series.append(
                Series([], [], _time_label(reference_result, row), colour(index), "s")
            )
            for method, result in results.items():
                shade = _darker(colour(index)) if method == "hydro" else colour(index)
                series = _curve(
                    result.isel(time=row), name, "site", shade, _STYLES.get(method, ":")
                )
                panel.series.append(series)
                if method != reference:
                    panel.residuals.append(
                        replace(series, y=series.y - reference_result[name].values[row])
                    )
        panel.series += [
            Series([], [], method, BLACK if method == "hydro" else GREY, _STYLES.get(method, ":"))
            for method in results
        ]
        panels.append(panel)
    note = some_of(len(_shown_rows(reference_result)), reference_result.sizes["time"], "times")
    return Chart(panels, subtitle=note, names=methods)


def comparison(result: xr.Dataset) -> Chart:
    """The table of differences: each method's distance from the reference, in time."""
    _require(result, "rms_difference", "time", "observable", "method")
    table = result["rms_difference"].sortby("time")
    panels = []
    for column in table.transpose("observable", "method", "time"):
        panels.append(
            Panel(LABELS["time"], f"rms difference in {label_of(column.observable.item())}")
        )
        panels[-1].series = [
            Series(table.time.values, row.values, row.method.item(), colour(index), "o-")
            for index, row in enumerate(column)
        ]
    return Chart(panels)


def distribution(result: xr.Dataset) -> Chart:
    _require(result, "probability")
    return curves(result[["probability"]], "configuration", "o")


def _branches(curve: xr.Dataset, cut: RingCut, turns: Any = (0,)) -> list[Series]:
    """Each branch starts from its edge as that is drawn, and is repeated `turns` rings away."""
    series = []
    for x, time in zip(curve["x"].values, curve["time"].values, strict=True):
        x = x + cut.shift_of_edge(x[time.argmin()]) if time.min() == 0 else x
        series += [Series(x + turn * cut.size, time, "arctic curve") for turn in turns]
    return series


def arctic_curves(result: xr.Dataset, cut: RingCut, turns: Any = (0,)) -> list[Series]:
    """Those of the result's initial state up to its last time, if it is a result of the SDEP."""
    until = result["time"].values.max()
    applies = is_of_sdep(result) and result.attrs.get("method") != "dyson"
    if not (applies and until > 0) or start_profile(result) is None:
        return []
    call = Call(result)
    return _branches(call(arctic_curve, call.start, until, points=101), cut, turns)


def arctic(result: xr.Dataset) -> Chart:
    _require(result, "x", "time", "point")
    curve = result[["x", "time"]].isel(cusp=0, missing_dims="ignore")
    curve = curve if "branch" in curve.dims else curve.expand_dims("branch")
    return Chart([Panel(LABELS["site"], LABELS["time"], _branches(curve, ring_cut_of(result)))])


def _leave_from_start(result: xr.Dataset) -> bool:
    """Whether these can still be the initial state's world lines, after the user's arithmetic."""
    profile = start_profile(result)
    x = result["position"]
    if profile is None or x.dtype.kind != "i":
        return False
    first = x.isel(time=result["time"].values == 0).values
    return result.attrs["start_kind"] == "profile" or bool(profile(first.ravel()).all())


def trajectories(result: xr.Dataset) -> Chart:
    """World lines, with their arctic curve over them if they are the SDEP's."""
    _require(result, "position", "time")
    result = result.sortby("time")
    x = result["position"].values
    times = result["time"].values
    x = x if x.ndim == 2 else x[:, None]
    x = x[:, :: 1 + x.shape[1] // _MOST_PATHS]
    cut = (
        ring_cut_of(result) if x.dtype.kind == "i" else RingCut()
    )  # rescaled, it has another period
    panel = Panel(LABELS["site"], LABELS["time"])
    if cut.size:  # lift the pen where a particle goes round the ring
        turns = cut.turns(x)
        x = np.where(np.diff(turns, axis=0, prepend=turns[:1]) == 0, cut.wrap(x), np.nan)
        panel.xlim = (cut.first - 0.5, cut.first + cut.size - 0.5)
    if len(times) > 1:
        panel.series = [Series(x, times, style="paths")]
    else:
        panel.series = [Series(x[0], np.repeat(times, x.size), "", colour(0), "o")]
    if _leave_from_start(result):
        panel.series += arctic_curves(result, cut, (-1, 0, 1) if cut.size else (0,))
    return Chart(
        [panel], subtitle=some_of(x.shape[1], result.sizes.get("particle", 1), "particles")
    )


def _one_run(result: xr.Dataset) -> xr.Dataset:
    if result.sizes.get("run", 1) > 1:
        raise InputError("the plot shows one run; choose it, as with isel(run=0)")
    return result.isel(run=0, missing_dims="ignore")


def configurations(result: xr.Dataset) -> Chart:
    return trajectories(_one_run(result))


def _occupations(result: xr.Dataset, rows: str) -> Panel:
    """`occupied` as a picture over the sites and `rows`, light enough to show a curve over it."""
    field = result["occupied"].sortby([rows, "site"]).astype(float)
    merged = {dim: 1 + size // _MOST_PATHS for dim, size in field.sizes.items()}
    field = field.coarsen(merged, boundary="pad").mean()
    image = Image(field["site"].values, field[rows].values, field.values, top=1.6)
    return Panel(LABELS["site"], label_of(rows), image=image)


def open_trajectories(result: xr.Dataset) -> Chart:
    """The occupied sites in time, with their arctic curves if they are the SDEP's."""
    if "occupied" not in result or not _is_drawn_along(result, "site"):
        return _in_time(result, "site")
    if result.sizes.get("time", 1) == 1:
        return curves(result[["occupied"]].sortby("site"), "site")
    panel = _occupations(result, "time")
    panel.series = arctic_curves(result, RingCut())
    return Chart([panel])


def open_configurations(result: xr.Dataset) -> Chart:
    return open_trajectories(_one_run(result))


def _first_samples(result: xr.Dataset) -> tuple[xr.Dataset, str]:
    shown = result.isel(sample=slice(_MOST_SAMPLES))
    return shown, some_of(shown.sizes["sample"], result.sizes["sample"], "samples")


def open_stationary(result: xr.Dataset) -> Chart:
    _require(result, "occupied")
    if min(result.sizes.get(dim, 1) for dim in ("sample", "site")) > 1:
        shown, note = _first_samples(result)
        return Chart([_occupations(shown, "sample")], subtitle=note)
    along = "site" if result.sizes.get("sample", 1) == 1 else "sample"
    return curves(result.squeeze([dim for dim in result.dims if dim != along]), along)


def stationary(result: xr.Dataset) -> Chart:
    _require(result, "site", "sample")
    shown, note = _first_samples(result)
    samples = shown["sample"].broadcast_like(shown["site"])
    dots = Series(shown["site"].values.ravel(), samples.values.ravel(), "", colour(0), "s")
    return Chart([Panel(LABELS["site"], "sample", [dots])], subtitle=note)


def conditioning(result: xr.Dataset) -> Chart:
    """Each quantity against s, but the rate function against its mean rate."""
    _require(result, "s")
    result = result.sortby("s")
    names = quantities(result)
    against = dict.fromkeys(names, "s")
    if {"mean_rate", "rate_function"} <= set(names):
        against["rate_function"] = "mean_rate"
        del against["mean_rate"]
    return Chart(
        [
            Panel(label_of(x), label_of(y), [_curve(result, y, x, colour(index), "o-")])
            for index, (y, x) in enumerate(against.items())
        ]
    )


#: By the kind of result.
CHARTS = {
    chart.__name__: chart
    for chart in (
        evolution, comparison, distribution, arctic, trajectories, configurations, stationary,
        conditioning, counts, tagged, rare, open_trajectories, open_configurations,
        open_stationary, hydrodynamics, kernel,
    )
}  # fmt: skip
