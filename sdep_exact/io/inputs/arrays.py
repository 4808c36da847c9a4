"""Arrays in the formats of NumPy and SciPy: .npy, .npz and Matrix Market.

See "Formats" in docs/files.md.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.inputs.table import Table

_WHOLE = r"[-+]?[0-9]+"
_REAL = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


@contextmanager
def _parsing(expected: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the libraries' parsers raise many kinds
        cause = " ".join(str(error).split())
        raise InputError(f"it is not {expected} ({cause:.200}); save numbers") from error


def _real_table(array: np.ndarray, names: list[str] | None = None) -> Table:
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        raise InputError(
            f"it holds {array.ndim} axes of type {array.dtype}; save a real list or matrix"
        )
    values = array.astype(float)
    values = values.reshape(-1, 1) if values.ndim == 1 or values.size == 0 else values
    return Table(values, names or [])


def _table_of_columns(arrays: dict[str, np.ndarray]) -> Table:
    """Lists of one length as the columns of a table."""
    shapes = {array.shape for array in arrays.values()}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise InputError(
            f"its arrays {', '.join(arrays):.80} are not columns of one length; save the one that "
            "you mean as .npy"
        )
    columns = [array.astype(object) for array in arrays.values()]
    return Table(np.column_stack(columns), list(arrays))


def _table_of_array(array: np.ndarray) -> Table:
    if array.dtype.names:
        return _table_of_columns({name: array[name].ravel() for name in array.dtype.names})
    is_mask = array.dtype == bool and array.ndim == 1
    return _real_table(array, ["occupied"] if is_mask else None)


def _sparse(matrix: Any) -> Any:
    from scipy import sparse

    limits.at_most(max(matrix.shape), limits.PARTICLES, "rows", "give a smaller matrix")
    if matrix.dtype.kind not in "biuf" or matrix.ndim != 2:
        raise InputError(f"it holds {matrix.ndim} axes of type {matrix.dtype}; save a real matrix")
    if hasattr(matrix, "check_format"):  # SciPy's loops trust the stored indices
        matrix.check_format(full_check=True)
    # SciPy's conversions would add up the repeats of an entry, which is wrong for counts.
    entries = sparse.coo_array(matrix)
    order = np.lexsort((entries.col, entries.row))
    row_starts = np.searchsorted(entries.row[order], np.arange(matrix.shape[0] + 1))
    values = entries.data[order].astype(float)
    return sparse.csr_array((values, entries.col[order], row_starts), matrix.shape)


def parse_npy(content: bytes) -> Table:
    with _parsing("a plain NumPy array"):
        return _table_of_array(np.load(io.BytesIO(content), allow_pickle=False))


def parse_npz(content: bytes) -> Any:
    """A `Table` from `numpy.savez`, or a sparse array from `scipy.sparse.save_npz`."""
    with _parsing("an .npz archive of plain arrays"):
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            arrays = dict(archive)
        if {"format", "shape", "data"} <= set(arrays):
            from scipy import sparse

            return _sparse(sparse.load_npz(io.BytesIO(content)))
        first, *others = arrays.values()
        is_whole_table = not others and (first.ndim != 1 or first.dtype.names)
        return _table_of_array(first) if is_whole_table else _table_of_columns(arrays)


def _require_plain_entries(text: str, layout: str, field: str) -> None:
    """SciPy reads a line up to its first strange character, so 1,5 and 1.0.5 would be 1."""
    indices = [_WHOLE, _WHOLE] if layout == "coordinate" else []
    values = {"pattern": [], "real": [_REAL], "double": [_REAL], "complex": [_REAL] * 2}
    entry = re.compile(r"\s+".join(indices + values.get(field, [_WHOLE])))
    lines = enumerate(map(str.strip, text.split("\n")), start=1)
    uncommented = [(line, row) for line, row in lines if row and not row.startswith("%")]
    for line, row in uncommented[1:]:  # the first gives the matrix's size
        if not entry.fullmatch(row):
            raise InputError(
                f"line {line}: {row!r:.60} is not one {field} entry; write finite numbers as 2 or "
                "1.5e-3"
            )


def parse_matrix_market(text: str) -> Any:
    """A sparse array from the coordinate layout, or a `Table` from the array layout."""
    from scipy.io import mminfo, mmread

    content = re.sub(r"(?<=\s)\+", "", text).encode() + b"\n"  # SciPy refuses a leading plus
    with _parsing("a whole Matrix Market file"):
        _, _, entries, layout, field, _ = mminfo(io.BytesIO(content))
        _require_plain_entries(text, layout, field)
        limits.at_most(entries, limits.PARTICLES, "entries", "pass the data in Python")
        matrix = mmread(io.BytesIO(content))
        return _real_table(matrix) if isinstance(matrix, np.ndarray) else _sparse(matrix)
