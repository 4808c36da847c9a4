"""A stored result that holds one configuration or one profile, as the table of a start."""

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.io.names import several
from sdep_exact.io.table import Table
from sdep_exact.model.lattice import Lattice, Line, Ring

#: The variables that can be a start, each with the dimension that it runs along.
_AXES = {"site": "particle", "position": "particle", "occupied": "site", "density": "site"}


def _lattice(result: xr.Dataset) -> Lattice | None:
    if result.attrs.get("lattice") == "ring":
        return Ring(result.attrs.get("size", 0))
    return Line() if result.attrs.get("lattice") == "line" else None


def table_of(result: xr.Dataset) -> Table:
    """The column `site`, with `occupied` or `density` if the result is a field."""
    name = next((name for name in _AXES if name in result.data_vars), None)
    if name is None:
        held = ", ".join(map(str, result.data_vars)) or "nothing"
        raise InputError(f"it holds {held:.80}; give a result with positions or a density")
    array = result[name]
    for dim, length in array.sizes.items():
        if dim != _AXES[name] and length != 1:
            raise several(length, str(dim))
    columns = {"site": array}
    if _AXES[name] == "site":
        if "site" not in array.coords or array["site"].size != array.size:
            raise InputError(f"its {name} has lost its sites; keep the coordinate site")
        columns = {"site": array["site"], name: array}
    if any(column.dtype.kind not in "biuf" for column in columns.values()):
        raise InputError(f"its {name} is not made of real numbers; give a result of ours")
    values = np.column_stack([column.values.ravel() for column in columns.values()]).astype(float)
    return Table(values[np.argsort(values[:, 0])], names=list(columns), lattice=_lattice(result))
