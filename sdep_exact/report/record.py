"""The content of results.json, from which the pages are also made."""

import math
import os
import platform
from datetime import UTC, datetime
from importlib import metadata
from operator import attrgetter
from pathlib import Path
from typing import Any

import psutil

from sdep_exact.api import capabilities
from sdep_exact.claims import PAPER, PARTS
from sdep_exact.claims.coverage import COVERAGE
from sdep_exact.claims.framework import VERDICTS, Check, Outcome
from sdep_exact.claims.methods.agreement import duties
from sdep_exact.claims.statements import errata_of
from sdep_exact.report.folder import MARK, figure_name
from sdep_exact.report.overview import finding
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


def _check(check: Check) -> dict[str, Any]:
    return {
        "what": check.what,
        "measured": _number(check.measured),
        "tolerance": _number(check.tolerance),
        "reason": check.reason,
        "holds": check.holds,
        "resolution": str(check.resolution) if check.resolution and check.holds else None,
        "controls": [
            {"variant": name, "measured": _number(value), "rejected": check.rejects(name)}
            for name, value in check.controls.items()
        ],
    }


def _weakest_resolution(checks: list[Check]) -> str | None:
    """A claim is only as sharp as its bluntest check. One that fails has no resolution."""
    found = [check.resolution for check in checks if check.resolution and check.holds]
    return str(max(found, key=attrgetter("error"))) if found else None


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


def _claim(outcome: Outcome, flags: str) -> dict[str, Any]:
    claim, evidence = outcome.claim, outcome.evidence
    checks = [_check(check) for check in evidence.checks]
    # The headline is the first check that fails, or else the first.
    headline = min(checks, key=lambda check: check["holds"], default={})
    controls = headline.get("controls", [])
    return {
        "id": claim.id,
        "title": claim.title,
        "part": next(title for title, claims in PARTS.items() if claim in claims),
        "verdict": outcome.verdict,
        "resolution": _weakest_resolution(evidence.checks),
        "measured": headline.get("measured"),
        "tolerance": headline.get("tolerance"),
        "control": min(controls, key=lambda control: control["rejected"], default=None),
        "statement": claim.statement,
        "place": claim.place,
        "method": claim.method,
        "formulas": [*claim.formulas, *evidence.formulas],
        "erratum": _erratum(claim.id),
        "checks": checks,
        "findings": evidence.findings,
        "error": outcome.error or None,
        "figure": evidence.chart and figure_name(claim.id),
        "caption": evidence.chart and evidence.chart.caption,
        "command": f"sdep verify --only {claim.id} {flags}",
        "seconds": round(outcome.seconds, 2),
    }


def _summary(claims: list[dict[str, Any]]) -> dict[str, int]:
    return {verdict: sum(claim["verdict"] == verdict for claim in claims) for verdict in VERDICTS}


def record(
    outcomes: list[Outcome], seed: int, full: bool, only: str, seconds: float
) -> dict[str, Any]:
    flags = f"--seed {seed}" + " --full" * full
    versions = {"sdep-exact": __version__, "python": platform.python_version()}
    claims = [_claim(outcome, flags) for outcome in outcomes]
    parts = {title: [claim for claim in claims if claim["part"] == title] for title in PARTS}
    return {
        "written_by": MARK,
        "format_version": REPORT_FORMAT,
        "date": datetime.now(UTC).strftime("%Y-%m-%d"),
        "seed": seed,
        "full": full,
        "only": only,
        "seconds": round(seconds),
        "versions": versions | {library: _version(library) for library in _LIBRARIES},
        "machine": machine(),
        "finding": finding(claims, PAPER),
        "summary": _summary(claims),
        "parts": {title: _summary(part) for title, part in parts.items() if part},
        "claims": claims,
        "coverage": [row._asdict() | {"claims": row.claims.split()} for row in COVERAGE],
        "capabilities": capabilities.overview(),
        "duties": duties.overview(),
    }
