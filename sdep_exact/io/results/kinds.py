"""The kinds of result: how each is laid out as a table.

A new kind is one record in `KINDS`, its call in `api.repeats`, and its chart in `plotting.charts`.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.model.observables import OBSERVABLES

#: What a distribution holds for a value that it does not list. NaN says "not computed".
UNLISTED = {"probability": 0.0, "probability_err": 0.0, "log_probability": math.nan}


@dataclass(frozen=True)
class Kind:
    """`name` is the attribute `kind` of such a result."""

    name: str
    #: In the order of the table's columns.
    dims: tuple[str, ...]
    #: They tell apart kinds with the same dimensions, where the attributes are lost.
    variables: tuple[str, ...]
    #: The dimension without a coordinate, and so without a column.
    unlabelled: str | None = None
    #: The columns that hold text.
    words: tuple[str, ...] = ()
    #: Whether all its variables fit in one table.
    flat: bool = True
    #: For a distribution, the dimension of its values, whose extent depends on the times.
    support: str | None = None
    #: The variables and dimensions that a CSV file leaves out, if it has others to hold.
    beyond_table: tuple[str, ...] = ()
    #: A table with one of these columns is of another kind, in which x is not a dimension.
    never_with: tuple[str, ...] = ()

    def admits(self, names: Collection[Any]) -> bool:
        return not any(name in names for name in self.never_with)

    @property
    def labelled(self) -> tuple[str, ...]:
        return tuple(dim for dim in self.dims if dim != self.unlabelled)


#: The table of an arctic curve keeps the three columns that users' programs read.
_OF_ARCTIC_CURVES = ("frozen", "width", "cusp_time", "cusp_x", "cusp_width")

KINDS = {
    kind.name: kind
    for kind in (
        Kind("evolution", ("time", "site"), OBSERVABLES),
        Kind("counts", ("time", "count"), (*UNLISTED,), support="count"),
        Kind("tagged", ("time", "site"), (*UNLISTED,), support="site"),
        Kind("trajectories", ("time", "particle"), ("position",)),
        Kind("configurations", ("run", "time", "particle"), ("position",)),
        Kind(
            "arctic",
            ("branch", "point", "cusp"),
            ("time", "x", *_OF_ARCTIC_CURVES),
            unlabelled="point",
            beyond_table=(*_OF_ARCTIC_CURVES, "cusp"),
        ),
        Kind(
            "rare",
            ("count", "time", "site"),
            ("action", "action_err", "density", "typical_density"),
            beyond_table=("density", "typical_density", "time", "site"),
        ),
        Kind(
            "hydrodynamics",
            ("time", "x"),
            ("density", "hilbert", "current", "foot_real", "foot_imag"),
            never_with=("site", "branch", "count", "particle"),
        ),
        Kind("kernel", ("row", "column"), ("kernel",), flat=False),
        # With reservoirs there is no fixed set of particles.
        Kind("open_trajectories", ("time", "site"), ("occupied", "entered")),
        Kind("open_configurations", ("run", "time", "site"), ("occupied", "entered")),
        Kind("open_stationary", ("sample", "site"), ("occupied",)),
        Kind("stationary", ("sample", "particle"), ("site",), unlabelled="particle"),
        Kind("conditioning", ("s",), ("scgf", "mean_rate", "rate_function")),
        Kind(
            "comparison",
            ("time", "observable", "method"),
            ("max_difference", "rms_difference", "rms_noise", "rms_systematic"),
            words=("observable", "method", "reference", "explained_by"),
        ),
        Kind(
            "distribution",
            ("time", "configuration", "site"),
            ("probability", "occupied"),
            unlabelled="configuration",
            flat=False,
        ),
    )
}


def likeliest(kinds: Sequence[Kind], names: Collection[Any]) -> Kind:
    """The first of the `kinds` that has the most of these variables."""
    return max(kinds, key=lambda kind: len(set(kind.variables) & set(names)))


def foreign_names(result: xr.Dataset) -> set[Any]:
    """The dimensions and coordinates that no such result has, as `bias` after `xr.concat`."""
    kinds = [kind for kind in KINDS.values() if set(kind.variables) & set(result.data_vars)]
    kinds = [kind for kind in kinds if kind.admits(result.variables)]
    own = {name for kind in kinds or KINDS.values() for name in (*kind.dims, *kind.variables)}
    return {*result.dims, *result.coords} - own


def _without_parameters(result: xr.Dataset) -> xr.Dataset:
    """Without the foreign names that have a single label."""
    foreign = foreign_names(result)
    selected = result.isel({dim: 0 for dim in foreign if result.sizes.get(dim) == 1})
    return selected.drop_vars(
        [name for name in foreign & {*selected.coords} if not selected[name].dims]
    )


def tabulated(result: xr.Dataset) -> xr.Dataset:
    """The part of a result that a CSV file is to hold. Like an attribute, a parameter is not."""
    kind = KINDS.get(str(result.attrs.get("kind")))
    table = result.drop_vars(kind.beyond_table if kind else (), errors="ignore")
    return _without_parameters(table if table.data_vars else result)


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
