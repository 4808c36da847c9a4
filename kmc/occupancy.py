"""A circular table of occupations, one bit a site, which stays in cache at N = 10⁵.

Site s has the cell s mod `cells`. On a ring `cells` is its length; on the line it exceeds the
span of the particles.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc.jit import Ints, compiled, inlined

#: On the line a table is outgrown once the span comes within this of its cells.
MARGIN = 3


class Table(NamedTuple):
    cells: int
    bits: NDArray[np.uint64]
    ranks: NDArray[np.int32]  # for each word, the label of the next particle from its first cell


def cells_for(size: int, *configurations: Ints) -> int:
    """Enough for each row of these arrays, with room to spread on the line."""
    span = max(int(np.max(rows[..., -1] - rows[..., 0])) for rows in configurations)
    return size or span + span // 4 + 64


def empty_table(cells: int) -> Table:
    words = -(-cells // 64)
    return Table(cells, np.zeros(words, dtype=np.uint64), np.zeros(words, dtype=np.int32))


@inlined
def count_bits(bits: Any) -> Any:
    """The population count of a word or a vector, in a form that LLVM makes one instruction."""
    pairs = np.uint64(0x5555555555555555)
    nibbles = np.uint64(0x3333333333333333)
    bits = bits - ((bits >> np.uint64(1)) & pairs)
    bits = (bits & nibbles) + ((bits >> np.uint64(2)) & nibbles)
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (bits * np.uint64(0x0101010101010101)) >> np.uint64(56)


@inlined
def _word(cell: int) -> np.uint64:
    """Unsigned, which spares the test for an index that counts from the end."""
    return np.uint64(cell) >> np.uint64(6)


@inlined
def _flip(table: Table, cell: int) -> None:
    table.bits[_word(cell)] ^= np.uint64(1) << np.uint64(cell & 63)


@compiled
def fill(table: Table, positions: Ints) -> None:
    """Make the table hold exactly these particles."""
    for index in range(len(table.bits)):
        table.bits[index] = 0
    rank = 0
    lowest = table.cells
    for label in range(len(positions)):
        cell = positions[label] % table.cells
        _flip(table, cell)
        if cell < lowest:
            rank = label
            lowest = cell
    for index in range(len(table.bits)):
        table.ranks[index] = rank
        rank = (table.ranks[index] + np.int64(count_bits(table.bits[index]))) % len(positions)


@inlined
def mask_at(table: Table, cell: np.uint64) -> np.int64:
    """All ones if the cell is occupied, and zero if not."""
    bit = (table.bits[cell >> np.uint64(6)] >> (cell & np.uint64(63))) & np.uint64(1)
    return -np.int64(bit)


@inlined
def label_at(table: Table, cell: int, particles: int) -> int:
    """Which particle occupies the cell."""
    before = table.bits[_word(cell)] & ((np.uint64(1) << np.uint64(cell & 63)) - np.uint64(1))
    label = table.ranks[_word(cell)] + np.int64(count_bits(before))
    return label - particles if label >= particles else label


@inlined
def move(table: Table, cell: int, step: int, particles: int) -> None:
    """Shift the particle in `cell` by ±1."""
    lower = cell + (step >> 1)
    if 0 <= lower < table.cells - 1 and lower & 63 < 63:  # both cells lie in one word
        table.bits[_word(lower)] ^= np.uint64(3) << np.uint64(lower & 63)
        return
    target = cell + step
    target += table.cells * (int(target < 0) - int(target == table.cells))
    _flip(table, cell)
    _flip(table, target)
    upper = target if step > 0 else cell
    if upper & 63 == 0:
        table.ranks[upper >> 6] = (table.ranks[upper >> 6] - step) % particles


@inlined
def outgrown(table: Table, positions: Ints, size: int) -> bool:
    """Whether the particles on the line are about to wrap round their table."""
    return size == 0 and positions[-1] - positions[0] > table.cells - MARGIN
