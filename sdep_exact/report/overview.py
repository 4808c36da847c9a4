"""What the report says of all its claims together: its conclusion, and one figure."""

import textwrap
from collections import Counter
from typing import Any

from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour
from sdep_exact.report.verdicts import DEFINITION, NOT_CHECKED, NOT_RUN, ROUNDING_ERROR, Row

Claims = list[dict[str, Any]]
_FLOOR = 1e-17


def _listed(items: list[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def failed_elsewhere(rows: list[Row], claims: Claims) -> Claims:
    """The failed claims that no failed statement of the paper leads to."""
    shown = {name for row in rows if row["verdict"] == "failed" for name in row["claims"]}
    return [claim for claim in claims if claim["verdict"] == "failed" and claim["id"] not in shown]


def _failure(rows: list[Row], claims: Claims) -> str:
    names = [row["name"] for row in rows if row["verdict"] == "failed"]
    names += [f"our claim {claim['id']}" for claim in failed_elsewhere(rows, claims)]
    return f"A check fails for {_listed(names)}." if names else ""


def _equation_counts(rows: list[Row]) -> str:
    counts = Counter(row["verdict"] for row in rows if row["kind"] == "equation")
    corrected = counts["erratum"]
    holding = counts["verified"] + counts["supported"]
    if counts[NOT_RUN]:
        return (
            f"This run decides {holding + corrected} of the paper's {counts.total()} numbered "
            f"equations: {holding} as printed and {corrected} after a correction."
        )
    return (
        f"Of the paper's {counts.total()} numbered equations, {holding} hold as printed and "
        f"{corrected} after a correction, and the other {counts[DEFINITION] + counts[NOT_CHECKED]} "
        "are definitions or background."
    )


def finding(rows: list[Row], claims: Claims) -> str:
    """The conclusion of this run, in up to three sentences."""
    if failure := _failure(rows, claims):
        return failure
    by_key = {row["key"]: row for row in rows}
    sentences = [_equation_counts(rows)]
    if resolution := by_key["27"]["resolution"]:
        sentences.append(
            "The conjectured current (27) agrees with exact results extrapolated in N, closely "
            f"enough to rule out {resolution}."
        )
    if all(row["verdict"] != NOT_RUN for row in rows):
        sentences.append("The three figures are reproduced, and no correction changes a result.")
    return " ".join(sentences)


def rounding_chart(claims: Claims) -> Chart | None:
    """The first check of each claim that holds to rounding."""
    rows = [
        claim
        for claim in reversed(claims)
        if claim["verdict"] in ("verified", "erratum")
        if 0 < claim["tolerance"] <= ROUNDING_ERROR
    ]
    if len(rows) < 2:
        return None
    names = [textwrap.fill(claim["title"], 40) for claim in rows]
    weakest = [min(c["measured"] or 1 for c in claim["checks"][0]["controls"]) for claim in rows]
    series = [
        Series(
            [max(claim["measured"], _FLOOR) for claim in rows], names, "measured", colour(0), "o"
        ),
        Series([claim["tolerance"] for claim in rows], names, "tolerance", GREY, "|"),
        Series(weakest, names, "nearest wrong variant", colour(1), "x"),
    ]
    return Chart(
        [Panel("largest difference", "", series, log="x")],
        "The first check of each claim that holds to rounding. Zeros are drawn at 10⁻¹⁷.",
        "Exact claims agree to rounding; wrong variants do not",
        1.6 + 0.3 * len(rows),
    )
