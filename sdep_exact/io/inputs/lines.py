"""Separating the lines of a text from its comments, blank rows and Markdown.

See "Formats" in docs/files.md.
"""

import re
from typing import NamedTuple

from sdep_exact.io.inputs.text import without_numpy

#: A # starts a comment, except in what the middle three of these match.
_HASH = re.compile(
    r'(?P<quoted_line>^\s*"#)'  # a comment that a spreadsheet has put in quotes
    r"|#(?:[A-Z/0]+[!?]|N/A)"  # a spreadsheet's error value, such as #N/A or #DIV/0!
    r'|"[^"]*"(?=[\s,;]+[^\s,;])'  # a quoted cell before another, as in "#hits","rho"
    r"|(?P<delimiter>[,;\t])#\w+(?=(?P=delimiter)[^\s,;])"  # as in x,#hits,rho
    r"|(?P<comment>#)"
)
#: A code fence, or the rule under the header of a table.
_MARKDOWN = re.compile(r"\s*((```|~~~)[`~\w ]*|[-:| ]*---[-:| ]*\|[-:| ]*|\|[-:| ]+)")
#: Only so much of a line is compared with that pattern, which is slow on a long one.
_LONGEST_MARKDOWN = 1000


class Line(NamedTuple):
    number: int  # from 1, as an editor counts
    text: str


class Row(NamedTuple):
    """A line, split into its cells."""

    line: int
    cells: list[str]


class Grid(NamedTuple):
    """The rows of data in a text, which may still differ in length."""

    rows: list[Row]
    header: list[str] | None  # the line above the rows, which may be only a title
    delimiter: str  # "" inside brackets, where a comma is never a decimal mark


#: Stands for the line above the first.
NO_LINE = Line(0, "")


def _split_comment(text: str) -> tuple[str, str | None]:
    """What stands before the # of a comment, and what follows it, if there is one."""
    if "#" in text:
        for match in _HASH.finditer(text):
            if match["quoted_line"] or match["comment"]:
                return text[: match.end() - 1], text[match.end() :]
    return text, None


def _with_semicolons(text: str) -> str:
    """A row of a Markdown table, with semicolons for its bars. Any other text stays as it is."""
    if "|" not in text or ";" in text:
        return text
    return text.strip().removeprefix("|").removesuffix("|").replace("|", ";")


def _is_blank(text: str) -> bool:
    # A lone "" is a missing value. Skipping it would shift a column of occupations.
    return not text.strip(" \t,;\"'") and text != '""'


def lines_and_comments(text: str) -> tuple[list[Line], list[Line]]:
    """The lines that hold something, and those that are only a comment, without their #."""
    lines = []
    comments = []
    for number, whole_line in enumerate(without_numpy(text).split("\n"), start=1):
        content, comment = _split_comment(whole_line)
        if _MARKDOWN.fullmatch(content[:_LONGEST_MARKDOWN]):
            continue
        content = _with_semicolons(content)
        if not _is_blank(content):
            lines.append(Line(number, content))
        elif comment is not None:
            comments.append(Line(number, comment))
    return lines, comments
