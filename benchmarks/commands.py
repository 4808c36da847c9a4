"""The command line: start-up, refusals, Ctrl-C, and growth at ten times the usual size."""

import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import SDEP, Row, command

_REFUSED = {
    "10¹⁰ sites": "evolve --line --sites 0..10000000000 --times 1",
    "10¹⁰ times": "evolve --line --sites 0 --times 0:1:10000000000",
    "`master` at L = 40, N = 20": "evolve --ring 40 --sites 0..19 --times 1 --method master",
    "`fermion` at N = 300,000": "evolve --ring 900000 --sites 0..299999 --times 1",
    "7 blocks in `derive`": "derive --blocks 0:1,2:3,4:5,6:7,8:9,10:11,12:13",
}
_INTERRUPTED = {
    "`fermion` on a ring": "evolve --ring 9000 --sites 0..5998:2 --times 100",
    "`fermion` on a ring, one block": "evolve --ring 30000 --sites 0..9999 --times 100",
    "`fermion` on the line": "evolve --line --sites 0..2998:2 --times 100",
    "`kmc`": "evolve --line --sites 0..99999 --times 10000 --method kmc",
}
_GROWTH = {
    "`master`, 12,870 and 184,756 states": (
        "evolve --ring 16 --sites 0..7 --times 5 --method master",
        "evolve --ring 20 --sites 0..9 --times 5 --method master",
    ),
    "`fermion` on the line, N = 100 and 1000": (
        "evolve --line --sites 0..99 --times 25",
        "evolve --line --sites 0..999 --times 250",
    ),
    "`kmc`, 1000 runs, N = 100 and 1000": (
        "evolve --ring 300 --sites 0..99 --times 25 --method kmc",
        "evolve --ring 3000 --sites 0..999 --times 250 --method kmc",
    ),
    "`hydro`, 10⁴ and 10⁵ sites × 20 times": (
        "evolve --ring 10000 --sites 0..2999 --times 50:3000:20 --method hydro",
        "evolve --ring 100000 --sites 0..29999 --times 500:30000:20 --method hydro",
    ),
    "`hydro`, 10⁴ sites, a file of 10⁴ and 10⁵ rows": tuple(
        f"evolve --ring 10000 --profile {{folder}}/{rows}.csv --times 100 --method hydro"
        for rows in (10**4, 10**5)
    ),
    "`stationary`, 10 draws, N = 100 and 1000": (
        "stationary --ring 200 --particles 100 --samples 10",
        "stationary --ring 2000 --particles 1000 --samples 10",
    ),
    "`condition`, three tilts, L = 20 and 24": (
        "condition --ring 20 --particles 10 --tilt=-1,0,2",
        "condition --ring 24 --particles 12 --tilt=-1,0,2",
    ),
    "`derive`, 2 and 6 blocks": (
        "derive --blocks 0:1,2:3",
        "derive --blocks 0:1,2:3,4:6,7:8,9:12,13:14",
    ),
}


def _answer_to_interrupt(line: str, after: float) -> float:
    with subprocess.Popen([*SDEP, *line.split()], stderr=subprocess.DEVNULL) as process:
        time.sleep(after)
        began = time.perf_counter()
        process.send_signal(signal.SIGINT)
        if process.wait() != 130:
            raise RuntimeError(f"sdep {line} was not interrupted")
    return time.perf_counter() - began


def rows() -> Iterator[Row]:
    yield Row("`sdep --help`", [command("--help")[0] for _ in range(5)], "s", at_most=0.5)
    refusals = {name: command(line, status=2) for name, line in _REFUSED.items()}
    for name, (elapsed, _) in refusals.items():
        yield Row(f"Refusing {name}", [elapsed], "s", at_most=3)
    yield Row(
        "Peak memory of a refusal", [max(p for _, p in refusals.values())], "MB", at_most=2000
    )
    for name, line in _INTERRUPTED.items():
        waits = [_answer_to_interrupt(line, after) for after in (2, 4, 7, 12)]
        yield Row(f"The slowest answer to Ctrl-C, {name}", [max(waits)], "s", at_most=2)
    yield from _verification()


def _verification() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        line = f"verify --out {folder}/report"
        cold, warm = (command(line, NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
        agreement, _ = command(f"verify --only agreement. --out {folder}/a", NUMBA_CACHE_DIR=folder)
    yield Row("`sdep verify` with a cold JIT cache", [cold], "s", at_most=120)
    yield Row("`sdep verify`, warm", [warm], "s")
    yield Row("`sdep verify --only agreement.`", [agreement], "s", at_most=30)


def growth() -> Iterator[list[str]]:
    """For each job, the time and memory of its two sizes."""
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10**4, 10**5):
            x = np.linspace(0, 10_000, rows)
            np.savetxt(Path(folder, f"{rows}.csv"), np.c_[x, np.sin(np.pi * x / 10_000) ** 2])
        for name, lines in _GROWTH.items():
            measured = (command(line.format(folder=folder)) for line in lines)
            yield [name, *(f"{elapsed:.1f} s, {peak:.0f} MB" for elapsed, peak in measured)]
