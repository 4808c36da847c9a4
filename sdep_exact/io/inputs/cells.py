"""Finding where the data of a text begin, their delimiter and their header.

Titles and a row of units are passed over. See "Formats" in docs/files.md. Throughout, `requested`
holds the headers or column numbers that the user gave with --columns.
"""

import csv
import re
from collections.abc import Collection

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.inputs.brackets import bracketed_list
from sdep_exact.io.inputs.lines import NO_LINE, Grid, Line, Row, lines_and_comments
from sdep_exact.io.inputs.names import KNOWN_NAMES, NOTES, POSITION, column_name, is_header
from sdep_exact.io.inputs.text import all_numbers, any_number, number

#: The delimiter is told from so many rows.
_SAMPLED_ROWS = 200
_ANY_SEPARATOR = re.compile(r"""[\s,;"']+""")
_VISIBLE_DELIMITER = re.compile("[,;\t]")
_BLANK_FIRST_CELL = re.compile('("")?[,;\t]')
_SPACE_BETWEEN_CELLS = re.compile(r"""[\w.%]["']?\s+["']?[-+.\w]""")
_BEGINNING_OF_NUMBER = re.compile(r"[-+.]?[0-9]")
#: What stands where a number is missing or only roughly known.
_MISSING_VALUE = re.compile(
    r"#[A-Z/0]+[!?]|#?n/?a|null|none|missing|[?]?|(about|approx\.?|ca\.?|[~<>≈])\s*[-+.]?[0-9].*",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"((1|particles?)? ?(/|per) ?)?(lattice[ _]?)?(sites?|units?|spacings?|a|[cmµnu]?m)(\^?-1)?"
    r"|a\.?u\.?|arb\. units|index|int(eger)?|bool(ean)?|dimensionless|fraction|particles|0/1|[-1]?",
    re.IGNORECASE,
)
#: A line that begins with something in brackets, "site" or "lattice" does not begin with a label.
_UNMISTAKABLE_UNIT = re.compile(r'[\s"]*([(\[][^1]|site|lattice)', re.IGNORECASE)


def _words(text: str) -> list[str]:
    """The cells of a line whose delimiter is not yet known."""
    return [word for word in _ANY_SEPARATOR.split(text) if word]


def _split(text: str, delimiter: str, line_number: int = 0) -> list[str]:
    if delimiter == " ":
        return [cell.strip("\"'") for cell in text.split()]
    if '"' not in text:
        return [cell.strip().strip("'") for cell in text.split(delimiter)]
    try:
        cells = next(csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {line_number}: {error}; check its quotes") from error
    return [cell.strip() for cell in cells]


def _split_header(line: Line, delimiter: str) -> list[str]:
    """Between tabs, a name may hold spaces."""
    has_tabs = delimiter == " " and "\t" in line.text
    return _split(line.text, "\t" if has_tabs else delimiter, line.number)


def _has_numbers_under_names(
    names: list[str], cells: list[str], requested: Collection[str]
) -> bool:
    """Whether there is a number under a name that matters, or in every column before the notes."""
    if len(names) <= 1:
        return False
    ends_with_notes = names[-1] in NOTES
    if len(cells) != len(names) and not ends_with_notes:
        return False
    wanted = KNOWN_NAMES.union(map(column_name, requested))
    under_wanted = [cell for name, cell in zip(names, cells, strict=False) if name in wanted]
    return any_number(under_wanted) or (ends_with_notes and all_numbers(cells[: len(names) - 1]))


def _has_numbers_as_requested(cells: list[str], requested: Collection[str]) -> bool:
    """Whether all columns were requested by number, and hold numbers."""
    chosen = [cell for place, cell in enumerate(cells, start=1) if str(place) in requested]
    return len(cells) > 1 and len(chosen) == len(requested) and all_numbers(chosen)


def _is_labelled_matrix_row(names: list[str], cells: list[str]) -> bool:
    """Whether the cells begin with the name of a state, which the header has too."""
    led_by_state = len(cells) > 2 and cells[0].lower() in names and number(cells[0]) is None
    fits_header = len(cells) - len(names) in (0, 1)
    return led_by_state and fits_header and any_number(cells)


def _delimiter_beside_text(above: str, text: str, requested: Collection[str]) -> str | None:
    """The delimiter that puts numbers in the columns that matter, in a row such as `2,left`."""
    for delimiter in "\t;, ":
        names = [column_name(cell) for cell in _split(above, delimiter)]
        cells = [cell.replace(",", ".") for cell in _split(text, delimiter)]
        if (
            _has_numbers_under_names(names, cells, requested)
            or _has_numbers_as_requested(cells, requested)
            or _is_labelled_matrix_row(names, cells)
        ):
            return delimiter
    return None


def _delimiter(above: str, sample: list[str], requested: Collection[str]) -> str:
    """`sample` holds the first rows of data, and `above` the line before them."""
    row_with_text = next((text for text in sample if not all_numbers(_words(text))), "")
    if row_with_text and (delimiter := _delimiter_beside_text(above, row_with_text, requested)):
        return delimiter
    for delimiter in ";,":
        if delimiter in above and delimiter in sample[0] and is_header(above.split(delimiter)):
            return delimiter
    if any(";" in text for text in sample):
        return ";"
    return " " if any(map(_SPACE_BETWEEN_CELLS.search, sample)) else ","


def _is_first_row(text: str, above: str, requested: Collection[str]) -> bool:
    """Numbers; anything under a header that fits it; or a label and numbers under a blank name."""
    words = _words(text)
    if is_header(_VISIBLE_DELIMITER.split(above)) and not is_header(words):
        return True
    if _delimiter_beside_text(above, text, requested) or all_numbers(words):
        return True
    return bool(_BLANK_FIRST_CELL.match(above)) and all_numbers(words[1:])


def _is_row_of_units(text: str, above: str) -> bool:
    """Whether this is a row such as `sites,1/site` or `-,-` under a header with positions."""
    header = _words(above)
    if POSITION.isdisjoint(map(column_name, header)) or not is_header(header):
        return False
    unquoted = text.replace('"', "")
    cells = [cell.strip() for cell in _VISIBLE_DELIMITER.split(unquoted) if cell.strip()]
    if len(cells) <= 1:  # then spaces part them
        cells = _words(text)
    units = [cell.strip("()[]") for cell in cells]
    # The 1 of `sites,1` is a dimensionless unit, but `a,1` may be a label and a number.
    if "1" in units and not _UNMISTAKABLE_UNIT.match(text):
        return False
    return any(units) and all(map(_UNIT.fullmatch, units))


def _names_positions(header: list[str], width: int, requested: Collection[str]) -> bool:
    """Whether these cells name the positions, though others may be numbers: `site,0.0,1.0`."""
    names = {column_name(cell) for cell in header if number(cell) is None}
    wanted = POSITION.union(map(column_name, requested))
    return len(header) == width > 1 and not wanted.isdisjoint(names)


def _refuse_damaged_row(line: Line, cells: list[str], width: int) -> None:
    """A first row with a typing error must not pass for a title. The data have `width` columns."""
    words = [word for word in _words(line.text) if word != "="]
    mostly_numbers = 2 * sum(number(word) is not None for word in words) > len(words)
    has_shape_of_data = len(cells) == width and (width > 1 or len(words) == 1)
    mistyped = has_shape_of_data and any(map(_BEGINNING_OF_NUMBER.match, cells))
    missing = width == 1 and _MISSING_VALUE.fullmatch(line.text.strip(' \t,;"'))
    if mostly_numbers or mistyped or missing:
        raise InputError(
            f"line {line.number}: {line.text.strip()!r:.60} is neither a header nor a row of "
            "numbers; correct it, or put a # in front of a title"
        )


def _header_in_comment(
    comment: Line, delimiter: str, width: int, requested: Collection[str]
) -> list[str] | None:
    """NumPy's savetxt writes the header as a comment, with whatever delimiter its user typed."""
    requested_names = set(map(column_name, requested))
    for cells in (_split_header(comment, delimiter), _words(comment.text)):
        has_requested = not requested_names.isdisjoint(map(column_name, cells))
        if len(cells) == width and (is_header(cells) or has_requested):
            return cells
    return None


def _delimited(
    data: list[Line], above: Line, comments: list[Line], requested: Collection[str]
) -> Grid:
    """The lines of `data` as rows, under the line `above` or else under the last comment."""
    sample = [line.text for line in data[:_SAMPLED_ROWS]]
    delimiter = _delimiter(above.text, sample, requested)
    rows = [Row(line.number, _split(line.text, delimiter, line.number)) for line in data]
    width = len(rows[0].cells)
    if above is NO_LINE:
        comment = max((line for line in comments if line.number < rows[0].line), default=NO_LINE)
        return Grid(rows, _header_in_comment(comment, delimiter, width, requested), delimiter)
    header = _split_header(above, delimiter)
    if not _names_positions(header, width, requested):
        _refuse_damaged_row(above, header, width)
    return Grid(rows, header, delimiter)


def _require_size(text: str) -> None:
    limits.at_most(text.count("\n"), limits.FILE_LINES, "lines", "pass the data in Python")
    delimiters = max(map(text.count, ",;\t|"))
    words = len(text.split(maxsplit=limits.PARTICLES))
    limits.at_most(max(delimiters, words), limits.PARTICLES, "cells", "pass the data in Python")


def split_into_cells(text: str, requested: Collection[str]) -> Grid:
    """The rows of data, without comments, blank rows, titles and units."""
    _require_size(text)
    lines, comments = lines_and_comments(text)
    above = NO_LINE
    for index, line in enumerate(lines):
        if _is_row_of_units(line.text, above.text):
            continue
        if grid := bracketed_list(lines, index):
            return grid
        if _is_first_row(line.text, above.text, requested):
            return _delimited(lines[index:], above, comments, requested)
        above = line
    culprit = "none is"
    if lines:
        culprit = f"line {lines[-1].number}: {lines[-1].text.strip()!r:.60} is not"
    raise InputError(f"it has no data ({culprit} a row of numbers); see docs/files.md")
