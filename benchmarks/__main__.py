"""Measure everything, and write docs/performance.md with its figure."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import commands, ensembles, fluctuations, kernels, rare, reactions, solvers
from benchmarks.measure import Row, spread
from kmc.simulation import KERNELS
from sdep_exact.plotting.draw import draw
from sdep_exact.report.record import machine

DOCS = Path(__file__).parents[1] / "docs"
#: What the page opens with: a job in a user's words, and how the name of its row begins.
HEADLINES = {
    "An exact profile of 100 particles on 300 sites": "`fermion`, N = 100, L = 300",
    "The same for 1000 particles, as a command on one core": "`fermion`, N = 1000, L = 3000",
    "Hydrodynamics on 10⁴ sites at 20 times": "`hydro`, 10⁴ sites × 20 times, ring, one",
    "The exact law of the last of 200 particles": "The last particle's law, N = 200",
    "One tilt of the SSEP on 1000 sites": "The Bethe ansatz, L = 1000",
    "The default kernel's gain on updated rates, N = 1000": "`update` over `hook`, N = 1000, ring",
    "The further gain of `--kernel lanes`": "`hook` over `lanes`, N = 1000, ring, melted",
    "Checking the paper": "`sdep verify`, warm",
}


class Measurements(NamedTuple):
    costs: kernels.Costs
    sections: dict[str, list[Row]]
    growth: list[list[str]]


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = ("| " + " | ".join(row) + " |" for row in rows)
    return "\n".join(["| " + " | ".join(header) + " |", "|---" * len(header) + "|", *lines])


def cost_table(costs: kernels.Costs) -> str:
    names = [*KERNELS, "rebop"]
    rows = (
        [lattice, f"{n:,}"]
        + [spread(found) if (found := costs.get((k, n, lattice, "melted"))) else "" for k in names]
        for lattice in ("ring", "line")
        for n in kernels.SIZES
    )
    return table(["Lattice", "N", *names], rows)


def watched(*groups: Iterable[Any]) -> list[Any]:
    """The rows, each shown as it is measured."""
    found = []
    for row in (row for group in groups for row in group):
        print(*(row.cells() if isinstance(row, Row) else row), sep=" | ", file=sys.stderr)
        found.append(row)
    return found


def measure() -> Measurements:
    costs = kernels.costs()
    sections = {
        "kernels": watched(kernels.rows(costs), reactions.rows()),
        "ensembles": watched(ensembles.rows()),
        "solvers": watched(solvers.rows()),
        "fluctuations": watched(fluctuations.rows()),
        "rare": watched(rare.rows()),
        "commands": watched(commands.rows()),
    }
    return Measurements(costs, sections, watched(commands.growth()))


def write(found: Measurements) -> None:
    rows = [row for section in found.sections.values() for row in section]
    headlines = (
        [job, next(row for row in rows if row.what.startswith(name)).rounded()]
        for job, name in HEADLINES.items()
    )
    tables = {
        name: table(["Measurement", "Result", "Target", ""], (row.cells() for row in section))
        for name, section in found.sections.items()
    }
    page = (Path(__file__).parent / "performance.md.in").read_text(encoding="utf-8")
    page = page.format(
        machine="{cores} cores of {processor} ({system}, {memory_gb} GB)".format(**machine()),
        headlines=table(["Job", "About"], headlines),
        costs=cost_table(found.costs),
        growth=table(["Job", "Usual size", "Larger"], found.growth),
        **tables,
    )
    draw(kernels.chart(found.costs)).savefig(DOCS / "kernels.png")
    (DOCS / "performance.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    write(measure())
