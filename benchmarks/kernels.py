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
LATTICES = ("ring", "line")
Costs = dict[tuple[str, int, str], list[float]]  # by kernel, N and lattice
_LARGEST = {"direct": 1000, "update": 10_000}
_ROUNDS = 5


def _sites(particles: int) -> np.ndarray:
    """One particle at a random place in every three sites."""
    return 3 * np.arange(particles) + np.random.default_rng(0).integers(3, size=particles)


def jump_cost(kernel: str, particles: int, lattice: str, seed: int, bias: float = 0.0) -> float:
    """Nanoseconds a jump, over about a tenth of a second."""
    size, sites = 3 * particles * (lattice == "ring"), _sites(particles)
    jumps = max(30, int(0.08 / seconds_per_jump(kernel, particles)))
    # Small systems repeat short runs.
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
    for seed, lattice, particles, kernel in itertools.product(
        range(_ROUNDS), LATTICES, SIZES, KERNELS
    ):
        if particles <= _LARGEST.get(kernel, particles):
            key = (kernel, particles, lattice)
            found.setdefault(key, []).append(jump_cost(*key, seed))
    for particles in (10, 30, 100):
        found["rebop", particles, "ring"] = reactions.nanoseconds_per_jump(particles, 3)
    return found


def chart(found: Costs) -> Chart:
    panels = []
    for lattice in LATTICES:
        panels.append(Panel("particles $N$", "ns per jump", title=lattice, log="xy"))
        for index, kernel in enumerate((*KERNELS, "rebop")):
            sizes = [n for n in SIZES if (kernel, n, lattice) in found]
            if sizes:
                values = [found[kernel, n, lattice] for n in sizes]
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
    for lattice in LATTICES:
        hook = found["hook", 1000, lattice]
        case = f"N = 1000, {lattice}"
        yield Row(f"{case}: time per jump of `hook`", hook, "ns")
        for slower, target in (("update", None), ("direct", 10_000)):
            gains = list(np.divide(found[slower, 1000, lattice], hook))
            yield Row(f"{case}: speed-up of `hook` over `{slower}`", gains, "×", at_least=target)
        gains = list(np.divide(hook, found["lanes", 1000, lattice]))
        yield Row(f"{case}: speed-up of `lanes` over `hook`", gains, "×", at_least=3)
        growth = list(np.divide(found["hook", 100_000, lattice], hook))
        what = f"`hook`, {lattice}: time per jump at N = 100,000 / at N = 1000"
        yield Row(what, growth, "×", at_most=3)
    peak = command("evolve --ring 300000 --sites 0..99999 --times 100 --method kmc --runs 2")[1]
    yield Row("`kmc`, N = 100,000, ring: peak memory", [peak], "MB", at_most=500)
    packed = _packed_multiplications()
    what = "x86 vector multiplications in the compiled `update`, to show that it is a fair baseline"
    yield Row(what, [packed], "", at_least=1)
    start = sdep.State(sdep.Ring(3000), range(1000))
    ensemble, gains = partial(sdep.evolve, start, [250], "kmc", runs=60), []
    for _ in range(3):
        (one,), (two,) = (seconds(partial(ensemble, workers=k), 1) for k in (1, 2))
        gains.append(one / two)
    yield Row("`kmc`, N = 1000, ring: speed-up with two workers", gains, "×", at_least=1.8)
