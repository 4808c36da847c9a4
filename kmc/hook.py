"""Exact jumps in O(log N) by a hook walk, with no rate stored or computed.

Start from a uniformly chosen particle and a hole beyond all particles. Pick a site uniformly
between the two; it replaces the particle if it is occupied and the hole if not. When the two
are neighbours, the particle hops. The walk ends at each particle with probability proportional
to its SDEP rate on the line. On a ring it runs on a window of periodic copies, and `images`
corrects for the rest. See docs/hook-walk.md. A segment is a ring with mirrors: see `folding`.

The walk is Greene, Nijenhuis and Wilf's (Adv. Math. 31, 104, 1979), who also grew Young diagrams
with it (J. Combin. Theory A 37, 127, 1984).

Occupations are read from a table of sites, or, without one, by binary search.
"""

from typing import NamedTuple

import numpy as np

from kmc import folding, images, occupancy
from kmc.coin import FAIR, toss
from kmc.jit import Ints, Stream, dispatched, inlined
from kmc.occupancy import Table
from kmc.stepping import Cursor
from kmc.streams import below, high_word, waiting_time


class Hook(NamedTuple):
    """Without `far_field` the images outside the window are ignored. That is wrong on purpose: it
    is the negative control of the checks on this kernel.
    """

    size: int
    rate: float
    coin: int
    periods: int
    far_field: bool
    table: Table | None = None
    ends: int | None = None  # `folding.WALLS` or `RESERVOIRS`


def _walk_table(
    table: Table,
    positions: Ints,
    size: int,
    stream: Stream,
    first: int,
    step: int,
    between: int,
    most: int,
) -> tuple[int, int, int]:
    """The hopper, its distance from particle `first`, and its cell.

    Cells are addressed by a 64-bit phase, `unit` a cell, whose overflow wraps the table without
    a division. The walk is free of branches on the occupation, which no processor could predict.
    The rounding of `unit` shifts no phase out of its cell while (K + 1)·cells² < 2⁶³.
    """
    cells = np.uint64(table.cells)
    unit = ~np.uint64(0) // cells
    phase = np.uint64(positions[first] % table.cells) * unit + (unit >> np.uint64(1))
    stride = unit if step > 0 else np.uint64(0) - unit
    travelled = 0
    while between > 0:
        passed = below(stream, between)
        shift = np.uint64(passed) * stride + stride
        mask = occupancy.mask_at(table, high_word(phase + shift, cells))
        phase += shift & np.uint64(mask)
        travelled += (passed + 1) & mask
        between = passed + ((between - 1 - 2 * passed) & mask)
    cell = int(np.int64(high_word(phase, cells)))
    return occupancy.label_at(table, cell, len(positions)), travelled, cell


@inlined
def _site(positions: Ints, size: int, label: int) -> int:
    """The site of particle `label`, counting on through the periodic copies."""
    if 0 <= label < len(positions):
        return positions[label]
    return positions[label % len(positions)] + size * (label // len(positions))


@inlined
def _count_within(
    positions: Ints, size: int, label: int, step: int, distance: int, most: int
) -> int:
    """How many of the `most` particles in front of `label` are at most `distance` away."""
    origin = _site(positions, size, label)
    count = 0
    most += 1
    while most > 1:
        half = most >> 1
        inside = step * (_site(positions, size, label + step * (count + half)) - origin) <= distance
        count += half * inside
        most -= half
    return count


def _walk_search(
    table: None,
    positions: Ints,
    size: int,
    stream: Stream,
    first: int,
    step: int,
    between: int,
    most: int,
) -> tuple[int, int, int]:
    """As `_walk_table`, past at `most` so many particles. Stops once none is between."""
    label = first
    inside = _count_within(positions, size, label, step, between, most) if size else most
    while inside > 0:
        distance = 1 + below(stream, between)
        count = _count_within(positions, size, label, step, distance, inside)
        reached = label + step * count
        if step * (_site(positions, size, reached) - _site(positions, size, label)) == distance:
            label = reached
            between = between - distance
            inside = inside - count
        else:
            between = distance - 1
            inside = count
    return label % len(positions), step * (_site(positions, size, label) - positions[first]), 0


_walk = dispatched({Table: _walk_table, type(None): _walk_search})


@inlined
def propose(kernel: Hook, positions: Ints, stream: Stream) -> tuple[int, int, int, int]:
    """One hook walk: the hopper, its step (±1), the window's sites ahead of it, and its cell."""
    size = kernel.size
    periods = kernel.periods
    coin = kernel.coin
    draw = below(stream, 2 * len(positions))
    first = draw >> 1
    side = draw & 1
    if coin != FAIR:
        side = toss(stream, coin)
    step = 1 - 2 * side
    outermost = (len(positions) - 1) * (1 - side)
    if size:
        between = below(stream, periods * size)
        most = periods * len(positions)
    else:
        between = step * (positions[outermost] - positions[first])
        most = abs(outermost - first)
    hopper, travelled, cell = _walk(
        kernel.table, positions, size, stream, first, step, between, most
    )
    return hopper, step, between - travelled, cell


@inlined
def _fill(table: Table | None, positions: Ints) -> None:
    if table is not None:
        occupancy.fill(table, positions)


@inlined
def _move(table: Table | None, cell: int, step: int, particles: int) -> None:
    if table is not None:
        occupancy.move(table, cell, step, particles)


@inlined
def _outgrown(table: Table | None, positions: Ints, size: int) -> bool:
    if table is not None:
        return occupancy.outgrown(table, positions, size)
    return False


@inlined
def _refused(ends: int | None, site: int, step: int, size: int, stream: Stream) -> bool:
    if ends is not None:
        return folding.refused(ends, site, step, size, stream)
    return False


@inlined
def _follow(
    ends: int | None, table: Table | None, positions: Ints, hopper: int, step: int, size: int
) -> None:
    if ends is not None:
        follower, cell, its_step = folding.second_hop(ends, positions, hopper, step, size)
        positions[follower] += its_step
        _move(table, cell, its_step, len(positions))


def begin(kernel: Hook, cursor: Cursor) -> float:
    _fill(kernel.table, cursor.positions)
    return kernel.rate


def advance(kernel: Hook, cursor: Cursor, until: float, budget: int) -> tuple[float, int]:
    """As `direct.advance`, but it also stops if the table is outgrown."""
    positions = cursor.positions
    stream = cursor.stream
    size = kernel.size
    periods = kernel.periods
    clock = cursor.clock[0]
    jumps = 0
    while clock <= until and jumps < budget and not _outgrown(kernel.table, positions, size):
        hopper, step, ahead, cell = propose(kernel, positions, stream)
        if size and not images.clear_of_ends(ahead, len(positions), size, periods):
            continue
        if _refused(kernel.ends, positions[hopper], step, size, stream):
            continue
        if (
            size
            and kernel.far_field
            and images.vetoed(positions, size, periods, stream, hopper, step, ahead)
        ):
            continue
        positions[hopper] += step
        _move(kernel.table, cell, step, len(positions))
        _follow(kernel.ends, kernel.table, positions, hopper, step, size)
        clock += waiting_time(stream, kernel.rate)
        jumps += 1
    return clock, jumps
