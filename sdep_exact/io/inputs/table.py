"""The table of cells that every format is read into, and the numbers in its columns.

See "Files with two readings" in docs/files.md for the decimal marks.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.names import column_name
from sdep_exact.io.inputs.text import number
from sdep_exact.model.checks import Floats

#: As 1,000 or 1.000.
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def cell_value(cell: object) -> float | None:
    """The number in a cell, in which a comma is a decimal mark, or None."""
    if isinstance(cell, str):
        return number(cell.replace(",", "."))
    return float(cell) if isinstance(cell, int | float) else None


@dataclass
class Table:
    """Cells by row and column. Only those that are selected need be numbers."""

    cells: np.ndarray  # floats, or objects that are texts or numbers
    header: list[str] = field(default_factory=list)  # empty, or one cell for each column
    lines: list[int] | None = None  # the line of each row, if the table is from a text
    delimiter: str = ""

    def __post_init__(self) -> None:
        self.rows, self.width = self.cells.shape
        #: The headers in their normal form, or a ? for each column if there are none.
        self.names = list(map(column_name, self.header)) or ["?"] * self.width

    def where(self, row: int) -> str:
        """The row, as a message names it."""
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
        """Whether no cell of the column is a number."""
        cells = self.cells[:, column]
        return all(isinstance(cell, str) and cell_value(cell) is None for cell in cells)

    def counts_rows(self, column: int) -> bool:
        """Whether the column counts up from 0 or from 1."""
        numbers = [cell_value(cell) for cell in self.cells[:, column]]
        return any(numbers == list(range(first, first + self.rows)) for first in (0, 1))

    @cached_property
    def values(self) -> Floats:
        """All cells as numbers. Any other cell is refused, with its line."""
        if self.cells.dtype != object:
            return self.cells
        if self.lines:
            self._require_clear_decimal_marks()
        numbers = list(map(cell_value, self.cells.flat))
        if None in numbers:
            row, column = divmod(numbers.index(None), self.width)
            cell = self.cells[row, column]
            raise InputError(
                f"{self.where(row)}: {cell!r:.40} is not a number; correct or remove it"
            )
        return np.array(numbers, dtype=float).reshape(self.cells.shape)

    def _cells_with(self, mark: str) -> list[tuple[int, str]]:
        """The row and the text of each cell that holds this character."""
        rows = enumerate(self.cells.tolist())
        return [(row, cell) for row, cells in rows for cell in cells if mark in cell]

    def _require_clear_decimal_marks(self) -> None:
        """Refuse a point or comma that could be a decimal mark or a thousands separator."""
        with_point = self._cells_with(".")
        with_comma = self._cells_with(",")
        if with_point and with_comma:
            comma_row, comma_cell = with_comma[0]
            point_row, point_cell = with_point[0]
            raise InputError(
                f"{self.where(comma_row)}: {comma_cell!r:.40} has a comma and {point_cell!r:.40} "
                f"({self.where(point_row)}) a point; use one decimal mark and no thousands "
                "separators"
            )
        # Only a locale with decimal commas groups digits by points, and it uses semicolons.
        points_may_group = self.delimiter == ";" or self.width == 1
        suspects = with_comma or (with_point if points_may_group else [])
        lone_column_with_commas = self.width == 1 and with_comma
        fixed_decimals = len(suspects) == self.cells.size and not lone_column_with_commas
        if not suspects or fixed_decimals:
            return
        if all(_MAY_BE_THOUSANDS.fullmatch(cell) for _, cell in suspects):
            row, cell = suspects[0]
            raise InputError(
                f"{self.where(row)}: {cell} could be a decimal or have a thousands separator; "
                "write it without the separator, or with a fourth decimal"
            )
