"""The charts of rare currents: the action against the count, and histories in space and time."""

from typing import Any

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.plotting.ring_cut import cut_open, ring_cut_of
from sdep_exact.plotting.setting import labels
from sdep_exact.plotting.spec import BLACK, PALETTE, Chart, Image, Panel, Series, colour, time_label

_MINIMAL = "minimal action"
_AXES = {"site": "position $x$ (sites)", "time": "time $t$"}
_DENSITY = r"density $\rho$"
#: Exact tails are laid over an action only if they agree in these.
_SETTING = {"lattice": None, "size": None, "bond": None, "rate": None, "bias": 0.0, "model": None}


def _by_count(result: xr.Dataset) -> xr.Dataset:
    """A selected time or site has been spread over all variables."""
    if "count" not in result.dims:
        raise InputError("the plot of the action needs its count; keep that")
    return result.isel(time=0, site=0, missing_dims="ignore").sortby("count")


def _action(result: xr.Dataset, label: str, shade: str) -> Series:
    rows = _by_count(result)
    error = np.abs(rows["action_err"].values.astype(float)) if "action_err" in rows else None
    style = "o-" if rows.sizes["count"] > 4 else "o"  # a chord would hide the minimum between
    return Series(
        rows["count"].values, rows["action"].values.astype(float), label, shade, style, error
    )


def _histories(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """By their titles: that of the costliest count, and the typical one."""
    found = {}
    if "density" in result:
        title = "optimal"
        density = result["density"]
        if "count" in density.dims:
            density = density.sortby("count")
            row = _by_count(result)["action"].values.argmax() if "action" in result else -1
            density = density.isel(count=row)
            title += f" for $J$ = {density['count'].item():g}"
        found[title] = density
    if "typical_density" in result:
        found["typical"] = result["typical_density"].isel(count=0, missing_dims="ignore")
    return {title: density.astype(float) for title, density in found.items()}


def _history_panels(result: xr.Dataset) -> list[Panel]:
    """Pictures on one scale, or curves where one time or one site is left."""
    result = cut_open(result) if "site" in result.dims else result
    histories = _histories(result.sortby("time") if "time" in result.dims else result)
    spread = [dim for dim in _AXES if result.sizes.get(dim, 0) > 1]
    if not histories or not spread:
        return []
    if len(spread) == 1:
        x = np.sort(result[spread[0]].values)
        series = [
            Series(x, density.values.ravel(), title, colour(index + 1))
            for index, (title, density) in enumerate(histories.items())
        ]
        return [Panel(_AXES[spread[0]], _DENSITY, series)]
    # The Dyson gas's density diverges at the bond.
    top = max(float(np.nanpercentile(density, 99.5)) for density in histories.values())
    x = result["site"].values
    times = np.sort(result["time"].values)
    marks = []
    if "bond" in result.attrs:
        bond = result.attrs["bond"] + 0.5
        size = ring_cut_of(result).size
        bond = x[0] + (bond - x[0]) % size if size else bond
        marks = [Series([bond, bond], times[[0, -1]], "bond", PALETTE[1], "--")]
    panels = [
        Panel(
            _AXES["site"], _AXES["time"], marks, title, image=Image(x, times, density.values, top)
        )
        for title, density in histories.items()
    ]
    panels[-1].image = Image(x, times, list(histories.values())[-1].values, top, _DENSITY)
    return panels


def _action_panel(series: list[Series]) -> Panel:
    return Panel("integrated current $J$", r"action $S \approx -\ln P$", series)


def rare(result: xr.Dataset) -> Chart:
    panels = [_action_panel([_action(result, _MINIMAL, colour(0))])] if "action" in result else []
    panels += _history_panels(result)
    if not panels:
        raise InputError("there is neither an action nor a history to draw; keep one")
    return Chart(panels)


def _exact(
    distribution: xr.Dataset, action: xr.Dataset, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """-ln P at the action's time, over the range of these counts."""
    if "log_probability" not in distribution or set(distribution.dims) != {"time", "count"}:
        raise InputError(
            "the distribution has no log_probability (time, count); compute it with --tails"
        )
    until = action.attrs.get("until")
    times = distribution["time"].values
    rows = np.flatnonzero(np.isclose(times, times if until is None else until, rtol=1e-12, atol=0))
    if len(np.unique(times[rows])) != 1:
        raise InputError(
            "the distribution is not at the action's final time; give it for that time alone"
        )
    distribution = distribution.isel(time=rows[0]).sortby("count")
    distribution = distribution.sel(count=slice(counts.min() - 2, counts.max() + 2))
    return distribution["count"].values, -distribution["log_probability"].values


def _require_one_setting(actions: list[xr.Dataset], distributions: list[xr.Dataset]) -> None:
    for name, default in (_SETTING | {"until": None}).items():
        known = [
            r
            for r in (actions if name == "until" else actions + distributions)
            if "rate" in r.attrs
        ]
        values: list[Any] = [result.attrs.get(name, default) for result in known]
        if not all(np.array_equal(value, values[0]) for value in values):
            raise InputError(f"these results differ in their {name}; draw them apart")


def _names(what: str, results: list[xr.Dataset]) -> list[str]:
    bonds = [f"bond {r.attrs['bond']}" if "bond" in r.attrs else "" for r in results]
    times = [time_label(r.attrs["until"]) if "until" in r.attrs else "" for r in results]
    if len(results) == 1:
        return [what]
    return [f"{what}, {label}" for label in labels(results, bonds, times)]


def with_tails(kinds: list[str], results: list[xr.Dataset]) -> Chart:
    """Minimal actions and any exact tails in one panel, beside the histories of the first."""
    order = sorted(range(len(kinds)), key=lambda index: kinds[index] != "rare")
    actions = [results[index] for index in order if kinds[index] == "rare"]
    distributions = [results[index] for index in order if kinds[index] != "rare"]
    if distributions:
        _require_one_setting(actions, distributions)
    if not all("action" in result for result in actions):
        raise InputError("a result has lost its action; keep that")
    series = [
        _action(result, name, colour(2 * index + index // 4))  # the bond has the second colour
        for index, (result, name) in enumerate(zip(actions, _names(_MINIMAL, actions), strict=True))
    ]
    counts = np.concatenate([curve.x for curve in series])
    for index, (distribution, name) in enumerate(
        zip(distributions, _names(r"exact $-\ln P$", distributions), strict=True)
    ):
        series.append(
            Series(*_exact(distribution, actions[0], counts), name, BLACK, "x+12"[index % 4])
        )
    histories = _history_panels(actions[0])
    note = "histories of the first" if histories and len(actions) > 1 else ""
    names = [series[order.index(index)].label for index in range(len(kinds))]
    return Chart([_action_panel(series), *histories], subtitle=note, names=names)
