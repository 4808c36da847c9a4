"""Measure everything, and write docs/performance.md with its figures.

Each row is shown as it is measured, with its target if it has one. The page has only the figures.
`python -m benchmarks blocks rare` shows the rows of those tables, and writes nothing.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

from benchmarks import (
    activity,
    blocks,
    commands,
    ensembles,
    fluctuations,
    gas,
    growth,
    kernels,
    rare,
    reactions,
    segments,
    solvers,
)
from benchmarks.measure import Row
from sdep_exact.plotting.draw import draw
from sdep_exact.report.record import machine

DOCS = Path(__file__).parents[1] / "docs"
#: The modules behind each table of the page, besides that of the kernels.
TABLES = {
    "ensembles": [ensembles, reactions],
    "solvers": [solvers],
    "blocks": [blocks],
    "segments": [segments],
    "gas": [gas],
    "fluctuations": [fluctuations],
    "rare": [rare],
    "activity": [activity],
    "commands": [commands],
}


def table(rows: Iterable[Row]) -> str:
    lines = ["| Measurement | Result |", "|---|---|"]
    for row in rows:
        print(*row.cells(), sep=" | ", file=sys.stderr, flush=True)
        lines.append("| {} | {} |".format(*row.cells()))
    return "\n".join(lines)


def figures() -> str:
    """Draws both, and returns the table that goes with the first."""
    costs = kernels.costs()
    draw(kernels.chart(costs)).savefig(DOCS / "kernels.png")
    draw(growth.chart()).savefig(DOCS / "growth.png")
    return table(kernels.rows(costs))


def measured(name: str) -> str:
    return table(row for module in TABLES[name] for row in module.rows())


def write(tables: dict[str, str]) -> None:
    page = (Path(__file__).parent / "performance.md.in").read_text(encoding="utf-8")
    hardware = "{cores} cores of {processor} ({system}, {memory_gb} GB)".format(**machine())
    (DOCS / "performance.md").write_text(page.format(machine=hardware, **tables), encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        measured(name)
    if not sys.argv[1:]:
        write({"kernels": figures()} | {name: measured(name) for name in TABLES})
