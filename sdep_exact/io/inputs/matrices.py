"""Making a square matrix of a table, without the labels of its states.

See "What is read" in docs/files.md.
"""

import re
from typing import Any

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.names import NOTES, ROW_NUMBERS, column_name
from sdep_exact.io.inputs.table import Table
from sdep_exact.model.checks import Floats

#: Headers of a list of a matrix's entries. Three entries would pass for a 3 × 3 matrix.
_LIST_OF_JUMPS = re.compile(
    r"(from,to|to,from|source,target|i,j|(row,)?col(umn)?),(rate|value|weight|data)s?"
)


def _not_square(rows: int, columns: int) -> InputError:
    return InputError(f"it has {rows} rows and {columns} columns; give a square matrix")


def _refuse_list_of_jumps(table: Table) -> None:
    has_index = table.names[0] in ROW_NUMBERS - {"row"}
    names = table.names[1:] if has_index else table.names
    if _LIST_OF_JUMPS.fullmatch(",".join(names)):
        raise InputError(
            f"the columns {', '.join(table.header):.60} list jumps one by one; give a square "
            "matrix, or write a sparse one with scipy.io.mmwrite"
        )


def _ends_with_notes(table: Table) -> bool:
    return table.width > 1 and table.names[-1] in NOTES and table.is_text(table.width - 1)


def _begins_with_labels(table: Table) -> bool:
    """Whether the first column names or numbers the states."""
    row_labels = [column_name(str(cell)) for cell in table.cells[:, 0]]
    column_labels = table.names[1:]
    if row_labels == column_labels:
        return True
    if sorted(row_labels) == sorted(column_labels):
        raise InputError("its rows and columns name the states in different orders; use one order")
    if table.width > 1 and (table.names[0] in ROW_NUMBERS or table.is_text(0)):
        return True
    return table.width == table.rows + 1 and table.counts_rows(0)


def dense_matrix(table: Table) -> Floats:
    if table.rows == 0:
        raise InputError("it is empty; give a square matrix")
    _refuse_list_of_jumps(table)
    if _ends_with_notes(table):
        table = table.select(list(range(table.width - 1)))
    if _begins_with_labels(table):
        table = table.select(list(range(1, table.width)))
    values = table.values
    one_row_too_many = not table.header and table.rows == table.width + 1
    first_row_numbers_columns = one_row_too_many and Table(values.T).counts_rows(0)
    matrix = values[1:] if first_row_numbers_columns else values
    if len(matrix) != table.width:
        raise _not_square(table.rows, table.width)
    not_finite = ~np.isfinite(values).all(axis=1)
    if not_finite.any():
        row = int(np.argmax(not_finite))
        raise InputError(f"{table.where(row)} is not finite; give real rates")
    return matrix


def checked_sparse_matrix(matrix: Any) -> Any:
    rows, columns = matrix.shape
    if rows != columns or rows == 0:
        raise _not_square(rows, columns)
    if not np.isfinite(matrix.data).all():
        raise InputError("an entry is not finite; give real rates")
    return matrix
