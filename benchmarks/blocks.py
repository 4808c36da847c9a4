"""One block and two, at t = N/4 and L = 3N.

The rows for a million particles take some minutes. `SDEP_SKIP_MILLION=1` in the
environment leaves them out.
"""

import math
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import xarray as xr

import sdep_exact as sdep
from benchmarks.measure import Row, command, seconds
from sdep_exact.fermions import profiles, routes
from sdep_exact.model.ranges import format_sites
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT

#: A sweep site by site, without binary splitting, takes so many seconds for N = 10⁵.
STEPWISE_SECONDS = 196
#: The density of the holes at Pearcey's cusp, times the cusp's width ℓ.
PEARCEY_DENSITY = math.gamma(3 / 4) / (math.sqrt(2) * math.pi**1.5)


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
        case = f"N = {count}, {name}"
        gains = [theirs / time for time in ours]
        yield Row(f"{case}: time", ours, "s")
        yield Row(f"{case}: speed-up over the general algorithm", gains, "×", at_least=target)


def _large(count: int) -> Iterator[Row]:
    for name, start in _starts(count):
        lattice, target = (
            ("--line", 60) if start.lattice == sdep.Line() else (f"--ring {3 * count}", 300)
        )
        line = f"evolve {lattice} --sites {format_sites(start.sites)} --times {count / 4} --workers"
        elapsed, peak = command(f"{line} 1")
        case = f"N = {count:,}, {name}"
        yield Row(f"{case}: time of the command", [elapsed], "s", at_most=target)
        yield Row(f"{case}: peak memory", [peak], "MB", at_most=4000)
        if name.startswith("two"):
            gain = elapsed / command(f"{line} 2")[0]
            yield Row(f"{case}: speed-up with two workers", [gain], "×")


def _counts(count: int, long: int) -> Iterator[Row]:
    start = sdep.State(sdep.Ring(3 * count), range(count, 2 * count))
    request = Request(np.array([count / 4]), np.array([2 * count - 1]), ("counts",), Rates(1))
    distribution = partial(routes.distributions, start, request, SILENT)
    ours = seconds(distribution, 3)
    (theirs,) = seconds(partial(distribution, algorithm="modes"), 1)
    case = f"`counts` at a block's end, N = {count} on a ring"
    gains = [theirs / time for time in ours]
    yield Row(f"{case}: time", ours, "s")
    yield Row(f"{case}: speed-up over the general algorithm", gains, "×", at_least=3)
    elapsed, _ = command(f"counts --line --sites 0..{long - 1} --times 10 --bond {long - 1}")
    what = f"`counts` at a block's end, N = {long} on the line at t = 10: time of the command"
    yield Row(what, [elapsed], "s", at_most=60)


class _Run(NamedTuple):
    seconds: float
    megabytes: float
    result: xr.Dataset


def _on_line(sites: str, time: float, options: str = "--workers 1") -> _Run:
    """A density profile from the command line, with its start-up and the writing of its file."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "profile.nc"
        measured = command(f"evolve --line --sites {sites} --times {time} {options} --out {path}")
        return _Run(*measured, sdep.load(path))


def _two_blocks(count: int) -> str:
    return f"0..{count // 2 - 1},{count}..{count + count // 2 - 1}"


def _case(count: int) -> str:
    return f"N = {count:,}, one block on the line"


def _sum_rules(run: _Run, count: int) -> Iterator[Row]:
    """The mass is N, and Σx² grows at the rate wN², with x counted from the block's middle."""
    density = run.result["density"].values[0]
    offsets = run.result["site"].values - (count - 1) / 2
    time = run.result["time"].item()
    rules = {
        "the mass": (np.ones_like(offsets), count),
        "Σx²": (offsets**2, count * (count**2 - 1) / 12 + count**2 * time),
    }
    # Each of the density, the product, the sum and the exact value is rounded by at most 2⁻⁵³.
    rounding = 5 * 2.0**-53
    for name, (weights, exact) in rules.items():
        error = abs(math.fsum(weights * density) / exact - 1)
        yield Row(f"{_case(count)}: relative error of {name}", [error], "", at_most=rounding)


def _cusp(run: _Run, count: int) -> Row:
    """At t = N/4 the frozen core of an odd block vanishes on its middle site."""
    holes = 1 - run.result["density"].sel(site=count // 2).item()
    width = count**0.25 / 2
    deviation = 100 * abs(holes * width / PEARCEY_DENSITY - 1)
    what = f"{_case(count)}: deviation of the cusp's hole density from Pearcey's"
    return Row(what, [deviation], "%", 0.1)


def _one_block(count: int, run: _Run, most_seconds: float, most_megabytes: float) -> Iterator[Row]:
    yield Row(f"{_case(count)}: time of the command", [run.seconds], "s", at_most=most_seconds)
    yield Row(f"{_case(count)}: peak memory", [run.megabytes], "MB", at_most=most_megabytes)
    yield from _sum_rules(run, count)


def _against_one_block(count: int, one: _Run) -> Row:
    two = _on_line(_two_blocks(count), count / 4)
    what = f"N = {count:,} on the line: time for two blocks / time for one"
    return Row(what, [two.seconds / one.seconds], "×", at_most=3)


def _hundred_thousand() -> Iterator[Row]:
    count = 100_000
    one = _on_line(f"0..{count - 1}", count / 4)
    yield from _one_block(count, one, STEPWISE_SECONDS / 8, 1000)
    yield _against_one_block(count, one)


def _million() -> Iterator[Row]:
    count = 1_000_001
    one = _on_line(f"0..{count - 1}", count / 4)
    yield from _one_block(count, one, 360, 4000)
    yield _cusp(one, count)
    small = partial(sdep.evolve, sdep.State(sdep.Line(), range(10_000)), [2500], workers=1)
    exponents = [math.log(one.seconds / time, count / 10_000) for time in seconds(small, 3)]
    what = "One block on the line: exponent of N in the time, from N = 10⁴ to 10⁶"
    yield Row(what, exponents, "", at_most=1.35)
    shared = _on_line(f"0..{count - 1}", count / 4, "--workers 2")
    yield Row(f"{_case(count)}: speed-up with two workers", [one.seconds / shared.seconds], "×")


def _edge(count: int) -> Iterator[Row]:
    window = f"--window {count - 50}..{count + 50} --workers 1"
    run = _on_line(f"0..{count - 1}", 10 / count, window)
    case = f"The edge of a block of N = {count:,} at Nt = 10"
    yield Row(f"{case}: time of the command", [run.seconds], "s", at_most=60)
    yield Row(f"{case}: peak memory", [run.megabytes], "MB", at_most=1000)


def rows() -> Iterator[Row]:
    yield from _gains(1000)
    yield from _large(10_000)
    yield from _hundred_thousand()
    if not os.environ.get("SDEP_SKIP_MILLION"):
        yield from _million()
    yield from _edge(1_000_000)
    yield from _counts(100, 2000)
