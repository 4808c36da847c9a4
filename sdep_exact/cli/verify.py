"""The command `sdep verify`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import sdep_exact as sdep
from sdep_exact.cli import options as o
from sdep_exact.progress import say


def _print_list(only: str, equation: str | None, section: str | None) -> None:
    from sdep_exact.claims.statements import STATEMENTS, section_label
    from sdep_exact.report.selection import select

    for statement in select(only, equation, section).statements or STATEMENTS.values():
        if only and not any(claim.startswith(only) for claim in statement.claims):
            continue
        label = "text" if statement.kind == "text" else statement.label
        without_checks = "a definition" if statement.definition else "not checked"
        claims = ", ".join(statement.claims) or without_checks
        print(f"{label:9}{section_label(statement.section):9}{statement.title}: {claims}")


def _print_selected(results: dict[str, Any]) -> None:
    rows = {row["key"]: row for row in results["equations"] + results["statements"]}
    for key in results["selected"]:
        print("{label:9}{verdict:12}{title}. {evidence}".format_map(rows[key]))


def verify(
    equation: Annotated[
        str | None, Option(metavar="N,N,…", help="Only these equations; an item may be 60..72.")
    ] = None,
    section: Annotated[
        str | None, Option(metavar="S,S,…", help="Only these sections, such as 4.2 or appendix.")
    ] = None,
    only: Annotated[str, Option(metavar="PREFIX", help="Only claims with this prefix.")] = "",
    listing: Annotated[
        bool, Option("--list", help="List the equations with their claims, and run nothing.")
    ] = False,
    full: Annotated[bool, Option("--full", help="Use larger sizes; tens of minutes.")] = False,
    seed: o.Seed = None,
    out: Annotated[Path, o.file("The report's folder.", "DIR")] = Path("sdep-report"),
    force: Annotated[bool, Option("--force", help="Also replace other files in DIR.")] = False,
    serial: Annotated[bool, Option("--serial", help="Use one process, not two.")] = False,
) -> int:
    """Check the paper equation by equation, and write a report."""
    if listing:
        _print_list(only, equation, section)
        return 0
    results = sdep.verify(
        out,
        full=full,
        only=only,
        seed=seed,
        force=force,
        parallel=not serial,
        progress=True,
        equation=equation,
        section=section,
    )
    _print_selected(results)
    say(results["finding"])
    counts = ", ".join(f"{count} {verdict}" for verdict, count in results["summary"].items())
    page = out / results["subfolder"] / "report.html"
    say(f"claims: {counts}; seed {results['seed']}; see {page}")
    # A statement also fails if it cites a check that is missing, though every claim may hold.
    rows = results["claims"] + results["equations"] + results["statements"]
    return int(any(row["verdict"] == "failed" for row in rows))
