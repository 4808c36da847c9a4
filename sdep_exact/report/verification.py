"""Running the claims and writing their report."""

import json
import time
from contextlib import closing
from typing import Any

from sdep_exact.claims import CLAIMS
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath, user_path
from sdep_exact.model.checks import seed_or_fresh
from sdep_exact.progress import reporting, say
from sdep_exact.report import folder, pages
from sdep_exact.report.overview import rounding_chart
from sdep_exact.report.record import record
from sdep_exact.report.running import in_turn, side_by_side


def verify(
    out: FilePath | None = None,
    *,
    full: bool = False,
    only: str = "",
    seed: int | None = None,
    force: bool = False,
    parallel: bool = False,
    progress: bool = False,
) -> dict[str, Any]:
    """Check the paper, and our own methods, claim by claim.

    Parameters:
        out: a folder for report.html, README.md, results.json and figures/. By default nothing is
            written.
        full: use larger sizes, which takes much longer.
        only: check just the claims whose id starts with this.
        seed: fixes the random numbers. By default a fresh one is drawn, and reported.
        force: also replace files in `out` that are not from a report of ours.
        parallel: spawn a second process. A script then needs `if __name__ == "__main__"`.
        progress: show a bar, and each verdict as it comes.

    Returns the content of results.json, as a dict: "claims" has an entry for each claim, and
    "summary" counts their verdicts.

    >>> results = sdep.verify(only="xx.gap", seed=1)
    >>> [(claim["id"], claim["verdict"]) for claim in results["claims"]]
    [('xx.gap', 'verified')]
    """
    chosen, seed = [claim for claim in CLAIMS if claim.id.startswith(only)], seed_or_fresh(seed)
    if not chosen:
        topics = ", ".join(dict.fromkeys(claim.id.split(".")[0] for claim in CLAIMS))
        raise InputError(f"no claim's id starts with {only!r}; the topics are {topics}")
    if out is not None:
        folder.prepare(user_path(out), [claim.id for claim in chosen], force)
    run, began = side_by_side if parallel else in_turn, time.monotonic()
    outcomes = {}
    figures: dict[str, bytes] = {}
    with (
        reporting("verify", progress) as bar,
        closing(run(chosen, full, seed, out is not None)) as work,
    ):
        for outcome, figure in work:
            name = outcome.claim.id
            outcomes[name] = outcome
            figures |= {folder.figure_name(name): figure} if figure else {}
            if progress:
                say(
                    f"{outcome.verdict:10}{name:31}{outcome.seconds:6.1f} s {outcome.error}".strip()
                )
            bar.update(len(outcomes) / len(chosen))
    ordered = [outcomes[claim.id] for claim in chosen]
    results = record(ordered, seed, full, only, time.monotonic() - began)
    if out is not None:
        if chart := rounding_chart(results["claims"]):
            figures[folder.figure_name(folder.ROUNDING)] = pages.picture(chart)
        texts = {
            "report.html": pages.render("report.html.jinja", results, figures),
            "README.md": pages.render("report.md.jinja", results, figures),
            "results.json": json.dumps(results, indent=1, ensure_ascii=False).encode() + b"\n",
        }
        folder.publish(user_path(out), figures | texts)
    return results
