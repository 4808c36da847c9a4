"""The one reader of numeric tables, behind starts, profiles and generators."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.cells import Grid, Row, grid
from sdep_exact.io.names import (
    KNOWN_NAMES,
    NOTES,
    ROW_NUMBERS,
    column_name,
    is_header,
    needed_columns,
)
from sdep_exact.io.text import number, numeric
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice

_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass
class Table:
    """Numbers by row and column. An index column that the header marks is kept apart."""

    values: Floats
    lines: list[int] | None = None  # None for .npy
    names: list[str] | None = None  # lower case, without units
    index: Floats | None = None
    digits: list[str] | None = None  # the only row or the last column, if it is like 0110
    lattice: Lattice | None = None  # that of a stored result

    def where(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def column(self, names: Collection[str]) -> int | None:
        """The column that has one of `names`."""
        found = [i for i, name in enumerate(self.names or []) if name in names]
        if len(found) > 1:
            raise InputError(f"two columns could be the {next(iter(names))}; keep one of them")
        return found[0] if found else None

    def without_counter(self, width: int) -> "Table":
        """Drop a first column of row numbers, if that leaves `width` columns."""
        if self.values.shape[1] != width + 1 or not counts_rows(self.values[:, 0]):
            return self
        return Table(self.values[:, 1:], self.lines, self.names and self.names[1:])


def counts_rows(column: Floats) -> bool:
    return column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _is_numbered(cells: list[str]) -> bool:
    """Whether these are pandas's default column names."""
    return bool(cells) and cells == [str(i) for i in range(len(cells))]


def _take_numbered_header(found: Grid) -> Grid:
    """Recognise 0, 1, 2, … as a header where it cannot be data, and refuse where it could."""
    if len(found.rows) < 2 or not found.delimiter or is_header(found.header or []):
        return found
    (line, first), *rest = found.rows
    if not first[0] and _is_numbered(first[1:]) and rest[0].cells[0]:
        return Grid(rest, first, found.delimiter)
    if not _is_numbered(first) or (found.header and len(found.header) == len(first)):
        return found
    if len(rest[0].cells) == len(first) + 1 or len(rest) == len(first) > 2:
        return Grid(rest, first, found.delimiter)
    cells = [cell for row in rest for cell in row.cells]
    if not all(re.search("[.,eE]", cell) for cell in cells):
        return found
    if len(rest) > 1 and any(cell.endswith((".0", ",0")) for cell in cells):
        return Grid(rest, first, found.delimiter)  # this writer would have put 0.0, 1.0
    raise InputError(
        f"line {line}: {', '.join(first)} could be data or pandas's column numbers; "
        "put a header with names above the data"
    )


def _without_last_note(cells: list[str], width: int) -> list[str]:
    """A note at the end of a row may be missing, or hold the delimiter."""
    if len(cells) == width - 1 or (len(cells) > width and number(cells[width - 1]) is None):
        return [*cells[: width - 1], ""]
    return cells


def _named_columns(found: Grid) -> Grid:
    """Without the columns that the header marks as something else. They may hold anything."""
    rows, header = found.rows, found.header or []
    printed = found.delimiter == " " and len(header) > 1 and is_header(header)
    if printed and all(len(cells) == len(header) + 1 and numeric(cells) for _, cells in rows):
        header = ["", *header]  # pandas prints no name above its index
    names = [column_name(cell) for cell in header]
    if len(names) > 1 and names[-1] in NOTES:
        rows = [Row(line, _without_last_note(cells, len(names))) for line, cells in rows]
    if any(len(row.cells) != len(names) for row in rows):
        return found
    kept = needed_columns(names, list(zip(*(row.cells for row in rows), strict=True)))
    rows = [Row(line, [cells[i] for i in kept]) for line, cells in rows]
    return Grid(rows, [header[i] for i in kept], found.delimiter)


def _rejoin_decimal_commas(found: Grid) -> Grid:
    """One column with decimal commas, as 100,0 or 1,5e+02, looks like two columns."""
    if found.delimiter != "," or any(len(row.cells) != 2 for row in found.rows):
        return found
    fractions = [row.cells[1] for row in found.rows]
    if not all(re.fullmatch(r"0+|[0-9]+[eE][+-]?[0-9]+", cell) for cell in fractions):
        return found
    if any("." in row.cells[0] for row in found.rows) or len(found.header or []) == 2:
        return found
    if set(fractions) == {"0"} and [name.lower() for name in found.header or []] != ["site"]:
        line, cells = found.rows[0]
        raise InputError(
            f"line {line}: {','.join(cells)} could be one number or two columns; add a header"
        )
    return Grid([Row(line, [",".join(cells)]) for line, cells in found.rows], found.header, ";")


def _trim(found: Grid) -> tuple[list[Row], list[str] | None]:
    """Drop the empty columns that spreadsheets leave on either side."""
    rows, header = found.rows, found.header
    margin = min(next((i for i, cell in enumerate(row.cells) if cell), 0) for row in rows)
    for cells in [row.cells for row in rows] + ([header] if header else []):
        if not any(cells[:margin]):
            del cells[:margin]
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
    for line, cells in rows:
        if len(cells) != len(rows[0].cells):
            raise InputError(
                f"line {line} has {len(cells)} values and line {rows[0].line} has "
                f"{len(rows[0].cells)}; give every row the same columns"
            )
    return rows, header


def _check_marks(rows: list[Row], delimiter: str) -> None:
    """Refuse a point or comma that could be a decimal mark or a thousands separator."""
    marked = {
        mark: [(line, cell) for line, cells in rows for cell in cells if mark in cell]
        for mark in ".,"
    }
    if marked["."] and marked[","]:
        (line, cell), other = marked[","][0], marked["."][0]
        raise InputError(
            f"line {line}: {cell!r:.40} has a comma and {other[1]!r:.40} (line {other[0]}) a "
            "point; use one decimal mark and no thousands separators"
        )
    width = len(rows[0].cells)
    cells = marked[","] or (marked["."] if delimiter == ";" or width == 1 else [])
    fixed_format = len(cells) == len(rows) * width and (width > 1 or not marked[","])
    if cells and not fixed_format and all(_GROUPED.fullmatch(cell) for _, cell in cells):
        raise InputError(
            f"line {cells[0][0]}: {cells[0][1]} could be a decimal or have a thousands separator; "
            "write it without the separator, or with a fourth decimal"
        )


def _values(rows: list[Row], first_column: int) -> Floats:
    values = np.empty((len(rows), len(rows[0].cells) - first_column))
    for i, (line, cells) in enumerate(rows):
        numbers = [number(cell.replace(",", ".")) for cell in cells[first_column:]]
        if None in numbers:
            cell = cells[first_column + numbers.index(None)]
            raise InputError(f"line {line}: {cell!r:.40} is not a number; mend or remove it")
        values[i] = numbers
    return values


def _digits(rows: list[Row]) -> list[str] | None:
    """Words of 0 and 1 as they are written, since a number would lose its leading zeros."""
    cells = rows[0].cells if len(rows) == 1 else [row.cells[-1] for row in rows]
    joined = "".join(cells)
    return cells if len(joined) > len(cells) and all(cells) and not joined.strip("01") else None


def _require_one_order(row_labels: list[str], column_labels: list[str]) -> None:
    if row_labels != column_labels and sorted(row_labels) == sorted(column_labels):
        raise InputError("its rows and columns name the states in different orders; use one order")


def parse_text(text: str, by_name: bool) -> Table:
    """With `by_name`, only the columns that a start or a profile may need."""
    found = grid(text)
    if not found.rows:
        return Table(np.empty((0, 1)), [])
    found = _take_numbered_header(found)
    found = _rejoin_decimal_commas(_named_columns(found) if by_name else found)
    aligned = len(found.header or []) == len(found.rows[0].cells)
    rows, header = _trim(found)
    _check_marks(rows, found.delimiter)
    lines, width = [row.line for row in rows], len(rows[0].cells)
    names = [column_name(cell) for cell in header or []]
    one_short = len(names) == width - 1 and (len(names) > 1 or _is_numbered(names))
    if one_short and found.delimiter == " ":
        names.insert(0, "")  # with spaces, a blank name above an index leaves no trace
    if len(names) != width:
        if len(rows) > 1 and names and set(names) <= KNOWN_NAMES:
            raise InputError(
                f"line {lines[0]} has {width} values under {len(names)} name(s); if commas are "
                "decimal marks, part the columns with semicolons"
            )
        filled = names[:width] if aligned and len(names) > width > 1 else None
        return Table(_values(rows, 0), lines, filled, digits=_digits(rows))
    if width == 1 or names[0] not in ROW_NUMBERS:
        return Table(_values(rows, 0), lines, names, digits=_digits(rows))
    _require_one_order([row.cells[0] for row in rows], (header or [])[1 - width :])
    labels = [number(row.cells[0].replace(",", ".")) for row in rows]
    index = None if None in labels else np.array(labels)
    digits = _digits([Row(line, cells[1:]) for line, cells in rows])
    return Table(_values(rows, 1), lines, names[1:], index, digits)
