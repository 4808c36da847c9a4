"""What the report says of all its claims together: one sentence or two, and one figure."""

from typing import Any

from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour

Claims = list[dict[str, Any]]
_FLOOR = 1e-17
_ROUNDING = 1e-8  # a tolerance up to here allows for rounding alone


def finding(claims: Claims, paper: str) -> str:
    """The result of this run. `paper` names the part that holds the paper's claims."""
    failed = [claim["id"] for claim in claims if claim["verdict"] == "failed"]
    if failed:
        return f"{len(failed)} of {len(claims)} claims failed: {', '.join(failed)}."
    by_id = {claim["id"]: claim for claim in claims}
    theirs = [claim["verdict"] for claim in claims if claim["part"] == paper]
    if not theirs:
        return "Every claim of this run holds. None of them is the paper's."
    corrected = theirs.count("erratum")
    text = f"Every claim of the paper that this run checks holds ({len(theirs)} in all)"
    text += f", {corrected} after a correction that changes no result." if corrected else "."
    if {"limit.line", "limit.ring", "limit.rate"} <= set(by_id):
        text += (
            " Its conjectured hydrodynamics follows from the rates at leading order in N, for every"
            " moment and mode compared. The longest waves of melting blocks approach it as 1/N²,"
            f" closely enough to rule out {by_id['limit.rate']['resolution']}."
        )
    return text


def rounding_chart(claims: Claims) -> Chart | None:
    """The first check of each claim that holds to rounding."""
    rows = [
        claim
        for claim in reversed(claims)
        if claim["verdict"] in ("verified", "erratum") and 0 < claim["tolerance"] <= _ROUNDING
    ]
    if len(rows) < 2:
        return None
    names = [claim["id"] for claim in rows]
    weakest = [min(c["measured"] or 1 for c in claim["checks"][0]["controls"]) for claim in rows]
    series = [
        Series(
            [max(claim["measured"], _FLOOR) for claim in rows], names, "measured", colour(0), "o"
        ),
        Series([claim["tolerance"] for claim in rows], names, "tolerance", GREY, "|"),
        Series(weakest, names, "nearest wrong variant", colour(1), "x"),
    ]
    return Chart(
        [Panel("largest difference between the two routes", "", series, log="x")],
        "The first check of each claim that holds to rounding. Zeros are drawn at 10⁻¹⁷.",
        "Exact claims agree to rounding; wrong variants do not",
        1.6 + 0.19 * len(rows),
    )
