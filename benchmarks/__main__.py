"""Measure everything, and write docs/performance.md with its figure."""

import sys
from collections.abc import Iterable
from pathlib import Path

from benchmarks import commands, kernels, reactions, solvers
from benchmarks.measure import Row, spread
from kmc.simulation import KERNELS
from sdep_exact.plotting.draw import draw
from sdep_exact.report.record import machine

DOCS = Path(__file__).parents[1] / "docs"


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = ["| " + " | ".join(header) + " |", "|---" * len(header) + "|"]
    for row in rows:
        lines.append("| " + " | ".join(row) + " |")
        print(lines[-1], file=sys.stderr)
    return "\n".join(lines)


def targets(*groups: Iterable[Row]) -> str:
    rows = (row.cells() for group in groups for row in group)
    return table(["Measurement", "Result", "Target", ""], rows)


def cost_table(costs: kernels.Costs) -> str:
    names = [*KERNELS, "rebop"]
    rows = (
        [lattice, f"{n:,}"]
        + [spread(found) if (found := costs.get((k, n, lattice, "melted"))) else "" for k in names]
        for lattice in ("ring", "line")
        for n in kernels.SIZES
    )
    return table(["Lattice", "N", *names], rows)


def main() -> None:
    costs = kernels.costs()
    page = (
        (Path(__file__).parent / "performance.md.in")
        .read_text(encoding="utf-8")
        .format(
            machine="{cores} cores of {processor} ({system}, {memory_gb} GB)".format(**machine()),
            costs=cost_table(costs),
            kernels=targets(kernels.rows(costs), reactions.rows()),
            solvers=targets(solvers.rows()),
            commands=targets(commands.rows()),
            growth=table(["Job", "Usual size", "Larger"], commands.growth()),
        )
    )
    draw(kernels.chart(costs)).savefig(DOCS / "kernels.png")
    (DOCS / "performance.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
