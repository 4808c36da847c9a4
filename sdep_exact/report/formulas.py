"""TeX as inline SVG outlines, which stay sharp at any zoom and need no font, script or network."""

import re
from collections.abc import Iterable
from typing import Any

from markupsafe import Markup, escape
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextToPath

_FONT = FontProperties(size=TextToPath.FONT_SCALE, math_fontfamily="cm")
_EM = 1.15 / TextToPath.FONT_SCALE  # of the page's text, in the units of the outlines
_MARGIN = 8
#: Matplotlib leaves no room after an integral sign without limits.
_CROWDED = re.compile(r"\\o?int(?![a-z_])")
#: Nor does it leave any before a function's name.
_FUNCTION = re.compile(r"(?<=[\w})])(?=\\(?:sin|cos|cot|ln))")
#: A narrow page may break a line here.
_BREAK = re.compile(r"\\qquad")
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}


def _outline(vertices: Any, codes: Any) -> str:
    if len(vertices) == 0:
        return ""
    return "".join(
        _COMMANDS[code] + " ".join(f"{value:.2f}" for value in points) if code in _COMMANDS else "Z"
        for points, code in Path(vertices, codes).iter_segments(simplify=False)
    )


def _svg(attributes: str, parts: Iterable[str]) -> Markup:
    return Markup(f"<svg {attributes}>{''.join(parts)}</svg>")


class Typesetter:
    """Sets the formulas of one page, which holds the outline of each glyph once."""

    def __init__(self) -> None:
        self._engine = TextToPath()
        self._glyphs: dict[str, Any] = {}
        self._pieces: dict[str, Markup] = {}

    def __call__(self, tex: str) -> Markup:
        pieces = [piece.strip() for piece in _BREAK.split(tex)]
        for piece in pieces:
            if piece not in self._pieces:
                self._pieces[piece] = self._set(piece)
        return Markup("").join(self._pieces[piece] for piece in pieces)

    def _set(self, tex: str) -> Markup:
        spaced = _FUNCTION.sub(r"\\,", _CROWDED.sub(r"\g<0>\\;", tex))
        text = "$" + spaced.replace(r"\frac", r"\dfrac") + "$"
        width, height, descent = self._engine.get_text_width_height_descent(text, _FONT, True)
        placed, new, rules = self._engine.get_glyphs_mathtext(_FONT, text, self._glyphs, True)
        self._glyphs |= new
        uses = (
            f'<use href="#{name}" transform="translate({x:.1f} {y:.1f}) scale({scale:.3f})"/>'
            for name, x, y, scale in placed
        )
        lines = "".join(_outline(*rule) for rule in rules)
        width, height = width + 2 * _MARGIN, height + 2 * _MARGIN
        box = f"{-_MARGIN} {descent + _MARGIN - height:.1f} {width:.1f} {height:.1f}"
        depth = (descent + _MARGIN) * _EM
        size = f'viewBox="{box}" style="--width:{width * _EM:.2f}em;--depth:{depth:.2f}em"'
        return _svg(
            f'role="img" aria-label="{escape(tex)}" {size}',
            ['<g transform="scale(1 -1)">', *uses, f'<path d="{lines}"/></g>'],
        )

    def glyphs(self) -> Markup:
        """The outlines of all formulas so far, to be put anywhere on the page."""
        paths = (
            f'<path id="{name}" d="{_outline(*shape)}"/>' for name, shape in self._glyphs.items()
        )
        return _svg('width="0" height="0" aria-hidden="true"', ["<defs>", *paths, "</defs>"])
