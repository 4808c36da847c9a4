"""Gillespie's algorithm with the rates updated multiplicatively, in O(N) a jump.

A blocked hop has rate zero, which no factor could undo. So `free` holds the rates with the
vanishing chord replaced by 1, and the exclusion rule is applied when a hop is chosen. A jump
then multiplies the rates of a particle d sites ahead by T(d) in the jump's direction and by
1/T(d-1) against it, where T(d) = chord(d)² / (chord(d-1) chord(d+1)).

`free` is kept without the drive, which enters only through the coin for the direction.
"""

from typing import NamedTuple

import numpy as np

from kmc.coin import toss
from kmc.jit import Floats, Ints, compiled, inlined, vectorised
from kmc.rates import LEFT, RIGHT, chord
from kmc.stepping import JUMPS, Cursor
from kmc.streams import uniform, waiting_time

#: A jump adds a few roundings to each rate, so 64 N + 1024 jumps drift by far less than this.
DRIFT_LIMIT = 1e-9
_BLOCK = 64


class DriftError(ArithmeticError):
    """The multiplicatively updated rates left the rates computed afresh."""

    def __str__(self) -> str:
        return f"the updated rates drifted by more than {DRIFT_LIMIT:g}"


class Update(NamedTuple):
    size: int
    rate: float
    coin: int
    pairs: Floats
    transfer: Floats
    factors: Floats


@inlined
def _free_chord(distance: int, size: int) -> float:
    return max(chord(distance, size), 1.0)


@inlined
def _transfer(distance: int, size: int) -> float:
    neighbours = _free_chord(distance - 1, size) * _free_chord(distance + 1, size)
    return _free_chord(distance, size) ** 2 / neighbours


@compiled
def _fill(table: Floats, size: int) -> None:
    reach = table.shape[1] // 2
    for index in range(table.shape[1]):
        table[0, index] = _transfer(index - reach, size)
        table[1, index] = 1 / _transfer(index - reach - 1, size)


def transfer_table(reach: int, size: int) -> Floats:
    """The rows T(d) and 1/T(d-1), for d = -reach..reach."""
    table = np.empty((2, 2 * reach + 1))
    _fill(table, size)
    return table


@compiled
def refresh(positions: Ints, size: int, pairs: Floats, free: Floats) -> float:
    """Recompute `free`, and return the largest relative change."""
    drift = 0.0
    reach = len(pairs) // 2
    for side in (RIGHT, LEFT):
        for i in range(len(positions)):
            rate = 0.5
            for j in range(len(positions)):
                ahead = (1 - 2 * side) * (positions[j] - positions[i])
                factor = pairs[ahead + reach] if abs(ahead) <= reach else 0.0
                if factor == 0:
                    factor = _free_chord(ahead - 1, size) / _free_chord(ahead, size)
                rate *= factor
            drift = max(drift, abs(free[side, i] / rate - 1))
            free[side, i] = rate
    return drift


@vectorised
def _open_sum(positions: Ints, rates: Floats) -> float:
    """The sum of `rates[j]` over the j with room between `positions[j]` and the next."""
    total = 0.0
    for j in range(len(rates)):
        total += rates[j] * (positions[j + 1] - positions[j] > 1)
    return total


@inlined
def _choose(positions: Ints, size: int, free: Floats, side: int, remaining: float) -> int:
    """The particle at cumulative rate `remaining` among the hops to `side`; -1 if past the end."""
    last = len(positions) - 1
    outer = last if side == RIGHT else 0
    if size == 0 or positions[0] + size - positions[last] > 1:
        remaining -= free[side, outer]
        if remaining < 0:
            return outer
    inner = free[side, side : side + last]
    for first in range(0, last, _BLOCK):
        block = _open_sum(positions[first:], inner[first : first + _BLOCK])
        if remaining >= block:
            remaining -= block
            continue
        for j in range(first, min(first + _BLOCK, last)):
            remaining -= inner[j] * (positions[j + 1] - positions[j] > 1)
            if remaining < 0:
                return j + side
    return -1


@vectorised
def _multiply(along: Floats, against: Floats, factors: Floats) -> float:
    product = 1.0
    for j in range(len(along)):
        along[j] *= factors[0, j]
        against[j] *= factors[1, j]
        product *= factors[1, j]
    return product


@inlined
def _jump(
    positions: Ints, size: int, table: Floats, free: Floats, factors: Floats, side: int, i: int
) -> None:
    step = 1 - 2 * side
    here = positions[i]
    reach = table.shape[1] // 2
    if positions[-1] - positions[0] <= reach:
        for j in range(len(positions)):
            index = np.uint64(step * (positions[j] - here) + reach)
            factors[0, j] = table[0, index]
            factors[1, j] = table[1, index]
    else:
        for j in range(len(positions)):
            ahead = step * (positions[j] - here)
            factors[0, j] = _transfer(ahead, size)
            factors[1, j] = 1 / _transfer(ahead - 1, size)
    factors[1, i] = 1.0
    rate = free[side, i]
    product = _multiply(free[side], free[1 - side], factors)
    free[side, i] = rate * product
    free[1 - side, i] = 0.25 / rate  # detailed balance
    positions[i] += step


def begin(kernel: Update, cursor: Cursor) -> float:
    refresh(cursor.positions, kernel.size, kernel.pairs, cursor.rates)
    return kernel.rate


def advance(kernel: Update, cursor: Cursor, until: float, budget: int) -> tuple[float, int]:
    """As `direct.advance`. The clock is NaN if the rates drifted."""
    size, total, coin, pairs, table, factors = kernel
    positions = cursor.positions
    free = cursor.rates
    stream = cursor.stream
    clock = cursor.clock[0]
    made = cursor.counters[JUMPS]
    period = 64 * len(positions) + 1024
    jumps = 0
    while clock <= until and jumps < budget:
        side = toss(stream, coin)
        i = _choose(positions, size, free, side, uniform(stream) * total / 2)
        if i >= 0:
            _jump(positions, size, table, free, factors, side, i)
            clock += waiting_time(stream, total)
            jumps += 1
        due = i < 0 or (made + jumps) % period == 0
        if due and not refresh(positions, size, pairs, free) <= DRIFT_LIMIT:
            return np.nan, jumps
    return clock, jumps
