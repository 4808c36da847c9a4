"""The verdict on each statement of the paper, from the checks that decide it and from no others."""

from collections.abc import Mapping
from typing import Any

from sdep_exact.claims.statements import STATEMENTS, Statement, section_label
from sdep_exact.claims.support.notation import number

Row = dict[str, Any]
#: A claim or a check, as results.json has it.
Record = dict[str, Any]

DEFINITION = "definition"
NOT_CHECKED = "not checked"
NOT_RUN = "not run"
MEANINGS = {
    "verified": "The statement holds exactly, or to rounding, in the cases run.",
    "supported": "The statement holds as far as sampling, or a finite size or time, can tell.",
    "erratum": "The printed form fails, and a corrected form holds.",
    "failed": "A check missed its tolerance, accepted a wrong variant, or could not run.",
    DEFINITION: "There is nothing to check.",
    NOT_CHECKED: "No check decides the statement. Its row says why.",
    NOT_RUN: "This run left out some of the statement's checks.",
}
#: A tolerance up to here allows for rounding alone.
ROUNDING_ERROR = 1e-8
_PLURALS = {"erratum": "errata", DEFINITION: "definitions"}


def counted(verdict: str, count: int) -> str:
    """Such as "5 errata"."""
    return f"{count} {verdict if count == 1 else _PLURALS.get(verdict, verdict)}"


def summary(counts: Mapping[str, int]) -> str:
    """Such as "43 verified, 5 errata"."""
    return ", ".join(counted(name, counts[name]) for name in MEANINGS if counts.get(name))


def _checks_of(statement: Statement, claim: Record) -> list[Record]:
    return [check for check in claim["checks"] if statement.key in check["decides"]]


def _comparison(check: Record) -> str:
    measured = number(check["measured"])
    return f"{check['what']}: {measured}, against a tolerance of {number(check['tolerance'])}."


def _fault(check: Record) -> str:
    accepted = [control["variant"] for control in check["controls"] if not control["rejected"]]
    if check["measured"] is not None and check["measured"] <= check["tolerance"] and accepted:
        return f"{check['what']}: the check also accepts a wrong variant, {accepted[0]}."
    return _comparison(check)


def _failures(statement: Statement, claim: Record) -> list[str]:
    if claim["error"]:
        return [f"The claim {claim['id']} could not run: {claim['error']}"]
    found = {claim["id"], *(f"{claim['id']}/{check['name']}" for check in claim["checks"])}
    wanted = [name for name in statement.checks if name.partition("/")[0] == claim["id"]]
    missing = [f"The check {name} does not exist." for name in wanted if name not in found]
    return missing + [_fault(check) for check in _checks_of(statement, claim) if not check["holds"]]


def _accuracy(checks: list[Record], resolution: str | None) -> str:
    if resolution:
        return f"The checks would reject {resolution}."
    inexact = next((check for check in checks if check["tolerance"]), None)
    if inexact is None:
        return "The agreement is exact."
    if inexact["tolerance"] > ROUNDING_ERROR:  # a bound from analysis, which needs its context
        return _comparison(inexact)
    measured, tolerance = (number(inexact[name], 2) for name in ("measured", "tolerance"))
    return f"The deviation is {measured}, against a tolerance of {tolerance}."


def _outcome(statement: Statement, claims: list[Record]) -> tuple[str, str, str | None]:
    """The verdict, a line of evidence, and the resolution of the least sensitive check."""
    if statement.definition:
        return DEFINITION, statement.definition, None
    if statement.unchecked:
        return NOT_CHECKED, statement.unchecked, None
    if failures := [text for claim in claims for text in _failures(statement, claim)]:
        return "failed", failures[0], None
    if len(claims) < len(statement.claims):
        return NOT_RUN, MEANINGS[NOT_RUN], None
    checks = [check for claim in claims for check in _checks_of(statement, claim)]
    resolution = weakest_resolution(checks)
    if statement.erratum:
        return "erratum", statement.erratum.summary, resolution
    evidence = f"{statement.evidence} {_accuracy(checks, resolution)}"
    return "supported" if resolution else "verified", evidence, resolution


def weakest_resolution(checks: list[Record]) -> str | None:
    """Evidence is only as sensitive as its least sensitive check."""
    limited = [check for check in checks if check["resolution"]]
    return (
        max(limited, key=lambda check: check["resolved_error"])["resolution"] if limited else None
    )


def _name(statement: Statement) -> str:
    """How a sentence refers to it."""
    if statement.kind == "text":
        return f"“{statement.title}” ({section_label(statement.section)})"
    return statement.label if statement.kind == "figure" else f"equation {statement.label}"


def rows(claims: list[Record]) -> list[Row]:
    """A row for each statement, in the paper's order, given the claims that were run."""
    by_id = {claim["id"]: claim for claim in claims}
    found = []
    for statement in STATEMENTS.values():
        ran = [by_id[name] for name in statement.claims if name in by_id]
        verdict, evidence, resolution = _outcome(statement, ran)
        found.append(
            {
                "key": statement.key,
                "kind": statement.kind,
                "number": statement.number,
                "label": statement.label,
                "name": _name(statement),
                "section": statement.section,
                "title": statement.title,
                "formula": list(statement.formula),
                "verdict": verdict,
                "evidence": evidence,
                "resolution": resolution,
                "claims": statement.claims,
                "checks": list(statement.checks),
                "picture": statement.picture or None,
                "erratum": statement.erratum and statement.erratum._asdict(),
                "slips": list(statement.slips),
            }
        )
    return found
