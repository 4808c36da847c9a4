"""Splitting a text into a header and rows of cells, whatever program wrote it."""

import csv
import re
from collections.abc import Collection
from typing import NamedTuple

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.inputs.names import KNOWN_NAMES, NOTES, POSITION, column_name, is_header
from sdep_exact.io.inputs.text import number, numeric, without_numpy

#: A # starts a comment, except in what the middle three of these match.
_HASH = re.compile(
    r'(?P<quoted_line>^\s*"#)'  # a comment that a spreadsheet has put in quotes
    r"|#(?:[A-Z/0]+[!?]|N/A)"  # a spreadsheet's error value, such as #N/A or #DIV/0!
    r'|"[^"]*"(?=[\s,;]+[^\s,;])'  # a quoted cell before another, as in "#hits","rho"
    r"|(?P<delimiter>[,;\t])#\w+(?=(?P=delimiter)[^\s,;])"  # as in x,#hits,rho
    r"|(?P<comment>#)"
)
_SEPARATORS = re.compile(r"""[\s,;"']+""")
_SPACED_NUMBERS = re.compile(r"""[\w.%]["']?\s+["']?[-+.\w]""")
_LOST_VALUE = re.compile(
    r"#[A-Z/0]+[!?]|#?n/?a|null|none|missing|[?]?|(about|approx\.?|ca\.?|[~<>≈])\s*[-+.]?[0-9].*",
    re.IGNORECASE,
)
_GROUP = re.compile(r"[{\[(]([^{}\[\]()]*)[}\])]")
_LIST = re.compile(
    r"""\s*(?:([^\W\d]\w*)\s*(?:=|:|<-)\s*c?)?("?[{\[(][\s{\[(]*([-+.0-9"}\])]|True|False|$).*)"""
)
_MARKDOWN = re.compile(r"\s*((```|~~~)[`~\w ]*|[-:| ]*---[-:| ]*\|[-:| ]*|\|[-:| ]+)")
_UNIT = re.compile(
    r"((1|particles?)? ?(/|per) ?)?(lattice[ _]?)?(sites?|units?|spacings?|a|[cmµnu]?m)(\^?-1)?"
    r"|a\.?u\.?|arb\. units|index|int(eger)?|bool(ean)?|dimensionless|fraction|particles|0/1|[-1]?",
    re.IGNORECASE,
)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    rows: list[Row]
    header: list[str] | None  # the line above the rows, which may be only a title
    delimiter: str  # "" inside brackets, where a comma is never a decimal mark


def _words(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(text) if word]


def _any_number(cells: list[str]) -> bool:
    return any(number(cell) is not None for cell in cells)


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


def _bracketed(lines: list[tuple[int, str]], name: str | None) -> Grid:
    """Mathematica's {{1, 2}, {3, 4}}, Python's [[1, 2], [3, 4]] and Julia's [1 2; 3 4].

    A flat list with a `name`, as in `sites = [2, 3]`, is a column under that header.
    """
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
    if name and len(rows) == 1:
        return Grid([Row(rows[0].line, [cell]) for cell in rows[0].cells], [name], "")
    named = len(rows) > 1 and not _any_number(rows[0].cells)
    return Grid(rows[named:], rows[0].cells if named else None, "")


def _delimiter_beside_text(above: str, text: str, asked: Collection[str]) -> str | None:
    """The delimiter that puts numbers in the columns that matter, in a row such as `2,left`."""
    wanted = KNOWN_NAMES.union(map(column_name, asked))
    for delimiter in "\t;, ":
        names = [column_name(cell) for cell in _split(0, above, delimiter)]
        cells = [cell.replace(",", ".") for cell in _split(0, text, delimiter)]
        fits = len(names) > 1 and (len(cells) == len(names) or names[-1] in NOTES)
        named = [cell for name, cell in zip(names, cells, strict=False) if fits and name in wanted]
        placed = [cell for i, cell in enumerate(cells, 1) if len(cells) > 1 and str(i) in asked]
        noted = fits and names[-1] in NOTES and numeric(cells[: len(names) - 1])
        if _any_number(named) or noted or (len(placed) == len(asked) and numeric(placed)):
            return delimiter
        # A matrix's row may be led by its state, which the header names too.
        state = len(cells) > 2 and cells[0].lower() in names and not numeric(cells[:1])
        if state and len(cells) - len(names) in (0, 1) and _any_number(cells):
            return delimiter
    return None


def _delimiter(above: str, sample: list[str], asked: Collection[str]) -> str:
    with_text = next((text for text in sample if not numeric(_words(text))), "")
    if with_text and (found := _delimiter_beside_text(above, with_text, asked)):
        return found
    for delimiter in ";,":
        if delimiter in above and delimiter in sample[0] and is_header(above.split(delimiter)):
            return delimiter
    if any(";" in text for text in sample):
        return ";"
    return " " if any(map(_SPACED_NUMBERS.search, sample)) else ","


def _starts_data(text: str, above: str, asked: Collection[str]) -> bool:
    """Numbers; anything under a header that fits it; or a label and numbers under a blank name."""
    words = _words(text)
    if is_header(re.split("[,;\t]", above)) and not is_header(words):
        return True
    if _delimiter_beside_text(above, text, asked):
        return True
    return numeric(words) or (bool(re.match('("")?[,;\t]', above)) and numeric(words[1:]))


def _is_units(text: str, above: str) -> bool:
    """Whether this is a row such as `sites,1/site` or `-,-` under a header with positions."""
    names = _words(above)
    if not (POSITION.intersection(map(column_name, names)) and is_header(names)):
        return False
    cells = [cell.strip() for cell in re.split("[,;\t]", text.replace('"', "")) if cell.strip()]
    units = [unit.strip("()[]") for unit in (cells if cells[1:] else _words(text))]
    # A 1 is a unit only after one that is surely none of the data, unlike the label in `a,1`.
    data = "1" in units and not re.match(r'(?i)[\s"]*([(\[][^1]|site|lattice)', text)
    return any(units) and not data and all(map(_UNIT.fullmatch, units))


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


def _split_comment(text: str) -> tuple[str, str | None]:
    """What stands before the # of a comment, and what follows it, if there is one."""
    for found in _HASH.finditer(text) if "#" in text else ():
        if found["quoted_line"] or found["comment"]:
            return text[: found.end() - 1], text[found.end() :]
    return text, None


def _names_positions(header: list[str], width: int, asked: Collection[str]) -> bool:
    """Whether these cells name the positions, though others may be numbers: `site,0.0,1.0`."""
    names = {column_name(cell) for cell in header if number(cell) is None}
    wanted = POSITION.union(map(column_name, asked))
    return len(header) == width > 1 and not wanted.isdisjoint(names)


def _lines(text: str) -> tuple[list[tuple[int, str]], dict[int, str]]:
    """By their numbers: the lines that hold something, and those that are only a comment."""
    lines: list[tuple[int, str]] = []
    comments = {}
    for line, whole in enumerate(without_numpy(text).split("\n"), start=1):
        code, comment = _split_comment(whole)
        if _MARKDOWN.fullmatch(code[:1000]):
            continue
        if "|" in code and ";" not in code:
            code = code.strip().removeprefix("|").removesuffix("|").replace("|", ";")
        # A lone "" is a missing value. Skipping it would shift a column of occupations.
        if code.strip(" \t,;\"'") or code == '""':
            lines.append((line, code))
        elif comment is not None:
            comments[line] = comment
    return lines, comments


def grid(text: str, asked: Collection[str]) -> Grid:
    """The rows of numbers, without comments, blank rows, titles and units."""
    limits.at_most(text.count("\n"), limits.FILE_LINES, "lines", "pass the data in Python")
    cells = max(*map(text.count, ",;\t|"), len(text.split(maxsplit=limits.PARTICLES)))
    limits.at_most(cells, limits.PARTICLES, "cells", "pass the data in Python")
    lines, comments = _lines(text)
    above = 0, ""
    for first, (line, code) in enumerate(lines):
        if _is_units(code, above[1]):
            continue
        found = _LIST.match(code)
        # A named list above a table, as in `range: [0, 9]`, is only a title.
        if found and (not found[1] or lines[-1][1].rstrip(" ;,").endswith(tuple(")]}"))):
            return _bracketed([(line, found[2]), *lines[first + 1 :]], found[1])
        if _starts_data(code, above[1], asked):
            break
        above = line, code
    else:
        shown = f"line {lines[-1][0]}: {lines[-1][1].strip()!r:.60} is not" if lines else "none is"
        raise InputError(f"it has no data ({shown} a row of numbers); see docs/files.md")
    delimiter = _delimiter(above[1], [code for _, code in lines[first : first + 200]], asked)
    rows = [Row(line, _split(line, code, delimiter)) for line, code in lines[first:]]
    if first:
        header = _header_cells(*above, delimiter)
        if not _names_positions(header, len(rows[0].cells), asked):
            _refuse_damaged_row(*above, header, len(rows[0].cells))
        return Grid(rows, header, delimiter)
    # NumPy's savetxt writes the header as a comment, with whatever delimiter its user typed.
    line = max((line for line in comments if line < rows[0].line), default=0)
    for header in (
        _header_cells(line, comments.get(line, ""), delimiter),
        _words(comments.get(line, "")),
    ):
        named = is_header(header) or set(map(column_name, header)) & set(map(column_name, asked))
        if named and len(header) == len(rows[0].cells):
            return Grid(rows, header, delimiter)
    return Grid(rows, None, delimiter)
