"""The deterministic methods."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import Row, command, seconds


def rows() -> Iterator[Row]:
    small = sdep.State(sdep.Ring(300), range(100))
    sdep.evolve(small, [1])
    early, late = (seconds(partial(sdep.evolve, small, [time]), 9) for time in (25, 1e4))
    yield Row("`fermion`, N = 100, L = 300, t = 25", early, "s", at_most=0.1)
    yield Row("The same at t = 10⁴, over t = 25", list(np.divide(late, early)), "×", at_most=1)
    many = seconds(partial(sdep.evolve, small, np.linspace(5, 50, 10)), 9)
    yield Row("Ten times in one call, over one", list(np.divide(many, early)), "×")
    large = [command("evolve --ring 3000 --sites 0..999 --times 250") for _ in range(3)]
    elapsed, peak = zip(*large, strict=True)
    yield Row("`fermion`, N = 1000, L = 3000, t = 250, with start-up", elapsed, "s", at_most=20)
    yield Row("Its peak memory", peak, "MB", at_most=1000)
    block = partial(sdep.evolve, sdep.State(sdep.Line(), range(400)), [200])
    yield Row("`fermion`, 400 on the line, t = 200", seconds(block, 3), "s", at_most=20)
    for gap in (10**3, 10**12):
        apart = partial(sdep.evolve, sdep.State(sdep.Line(), np.arange(5) * gap), [10])
        yield Row(f"`fermion`, 5 particles {gap:,} sites apart", seconds(apart), "s")
    times, window = np.linspace(50, 3000, 20), (-2500, 7499)
    for lattice in (sdep.Ring(10_000), sdep.Line()):
        for name, sites in (
            ("one block", range(3000)),
            ("two", [*range(1500), *range(3000, 4500)]),
        ):
            work = partial(sdep.evolve, sdep.State(lattice, sites), times, "hydro", window=window)
            what = f"`hydro`, 10⁴ sites × 20 times, {type(lattice).__name__.lower()}, {name}"
            yield Row(what, seconds(work), "s", at_most=2)
