"""Each segment over the ring of 2L + 2 sites that it unfolds to, on one core."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import Row, seconds
from sdep_exact.model.segments import Folded

_JUMPS = 1e6


def _unfolded(start: sdep.State) -> sdep.State:
    segment = cast(Folded, start.lattice)
    return sdep.State(segment.ring, segment.unfolded(start.sites))


def _jump(start: sdep.State) -> float:
    """Nanoseconds. The jumps are a Poisson process at the escape rate."""
    until = _JUMPS / sdep.escape_rate(start.lattice, start.particles)
    run = partial(sdep.configurations, start, [until], 1, kernel="hook", workers=1)
    return 1e9 * seconds(run, 1)[0] / _JUMPS


def _profile(time: float, start: sdep.State) -> float:
    return seconds(partial(sdep.evolve, start, [time], workers=1), 1)[0]


def _ratios(cost: Callable[[sdep.State], float], one: sdep.State, other: sdep.State) -> list[float]:
    """The first pair, which compiles and imports, is left out."""
    return [cost(one) / cost(other) for _ in range(4)][1:]


def _scattered(segment: Folded) -> sdep.State:
    """One particle at a random place in every three sites."""
    count = segment.size // 3
    return sdep.State(segment, 3 * np.arange(count) + np.random.default_rng(0).choice(3, count))


def rows() -> Iterator[Row]:
    for kind, ends in ((sdep.Segment, "walls"), (sdep.OpenSegment, "reservoirs")):
        short, long = kind(1000), kind(100_000)
        for segment in (short, long):
            start = _scattered(segment)
            ratios = _ratios(_jump, start, _unfolded(start))
            what = f"Time per jump between {ends} / on the unfolded ring, L = {segment.size:,}"
            yield Row(what, ratios, "×", at_most=2)
        growth = _ratios(_jump, _scattered(long), _scattered(short))
        what = f"Time per jump between {ends}, at L = 100,000 / at L = 1000"
        yield Row(what, growth, "×", at_most=3)
        for name, start in (
            ("a block, L = 1500", sdep.State(kind(1500), range(250, 750))),
            ("scattered particles, L = 300", _scattered(kind(300))),
        ):
            cost = partial(_profile, start.particles / 4)
            ratios = _ratios(cost, start, _unfolded(start))
            what = f"Time of `fermion` between {ends} / on the unfolded ring, for {name}"
            yield Row(what, ratios, "×", at_most=2.5)
