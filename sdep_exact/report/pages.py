"""Rendering the record. The HTML holds its formulas and figures, so it needs no network."""

import base64
import io
from functools import cache
from typing import Any

import jinja2
from matplotlib import rc_context
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image

from sdep_exact.plotting.draw import draw
from sdep_exact.plotting.spec import Chart
from sdep_exact.report.folder import MARK

LEAD_CLAIM = "hydro.convergence"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def picture(chart: Chart) -> bytes:
    buffer = io.BytesIO()
    draw(chart).savefig(buffer, format="png", metadata={"Software": MARK})
    return buffer.getvalue()


def _data_uri(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@cache
def _typeset(tex: str) -> str:
    buffer, font = io.BytesIO(), FontProperties(size=14, math_fontfamily="cm")
    with rc_context(
        {"savefig.transparent": True, "savefig.bbox": "tight", "savefig.pad_inches": 0.03}
    ):
        math_to_image("$" + tex.replace(r"\frac", r"\dfrac") + "$", buffer, font, format="svg")
    return _data_uri(buffer.getvalue(), "svg+xml")


def _number(value: float | None) -> str:
    if value is None:
        return "not finite"
    mantissa, _, exponent = f"{value:.3g}".replace("-", "−", value < 0).partition("e")
    if not exponent:
        return mantissa
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}·{power}"


def _markdown_text(text: str) -> str:
    return " ".join(text.split()).translate({ord(c): "\\" + c for c in "\\|*_<>[]`$"})


def render(template: str, results: dict[str, Any], figures: dict[str, bytes]) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sdep_exact.report"),
        autoescape=".html" in template,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "number": _number,
        "typeset": _typeset,
        "text": _markdown_text,
        "embedded": lambda name: _data_uri(figures[name], "png"),
    }
    by_id = {claim["id"]: claim for claim in results["claims"]}
    lead = by_id[LEAD_CLAIM] if by_id.get(LEAD_CLAIM, {}).get("figure") else None
    errata = [claim for claim in results["claims"] if claim["verdict"] == "erratum"]
    page = environment.get_template(template).render(results, by_id=by_id, lead=lead, errata=errata)
    return page.encode()
