"""Arrays in the formats of NumPy and SciPy: .npy, .npz and Matrix Market."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.names import column_name, needed_columns
from sdep_exact.io.table import Table


@contextmanager
def _parsing(expected: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the libraries' parsers raise many kinds
        cause = " ".join(str(error).split())
        raise InputError(f"it is not {expected} ({cause:.200}); save numbers") from error


def _table(array: np.ndarray, names: list[str] | None = None) -> Table:
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        raise InputError(
            f"it holds {array.ndim} axes of type {array.dtype}; save a real list or matrix"
        )
    values = array.astype(float)
    values = values.reshape(-1, 1) if values.ndim == 1 or values.size == 0 else values
    return Table(values, names=names)


def _named(arrays: dict[str, np.ndarray], by_name: bool) -> Table:
    """Lists of one length as the columns of a table."""
    if len({array.shape for array in arrays.values()}) > 1 or any(
        array.ndim != 1 for array in arrays.values()
    ):
        raise InputError(
            f"its arrays {', '.join(arrays):.80} are not columns of one length; save the one that "
            "you mean as .npy"
        )
    names, columns = list(map(column_name, arrays)), list(arrays.values())
    kept = needed_columns(names, [column.tolist() for column in columns]) if by_name else None
    if kept:
        names, columns = [names[i] for i in kept], [columns[i] for i in kept]
    return _table(np.column_stack(columns), names)


def _plain(array: np.ndarray, by_name: bool) -> Table:
    if array.dtype.names:
        return _named({name: array[name].ravel() for name in array.dtype.names}, by_name)
    mask = array.dtype == bool and array.ndim == 1
    return _table(array, ["occupied"] if mask else None)


def _sparse(matrix: Any) -> Any:
    from scipy import sparse

    limits.at_most(max(matrix.shape), limits.PARTICLES, "rows", "give a smaller matrix")
    if matrix.dtype.kind not in "biuf" or matrix.ndim != 2:
        raise InputError(f"it holds {matrix.ndim} axes of type {matrix.dtype}; save a real matrix")
    if hasattr(matrix, "check_format"):  # SciPy's loops trust the stored indices
        matrix.check_format(full_check=True)
    return sparse.csr_array(matrix.astype(float))


def parse_npy(content: bytes, by_name: bool) -> Table:
    with _parsing("a plain NumPy array"):
        return _plain(np.load(io.BytesIO(content), allow_pickle=False), by_name)


def parse_npz(content: bytes, by_name: bool) -> Any:
    """A `Table` from `numpy.savez`, or a sparse array from `scipy.sparse.save_npz`."""
    with _parsing("an .npz archive of plain arrays"):
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            arrays = dict(archive)
        if {"format", "shape", "data"} <= set(arrays):
            from scipy import sparse

            return _sparse(sparse.load_npz(io.BytesIO(content)))
        first, *others = arrays.values()
        alone = not others and (first.ndim != 1 or first.dtype.names)
        return _plain(first, by_name) if alone else _named(arrays, by_name)


def _require_plain_numbers(text: str, field: str) -> None:
    """SciPy reads a number up to its first strange character, so 1,5 and 1D-3 would be 1."""
    strange = r"[^-+0-9\s]" if field == "integer" else r"[^-+0-9\s.eE]|[0-9.][-+]"
    if found := re.search(rf"^(?![ \t]*%).*?(?:{strange}).*", text, re.MULTILINE):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"line {line}: {found[0]!r:.60} is not a row of {field} numbers; "
            "write finite numbers as 2 or 1.5e-3"
        )


def parse_matrix_market(text: str) -> Any:
    """A sparse array from the coordinate layout, or a `Table` from the array layout."""
    from scipy.io import mminfo, mmread

    content = text.encode() + b"\n"
    with _parsing("a whole Matrix Market file"):
        _, _, entries, _, field, _ = mminfo(io.BytesIO(content))
        _require_plain_numbers(text, field)
        limits.at_most(entries, limits.PARTICLES, "entries", "pass the data in Python")
        matrix = mmread(io.BytesIO(content))
        return _table(matrix) if isinstance(matrix, np.ndarray) else _sparse(matrix)
