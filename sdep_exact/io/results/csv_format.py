"""Results as CSV: a plain table at full float precision, without the attributes."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.names import NOTES
from sdep_exact.io.inputs.text import number
from sdep_exact.io.results.kinds import KINDS, Kind, likeliest, tabulated

_ROWS_AT_ONCE = 2**16
_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_TABLES = [kind for kind in KINDS.values() if kind.flat]
_USUAL_NAMES = {
    name
    for kind in _TABLES
    for column in (*kind.dims, *kind.variables, *kind.words)
    for name in (column, f"{column}_err")
}
_BOOLEANS = ("true", "false")
_LONGEST_HEADER = 2**16


def _cell(text: object) -> str:
    """Text that a spreadsheet will neither split nor run as a formula."""
    text = str(text)
    text = "'" + text if text.startswith(_FORMULA) else text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',"\r\n') else text


def _layout(names: Sequence[str]) -> tuple[Kind, tuple[str, ...]] | None:
    """The kind and the dimensions of a table with these columns, which may lack some dimension."""
    layouts = {}
    for kind in _TABLES:
        labelled = tuple(dim for dim in kind.labelled if dim in names)
        known = labelled == kind.labelled or set(names) & set(kind.variables)
        if labelled and known and kind.admits(names) and tuple(names[: len(labelled)]) == labelled:
            layouts[kind] = tuple(dim for dim in kind.dims if dim in (*labelled, kind.unlabelled))
    if not layouts:
        return None
    most = max(map(len, layouts.values()))
    kind = likeliest([kind for kind, dims in layouts.items() if len(dims) == most], names)
    return kind, layouts[kind]


def _open_ended_dim(kind: Kind, dims: Sequence[str]) -> str:
    """The dimension whose length follows from the others', so that its labels may repeat."""
    return kind.unlabelled or ("time" if "time" in dims else dims[0])


def _not_a_table(cause: str) -> InputError:
    return InputError(f"this result is not one flat table, as {cause}; save it as .nc or .json")


def _columns(result: xr.Dataset) -> tuple[list[str], tuple[str, ...]]:
    """The columns and the dimensions, of a table that `read_csv` will read rightly.

    A selected coordinate counts as a dimension.
    """
    present = {*result.dims, *result.coords}
    for candidate in _TABLES:
        labelled = [dim for dim in candidate.labelled if dim in result.coords]
        names = [*labelled, *map(str, result.data_vars)]
        layout = _layout(names)
        if layout and set(layout[1]) == present and set(labelled) == set(result.coords):
            kind, dims = layout
            break
    else:
        raise _not_a_table(f"it lies over {', '.join(sorted(map(str, present))) or 'nothing'}")
    for dim in labelled:
        labels = np.atleast_1d(result[dim].values)
        if result[dim].dims not in ((), (dim,)):
            raise _not_a_table(f"its {dim} runs along another dimension")
        if dim != _open_ended_dim(kind, dims) and len(np.unique(labels)) < len(labels):
            raise _not_a_table(f"a {dim} is repeated")
    for name in names:
        if name not in kind.words and result[name].dtype.kind not in "biuf":
            raise _not_a_table(f"{name} does not hold real numbers")
    return names, dims


def write_csv(result: xr.Dataset, file: TextIO) -> None:
    """One row for each cell of the result, with its coordinates first."""
    result = tabulated(result)
    names, dims = _columns(result)
    sizes = {dim: result.sizes.get(dim, 1) for dim in dims}
    columns = [result[name].variable.set_dims(sizes).values for name in names]
    file.write(",".join(map(_cell, names)) + "\n")
    for first in range(0, math.prod(sizes.values()), _ROWS_AT_ONCE):
        parts = (column.flat[first : first + _ROWS_AT_ONCE] for column in columns)
        texts = (map(repr if p.dtype.kind in "iuf" else _cell, p.tolist()) for p in parts)
        file.write("\n".join(map(",".join, zip(*texts, strict=True))) + "\n")


def _numbers(cells: np.ndarray) -> np.ndarray:
    """A float is written with a point or an exponent, so the text tells the type."""
    with suppress(ValueError, OverflowError):
        return cells.astype(np.int64)
    if cells[0].lower() in _BOOLEANS and np.isin(np.char.lower(cells), _BOOLEANS).all():
        return np.char.lower(cells) == "true"
    return np.where(cells == "", "nan", cells).astype(float)  # pandas leaves a NaN empty


def _with_decimal_points(cells: dict[str, np.ndarray], kind: Kind) -> dict[str, np.ndarray]:
    """Commas are decimal marks in a file that has no points."""
    numeric = {name: column for name, column in cells.items() if name not in kind.words}
    if any(column.size == 0 or np.char.count(column, ".").any() for column in numeric.values()):
        return cells
    return cells | {name: np.char.replace(column, ",", ".") for name, column in numeric.items()}


def _delimiter(path: Path) -> str:
    """That of the header, once it is clear that the file is whole."""
    with path.open("rb") as file:
        beginning = file.read(_LONGEST_HEADER)
        if not beginning:
            raise ValueError("it is empty")
        file.seek(-1, os.SEEK_END)
        if file.read() not in b"\r\n":
            raise ValueError("its last line is cut off, or only lacks a line end: if so, add one")
    header = beginning.splitlines()[0].decode(errors="replace")
    return next((delimiter for delimiter in ",;\t" if delimiter in header), ",")


def _read_cells(path: Path, delimiter: str) -> dict[str, np.ndarray]:
    """The text of each column, without the blank rows and columns or the notes of a spreadsheet."""
    import pandas as pd

    frame = pd.read_csv(
        path, sep=delimiter, skipinitialspace=True, keep_default_na=False, dtype=str
    )
    filled = (frame != "").any(axis="columns")
    cells = {}
    for header in frame.columns:
        usual = header.strip().lower()
        column = frame[header].to_numpy(str)[filled]
        is_note = usual in NOTES and any(cell and number(cell) is None for cell in column)
        if not (is_note or header.startswith("Unnamed: ")):  # as pandas calls a blank header
            cells[usual if usual in _USUAL_NAMES and usual not in frame else header] = column
    return cells


def _layout_in_any_order(names: Sequence[str]) -> tuple[Kind, tuple[str, ...]]:
    """As `_layout`, though the columns of the coordinates may have been moved."""
    if layout := _layout(names):
        return layout
    layouts = []
    for kind in _TABLES:
        labelled = [dim for dim in kind.labelled if dim in names]
        if layout := _layout([*labelled, *(name for name in names if name not in labelled)]):
            layouts.append(layout)
    if not layouts:
        raise ValueError(f"no result has the columns {tuple(names[:3])}")
    return max(layouts, key=lambda layout: len(layout[1]))


def read_csv(path: Path) -> xr.Dataset:
    """The inverse of `write_csv`, also after a spreadsheet or pandas has saved the file again.

    Raises ValueError or KeyError for any other file.
    """
    delimiter = _delimiter(path)
    cells = _read_cells(path, delimiter)
    kind, dims = _layout_in_any_order(list(cells))
    for dim in dims:
        if dim in cells and (cells[dim] == "").any():
            raise ValueError(f"a row lacks its {dim}")
    if delimiter != ",":
        cells = _with_decimal_points(cells, kind)
    columns = {name: text if name in kind.words else _numbers(text) for name, text in cells.items()}
    rows = len(next(iter(columns.values())))
    open_ended = _open_ended_dim(kind, dims)
    shape = [1 if dim == open_ended else len(np.unique(columns[dim])) for dim in dims]
    shape[dims.index(open_ended)] = rows // max(math.prod(shape), 1)
    arrays = {name: xr.Variable(dims, column.reshape(shape)) for name, column in columns.items()}
    coordinates = {}
    for dim in (dim for dim in dims if dim != kind.unlabelled):
        full = arrays.pop(dim)
        coordinates[dim] = (
            full.isel({other: 0 for other in dims if other != dim}) if full.size else columns[dim]
        )
        if full.size and not full.broadcast_equals(coordinates[dim]):
            raise ValueError("its rows do not form a full grid")
    return xr.Dataset(arrays, coordinates, {"kind": kind.name})
