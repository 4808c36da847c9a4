"""Results as CSV: a plain table at full float precision, without the attributes."""

import math
import os
from pathlib import Path
from typing import TextIO

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.io.kinds import KINDS

_ROWS_AT_ONCE = 2**16

_WHOLE = ("site", "particle", "position", "branch", "sample", "run")
_TABLES = [kind for kind in KINDS.values() if kind.flat]


def _cell(text: object) -> str:
    """Text that a spreadsheet will neither split nor run as a formula."""
    text = str(text)
    text = "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',"\r\n') else text


def _dimensions(result: xr.Dataset) -> list[str]:
    """In the order of the layout that fits, counting a selected coordinate as a dimension."""
    present = {*result.dims, *result.coords}
    for kind in _TABLES:
        if present == set(kind.dims):
            return list(kind.dims)
    raise InputError("this result is not one flat table; save it as .nc or .json")


def write_csv(result: xr.Dataset, file: TextIO) -> None:
    """One row for each cell of the result, with its coordinates first."""
    sizes = {dim: result.sizes.get(dim, 1) for dim in _dimensions(result)}
    names = [*(dim for dim in sizes if dim in result.coords), *result.data_vars]
    columns = [result[name].variable.set_dims(sizes).values for name in names]
    file.write(",".join(map(_cell, names)) + "\n")
    for first in range(0, math.prod(sizes.values()), _ROWS_AT_ONCE):
        parts = (column.flat[first : first + _ROWS_AT_ONCE] for column in columns)
        texts = (map(repr if p.dtype.kind in "iuf" else _cell, p.tolist()) for p in parts)
        file.write("\n".join(map(",".join, zip(*texts, strict=True))) + "\n")


def read_csv(path: Path) -> xr.Dataset:
    """The inverse of `write_csv`. Raises ValueError or KeyError for any other file."""
    import pandas as pd

    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        if file.read() != b"\n":
            raise ValueError("its last line is cut off")
    frame = pd.read_csv(path, keep_default_na=False, dtype=str)
    names = tuple(frame.columns)
    known = [kind for kind in _TABLES if names[: len(kind.labelled)] == kind.labelled]
    if not known:
        raise ValueError(f"no result has the columns {names[:3]}")
    kind, dims = known[0], known[0].dims
    types = dict.fromkeys(_WHOLE, np.int64) | dict.fromkeys(kind.words, str)
    columns = {name: frame[name].to_numpy(str).astype(types.get(name, float)) for name in names}
    # One dimension's length follows from the others': the one without a column, or with repeats.
    free = kind.unlabelled or ("time" if "time" in dims else dims[0])
    shape = [1 if dim == free else len(np.unique(columns[dim])) for dim in dims]
    shape[dims.index(free)] = len(frame) // max(math.prod(shape), 1)
    arrays = {name: xr.Variable(dims, column.reshape(shape)) for name, column in columns.items()}
    coordinates = {}
    for dim in kind.labelled:
        full = arrays.pop(dim)
        coordinates[dim] = (
            full.isel({other: 0 for other in dims if other != dim}) if full.size else columns[dim]
        )
        if full.size and not (full == coordinates[dim]).all():
            raise ValueError("its rows do not form a full grid")
    return xr.Dataset(arrays, coordinates, {"kind": kind.name})
