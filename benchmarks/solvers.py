"""The deterministic methods."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import Row, command, seconds

_FLOWS = "density,current,activity"


def _ratios(over: Sequence[float], under: Sequence[float]) -> list[float]:
    return list(np.divide(over, under))


def _fermion() -> Iterator[Row]:
    small = sdep.State(sdep.Ring(300), range(100))
    sdep.evolve(small, [1])
    early, late = (seconds(partial(sdep.evolve, small, [time]), 9) for time in (25, 1e4))
    yield Row("`fermion`, N = 100, L = 300, t = 25", early, "s", at_most=0.1)
    yield Row("`fermion`, N = 100, L = 300, t = 10⁴", late, "s", at_most=0.1)
    few = partial(sdep.evolve, sdep.State(sdep.Ring(10**12), range(-5, 5)), [5])
    yield Row("`fermion`, 10 particles on a ring of 10¹² sites", seconds(few), "s")
    work = partial(sdep.evolve, sdep.State(sdep.Ring(900), range(300)), [75], observables=_FLOWS)
    ratios = _ratios(seconds(partial(work, bias=0.5), 3), seconds(work, 3))
    what = "`fermion`, N = 300, L = 900: time at B = 0.5 / time at B = 0"
    yield Row(what, ratios, "×", at_most=2.5)


def _others() -> Iterator[Row]:
    elapsed, peak = command("evolve --ring 20 --sites 0..9 --times 5 --method master")
    yield Row("`master`, N = 10, L = 20: time of the command", [elapsed], "s")
    yield Row("`master`, N = 10, L = 20: peak memory", [peak], "MB")
    start, times = sdep.State(sdep.Ring(10_000), range(3000)), np.linspace(50, 3000, 20)
    work = partial(sdep.evolve, start, times, "hydro")
    yield Row("`hydro`, one block, 10⁴ sites × 20 times", seconds(work), "s", at_most=2)


def _bethe() -> Iterator[Row]:
    for size, repeats, target in ((1000, 5, 2), (4000, 1, None)):
        work = partial(sdep.condition_ssep, sdep.Ring(size), size // 2, [0.01])
        what = f"`condition` by the Bethe ansatz, L = {size}, half filling, one tilt"
        yield Row(what, seconds(work, repeats), "s", at_most=target)
    infinite = partial(sdep.condition_density, 0.5, [0.01])
    what = "`condition` on the infinite ring, half filling, one tilt"
    yield Row(what, seconds(infinite, 3), "s")


def rows() -> Iterator[Row]:
    for part in (_fermion, _others, _bethe):
        yield from part()
