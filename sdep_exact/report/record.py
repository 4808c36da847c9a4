"""The content of results.json, from which the pages are also made."""

import math
import os
import platform
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from sdep_exact.api import capabilities
from sdep_exact.claims import PARTS
from sdep_exact.claims.framework import VERDICTS, Check, Outcome
from sdep_exact.claims.methods.agreement import cross_checks
from sdep_exact.claims.statements import STATEMENTS, Statement, decided_by, errata_of, section_label
from sdep_exact.report import verdicts
from sdep_exact.report.folder import MARK, figure_name
from sdep_exact.report.overview import finding
from sdep_exact.report.selection import Selection
from sdep_exact.version import REPORT_FORMAT, __version__

_LIBRARIES = ("numpy", "scipy", "numba", "quspin", "sympy", "python-flint", "xarray", "matplotlib")


def machine() -> dict[str, Any]:
    """The hardware, with nothing that identifies the host or its user."""
    processor, listing = platform.processor(), Path("/proc/cpuinfo")
    for line in listing.read_text().splitlines() if listing.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
    }


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "absent"


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _check(check: Check, claim_id: str) -> dict[str, Any]:
    statements = decided_by(claim_id)
    resolution = check.resolution if check.holds else None
    return {
        "name": check.name,
        "decides": [each.key for each in statements if each.is_decided_by(claim_id, check.name)],
        "what": check.what,
        "measured": _number(check.measured),
        "tolerance": _number(check.tolerance),
        "reason": check.reason,
        "holds": check.holds,
        "resolution": resolution and str(resolution),
        "resolved_error": resolution and resolution.error,
        "controls": [
            {"variant": name, "measured": _number(value), "rejected": check.rejects(name)}
            for name, value in check.controls.items()
        ],
    }


def _place(claim_id: str) -> str:
    return ", ".join(dict.fromkeys(statement.label for statement in decided_by(claim_id)))


def _erratum(claim_id: str) -> dict[str, str] | None:
    """All the corrections that the claim decides, as one."""
    errata = errata_of(claim_id)
    if not errata:
        return None
    return {
        "summary": " ".join(erratum.summary for erratum in errata),
        "printed": r",\qquad ".join(line for erratum in errata for line in erratum.printed),
        "corrected": r",\qquad ".join(line for erratum in errata for line in erratum.corrected),
        "effect": " ".join(erratum.effect for erratum in errata),
    }


def _coverage(statement: Statement) -> dict[str, Any]:
    return {
        "section": section_label(statement.section),
        "formulas": statement.title,
        "claims": statement.claims,
        "reason": statement.unchecked or (statement.definition and "This is a definition."),
    }


def _claim(outcome: Outcome, flags: str) -> dict[str, Any]:
    claim, evidence = outcome.claim, outcome.evidence
    checks = [_check(check, claim.id) for check in evidence.checks]
    # The headline is the first check that fails, or else the first.
    headline = min(checks, key=lambda check: check["holds"], default={})
    controls = headline.get("controls", [])
    printed = [" ".join(each.formula) for each in decided_by(claim.id) if each.formula]
    own_formulas = [*claim.formulas, *evidence.formulas]
    return {
        "id": claim.id,
        "title": claim.title,
        "part": next(title for title, claims in PARTS.items() if claim in claims),
        "verdict": outcome.verdict,
        "resolution": verdicts.weakest_resolution(checks),
        "measured": headline.get("measured"),
        "tolerance": headline.get("tolerance"),
        "control": min(controls, key=lambda control: control["rejected"], default=None),
        "statement": claim.statement,
        "place": claim.place or _place(claim.id),
        "method": claim.method,
        "formulas": [*printed, *own_formulas],
        "own_formulas": own_formulas,
        "erratum": _erratum(claim.id),
        "checks": checks,
        "findings": evidence.findings,
        "error": outcome.error or None,
        "figure": evidence.chart and figure_name(claim.id),
        "caption": evidence.chart and evidence.chart.caption,
        "command": f"sdep verify --only {claim.id} {flags} --out sdep-report/only-{claim.id}",
        "seconds": round(outcome.seconds, 2),
    }


def _summary(claims: list[dict[str, Any]]) -> dict[str, int]:
    return {verdict: sum(claim["verdict"] == verdict for claim in claims) for verdict in VERDICTS}


def record(
    outcomes: list[Outcome], seed: int, full: bool, selection: Selection, seconds: float
) -> dict[str, Any]:
    flags = f"--seed {seed}" + " --full" * full
    versions = {"sdep-exact": __version__, "python": platform.python_version()}
    claims = [_claim(outcome, flags) for outcome in outcomes]
    parts = {title: [claim for claim in claims if claim["part"] == title] for title in PARTS}
    rows = verdicts.rows(claims)
    return {
        "written_by": MARK,
        "format_version": REPORT_FORMAT,
        "date": datetime.now(UTC).strftime("%Y-%m-%d"),
        "seed": seed,
        "full": full,
        "only": selection.only,
        "selection": selection.description,
        "selected": [statement.key for statement in selection.statements],
        "seconds": round(seconds),
        "versions": versions | {library: _version(library) for library in _LIBRARIES},
        "machine": machine(),
        "finding": finding(rows, claims),
        "summary": _summary(claims),
        "parts": {title: _summary(part) for title, part in parts.items() if part},
        "equations": [row for row in rows if row["kind"] == "equation"],
        "statements": [row for row in rows if row["kind"] != "equation"],
        "claims": claims,
        "coverage": [_coverage(statement) for statement in STATEMENTS.values()],
        "capabilities": capabilities.overview(),
        "duties": cross_checks.overview(),
    }
