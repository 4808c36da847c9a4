"""The hop rates as products over pairs, from a table of the pair factor."""

import math

import numpy as np

from kmc.jit import Floats, Ints, compiled, inlined

RIGHT, LEFT = 0, 1


@inlined
def chord(distance: int, size: int) -> float:
    """|sin(πd/L)| / sin(π/L) on a ring and |d| on the line. Exactly 0 at multiples of L."""
    if size == 0:
        return float(abs(distance))
    distance = distance % size
    return math.sin(math.pi * min(distance, size - distance) / size) / math.sin(math.pi / size)


@compiled
def escape_rate(particles: int, size: int) -> float:
    """The total jump rate, which is the same in every configuration."""
    return chord(particles, size)


@compiled
def pair_factor(ahead: int, size: int) -> float:
    """What a particle `ahead` sites in front contributes to a hop's rate (1 for the hopper)."""
    return chord(ahead - 1, size) / chord(ahead, size) if ahead != 0 else 1.0


@compiled
def _fill(table: Floats, size: int) -> None:
    for index in range(len(table)):
        table[index] = pair_factor(index - len(table) // 2, size)


def table_reach(positions: Ints, size: int) -> int:
    """Up to which distance to tabulate. Beyond it the same values are computed on the spot."""
    span = int(positions[-1] - positions[0]) if len(positions) else 0
    return min(size - 1 if size else 4 * span + 4096, 2**17)


def pair_table(reach: int, size: int) -> Floats:
    """`pair_factor` for the distances -reach..reach."""
    table = np.empty(2 * reach + 1)
    _fill(table, size)
    return table


@compiled
def all_rates(positions: Ints, size: int, bias: float, table: Floats, rates: Floats) -> float:
    """Fill `rates[RIGHT]` and `rates[LEFT]` afresh, in O(N²), and return their sum."""
    reach = len(table) // 2
    total = 0.0
    for side in (RIGHT, LEFT):
        step = 1 - 2 * side
        for i in range(len(positions)):
            rate = (1 + step * bias) / 2
            for j in range(len(positions)):
                ahead = step * (positions[j] - positions[i])
                index = np.uint64(ahead + reach)
                rate *= table[index] if index < np.uint64(len(table)) else pair_factor(ahead, size)
            rates[side, i] = rate
            total += rate
    return total


@compiled
def rates_of_rows(rows: Ints, size: int, table: Floats, rates: Floats) -> None:
    """`all_rates` without a drive, for each configuration in `rows`."""
    for row in range(len(rows)):
        all_rates(rows[row], size, 0.0, table, rates[row])
