"""Gillespie's algorithm with all rates afresh at each jump. The baseline.

It assumes nothing about the rates: the clock runs on their computed sum.
"""

import numpy as np

from kmc.jit import Floats, Ints, Stream, compiled
from kmc.rates import LEFT, RIGHT, all_rates
from kmc.streams import uniform, waiting_time


@compiled
def _choose(rates: Floats, fraction: float) -> tuple[int, int]:
    """The hop at `fraction` of the cumulative rate; never one of rate zero."""
    remaining = fraction * np.sum(rates)
    chosen = (RIGHT, 0)
    for side in (RIGHT, LEFT):
        for i in range(rates.shape[1]):
            if rates[side, i] > 0:
                chosen = (side, i)
                remaining -= rates[side, i]
                if remaining < 0:
                    return chosen
    return chosen


@compiled
def advance(
    positions: Ints,
    size: int,
    bias: float,
    table: Floats,
    rates: Floats,
    stream: Stream,
    clock: float,
    until: float,
    budget: int,
) -> tuple[float, int]:
    """Make the jumps due by `until`, at most `budget`. `clock` is the time of the next one.

    Returns the new clock and the number of jumps made, as every kernel's `advance` does.
    """
    jumps = 0
    while clock <= until and jumps < budget:
        side, i = _choose(rates, uniform(stream))
        positions[i] += 1 - 2 * side
        clock += waiting_time(stream, all_rates(positions, size, bias, table, rates))
        jumps += 1
    return clock, jumps
