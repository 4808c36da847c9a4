"""What a result is of, in words: for a subtitle, and to tell several results apart.

A result may have lost its attributes, or had them changed, so any fact may be missing.
"""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import xarray as xr

from sdep_exact.io.results.provenance import rebuild_start
from sdep_exact.model.profile import Profile

#: The kinds that only one method gives, and that do not record it.
_METHODS = {
    "arctic": "hydro",
    "hydrodynamics": "hydro",
    "distribution": "master",
    **dict.fromkeys(("trajectories", "open_trajectories"), "kmc"),
    **dict.fromkeys(("configurations", "open_configurations"), "kmc"),
}
#: The tables of a lattice gas, as a subtitle names them.
_TABLES = {"pair": "pair potential", "field": "field", "bonds": "bond weights"}
#: Named only where results agree in all else, and in this order.
_DETAILS = (*_TABLES, "start", "solver", "kernel", "seed", "tolerance")
_LONGEST_DETAIL = 30
#: An attribute that `plot` sets on its own copy of a result, if it has left out void errors.
WITHOUT_BARS = "plotted_without_bars"


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).replace("$", r"\$")


def _phrase(form: str, value: Any) -> str:
    return "" if value is None else form.format(_text(value))


def is_of_sdep(result: xr.Dataset) -> bool:
    """Whether the attributes say so. Only then may a picture add the SDEP's theory."""
    return "rate" in result.attrs and "model" not in result.attrs


def _model(result: xr.Dataset, among_others: bool) -> list[str]:
    """Its name, exponent or tilt, and tables. The SDEP is named only beside another model."""
    attrs = result.attrs
    if "model" not in attrs:
        return ["SDEP" if among_others and is_of_sdep(result) else "", "", ""]
    tables = ", ".join(words for name, words in _TABLES.items() if name in attrs)
    exponent = _phrase(r"$\beta$ = {}", attrs.get("beta"))
    tilt = _phrase("tilt $s$ = {}", attrs.get("tilt")).replace("inf", "∞")
    return [_text(attrs["model"]), exponent or tilt, tables]


def _lattice(attrs: Mapping[str, Any]) -> str:
    if attrs.get("chain") == "ssep":
        ring = _phrase("a ring of {} sites", attrs.get("size"))
        return f"SSEP on {ring or 'the infinite ring'}"
    name = _phrase("{}", attrs.get("lattice"))
    return name and name + _phrase(" of {} sites", attrs.get("size"))


def _particles(attrs: Mapping[str, Any]) -> str:
    try:
        start = rebuild_start(attrs)
    except (AttributeError, KeyError, TypeError, ValueError):
        return _phrase("$N$ = {}", attrs.get("particles"))
    count = round(start.mass, 2) if isinstance(start, Profile) else start.particles
    if attrs["start_kind"] == "stationary":
        return _phrase("$N$ = {} ", count) + "in equilibrium"
    return _phrase("$N$ = {}" if start.lattice.conserves else "$N$ = {} at first", count)


def _method(attrs: Mapping[str, Any]) -> str:
    if "methods" in attrs:
        return _phrase("methods {}", attrs["methods"]).replace(",", ", ")
    if "chain" in attrs:
        return _phrase("solver {}", attrs.get("solver"))
    method = _phrase("method {}", attrs.get("method", _METHODS.get(str(attrs.get("kind")))))
    runs = attrs.get("runs") if "method" in attrs else None
    return method + _phrase(" (1 run)" if str(runs) == "1" else " ({} runs)", runs)


def _rate(attrs: Mapping[str, Any], name: str, usual: float) -> Any:
    """A result of the model leaves out a bias of 0."""
    value = attrs.get(name, usual if "rate" in attrs else None)
    return value if isinstance(value, Real) else None


def _selected(result: xr.Dataset) -> str:
    """The labels that a selection has left behind, unless they have become attributes."""
    phrases = [
        f"{_text(name)} = {_text(coordinate.item())}"
        for name, coordinate in result.coords.items()
        if coordinate.ndim == 0 and name not in result.attrs
    ]
    return ", ".join(phrases)


def _facts(result: xr.Dataset, any_model: bool) -> list[str]:
    attrs = result.attrs
    return [
        _selected(result),
        *_model(result, any_model),
        _lattice(attrs),
        _particles(attrs),
        _phrase(r"$\rho$ = {}", attrs.get("density")),
        _method(attrs),
        _phrase("$B$ = {}", _rate(attrs, "bias", 0)),
        _phrase("$w$ = {}", _rate(attrs, "rate", 1)),
        "altered numbers, so no error bars" if attrs.get(WITHOUT_BARS) else "",
    ]


def _columns(results: Sequence[xr.Dataset]) -> list[Sequence[str]]:
    """Each fact, about each of the results."""
    any_model = any("model" in result.attrs for result in results)
    return list(zip(*(_facts(result, any_model) for result in results), strict=True))


def subtitle(results: Sequence[xr.Dataset], note: str = "") -> str:
    """What the results have in common, but for what goes without saying."""
    shared = [column[0] for column in _columns(results) if len(set(column)) == 1]
    return " · ".join(fact for fact in (*shared, note) if fact not in ("", "$B$ = 0", "$w$ = 1"))


def _detail(result: xr.Dataset, name: str) -> str:
    text = _phrase(name + " {}", result.attrs.get(name))
    return text if len(text) <= _LONGEST_DETAIL else ""


def labels(results: Sequence[xr.Dataset], *more: Sequence[str]) -> list[str]:
    """What sets each result apart, or else its number. Each of `more` has a fact about each."""
    columns = [*_columns(results), *more]
    columns = [column for column in columns if len(set(column)) > 1]
    tie_breakers = [[_detail(result, name) for result in results] for name in _DETAILS]
    tie_breakers.append([f"result {number + 1}" for number in range(len(results))])

    def joined(columns: Sequence[Sequence[str]]) -> list[str]:
        return [", ".join(filter(None, (c[row] for c in columns))) for row in range(len(results))]

    for tie_breaker in tie_breakers:
        if len(set(joined([*columns, tie_breaker]))) > len(set(joined(columns))):
            columns.append(tie_breaker)
    return [
        label or number for label, number in zip(joined(columns), tie_breakers[-1], strict=True)
    ]
