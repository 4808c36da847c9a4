"""Timing, in this process or a fresh one, and the row that a measurement becomes."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

SDEP = [sys.executable, "-m", "sdep_exact"]


class Row(NamedTuple):
    what: str
    values: Sequence[float]
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    def cells(self) -> list[str]:
        """What was measured, its median and range, the target, and whether the median meets it."""
        median, target, verdict = statistics.median(self.values), "", ""
        if self.at_most is not None:
            target, verdict = f"≤ {self.at_most:,g}", "met" if median <= self.at_most else "MISSED"
        if self.at_least is not None:
            target, verdict = (
                f"≥ {self.at_least:,g}",
                "met" if median >= self.at_least else "MISSED",
            )
        return [self.what, f"{spread(self.values)} {self.unit}".strip(), target, verdict]


def spread(values: Sequence[float]) -> str:
    """The median, and the range in brackets."""
    median, low, high = (
        f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        for value in (statistics.median(values), min(values), max(values))
    )
    return median if len(values) == 1 else f"{median} ({low}–{high})"


def seconds(work: Callable[[], object], repeats: int = 5) -> list[float]:
    found = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        found.append(time.perf_counter() - began)
    return found


def command(line: str, status: int = 0, **environment: str) -> tuple[float, float]:
    """The seconds and peak megabytes of `sdep <line>`, start-up included."""
    # A child's peak counts the memory of the process that started it, so a small one does.
    launcher = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL);"
        "print(done.returncode, time.perf_counter() - began,"
        " resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", launcher, *SDEP, *line.split()],
        env=os.environ | environment, capture_output=True, text=True, check=True,
    )  # fmt: skip
    code, elapsed, peak = map(float, done.stdout.split())
    if code != status:
        raise RuntimeError(f"sdep {line} exited with {code}: {done.stderr}")
    return elapsed, peak / (1e6 if sys.platform == "darwin" else 1e3)
