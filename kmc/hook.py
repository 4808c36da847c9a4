"""Exact jumps in O(log N) by a hook walk, with no rate stored or computed.

Start from a uniformly chosen particle and a hole beyond all particles. Pick a site uniformly
between the two; it replaces the particle if it is occupied and the hole if not. When the two
are neighbours, the particle hops. The walk ends at each particle with probability proportional
to its SDEP rate on the line. On a ring it runs on a window of periodic copies, and `images`
corrects for the rest. See docs/hook-walk.md.

The walk is Greene, Nijenhuis and Wilf's (Adv. Math. 31, 104, 1979), who also grew Young diagrams
with it (J. Combin. Theory A 37, 127, 1984).

Occupations are read from a table of sites, or, if that table is empty, by binary search.
"""

import numpy as np

from kmc import images, occupancy
from kmc.coin import FAIR, toss
from kmc.jit import Ints, Stream, compiled, inlined
from kmc.occupancy import Table
from kmc.rates import escape_rate
from kmc.streams import below, high_word, waiting_time


@inlined
def _walk_table(
    table: Table, unit: np.uint64, stream: Stream, cell: int, step: int, between: int
) -> tuple[int, int]:
    """The hopper's cell and its distance from the starting `cell`.

    Cells are addressed by a 64-bit phase, `unit` a cell, whose overflow wraps the table without
    a division. The walk is free of branches on the occupation, which no processor could predict.
    """
    cells = np.uint64(table.cells)
    phase = np.uint64(cell) * unit + (unit >> np.uint64(1))
    stride = unit if step > 0 else np.uint64(0) - unit
    travelled = 0
    while between > 0:
        passed = below(stream, between)
        shift = np.uint64(passed) * stride + stride
        mask = occupancy.mask_at(table, high_word(phase + shift, cells))
        phase += shift & np.uint64(mask)
        travelled += (passed + 1) & mask
        between = passed + ((between - 1 - 2 * passed) & mask)
    return int(np.int64(high_word(phase, cells))), travelled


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


@inlined
def _walk_search(
    positions: Ints, size: int, stream: Stream, first: int, step: int, between: int, most: int
) -> tuple[int, int]:
    """The hopper and its distance from particle `first`. Stops once no particle is between."""
    label = first
    inside = _count_within(positions, size, label, step, between, most) if size else most
    while inside > 0:
        distance = 1 + below(stream, between)
        count = _count_within(positions, size, label, step, distance, inside)
        reached = label + step * count
        if step * (_site(positions, size, reached) - _site(positions, size, label)) == distance:
            label, between, inside = reached, between - distance, inside - count
        else:
            between, inside = distance - 1, count
    return label % len(positions), step * (_site(positions, size, label) - positions[first])


@inlined
def propose(
    positions: Ints,
    size: int,
    periods: int,
    coin: int,
    table: Table,
    unit: np.uint64,
    stream: Stream,
) -> tuple[int, int, int, int]:
    """One hook walk: the hopper, its step (±1), the window's sites ahead of it, and its cell."""
    draw = below(stream, 2 * len(positions))
    first, side = draw >> 1, draw & 1
    if coin != FAIR:
        side = toss(stream, coin)
    step = 1 - 2 * side
    outermost = (len(positions) - 1) * (1 - side)
    if size:
        between, most = below(stream, periods * size), periods * len(positions)
    else:
        between, most = step * (positions[outermost] - positions[first]), abs(outermost - first)
    if table.cells:
        start = positions[first] % table.cells
        cell, travelled = _walk_table(table, unit, stream, start, step, between)
        return occupancy.label_at(table, cell, len(positions)), step, between - travelled, cell
    hopper, travelled = _walk_search(positions, size, stream, first, step, between, most)
    return hopper, step, between - travelled, 0


@inlined
def phase_unit(table: Table) -> np.uint64:
    """2⁶⁴ / cells. Its rounding shifts no phase out of its cell while (K + 1)·cells² < 2⁶³."""
    return ~np.uint64(0) // np.uint64(max(table.cells, 1))


@compiled
def advance(
    positions: Ints,
    size: int,
    periods: int,
    far_field: bool,
    coin: int,
    table: Table,
    stream: Stream,
    clock: float,
    until: float,
    budget: int,
) -> tuple[float, int]:
    """As `direct.advance`, but it also stops if the table is outgrown.

    Without `far_field` the images outside the window are ignored. That is wrong on purpose: it
    is the negative control of the checks on this kernel.
    """
    total = escape_rate(len(positions), size)
    unit = phase_unit(table)
    jumps = 0
    while clock <= until and jumps < budget and not occupancy.outgrown(table, positions, size):
        hopper, step, ahead, cell = propose(positions, size, periods, coin, table, unit, stream)
        if size and not images.clear_of_ends(ahead, len(positions), size, periods):
            continue
        if (
            size
            and far_field
            and images.vetoed(positions, size, periods, stream, hopper, step, ahead)
        ):
            continue
        positions[hopper] += step
        if table.cells:
            occupancy.move(table, cell, step, len(positions))
        clock += waiting_time(stream, total)
        jumps += 1
    return clock, jumps
