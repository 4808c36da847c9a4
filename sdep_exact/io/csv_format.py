"""Results as CSV: a plain table at full float precision, without the attributes."""

import math
from pathlib import Path
from typing import TextIO

import numpy as np
import xarray as xr

_ROWS_AT_ONCE = 2**16

#: By the first columns: the kind of result, its dimensions with a column, and one without.
_LAYOUTS = {
    ("time", "site"): ("evolution", 2, None),
    ("time", "particle"): ("trajectories", 2, None),
    ("time", "observable"): ("comparison", 3, None),
    ("branch", "time"): ("arctic", 1, "point"),
    ("sample", "site"): ("stationary", 1, "particle"),
    ("s", "scgf"): ("conditioning", 1, None),
}
_TYPES = dict.fromkeys(("site", "particle", "position", "branch", "sample"), np.int64) | (
    dict.fromkeys(("observable", "method", "reference", "explained_by"), str)
)


def _cell(text: object) -> str:
    """Text that a spreadsheet will neither split nor run as a formula."""
    text = str(text)
    text = "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',"\r\n') else text


def write_csv(result: xr.Dataset, file: TextIO) -> None:
    """One row for each cell of the result, with its coordinates first."""
    dims = max((variable.dims for variable in result.data_vars.values()), key=len)
    names = [name for name in (*dims, *result.coords) if name in result.coords]
    names = list(dict.fromkeys([*names, *result.data_vars]))
    sizes = {dim: result.sizes[dim] for dim in dims}
    columns = [result[name].variable.set_dims(sizes).values for name in names]
    file.write(",".join(map(_cell, names)) + "\n")
    for first in range(0, math.prod(sizes.values()), _ROWS_AT_ONCE):
        parts = (column.flat[first : first + _ROWS_AT_ONCE] for column in columns)
        texts = (map(repr if p.dtype.kind in "iuf" else _cell, p.tolist()) for p in parts)
        file.write("\n".join(map(",".join, zip(*texts, strict=True))) + "\n")


def read_csv(path: Path) -> xr.Dataset:
    """The inverse of `write_csv`. Raises ValueError or KeyError for any other file."""
    import pandas as pd

    frame = pd.read_csv(path, keep_default_na=False, dtype=str)
    names = list(frame.columns)
    if tuple(names[:2]) not in _LAYOUTS:
        raise ValueError(f"no result has the columns {names[:2]}")
    kind, count, unlabelled = _LAYOUTS[names[0], names[1]]
    columns = {name: frame[name].to_numpy(str).astype(_TYPES.get(name, float)) for name in names}
    dims = names[:count]
    if unlabelled:
        dims, shape = [*dims, unlabelled], [len(np.unique(columns[dims[0]]))]
        shape.append(len(frame) // max(shape[0], 1))
    else:  # only the outermost coordinate can have repeats
        shape = [len(np.unique(columns[name])) for name in dims[1:]]
        shape.insert(0, len(frame) // max(math.prod(shape), 1))
    arrays = {name: xr.Variable(dims, column.reshape(shape)) for name, column in columns.items()}
    coordinates = {}
    for dim in dims[:count]:
        full = arrays.pop(dim)
        coordinates[dim] = (
            full.isel({other: 0 for other in dims if other != dim}) if full.size else columns[dim]
        )
        if full.size and not (full == coordinates[dim]).all():
            raise ValueError("its rows do not form a full grid")
    return xr.Dataset(arrays, coordinates, {"kind": kind})
