"""The text of a claim as HTML or Markdown, with links to the papers and pages that it cites."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup, escape

_CITATION = re.compile(
    r"((?:arXiv:)?(?:(?:cond-mat|math)/\d{7})|arXiv:\d{4}\.\d{4,5}|docs/[\w-]+\.md)"
)
#: In a clone the manual lies here. An installed package has none.
_PROJECT = Path(__file__).resolve().parents[2]
_SPECIAL_IN_MARKDOWN = {ord(character): "\\" + character for character in "\\|*_<>[]`$"}


def anchor(heading: str) -> str:
    """The name that GitHub and the manual's site give to a Markdown heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class Links:
    """Writes text for the pages in one folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()

    def _address(self, citation: str) -> str | None:
        if not citation.startswith("docs/"):
            return f"https://arxiv.org/abs/{citation.removeprefix('arXiv:')}"
        page = _PROJECT / citation
        if not page.is_file():
            return None
        if page.anchor != self._folder.anchor:  # on Windows, another drive
            return page.as_uri()
        return quote(Path(os.path.relpath(page, self._folder)).as_posix())

    def _written(self, text: str, plain: Callable[[str], str], link: str) -> str:
        pieces = []
        for piece in _CITATION.split(" ".join(text.split()).replace(" %", "\u00a0%")):
            address = self._address(piece) if _CITATION.fullmatch(piece) else None
            shown = plain(piece)
            pieces.append(link.format(shown=shown, address=address) if address else shown)
        return "".join(pieces)

    def html(self, text: str) -> Markup:
        return Markup(self._written(text, escape, '<a href="{address}">{shown}</a>'))

    def markdown(self, text: str) -> str:
        return self._written(
            text, lambda piece: piece.translate(_SPECIAL_IN_MARKDOWN), "[{shown}]({address})"
        )
