"""The hook walk for a vector of runs in lock step: in one round each run proposes one jump.

The process is that of `hook`, but a draw takes only half a word, and walks that have ended wait
for the longest. A draw that must be rejected is a step, or a round, in which that run does
nothing. See docs/hook-walk.md.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc import images, occupancy
from kmc.coin import goes_left
from kmc.jit import Floats, Ints, Stream, inlined
from kmc.lanes.randomness import State, below, load_state, log, next_words, store_state, uniform
from kmc.lanes.vectors import Vector, high_half, load, narrow, some, store, take, where
from kmc.occupancy import Table

#: Within one call sites are counted from this far behind the first particle, so they fit a half.
MOST_ROUNDS = 2**30
NOTES = 6
_ORIGIN, _CELL, _LEFT, _AHEAD, _FLAG, _LABEL = range(NOTES)
#: The particle's cell, the sites between it and the hole, and the window's sites ahead of it.
Walk = tuple[Vector, Vector, Vector]


class Lanes(NamedTuple):
    """Each array has a row or an entry for each run; `streams` and `notes` have a column."""

    size: int
    rate: float
    coin: int
    periods: int
    far_field: bool
    cells: int
    inverse: int  # (2³² - 1) // cells
    bits: NDArray[np.uint64]
    halves: NDArray[np.uint32]  # the same bits, lower half first
    ranks: NDArray[np.int32]
    positions: Ints
    sites: NDArray[np.uint32]  # their halves, which are fetched faster
    streams: Stream
    clocks: Floats  # the time of the next jump; infinite in a lane without a run
    jumps: Ints
    # What the vectors hand to the loops over single runs:
    notes: NDArray[np.uint32]
    draws: Floats


@inlined
def table_of(lanes: Lanes, lane: int) -> Table:
    return Table(lanes.cells, lanes.bits[lane], lanes.ranks[lane])


@inlined
def _wrapped(site: Vector, cells: int) -> Vector:
    """`site` mod `cells`, for a site below twice that."""
    return where(site < site - cells, site, site - cells)


@inlined
def _cell(site: Vector, cells: int, inverse: int) -> Vector:
    """The cell of any site, by a multiplication whose quotient is at most 1 short."""
    return _wrapped(site - high_half(site, inverse) * cells, cells)


@inlined
def _step(lanes: Lanes, half: Vector, left: Vector, walk: Walk) -> Walk:
    """A site between the particle and the hole replaces the one of its own kind."""
    cell, between, ahead = walk
    cells = lanes.cells
    passed, drawn = below(half, between, between > 0)
    distance = _cell(passed + 1, cells, lanes.inverse) if some(between > cells) else passed + 1
    reached = _wrapped(where(left, cell + cells - distance, cell + distance), cells)
    occupied = drawn & ((take(lanes.halves, reached >> 5) >> (reached & 31)) & 1 != 0)
    return (
        where(occupied, reached, cell),
        where(occupied, between - passed - 1, where(drawn, passed, between)),
        where(occupied, ahead - passed - 1, ahead),
    )


@inlined
def _propose(lanes: Lanes, state: State, due: Vector) -> tuple[State, Vector]:
    """As `hook.propose`, into the notes. Returns also the runs that have a proposal."""
    last = lanes.positions.shape[1] - 1
    origin = load(lanes.notes[_ORIGIN])
    word, state = next_words(state, due)
    left = goes_left(word, lanes.coin)
    word, state = next_words(state, due)
    label, due = below(narrow(word), where(due, last + 1, 0), due)
    first = take(lanes.sites, 2 * label)
    if lanes.size:
        between, due = below(narrow(word >> 32), where(due, lanes.periods * lanes.size, 0), due)
    else:
        outermost = take(lanes.sites, where(left, 0, 2 * last))
        between = where(left, first - outermost, outermost - first)
    walk = _cell(first - origin, lanes.cells, lanes.inverse), where(due, between, 0), between
    while some(walk[1] > 0):
        word, state = next_words(state, walk[1] > 0)
        walk = _step(lanes, narrow(word), left, walk)
        walk = _step(lanes, narrow(word >> 32), left, walk)
    store(lanes.notes[_CELL], walk[0])
    store(lanes.notes[_AHEAD], walk[2])
    store(lanes.notes[_LEFT], left)
    return state, due


@inlined
def _hopper(lanes: Lanes, lane: int) -> tuple[int, int]:
    """The cell and the step (±1) of a run's proposal."""
    return int(np.int64(lanes.notes[_CELL, lane])), 1 - 2 * int(np.int64(lanes.notes[_LEFT, lane]))


@inlined
def _poll(lanes: Lanes) -> None:
    """Ask the far field about each flagged run's hop. The flag stays set only if it is vetoed."""
    for lane in range(len(lanes.positions)):
        if lanes.notes[_FLAG, lane]:
            positions = lanes.positions[lane]
            cell, step = _hopper(lanes, lane)
            lanes.notes[_FLAG, lane] = images.poll(
                positions, lanes.size, lanes.periods, lanes.streams[:, lane],
                occupancy.label_at(table_of(lanes, lane), cell, len(positions)), step,
                int(np.int64(lanes.notes[_AHEAD, lane])), lanes.draws[lane],
            )  # fmt: skip


@inlined
def _accepted(lanes: Lanes, state: State, due: Vector) -> tuple[State, Vector]:
    """The runs whose proposal the ring's far field lets through."""
    particles = lanes.positions.shape[1]
    size = lanes.size
    periods = lanes.periods
    ahead = load(lanes.notes[_AHEAD])
    clear = due & images.clear_of_ends(ahead, particles, size, periods)
    word, state = next_words(state, clear)
    draws = uniform(word)
    may_veto = clear & images.may_ask(draws, ahead, particles, size, periods)
    if not (lanes.far_field and some(may_veto)):
        return state, clear
    store(lanes.notes[_FLAG], may_veto)
    store(lanes.draws, draws)
    store_state(lanes.streams, state)
    _poll(lanes)
    return load_state(lanes.streams), clear & (load(lanes.notes[_FLAG]) == 0)


@inlined
def _hop(lanes: Lanes, moving: Vector) -> None:
    notes = lanes.notes
    particles = lanes.positions.shape[1]
    cells = load(notes[_CELL])
    before = take(lanes.bits, cells >> 6) << 1 << (63 - (cells & 63))
    labels = take(lanes.ranks, cells >> 6) + narrow(occupancy.count_bits(before))
    store(notes[_LABEL], _wrapped(labels, particles))  # as `occupancy.label_at` finds them
    store(notes[_FLAG], moving)
    for lane in range(len(lanes.positions)):
        if notes[_FLAG, lane]:
            cell, step = _hopper(lanes, lane)
            lanes.positions[lane, notes[_LABEL, lane]] += step
            occupancy.move(table_of(lanes, lane), cell, step, particles)
    store(lanes.jumps, load(lanes.jumps) + moving)


@inlined
def _wind_clocks(lanes: Lanes, state: State, mask: Vector) -> State:
    word, state = next_words(state, mask)
    waits = log(uniform(word)) * (-1 / lanes.rate)
    store(lanes.clocks, load(lanes.clocks) + where(mask, waits, 0.0))
    return state


@inlined
def start_clocks(lanes: Lanes) -> None:
    """Draw the time of the first jump where the clock shows 0."""
    state = _wind_clocks(lanes, load_state(lanes.streams), load(lanes.clocks) == 0.0)
    store_state(lanes.streams, state)


@inlined
def advance(lanes: Lanes, until: float, rounds: int) -> tuple[int, bool]:
    """Make the jumps due by `until`. Returns the rounds that were spent, and whether none is left.

    It stops after so many `rounds`, or before any run could outgrow its table.
    """
    for lane in range(len(lanes.positions)):
        first, last = lanes.positions[lane, 0], lanes.positions[lane, -1]
        origin = (first - MOST_ROUNDS) // lanes.cells * lanes.cells
        lanes.notes[_ORIGIN, lane] = origin % 2**32
        if not lanes.size:
            rounds = min(rounds, lanes.cells - occupancy.MARGIN + 1 - (last - first))
    made = 0
    state = load_state(lanes.streams)
    while made < rounds and some(load(lanes.clocks) <= until):
        state, moving = _propose(lanes, state, load(lanes.clocks) <= until)
        if lanes.size:
            state, moving = _accepted(lanes, state, moving)
        state = _wind_clocks(lanes, state, moving)
        _hop(lanes, moving)
        made += 1
    store_state(lanes.streams, state)
    return made, not some(load(lanes.clocks) <= until)
