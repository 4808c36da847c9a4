"""TeX as inline SVG outlines, which stay sharp at any zoom and need no font, script or network."""

import io
import re

from markupsafe import Markup, escape
from matplotlib import rc_context
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image

_SETTINGS = {
    "savefig.transparent": True,
    "savefig.bbox": "tight",
    "savefig.pad_inches": 0.03,
    "svg.fonttype": "path",
    "text.usetex": False,
}
_GLYPHS = re.compile(r"<defs>(.*?)</defs>", re.DOTALL)


class Typesetter:
    """Sets the formulas of one page, which holds the outline of each glyph once."""

    def __init__(self) -> None:
        self._glyphs: dict[str, None] = {}
        self._done: dict[str, Markup] = {}

    def __call__(self, tex: str) -> Markup:
        if tex not in self._done:
            self._done[tex] = self._typeset(tex)
        return self._done[tex]

    def _typeset(self, tex: str) -> Markup:
        buffer, font = io.BytesIO(), FontProperties(size=14, math_fontfamily="cm")
        with rc_context(_SETTINGS):  # type: ignore[arg-type]
            math_to_image("$" + tex.replace(r"\frac", r"\dfrac") + "$", buffer, font, format="svg")
        head, body = re.split(r"<metadata>.*?</metadata>", buffer.getvalue().decode(), flags=re.S)
        for definitions in _GLYPHS.findall(body):
            self._glyphs |= dict.fromkeys(re.findall(r"<path .*?/>", definitions, re.DOTALL))
        body = re.sub(r'<!--.*?-->| id="\w+"', "", _GLYPHS.sub("", body), flags=re.DOTALL)
        size = " ".join(re.findall(r'(?:width|height|viewBox)="[^"]*"', head))
        return Markup(f'<svg role="img" aria-label="{escape(tex)}" {size}>{" ".join(body.split())}')

    def glyphs(self) -> Markup:
        """The outlines of all formulas so far, to be put anywhere on the page."""
        outlines = " ".join(" ".join(self._glyphs).split())
        return Markup(f'<svg width="0" height="0" aria-hidden="true"><defs>{outlines}</defs></svg>')
