"""Running the claims and writing their report."""

import json
import time
import warnings
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from sdep_exact.claims.framework import Claim, Outcome
from sdep_exact.io.atomic import FilePath, user_path
from sdep_exact.model.checks import seed_or_fresh
from sdep_exact.progress import reporting, say
from sdep_exact.report import folder, pages
from sdep_exact.report.record import record
from sdep_exact.report.running import in_turn, side_by_side
from sdep_exact.report.selection import select


def _judge_all(
    claims: list[Claim], full: bool, seed: int, drawn: bool, parallel: bool, progress: bool
) -> tuple[list[Outcome], dict[str, bytes]]:
    """The outcomes in the order of the claims, and their figures by file name."""
    run = side_by_side if parallel else in_turn
    outcomes = {}
    figures = {}
    with reporting("verify", progress) as bar, closing(run(claims, full, seed, drawn)) as work:
        for outcome, figure in work:
            name = outcome.claim.id
            outcomes[name] = outcome
            if figure:
                figures[folder.figure_name(name)] = figure
            if progress:
                line = f"{outcome.verdict:10}{name:31}{outcome.seconds:6.1f} s {outcome.error}"
                say(line.strip())
            bar.update(len(outcomes) / len(claims))
    return [outcomes[claim.id] for claim in claims], figures


def _notify(message: str, progress: bool) -> None:
    if progress:
        say(message)
    else:
        warnings.warn(message, stacklevel=3)


def _write(results: dict[str, Any], figures: dict[str, bytes], target: Path) -> None:
    files = pages.files(results, figures, target)
    files["results.json"] = json.dumps(results, indent=1, ensure_ascii=False).encode() + b"\n"
    folder.publish(target, files)


def verify(
    out: FilePath | None = None,
    *,
    full: bool = False,
    only: str = "",
    seed: int | None = None,
    force: bool = False,
    parallel: bool = False,
    progress: bool = False,
    equation: int | str | Iterable[int] | None = None,
    section: str | None = None,
) -> dict[str, Any]:
    """Check the paper, equation by equation, and our own methods and results.

    Parameters:
        out: a folder for report.html, Markdown pages, results.json and figures/. By default
            nothing is written. If it holds a fuller report, that one is kept, and this one goes
            into a subfolder.
        full: use larger sizes, which takes much longer.
        only: check just the claims whose id starts with this.
        seed: fixes the random numbers. By default a fresh one is drawn, and reported.
        force: also replace files in `out` that are not from a report of ours.
        parallel: share the work with a second process.
        progress: show a bar, and each verdict as it comes.
        equation: check just these equations of the paper, such as 27, [27, 69] or "60..72".
        section: check just these sections with their subsections, such as "4.2" or "3,appendix".

    Returns the content of results.json, as a dict. "equations" has a row with a verdict for each
    numbered equation, and "claims" has the evidence.

    >>> results = sdep.verify(equation=18, seed=1)
    >>> [(claim["id"], claim["verdict"]) for claim in results["claims"]]
    [('xx.gap', 'verified')]
    >>> [row["number"] for row in results["equations"] if row["verdict"] == "verified"]
    [18, 19]
    """
    selection = select(only, equation, section)
    seed = seed_or_fresh(seed)
    target = None
    subfolder = ""
    if out is not None:
        asked = user_path(out)
        target = folder.destination(asked, len(selection.claims), full, selection.name)
        folder.prepare(target, [claim.id for claim in selection.claims], force)
        subfolder = "/".join(target.relative_to(asked).parts)
        if subfolder:
            _notify(f"{asked} holds a fuller report, so this one goes to {target}", progress)
    began = time.monotonic()
    drawn = target is not None
    outcomes, figures = _judge_all(selection.claims, full, seed, drawn, parallel, progress)
    results = record(outcomes, seed, full, selection, time.monotonic() - began)
    results["subfolder"] = subfolder
    if target is not None:
        _write(results, figures, target)
    return results
