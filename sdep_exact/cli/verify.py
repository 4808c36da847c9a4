"""The command `sdep verify`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import sdep_exact as sdep
from sdep_exact.cli import options as o
from sdep_exact.progress import say


def verify(
    full: Annotated[bool, Option("--full", help="Larger sizes; takes tens of minutes.")] = False,
    only: Annotated[str, Option(metavar="PREFIX", help="Only claims whose id starts so.")] = "",
    seed: o.Seed = None,
    out: Annotated[Path, o.file("The report's folder.", "DIR")] = Path("sdep-report"),
    force: Annotated[bool, Option("--force", help="Also replace files that are not ours.")] = False,
    serial: Annotated[bool, Option("--serial", help="Use one process, not two.")] = False,
) -> int:
    """Check the paper claim by claim, and write a report."""
    results = sdep.verify(
        out, full=full, only=only, seed=seed, force=force, parallel=not serial, progress=True
    )
    counts = ", ".join(f"{count} {verdict}" for verdict, count in results["summary"].items())
    say(f"{counts}; seed {results['seed']}; see {out / 'report.html'}")
    return int(results["summary"]["failed"] > 0)
