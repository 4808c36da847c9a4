"""The one reader of numeric tables, behind starts, profiles and generators."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.cells import Grid, Row, grid
from sdep_exact.io.inputs.names import KNOWN_NAMES, NOTES, column_name, is_header
from sdep_exact.io.inputs.text import number
from sdep_exact.model.checks import Floats

_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _number(cell: object) -> float | None:
    if isinstance(cell, str):
        return number(cell.replace(",", "."))
    return float(cell) if isinstance(cell, int | float) else None


@dataclass
class Table:
    """Cells by row and column. Only those that are selected need be numbers."""

    cells: np.ndarray  # floats, or objects that are texts or numbers
    header: list[str] = field(default_factory=list)  # empty, or one cell for each column
    lines: list[int] | None = None  # None unless it is from a text
    delimiter: str = ""

    def __post_init__(self) -> None:
        self.rows, self.width = self.cells.shape
        self.names = list(map(column_name, self.header)) or ["?"] * self.width

    def where(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def label(self, column: int) -> str:
        """The column's header, or else its number from 1."""
        name = self.header[column] if self.header else ""
        return f"{name:.40}" if name and name.isprintable() else str(column + 1)

    def select(self, columns: list[int]) -> "Table":
        header = [self.header[i] for i in columns] if self.header else []
        return replace(self, cells=self.cells[:, columns], header=header)

    def without_first_row(self) -> "Table":
        return replace(self, cells=self.cells[1:], lines=self.lines and self.lines[1:])

    def column(self, index: int) -> Floats:
        return self.select([index]).values[:, 0]

    def is_text(self, column: int) -> bool:
        return all(isinstance(c, str) and _number(c) is None for c in self.cells[:, column])

    def counts_rows(self, column: int) -> bool:
        """Whether the column counts up from 0 or from 1."""
        numbers = [_number(cell) for cell in self.cells[:, column]]
        return any(numbers == list(range(first, first + self.rows)) for first in (0, 1))

    @cached_property
    def values(self) -> Floats:
        if self.cells.dtype != object:
            return self.cells
        if self.lines:
            _check_marks(list(map(Row, self.lines, self.cells.tolist())), self.delimiter)
        numbers = list(map(_number, self.cells.flat))
        if None in numbers:
            row, column = divmod(numbers.index(None), self.width)
            cell = self.cells[row, column]
            raise InputError(f"{self.where(row)}: {cell!r:.40} is not a number; mend or remove it")
        return np.array(numbers, dtype=float).reshape(self.cells.shape)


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


def _trim(rows: list[Row], header: list[str]) -> None:
    """Drop the empty columns that spreadsheets leave on either side, and make the rows even."""
    margin = min(next((i for i, cell in enumerate(row.cells) if cell), 0) for row in rows)
    aligned = all(len(row.cells) == len(header) for row in rows)
    if aligned and any(header[:margin]) and any(header[margin:]):  # named, though empty
        margin = 0
    for cells in [header, *(row.cells for row in rows)]:
        if not any(cells[:margin]):
            del cells[:margin]
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
    width = max(len(row.cells) for row in rows)
    if aligned and is_header(header):  # a column that it names stays, though it is empty
        width = max(width, len(header))
    if aligned and (len(header) >= width > 1 or is_header(header[:1])):  # and so it is no title
        header[:] = [*header, *[""] * width][:width]
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
    for line, cells in rows:
        if len(cells) != len(rows[0].cells):
            raise InputError(
                f"line {line} has {len(cells)} values and line {rows[0].line} has "
                f"{len(rows[0].cells)}; give every row the same columns"
            )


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


def parse_text(text: str, asked: Collection[str]) -> Table:
    """`asked` are the columns that the user named, which help to find the header."""
    found = grid(text, asked)
    if not found.rows:
        return Table(np.empty((0, 1)))
    rows, above, delimiter = _rejoin_decimal_commas(_take_numbered_header(found))
    header = above or []
    # With spaces, a blank name above an index leaves no trace.
    named = not KNOWN_NAMES.isdisjoint(map(column_name, header))
    no_title = len(rows) > 1 or is_header(header) or (named and rows[0].cells[-1] == "1")
    sure = _is_numbered(header) or (len(header) > 1 and no_title)
    one_short = all(len(cells) == len(header) + 1 for _, cells in rows)
    if delimiter == " " and sure and one_short and _number(rows[0].cells[-1]) is not None:
        header = ["", *header]
    if len(header) > 1 and column_name(header[-1]) in NOTES:
        rows = [Row(line, _without_last_note(cells, len(header))) for line, cells in rows]
    _trim(rows, header)
    if len(header) != (width := len(rows[0].cells)):
        if len(rows) > 1 and header and set(map(column_name, header)) <= KNOWN_NAMES:
            raise InputError(
                f"line {rows[0].line} has {width} values under {len(header)} name(s); if commas "
                "are decimal marks, part the columns with semicolons"
            )
        header = []
    cells = np.array([row.cells for row in rows], dtype=object)
    return Table(cells, header, [row.line for row in rows], delimiter)
