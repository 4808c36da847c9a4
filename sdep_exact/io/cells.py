"""Splitting a text into a header and rows of cells, whatever program wrote it."""

import csv
import re
from typing import NamedTuple

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.names import KNOWN_NAMES, NOTES, column_name, is_header
from sdep_exact.io.text import number, numeric, without_numpy

# A # starts a comment unless it starts a spreadsheet's error value, such as #N/A or #DIV/0!.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")
_SEPARATORS = re.compile(r"""[\s,;"']+""")
_SPACED_NUMBERS = re.compile(r"""[\w.%]["']?\s+["']?[-+.\w]""")
_LOST_VALUE = re.compile(
    r"#[A-Z/0]+[!?]|#?n/?a|null|none|missing|[?]?|(about|approx\.?|ca\.?|[~<>≈])\s*[-+.]?[0-9].*",
    re.IGNORECASE,
)
_GROUP = re.compile(r"[{\[(]([^{}\[\]()]*)[}\])]")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    rows: list[Row]
    header: list[str] | None  # the line above the rows, which may be only a title
    delimiter: str  # "" inside brackets, where a comma is never a decimal mark


def _words(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(text) if word]


def _split(line: int, text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip("\"'") for cell in text.split()]
    if '"' not in text:
        return [cell.strip().strip("'") for cell in text.split(delimiter)]
    try:
        cells = next(csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; check its quotes") from error
    return [cell.strip() for cell in cells]


def _bracketed(lines: list[tuple[int, str]]) -> Grid:
    """Mathematica's {{1, 2}, {3, 4}}, Python's [[1, 2], [3, 4]] and Julia's [1 2; 3 4]."""
    text = "\n".join(text for _, text in lines)
    if _GROUP.sub("", text).strip('{}[](),;" \t\n') or sum(map(text.count, "{[(")) != sum(
        map(text.count, "}])")
    ):
        raise InputError(
            f"line {lines[-1][0]}: the brackets do not enclose one list; check that it is whole"
        )
    if "..." in text:
        raise InputError(
            "... is not a number: the list was shortened for printing; write it with numpy.savetxt"
        )
    rows, index, seen = [], 0, 0
    for group in _GROUP.finditer(text):
        index, seen = index + text.count("\n", seen, group.start()), group.start()
        for part in group[1].split(";"):
            cells = re.split(r"\s*,\s*|\s+", part.strip().removesuffix(",").strip())
            rows.append(Row(lines[index][0], [cell.strip('"') for cell in cells]))
    rows = [row for row in rows if any(row.cells)]
    named = len(rows) > 1 and all(number(cell) is None for cell in rows[0].cells)
    return Grid(rows[named:], rows[0].cells if named else None, "")


def _delimiter_beside_text(above: str, text: str) -> str | None:
    """The delimiter that puts a number under a name that we know, in a row such as `2,left`."""
    if not KNOWN_NAMES.intersection(map(column_name, _words(above))):
        return None
    for delimiter in "\t;, ":
        names = [column_name(cell) for cell in _split(0, above, delimiter)]
        cells = _split(0, text, delimiter)
        fits = len(names) > 1 and (len(cells) == len(names) or names[-1] in NOTES)
        known = [cell for name, cell in zip(names, cells, strict=False) if name in KNOWN_NAMES]
        if fits and numeric([cell.replace(",", ".") for cell in known]):
            return delimiter
    return None


def _delimiter(above: str, sample: list[str]) -> str:
    with_text = next((text for text in sample if not numeric(_words(text))), "")
    if with_text and (found := _delimiter_beside_text(above, with_text)):
        return found
    for delimiter in ";,":
        if delimiter in above and delimiter in sample[0] and is_header(above.split(delimiter)):
            return delimiter
    if any(";" in text for text in sample):
        return ";"
    return " " if any(map(_SPACED_NUMBERS.search, sample)) else ","


def _starts_data(text: str, above: str) -> bool:
    """Numbers; anything under a header that fits it; or a label and numbers under a blank name."""
    words = _words(text)
    if is_header(re.split("[,;\t]", above)) and not is_header(words):
        return True
    if _delimiter_beside_text(above, text):
        return True
    return numeric(words) or (above[:1] in (",", ";", "\t") and numeric(words[1:]))


def _header_cells(line: int, text: str, delimiter: str) -> list[str]:
    return _split(line, text, "\t" if delimiter == " " and "\t" in text else delimiter)


def _refuse_damaged_row(line: int, text: str, header: list[str], width: int) -> None:
    """A first row with a typing error must not pass for a title."""
    words = [word for word in _words(text) if word != "="]
    numbers = sum(number(word) is not None for word in words)
    same_shape = len(header) == width and any(re.match(r"[-+.]?[0-9]", cell) for cell in header)
    lost = width == 1 and _LOST_VALUE.fullmatch(text.strip(' \t,;"'))
    if lost or (same_shape and (width > 1 or len(words) == 1)) or 2 * numbers > len(words):
        raise InputError(
            f"line {line}: {text.strip()!r:.60} is neither a header nor a row of numbers; mend it, "
            "or put a # in front of a title"
        )


def grid(text: str) -> Grid:
    """The rows of numbers, without comments, blank rows and titles."""
    limits.at_most(text.count("\n"), limits.FILE_LINES, "lines", "pass the data in Python")
    cells = max(*map(text.count, ",;\t"), len(text.split(maxsplit=limits.PARTICLES)))
    limits.at_most(cells, limits.PARTICLES, "cells", "pass the data in Python")
    lines, comments = [], {}
    for line, whole in enumerate(without_numpy(text).split("\n"), start=1):
        code, *comment = _COMMENT.split(whole, maxsplit=1) if "#" in whole else (whole,)
        # A lone "" is a missing value. Skipping it would shift a column of occupations.
        if code.strip(" \t,;\"'") or code == '""':
            lines.append((line, code))
        elif comment:
            comments[line] = comment[0]
    for first, (_, code) in enumerate(lines):
        if re.match(r"""\s*"?[{\[(][\s{\[(]*([-+.0-9"}\])]|True|False|$)""", code):
            return _bracketed(lines[first:])
        if _starts_data(code, lines[first - 1][1] if first else ""):
            break
    else:
        shown = f"line {lines[-1][0]}: {lines[-1][1].strip()!r:.60} is not" if lines else "none is"
        raise InputError(f"it has no data ({shown} a row of numbers); see docs/files.md")
    delimiter = _delimiter(
        lines[first - 1][1] if first else "", [code for _, code in lines[first : first + 200]]
    )
    rows = [Row(line, _split(line, code, delimiter)) for line, code in lines[first:]]
    if first:
        header = _header_cells(*lines[first - 1], delimiter)
        _refuse_damaged_row(*lines[first - 1], header, len(rows[0].cells))
        return Grid(rows, header, delimiter)
    # NumPy's savetxt writes the header as a comment, with whatever delimiter its user typed.
    line = max((line for line in comments if line < rows[0].line), default=0)
    names = _header_cells(line, comments.get(line, ""), delimiter), _words(comments.get(line, ""))
    fitting = (cells for cells in names if len(cells) == len(rows[0].cells) and is_header(cells))
    return Grid(rows, next(fitting, None), delimiter)
