"""Making an even `Table` of the rows of a text, by undoing what pandas and spreadsheets add.

See "Formats" and "Files with two readings" in docs/files.md.
"""

import re
from collections.abc import Collection

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.cells import split_into_cells
from sdep_exact.io.inputs.lines import Grid, Row
from sdep_exact.io.inputs.names import KNOWN_NAMES, NOTES, column_name, is_header
from sdep_exact.io.inputs.table import Table, cell_value
from sdep_exact.io.inputs.text import number

#: What follows the decimal comma of a whole number, as in 100,0 or 1,5e+02.
_DECIMALS_OF_WHOLE_NUMBER = re.compile(r"0+|[0-9]+[eE][+-]?[0-9]+")


def _are_default_names(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, …, as pandas names columns by default."""
    return bool(cells) and cells == [str(index) for index in range(len(cells))]


def _with_default_names_as_header(grid: Grid) -> Grid:
    """Recognise 0, 1, 2, … as a header where it cannot be data, and refuse where it could."""
    if len(grid.rows) < 2 or not grid.delimiter or is_header(grid.header or []):
        return grid
    first, *rest = grid.rows
    names = first.cells
    as_header = Grid(rest, names, grid.delimiter)
    if not names[0] and _are_default_names(names[1:]) and rest[0].cells[0]:  # above an index
        return as_header
    has_header = grid.header and len(grid.header) == len(names)
    if has_header or not _are_default_names(names):
        return grid
    above_index = len(rest[0].cells) == len(names) + 1
    above_square_matrix = len(rest) == len(names) > 2
    if above_index or above_square_matrix:
        return as_header
    cells = [cell for row in rest for cell in row.cells]
    all_decimals = all(re.search("[.,eE]", cell) for cell in cells)
    if not all_decimals:
        return grid
    if len(rest) > 1 and any(cell.endswith((".0", ",0")) for cell in cells):
        return as_header  # as data, this program would have written 0.0, 1.0
    raise InputError(
        f"line {first.line}: {', '.join(names)} could be data or pandas's column numbers; "
        "put a header with names above the data"
    )


def _with_decimal_commas_rejoined(grid: Grid) -> Grid:
    """One column with decimal commas, as 100,0 or 1,5e+02, looks like two columns."""
    if grid.delimiter != "," or any(len(row.cells) != 2 for row in grid.rows):
        return grid
    header = grid.header or []
    after_commas = [row.cells[1] for row in grid.rows]
    if not all(map(_DECIMALS_OF_WHOLE_NUMBER.fullmatch, after_commas)):
        return grid
    if any("." in row.cells[0] for row in grid.rows) or len(header) == 2:
        return grid
    if set(after_commas) == {"0"} and [name.lower() for name in header] != ["site"]:
        line, cells = grid.rows[0]
        raise InputError(
            f"line {line}: {','.join(cells)} could be one number or two columns; add a header"
        )
    rejoined = [Row(line, [",".join(cells)]) for line, cells in grid.rows]
    return Grid(rejoined, grid.header, ";")


def _has_unnamed_index(rows: list[Row], header: list[str]) -> bool:
    """Between spaces, the blank name above an index shows only as a header that is one short."""
    if any(len(row.cells) != len(header) + 1 for row in rows):
        return False
    last_cell = rows[0].cells[-1]
    if cell_value(last_cell) is None:
        return False
    if _are_default_names(header):
        return True
    # Above a single row, two or more words may be only the title of a list of sites.
    has_known_name = not KNOWN_NAMES.isdisjoint(map(column_name, header))
    no_title = len(rows) > 1 or is_header(header) or (has_known_name and last_cell == "1")
    return len(header) > 1 and no_title


def _with_note_emptied(cells: list[str], width: int) -> list[str]:
    """A note at the end of a row may be missing, or hold the delimiter."""
    missing = len(cells) == width - 1
    broken_up = len(cells) > width and number(cells[width - 1]) is None
    return [*cells[: width - 1], ""] if missing or broken_up else cells


def _leading_blanks(cells: list[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell), 0)


def _trim_margins(rows: list[Row], header: list[str]) -> None:
    """Drop the empty columns that spreadsheets leave on either side. It works in place."""
    aligned = all(len(row.cells) == len(header) for row in rows)
    margin = min(_leading_blanks(row.cells) for row in rows)
    if aligned and any(header[:margin]) and any(header[margin:]):  # named, though empty
        margin = 0
    for cells in [header, *(row.cells for row in rows)]:
        if not any(cells[:margin]):
            del cells[:margin]
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
    if aligned:
        _restore_empty_cells(rows, header)


def _restore_empty_cells(rows: list[Row], header: list[str]) -> None:
    """Fill up the rows that were as long as the header, unless that may be only a title."""
    width = max(len(row.cells) for row in rows)
    if is_header(header):  # a column that it names stays, though it is empty
        width = max(width, len(header))
    if len(header) >= width > 1 or is_header(header[:1]):
        del header[width:]
        for cells in [header, *(row.cells for row in rows)]:
            cells.extend([""] * (width - len(cells)))


def _common_width(rows: list[Row]) -> int:
    width = len(rows[0].cells)
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"line {line} has {len(cells)} values and line {rows[0].line} has {width}; "
                "give every row the same columns"
            )
    return width


def _header_unless_title(rows: list[Row], header: list[str]) -> list[str]:
    """A line that does not have one cell for each column is a title."""
    width = _common_width(rows)
    if len(header) == width:
        return header
    if len(rows) > 1 and header and KNOWN_NAMES.issuperset(map(column_name, header)):
        raise InputError(
            f"line {rows[0].line} has {width} values under {len(header)} name(s); if commas "
            "are decimal marks, separate the columns with semicolons"
        )
    return []


def parse_text(text: str, requested: Collection[str]) -> Table:
    """`requested` are the columns that the user named, which help to find the header."""
    grid = split_into_cells(text, requested)
    if not grid.rows:
        return Table(np.empty((0, 1)))
    grid = _with_default_names_as_header(grid)
    grid = _with_decimal_commas_rejoined(grid)
    rows = grid.rows
    header = grid.header or []
    if grid.delimiter == " " and _has_unnamed_index(rows, header):
        header = ["", *header]
    if len(header) > 1 and column_name(header[-1]) in NOTES:
        rows = [Row(line, _with_note_emptied(cells, len(header))) for line, cells in rows]
    _trim_margins(rows, header)
    header = _header_unless_title(rows, header)
    cells = np.array([row.cells for row in rows], dtype=object)
    return Table(cells, header, [row.line for row in rows], grid.delimiter)
