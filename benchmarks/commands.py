"""The command line: start-up, refusals, Ctrl-C and the verification."""

import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator

from benchmarks.measure import SDEP, Row, command

_REFUSED = (
    "evolve --line --sites 0..10000000000 --times 1",
    "evolve --line --sites 0 --times 0:1:10000000000",
    "evolve --ring 40 --sites 0..19 --times 1 --method master",
    "evolve --ring 900000 --sites 0..599998:2 --times 1",
    "derive --blocks 0:1,2:3,4:5,6:7,8:9,10:11,12:13",
)
_INTERRUPTED = (
    "evolve --ring 30000 --sites 0..9999 --times 2500",
    "counts --line --sites 0..99 --times 50 --bond 99 --tails",
    "evolve --line --sites 0..99999 --times 10000 --method kmc",
)


def _answer_to_interrupt(line: str, after: float) -> float:
    quiet = subprocess.DEVNULL
    with subprocess.Popen([*SDEP, *line.split()], stdout=quiet, stderr=quiet) as process:
        time.sleep(after)
        began = time.perf_counter()
        process.send_signal(signal.SIGINT)
        if process.wait() != 130:
            raise RuntimeError(f"sdep {line} was not interrupted")
    return time.perf_counter() - began


def rows() -> Iterator[Row]:
    yield Row("`sdep --help`", [command("--help")[0] for _ in range(5)], "s", at_most=0.5)
    refusals = [command(line, status=2)[0] for line in _REFUSED]
    yield Row("Refusing a request that is far too large", refusals, "s", at_most=3)
    waits = [_answer_to_interrupt(line, after) for line in _INTERRUPTED for after in (2, 5)]
    yield Row("Stopping long work on Ctrl-C", waits, "s", at_most=2)
    with tempfile.TemporaryDirectory() as folder:
        yield Row("`sdep verify`", [command(f"verify --out {folder}/report")[0]], "s", at_most=120)
