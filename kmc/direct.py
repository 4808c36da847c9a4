"""Gillespie's algorithm with all rates afresh at each jump. The baseline.

It assumes nothing about the rates: the waiting times follow from their computed sum.
"""

from typing import NamedTuple

import numpy as np

from kmc.jit import Floats, inlined
from kmc.rates import LEFT, RIGHT, all_rates
from kmc.stepping import Cursor
from kmc.streams import uniform, waiting_time


class Direct(NamedTuple):
    size: int
    bias: float
    pairs: Floats


@inlined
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


@inlined
def begin(kernel: Direct, cursor: Cursor) -> float:
    """Prepare for a run from the cursor's positions, and return its escape rate."""
    return all_rates(cursor.positions, kernel.size, kernel.bias, kernel.pairs, cursor.rates)


def advance(kernel: Direct, cursor: Cursor, until: float, budget: int) -> tuple[float, int]:
    """Make the jumps due by `until`, at most `budget`. The clock shows the time of the next one.

    Returns the new clock and the number of jumps made, as every kernel's `advance` does.
    """
    clock = cursor.clock[0]
    jumps = 0
    while clock <= until and jumps < budget:
        side, i = _choose(cursor.rates, uniform(cursor.stream))
        cursor.positions[i] += 1 - 2 * side
        clock += waiting_time(cursor.stream, begin(kernel, cursor))
        jumps += 1
    return clock, jumps
