"""The hop rates as products over pairs, from a table of the pair factor."""

import math
from typing import Any

import numpy as np

from kmc.jit import Floats, Ints, compiled, inlined

RIGHT = 0
LEFT = 1
SPARE = 7


@inlined
def chord(distance: int, size: int) -> float:
    """|sin(πd/L)| / sin(π/L) on a ring and |d| on the line. Exactly 0 at multiples of L."""
    if size == 0:
        return float(abs(distance))
    distance = distance % size
    return math.sin(math.pi * min(distance, size - distance) / size) / math.sin(math.pi / size)


def escape_rate(particles: int, size: int) -> float:
    """The total jump rate, which is the same in every configuration."""
    return chord(particles, size)


@inlined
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


@inlined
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


@inlined
def _times(products: Any, table: Floats, origins: Any, site: int) -> Any:
    return (
        products[0] * table[np.uint64(origins[0] + site)],
        products[1] * table[np.uint64(origins[1] + site)],
        products[2] * table[np.uint64(origins[2] + site)],
        products[3] * table[np.uint64(origins[3] + site)],
    )


@inlined
def _eight_rates(positions: Ints, table: Floats, step: int, origins: Ints, rates: Floats) -> None:
    """Products side by side, since each multiplication must wait for the one before it."""
    some = origins[0], origins[1], origins[2], origins[3]
    others = origins[4], origins[5], origins[6], origins[7]
    first = second = 0.5, 0.5, 0.5, 0.5
    for j in range(len(positions)):
        site = step * positions[j]
        first = _times(first, table, some, site)
        second = _times(second, table, others, site)
    rates[0], rates[1], rates[2], rates[3] = first
    rates[4], rates[5], rates[6], rates[7] = second


@inlined
def _is_open(positions: Ints, size: int, side: int, i: int) -> bool:
    if i == (len(positions) - 1) * (1 - side):
        return size - (positions[-1] - positions[0]) != 1
    return positions[i + 1 - side] - positions[i - side] > 1


@inlined
def _open_rates(
    positions: Ints,
    size: int,
    table: Floats,
    side: int,
    rates: Floats,
    origins: Ints,
    found: Floats,
) -> None:
    step = 1 - 2 * side
    count = 0
    for i in range(len(positions)):
        origins[count] = len(table) // 2 - step * positions[i]
        count += _is_open(positions, size, side, i)
    for spare in range(count, count + SPARE):
        origins[spare] = origins[0]
    for first in range(0, count, 8):
        _eight_rates(positions, table, step, origins[first:], found[first:])
    count = 0
    for i in range(len(positions)):
        is_open = _is_open(positions, size, side, i)
        rates[i] = found[count] if is_open else 0.0
        count += is_open


@compiled
def rates_of_rows(
    rows: Ints, size: int, table: Floats, rates: Floats, origins: Ints, found: Floats
) -> None:
    """`all_rates` without a drive for each row, bit for bit, but with no work on blocked hops.

    `origins` and `found` are scratch space, for N + `SPARE` entries.
    """
    for row in range(len(rows)):
        if rows[row, -1] - rows[row, 0] > len(table) // 2:
            all_rates(rows[row], size, 0.0, table, rates[row])
        else:
            for side in range(2):
                _open_rates(rows[row], size, table, side, rates[row, side], origins, found)
