"""Rendering the record. The HTML holds its formulas and figures, so it needs no network."""

import base64
import io
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from sdep_exact.claims import PAPER
from sdep_exact.claims.statements import SECTIONS, STATEMENTS, section_label
from sdep_exact.claims.support.notation import number
from sdep_exact.plotting.draw import draw
from sdep_exact.plotting.spec import Chart
from sdep_exact.report import verdicts
from sdep_exact.report.folder import MARK, PART_PAGES, ROUNDING, figure_name
from sdep_exact.report.formulas import Typesetter
from sdep_exact.report.links import Links, anchor
from sdep_exact.report.overview import failed_elsewhere, rounding_chart


def picture(chart: Chart) -> bytes:
    """A PNG with 256 colours, which takes a third of the bytes and looks the same."""
    drawn = io.BytesIO()
    draw(chart).savefig(drawn, format="png", pil_kwargs={"compress_level": 0})
    image = Image.open(drawn).convert("RGB")
    with_palette = image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    metadata = PngInfo()
    metadata.add_text("Software", MARK)
    stored = io.BytesIO()
    with_palette.save(stored, format="png", pnginfo=metadata)
    return stored.getvalue()


def _embedded(png: bytes) -> dict[str, Any]:
    width, height = Image.open(io.BytesIO(png)).size
    address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return {"address": address, "width": width, "height": height}


def _render(template: str, folder: Path, /, **values: Any) -> bytes:
    is_html = ".html" in template
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sdep_exact.report"),
        autoescape=is_html,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    links = Links(folder)
    environment.filters |= {
        "anchor": anchor,
        "counted": verdicts.counted,
        "number": number,
        "summary": verdicts.summary,
        "section_label": section_label,
        "text": links.html if is_html else links.markdown,
    }
    return environment.get_template(template).render(values).encode()


def _views(results: dict[str, Any]) -> dict[str, Any]:
    """The record, arranged as the pages need it."""
    by_key = {row["key"]: row for row in results["equations"] + results["statements"]}
    by_id = {claim["id"]: claim for claim in results["claims"]}
    rows = [by_key[key] for key in STATEMENTS]

    def is_shown(row: verdicts.Row) -> bool:
        """A partial run shows what it was asked for, and whatever else it has evidence on."""
        touched = row["key"] in results["selected"] or any(name in by_id for name in row["claims"])
        return touched or not results["selection"]

    return {
        "by_key": by_key,
        "by_id": by_id,
        "rows": [row for row in rows if is_shown(row)],
        "sections": SECTIONS,
        "meanings": verdicts.MEANINGS,
        "counts": Counter(row["verdict"] for row in results["equations"]),
        "other_counts": Counter(row["verdict"] for row in results["statements"]),
        "failed_rows": [row for row in rows if row["verdict"] == "failed"],
        "failed_claims": failed_elsewhere(rows, results["claims"]),
        "part_pages": PART_PAGES,
        "paper_part": PAPER,
    }


def files(results: dict[str, Any], figures: dict[str, bytes], folder: Path) -> dict[str, bytes]:
    """The pages and figures of the report that is to lie in this folder, by name."""
    figures = dict(figures)
    rounding = None
    if chart := rounding_chart([claim for claim in results["claims"] if claim["part"] == PAPER]):
        rounding = {"figure": figure_name(ROUNDING), "caption": chart.caption}
        figures[figure_name(ROUNDING)] = picture(chart)
    values = results | _views(results) | {"rounding": rounding}
    images = {name: _embedded(png) for name, png in figures.items()}
    written = {
        "report.html": _render(
            "report.html.jinja", folder, **values, images=images, typeset=Typesetter()
        ),
        "README.md": _render("README.md.jinja", folder, **values),
        "equations.md": _render("equations.md.jinja", folder, **values),
    }
    for part in results["parts"]:
        written[PART_PAGES[part]] = _render("claims.md.jinja", folder, **values, part=part)
    return figures | written


def errata_page() -> str:
    """docs/errata.md, which `python -m sdep_exact.report.pages` prints."""
    return _render("errata.md.jinja", Path(), rows=verdicts.rows([])).decode()


if __name__ == "__main__":
    print(errata_page(), end="")
