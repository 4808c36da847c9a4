"""Running the claims and writing their report."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from sdep_exact.claims import CLAIMS
from sdep_exact.claims.framework import Context, judge
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath
from sdep_exact.model.checks import seed_or_fresh
from sdep_exact.progress import reporting
from sdep_exact.report import folder, pages
from sdep_exact.report.record import record


def verify(
    out: FilePath | None = None,
    *,
    full: bool = False,
    only: str = "",
    seed: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> dict[str, Any]:
    """Check the claims whose id starts with `only`, and return the content of results.json.

    If `out` is given, report.html, README.md, results.json and figures/ are written there.
    """
    chosen, seed = [claim for claim in CLAIMS if claim.id.startswith(only)], seed_or_fresh(seed)
    if not chosen:
        topics = ", ".join(dict.fromkeys(claim.id.split(".")[0] for claim in CLAIMS))
        raise InputError(f"no claim's id starts with {only!r}; the topics are {topics}")
    if out is not None:
        folder.prepare(Path(out), [claim.id for claim in chosen], force)
    context, outcomes = Context(full, seed), []
    with reporting("verify", progress) as bar:
        for claim in chosen:
            outcomes.append(outcome := judge(claim, context))
            if progress:
                line = f"{outcome.verdict:10}{claim.id:31}{outcome.seconds:6.1f} s  {outcome.error}"
                with suppress(BrokenPipeError):
                    print(line.rstrip(), file=sys.stderr)
            bar.update(len(outcomes) / len(chosen))
    results = record(outcomes, seed, full, only)
    if out is not None:
        figures = {
            folder.figure_name(outcome.claim.id): pages.picture(outcome.evidence.chart)
            for outcome in outcomes
            if outcome.evidence.chart
        }
        texts = {
            "report.html": pages.render("report.html.jinja", results, figures),
            "README.md": pages.render("report.md.jinja", results, figures),
            "results.json": json.dumps(results, indent=1, ensure_ascii=False).encode() + b"\n",
        }
        folder.publish(Path(out), figures | texts)
    return results
