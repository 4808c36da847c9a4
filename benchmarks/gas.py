"""A lattice gas by Monte Carlo: the cost of a jump, the paper's figure, and the memory."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import Row, seconds

_JUMPS = 2e6
_BETAS = (0, 0.5, 1, 2, 4, 8)
#: For the block of 100 particles on 300 sites in the paper's Figure 1.
_FIGURE_TIMES = (10, 25, 50)


def _scattered(particles: int) -> sdep.State:
    """One particle at a random place in every three sites of a ring."""
    sites = 3 * np.arange(particles) + np.random.default_rng(0).integers(3, size=particles)
    return sdep.State(sdep.Ring(3 * particles), sites)


def _jump_ratios(particles: int) -> list[float]:
    """At β = 2 both simulate the SDEP, and so make equally many jumps on average."""
    start = _scattered(particles)
    until = _JUMPS / sdep.escape_rate(start.lattice, particles)
    run = partial(sdep.configurations, start, [until], 1, workers=1)
    gas = partial(run, model=sdep.LatticeGas())
    update = partial(run, kernel="update")
    ratios = [seconds(gas, 1)[0] / seconds(update, 1)[0] for _ in range(6)]
    return ratios[1:]  # the first pair compiles


def _peak_bytes(size: int) -> int:
    """Of the arrays of one short run at a density of a third. NumPy reports them to tracemalloc."""
    start = _scattered(size // 3)
    tracemalloc.start()
    sdep.configurations(start, [0.01], 1, model=sdep.LatticeGas(1, pair={1: 0.5}), workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows() -> Iterator[Row]:
    for particles in (100, 1000):
        what = f"N = {particles}: time per jump of the kernel `gas` / of the SDEP's `update`"
        yield Row(what, _jump_ratios(particles), "×", at_most=2)
    block = sdep.State(sdep.Ring(300), range(100, 200))
    for beta in _BETAS:
        figure = partial(sdep.evolve, block, _FIGURE_TIMES, "kmc", model=sdep.LatticeGas(beta))
        figure(runs=2)  # compiles
        what = f"The paper's Figure 1, 1000 runs, β = {beta}"
        yield Row(what, seconds(partial(figure, runs=1000), 3), "s", at_most=5)
    short = _peak_bytes(6000)
    long = _peak_bytes(60_000)
    yield Row("Peak memory per site, L = 60,000", [long / 60_000], "bytes")
    yield Row("Peak memory at L = 60,000 / at L = 6000", [long / short], "×", at_most=11)
