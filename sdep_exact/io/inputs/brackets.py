"""Lists in brackets: Mathematica's {{1, 2}, {3, 4}}, Python's [[1, 2], [3, 4]], Julia's [1 2; 3 4].

See "Formats" in docs/files.md.
"""

import re

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.lines import Grid, Line, Row
from sdep_exact.io.inputs.text import any_number

_OPENING = "{[("
_CLOSING = "}])"
_INNERMOST_LIST = re.compile(r"[{\[(](?P<items>[^{}\[\]()]*)[}\])]")
_FIRST_LINE = re.compile(
    r"\s*(?:(?P<name>[^\W\d]\w*)\s*(?:=|:|<-)\s*c?)?"  # an assignment, as in R's sites <- c(
    r'(?P<list>"?[{\[(][\s{\[(]*([-+.0-9"}\])]|True|False|$).*)'
)


def _require_one_whole_list(text: str, last_line: int) -> None:
    outside_lists = _INNERMOST_LIST.sub("", text).strip('{}[](),;" \t\n')
    opened = sum(map(text.count, _OPENING))
    closed = sum(map(text.count, _CLOSING))
    if outside_lists or opened != closed:
        raise InputError(
            f"line {last_line}: the brackets do not enclose one list; check that it is whole"
        )
    if "..." in text:
        raise InputError(
            "... is not a number: the list was shortened for printing; write it with numpy.savetxt"
        )


def _rows(lines: list[Line]) -> list[Row]:
    """One row for each innermost list, or for each of its parts between semicolons."""
    text = "\n".join(line.text for line in lines)
    _require_one_whole_list(text, lines[-1].number)
    rows = []
    line_index = 0
    previous_start = 0
    for match in _INNERMOST_LIST.finditer(text):
        line_index += text.count("\n", previous_start, match.start())
        previous_start = match.start()
        for part in match["items"].split(";"):
            cells = re.split(r"\s*,\s*|\s+", part.strip().removesuffix(",").strip())
            rows.append(Row(lines[line_index].number, [cell.strip('"') for cell in cells]))
    return [row for row in rows if any(row.cells)]


def bracketed_list(lines: list[Line], first: int) -> Grid | None:
    """The list that begins in `lines[first]` and runs to the end, or None if none begins there.

    A flat list with a name, as in `sites = [2, 3]`, is a column under that header.
    """
    beginning = _FIRST_LINE.match(lines[first].text)
    if beginning is None:
        return None
    name = beginning["name"]
    ends_with_bracket = lines[-1].text.rstrip(" ;,").endswith(tuple(_CLOSING))
    if name and not ends_with_bracket:  # a title above a table, such as `range: [0, 9]`
        return None
    rows = _rows([Line(lines[first].number, beginning["list"]), *lines[first + 1 :]])
    if name and len(rows) == 1:
        column = [Row(rows[0].line, [cell]) for cell in rows[0].cells]
        return Grid(column, [name], "")
    if len(rows) > 1 and not any_number(rows[0].cells):
        return Grid(rows[1:], rows[0].cells, "")
    return Grid(rows, None, "")
