"""Rendering the record. The HTML holds its formulas and figures, so it needs no network."""

import base64
import io
from typing import Any

import jinja2

from sdep_exact.claims.support.notation import number
from sdep_exact.plotting.draw import draw
from sdep_exact.plotting.spec import Chart
from sdep_exact.report.folder import MARK, ROUNDING, figure_name
from sdep_exact.report.formulas import Typesetter
from sdep_exact.report.overview import rounding_chart

LEAD_CLAIM = "limit.rate"
_MEANINGS = {
    "verified": "Exact, symbolic, or equal to rounding.",
    "supported": "Rests on sampling, or on a finite size or time.",
    "erratum": "The printed form fails and the corrected form holds.",
    "failed": "A check missed, a wrong variant passed, or it raised.",
}


def picture(chart: Chart) -> bytes:
    buffer = io.BytesIO()
    draw(chart).savefig(buffer, format="png", metadata={"Software": MARK})
    return buffer.getvalue()


def _data_uri(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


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
        "number": number,
        "text": _markdown_text,
        "embedded": lambda name: _data_uri(figures[name]),
    }
    by_id = {claim["id"]: claim for claim in results["claims"]}
    lead = by_id[LEAD_CLAIM] if by_id.get(LEAD_CLAIM, {}).get("figure") else None
    errata = [claim for claim in results["claims"] if claim["verdict"] == "erratum"]
    chart = rounding_chart(results["claims"])
    rounding = chart and {"figure": figure_name(ROUNDING), "caption": chart.caption}
    page = environment.get_template(template).render(
        results, by_id=by_id, lead=lead, errata=errata, rounding=rounding, meanings=_MEANINGS,
        typeset=Typesetter(),
    )  # fmt: skip
    return page.encode()
