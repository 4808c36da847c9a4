"""The kinds of result: how each is laid out as a table, and which call repeats it.

A new kind is one record in `KINDS`, and its chart in `plotting.charts.CHARTS`.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.io.results.provenance import rebuild_matrix
from sdep_exact.model.lattice import Ring
from sdep_exact.model.request import OBSERVABLES

if TYPE_CHECKING:
    from sdep_exact.api.call import Call


#: What a law holds for a value that it does not list. NaN says "not computed".
UNLISTED = {"probability": 0.0, "probability_err": 0.0, "log_probability": math.nan}


@dataclass(frozen=True)
class Kind:
    """`name` is the attribute `kind` of such a result."""

    name: str
    #: In the order of the table's columns.
    dims: tuple[str, ...]
    #: They tell apart kinds with the same dimensions, where the attributes are lost.
    variables: tuple[str, ...]
    #: Is handed the public functions through `Call`, since they lie in a later layer.
    repeat: Callable[["Call"], xr.Dataset]
    #: The dimension without a coordinate, and so without a column.
    unlabelled: str | None = None
    #: The columns that hold text.
    words: tuple[str, ...] = ()
    #: Whether all its variables fit in one table.
    flat: bool = True
    #: For a law, the dimension of its values, whose extent depends on the times.
    support: str | None = None

    @property
    def labelled(self) -> tuple[str, ...]:
        return tuple(dim for dim in self.dims if dim != self.unlabelled)


def _evolution(call: "Call") -> xr.Dataset:
    names = [str(name).removesuffix("_err") for name in call.result.data_vars]
    return call("evolve", call.start, call.labels("time"), call.attrs["method"], observables=names)


def _law(call: "Call") -> xr.Dataset:
    return call(call.attrs["kind"], call.start, call.labels("time"))


def _trajectories(call: "Call") -> xr.Dataset:
    run = call("configurations", call.start, call.labels("time"), runs=1)
    return run.isel(run=0, drop=True).assign_attrs(kind="trajectories")


def _configurations(call: "Call") -> xr.Dataset:
    return call("configurations", call.start, call.labels("time"), runs=call.count("run"))


def _distribution(call: "Call") -> xr.Dataset:
    return call("distribution", call.start, call.labels("time"))


def _comparison(call: "Call") -> xr.Dataset:
    names = call.labels("observable").tolist()
    return call("compare", call.start, call.labels("time"), observables=names).differences


def _arctic(call: "Call") -> xr.Dataset:
    return call("arctic_curve", call.start, call.attrs["until"], points=call.count("point"))


def _stationary(call: "Call") -> xr.Dataset:
    return call("stationary", call.start.lattice, call.start.particles, call.count("sample"))


def _conditioning(call: "Call") -> xr.Dataset:
    attrs, tilts = call.attrs, call.labels("s")
    if "density" in attrs:
        return call("condition_density", attrs["density"], tilts)
    if attrs["chain"] == "ssep":
        return call("condition_ssep", Ring(attrs["size"]), attrs["particles"], tilts)
    chain = call("MarkovChain", *(rebuild_matrix(attrs[name]) for name in ("generator", "counted")))
    return call("condition", chain, tilts)


KINDS = {
    kind.name: kind
    for kind in (
        Kind("evolution", ("time", "site"), OBSERVABLES, _evolution),
        Kind("counts", ("time", "count"), (*UNLISTED,), _law, support="count"),
        Kind("tagged", ("time", "site"), (*UNLISTED,), _law, support="site"),
        Kind("trajectories", ("time", "particle"), ("position",), _trajectories),
        Kind("configurations", ("run", "time", "particle"), ("position",), _configurations),
        Kind("arctic", ("branch", "point"), ("time", "x"), _arctic, unlabelled="point"),
        Kind("stationary", ("sample", "particle"), ("site",), _stationary, unlabelled="particle"),
        Kind("conditioning", ("s",), ("scgf", "mean_rate", "rate_function"), _conditioning),
        Kind(
            "comparison",
            ("time", "observable", "method"),
            ("max_difference", "rms_difference", "rms_noise", "rms_systematic"),
            _comparison,
            words=("observable", "method", "reference", "explained_by"),
        ),
        Kind(
            "distribution",
            ("time", "configuration", "site"),
            ("probability", "occupied"),
            _distribution,
            unlabelled="configuration",
            flat=False,
        ),
    )
}


def likeliest(kinds: Sequence[Kind], names: Collection[Any]) -> Kind:
    """The first of the `kinds` that has the most of these variables."""
    return max(kinds, key=lambda kind: len(set(kind.variables) & set(names)))


def as_dataset(result: Any) -> xr.Dataset:
    """A result, or one variable of a result."""
    if isinstance(result, xr.DataArray):
        if result.name is None or result.name in result.coords:
            raise InputError("this array has no name of its own; give it one with rename('name')")
        return result.to_dataset()
    if not isinstance(result, xr.Dataset):
        raise InputError(f"a {type(result).__name__} is no result; give a result's Dataset")
    if not result.data_vars:
        raise InputError("this result has no variables; keep at least one")
    return result
