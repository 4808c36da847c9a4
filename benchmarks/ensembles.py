"""What an ensemble waits for besides its jumps, and what a drive costs."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import sdep_exact as sdep
from benchmarks.kernels import jump_cost
from benchmarks.measure import Row, command, seconds

_FIRST = "evolve --ring 300 --sites 100..199 --times 25 --method kmc"
_REPEATS = 3


def _processor_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _waiting() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        first, later = (command(_FIRST, NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
    yield Row("`kmc` command, N = 100: first use, which compiles the kernel", [first], "s")
    yield Row("`kmc` command, N = 100: with the kernel in the cache", [later], "s")
    ring = sdep.Ring(300)
    drawn, fixed = (
        seconds(partial(sdep.evolve, start, [5], "kmc"), 1 + _REPEATS)[
            1:
        ]  # the first loads kernels
        for start in (sdep.Stationary(ring, 100), sdep.State(ring, range(0, 300, 3)))
    )
    what = "N = 100, 1000 runs to t = 5: time from the stationary measure / from a configuration"
    yield Row(what, list(np.divide(drawn, fixed)), "×")
    evolve = partial(sdep.evolve, sdep.State(sdep.Ring(3000), range(1000)), method="kmc", runs=30)
    flows = partial(evolve, np.linspace(0, 250, 51), observables="density,current")
    flows()
    ratios = [
        _processor_seconds(flows) / _processor_seconds(partial(evolve, [250])) for _ in range(5)
    ]
    what = "N = 1000: processor time for the current at 51 times / for one density profile"
    yield Row(what, ratios, "×", at_most=1.5)


def _jumps() -> Iterator[Row]:
    for kernel in ("hook", "lanes"):
        cost = partial(jump_cost, kernel, 1000, "ring")
        ratios = [cost(seed, 0.5) / cost(seed) for seed in range(7)]
        what = f"`{kernel}`, N = 1000: time per jump at B = 0.5 / at B = 0"
        yield Row(what, ratios, "×", at_most=1.15)


def rows() -> Iterator[Row]:
    yield from _waiting()
    yield from _jumps()
