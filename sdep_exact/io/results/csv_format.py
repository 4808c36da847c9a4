"""Results as CSV: a plain table at full float precision, without the attributes."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import TextIO

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.names import NOTES
from sdep_exact.io.inputs.text import number
from sdep_exact.io.results.kinds import KINDS, Kind, foreign_names, likeliest, tabulated
from sdep_exact.io.results.scans import INDEX, members, numbered, scanned

_ROWS_AT_ONCE = 2**16
_ROW = "sdep_row"
_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_TABLES = [kind for kind in KINDS.values() if kind.flat]
_USUAL_NAMES = {
    name
    for kind in _TABLES
    for column in (*kind.dims, *kind.variables, *kind.words)
    for name in (column, f"{column}_err")
}
_DIMS = {dim for kind in _TABLES for dim in kind.dims}
_BOOLEANS = ("true", "false")
_WORDS = {name for kind in _TABLES for name in kind.words}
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


def _parameters(names: Sequence[str]) -> list[str]:
    """The leading columns that may be those of a scan: they stand before a table of ours."""
    layouts = {count: found[0] for count in range(len(names)) if (found := _layout(names[count:]))}
    fitting = [
        count
        for count, kind in layouts.items()
        if not set(names[:count]) & {*kind.dims, *kind.variables}
    ]
    with_ours = [count for count in fitting if set(names[count:]) & set(layouts[count].variables)]
    if fitting:
        return list(names[: (with_ours or fitting)[0]])
    leading = list(takewhile(lambda name: name not in _USUAL_NAMES, names))
    return leading if leading != list(names) and not set(names) & _DIMS else []


def _scan_columns(scan: xr.Dataset, dims: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """As `_columns`, for each result of a scan. Its parameters come first."""
    foreign = foreign_names(scan) - set(dims)
    others = [
        str(name) for name in scan.coords if name in foreign and {*scan[name].dims} <= {*dims}
    ]
    table = scan.isel(dict.fromkeys(dims, 0)).drop_vars([*dims, *others])
    names, own = _columns(table) if table.coords or table.dims else ([*map(str, table)], ())
    if _parameters([*dims, *others, *names]) != [*dims, *others]:
        raise _not_a_table(f"its columns would not show that it is a scan over {dims[0]}")
    for dim in dims:
        if not scan.indexes[dim].is_unique:
            raise _not_a_table(f"a {dim} is repeated")
    return [*dims, *others, *names], own


def write_csv(result: xr.Dataset, file: TextIO) -> None:
    """One row for each cell of the result, with its coordinates first. Padding gets no rows."""
    result = numbered(tabulated(result))
    parameters = scanned(result)
    names, dims = _scan_columns(result, parameters) if parameters else _columns(result)
    file.write(",".join(map(_cell, names)) + "\n")
    for part in members(result, parameters) if parameters else [result]:
        _write_rows(part, names, dims, file)


def _write_rows(result: xr.Dataset, names: list[str], dims: tuple[str, ...], file: TextIO) -> None:
    sizes = {dim: result.sizes.get(dim, 1) for dim in dims}
    columns = [result[name].variable.set_dims(sizes).values for name in names]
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


def _with_decimal_points(cells: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Commas are decimal marks in a file that has no points."""
    numeric = {name: column for name, column in cells.items() if name not in _WORDS}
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


def _one_result(cells: dict[str, np.ndarray]) -> xr.Dataset:
    kind, dims = _layout_in_any_order(list(cells))
    for dim in dims:
        if dim in cells and (cells[dim] == "").any():
            raise ValueError(f"a row lacks its {dim}")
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


def _labels(cells: np.ndarray) -> np.ndarray:
    with suppress(ValueError):
        return _numbers(cells)
    return cells


def _scan(cells: dict[str, np.ndarray], parameters: list[str]) -> xr.Dataset:
    """Each run of rows with the same parameters is a result. They are joined as the user did."""
    labels = {name: _labels(cells[name]) for name in parameters}
    changes = np.any([cells[name][1:] != cells[name][:-1] for name in parameters], axis=0)
    firsts = np.r_[0, 1 + np.flatnonzero(changes)]
    columns = {name: np.split(cells[name], firsts[1:]) for name in cells if name not in parameters}
    parts = [
        dict(zip(columns, blocks, strict=True)) for blocks in zip(*columns.values(), strict=True)
    ]
    if _DIMS & set(columns):
        results = [_one_result(part) for part in parts]
    else:
        results = [xr.Dataset({k: _numbers(text).item() for k, text in p.items()}) for p in parts]
    scan = xr.concat(results, _ROW, "all", join="outer")
    scan = scan.assign_coords({name: (_ROW, column[firsts]) for name, column in labels.items()})
    first = parameters[0]
    if len(np.unique(scan[first])) == len(results):  # any other parameter goes with the first
        scan = scan.swap_dims({_ROW: first})
    elif len(parameters) > 1:
        scan = scan.set_index({_ROW: tuple(parameters)}).unstack(_ROW).transpose(*parameters, ...)
    else:
        raise ValueError(f"the rows of one {first} are not together")
    for dim in (dim for dim in parameters if dim.endswith(INDEX) and dim in scan.dims):
        scan = scan.drop_vars(dim).rename_dims({dim: dim.removesuffix(INDEX)})
    return scan


def read_csv(path: Path) -> xr.Dataset:
    """The inverse of `write_csv`, also after a spreadsheet or pandas has saved the file again.

    Raises ValueError or KeyError for any other file.
    """
    delimiter = _delimiter(path)
    cells = _read_cells(path, delimiter)
    if delimiter != ",":
        cells = _with_decimal_points(cells)
    parameters = _parameters(list(cells))
    if not parameters:
        return _one_result(cells)
    # A leading column may also be a variable that was moved there. It changes from row to row.
    _, repeats = np.unique([cells[name] for name in parameters], axis=1, return_counts=True)
    with suppress(ValueError):
        if repeats.min(initial=2) > 1:
            return _scan(cells, parameters)
    with suppress(ValueError):
        result = _one_result(cells)
        is_over_time_alone = all(size == 1 for dim, size in result.sizes.items() if dim != "time")
        if all(index.is_unique for index in result.indexes.values()) and not is_over_time_alone:
            return result
    return _scan(cells, parameters)
