"""The cost of a jump, on one thread, with L = 3N."""

import itertools
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

import sdep_exact as sdep
from benchmarks import reactions
from benchmarks.measure import Row, command, seconds
from kmc import update
from kmc.simulation import KERNELS, runs_abreast, seconds_per_jump, simulate
from kmc.stepping import JUMPS, STARTED
from kmc.streams import streams
from sdep_exact.plotting.spec import Chart, Panel, Series, colour

SIZES = (3, 10, 30, 100, 1000, 10_000, 100_000)
CASES = tuple(itertools.product(("ring", "line"), ("block", "melted")))
Costs = dict[tuple[str, int, str, str], list[float]]  # by kernel, N, lattice and start
_LARGEST = {"direct": 1000, "update": 10_000}
_ROUNDS = 7


def _sites(particles: int, start: str) -> np.ndarray:
    """Melted means one particle at a random place in every three sites."""
    if start == "block":
        return np.arange(particles)
    return 3 * np.arange(particles) + np.random.default_rng(0).integers(3, size=particles)


def jump_cost(
    kernel: str, particles: int, lattice: str, start: str, seed: int, bias: float = 0.0
) -> float:
    """Nanoseconds a jump, over about a tenth of a second."""
    size, sites = 3 * particles * (lattice == "ring"), _sites(particles, start)
    jumps = max(30, int(0.08 / seconds_per_jump(kernel, particles)))
    # Small systems repeat short runs, so that a block is still a block for most of the time.
    until = np.array([particles / 4 + 100 / particles])
    simulation = simulate(kernel, sites[None], size, streams(seed, 0, 40_000), until, bias=bias)
    counters = simulation.cursor.counters

    def under_way() -> int:
        made = counters[JUMPS] if runs_abreast(kernel) == 1 else counters[3:].sum()
        return int(made * counters[STARTED])

    simulation.step(2)
    made, began = -under_way(), time.perf_counter()
    made += int(simulation.step(jumps).jumps.sum())
    return 1e9 * (time.perf_counter() - began) / (made + under_way())


def costs() -> Costs:
    """Each round times every kernel in turn, so that a ratio compares neighbours in time."""
    found: Costs = {}
    for seed, case, particles, kernel in itertools.product(range(_ROUNDS), CASES, SIZES, KERNELS):
        if particles <= _LARGEST.get(kernel, particles):
            key = (kernel, particles, *case)
            found.setdefault(key, []).append(jump_cost(*key, seed))
    for particles in (10, 30, 100):
        found["rebop", particles, "ring", "melted"] = reactions.nanoseconds_per_jump(particles, 3)
    return found


def chart(found: Costs) -> Chart:
    panels = []
    for lattice in ("ring", "line"):
        panels.append(Panel("particles $N$", "ns a jump", title=f"{lattice}, melted", log="xy"))
        for index, kernel in enumerate((*KERNELS, "rebop")):
            sizes = [n for n in SIZES if (kernel, n, lattice, "melted") in found]
            if sizes:
                values = [found[kernel, n, lattice, "melted"] for n in sizes]
                low, median, high = np.percentile(values, [0, 50, 100], axis=1)
                look = (colour(index), "osv^PD"[index] + "-", [median - low, high - median])
                panels[-1].series.append(Series(sizes, median, kernel, *look))
    return Chart(panels)


def _packed_multiplications() -> float:
    """Compiled afresh, since Numba cannot show the code that it loads from its cache."""
    cached: Any = update._multiply
    fresh = numba.njit(fastmath=cached.targetoptions["fastmath"], error_model="numpy")(
        cached.py_func
    )
    fresh(np.ones(9), np.ones(9), np.ones((2, 9)))
    return fresh.inspect_asm(fresh.signatures[0]).count("mulpd")


def rows(found: Costs) -> Iterator[Row]:
    def ratio(slow: tuple[str, int], fast: tuple[str, int], case: tuple[str, str]) -> list[float]:
        return list(np.divide(found[*slow, *case], found[*fast, *case]))

    for kernel, targets in (("hook", (100, 10_000)), ("update", (40, 400))):
        for (n, target), case in itertools.product(zip((100, 1000), targets, strict=True), CASES):
            what = f"`direct` over `{kernel}`, N = {n}, {', '.join(case)}"
            yield Row(what, ratio(("direct", n), (kernel, n), case), "×", at_least=target)
    for n, case in itertools.product((100, 1000), CASES):
        what = f"`hook` over `lanes`, N = {n}, {', '.join(case)}"
        yield Row(what, ratio(("hook", n), ("lanes", n), case), "×", at_least=3)
    for n, lattice in itertools.product((10, 100, 1000), ("ring", "line")):
        what = f"`update` over `hook`, N = {n}, {lattice}, melted"
        yield Row(what, ratio(("update", n), ("hook", n), (lattice, "melted")), "×")
    for case in CASES:
        what = f"`hook` at N = 100,000 over N = 1000, {', '.join(case)}"
        yield Row(what, ratio(("hook", 100_000), ("hook", 1000), case), "×", at_most=3)
    for lattice in ("--ring 300000", "--line"):
        peak = command(f"evolve {lattice} --sites 0..99999 --times 100 --method kmc --runs 2")[1]
        yield Row(f"Peak memory at N = 100,000, `{lattice}`", [peak], "MB", at_most=500)
    packed = _packed_multiplications()
    yield Row("Packed multiplications in `update`'s inner loop (x86)", [packed], "", at_least=1)
    start = sdep.State(sdep.Ring(3000), range(1000))
    ensemble, gains = partial(sdep.evolve, start, [250], "kmc", runs=200), []
    for _ in range(5):
        (one,), (two,) = (seconds(partial(ensemble, workers=k), 1) for k in (1, 2))
        gains.append(one / two)
    yield Row("Two workers over one, N = 1000", gains, "×", at_least=1.8)
