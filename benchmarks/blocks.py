"""One block and two, at t = N/4 and L = 3N."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import Row, command, seconds
from sdep_exact.fermions import profiles, routes
from sdep_exact.model.ranges import format_sites
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT


def _starts(count: int) -> Iterator[tuple[str, sdep.State]]:
    half = np.arange(count // 2)
    for lattice in (sdep.Ring(3 * count), sdep.Line()):
        yield f"one block on {lattice.phrase}", sdep.State(lattice, range(count))
        yield f"two blocks on {lattice.phrase}", sdep.State(lattice, np.r_[half, half + count])


def _gains(count: int) -> Iterator[Row]:
    for name, start in _starts(count):
        sites = sdep.evolve(start, [count / 4], workers=1)["site"].values
        request = Request(np.array([count / 4]), sites, ("density",), Rates(1))
        solve = partial(profiles.solve, start, request, None, SILENT, 1)
        general, target = ("sweeps", 30) if start.lattice == sdep.Line() else ("modes", 12)
        ours, (theirs,) = seconds(solve, 3), seconds(partial(solve, general), 1)
        yield Row(f"N = {count}, {name}", ours, "s")
        yield Row("The general route over that", [theirs / t for t in ours], "×", at_least=target)


def _large(count: int) -> Iterator[Row]:
    for name, start in _starts(count):
        lattice, target = (
            ("--line", 60) if start.lattice == sdep.Line() else (f"--ring {3 * count}", 300)
        )
        line = f"evolve {lattice} --sites {format_sites(start.sites)} --times {count / 4} --workers"
        elapsed, peak = command(f"{line} 1")
        yield Row(
            f"N = {count:,}, {name}, one worker, with start-up", [elapsed], "s", at_most=target
        )
        yield Row("Its peak memory", [peak], "MB", at_most=4000)
        if name.startswith("two"):
            yield Row("Two workers are faster by", [elapsed / command(f"{line} 2")[0]], "×")


def _counts(count: int, long: int) -> Iterator[Row]:
    start = sdep.State(sdep.Ring(3 * count), range(count, 2 * count))
    request = Request(np.array([count / 4]), np.array([2 * count - 1]), ("counts",), Rates(1))
    law = partial(routes.distributions, start, request, SILENT)
    ours = seconds(law, 3)
    (theirs,) = seconds(partial(law, algorithm="modes"), 1)
    yield Row(f"`counts` at a block's end, N = {count} on a ring", ours, "s")
    yield Row("The general route over that", [theirs / t for t in ours], "×", at_least=3)
    elapsed, _ = command(f"counts --line --sites 0..{long - 1} --times 10 --bond {long - 1}")
    what = f"`counts` at a block's end, N = {long} on the line at t = 10, with start-up"
    yield Row(what, [elapsed], "s", at_most=60)


def rows() -> Iterator[Row]:
    yield from _gains(1000)
    yield from _large(10_000)
    yield from _counts(100, 2000)
