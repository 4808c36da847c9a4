"""The compiled loop over runs and times, shared by all kernels."""

from typing import NamedTuple

import numpy as np

from kmc import direct, hook, occupancy, update
from kmc.jit import Floats, Ints, Stream, compiled, inlined
from kmc.rates import all_rates, escape_rate
from kmc.streams import waiting_time

DIRECT, UPDATE, HOOK = range(3)
ROW, JUMPS, STARTED = range(3)


class Cursor(NamedTuple):
    """All that changes as a batch runs. A batch resumed from it continues bit for bit."""

    counters: Ints  # ROW = run × len(times) + time index; the run's JUMPS; whether it STARTED
    clock: Floats  # one entry: the time of the next jump
    stream: Stream
    positions: Ints
    rates: Floats


class Workspace(NamedTuple):
    """The kernel's settings and its tables, all derivable from the start and the cursor."""

    algorithm: int
    size: int
    bias: float  # as the walkers feel it
    coin: int
    periods: int
    far_field: bool
    pairs: Floats
    transfer: Floats
    factors: Floats
    table: occupancy.Table


class Snapshots(NamedTuple):
    """One row for each (run, time), runs outermost."""

    positions: Ints
    jumps: Ints
    next_jump: Floats


@inlined
def _begin(space: Workspace, cursor: Cursor, start: Ints, stream: Stream) -> None:
    positions = cursor.positions
    for i in range(len(start)):
        positions[i] = start[i]
    for i in range(len(stream)):
        cursor.stream[i] = stream[i]
    occupancy.fill(space.table, positions)
    total = escape_rate(len(positions), space.size)
    if space.algorithm == DIRECT:
        total = all_rates(positions, space.size, space.bias, space.pairs, cursor.rates)
    elif space.algorithm == UPDATE:
        update.refresh(positions, space.size, space.pairs, cursor.rates)
    cursor.clock[0] = waiting_time(cursor.stream, total)
    cursor.counters[JUMPS] = 0
    cursor.counters[STARTED] = 1


@inlined
def _advance(space: Workspace, cursor: Cursor, until: float, budget: int) -> tuple[float, int]:
    counters, clock, stream, positions, rates = cursor
    if space.algorithm == DIRECT:
        return direct.advance(
            positions, space.size, space.bias, space.pairs, rates, stream, clock[0], until, budget
        )
    if space.algorithm == UPDATE:
        return update.advance(
            positions, space.size, space.coin, space.pairs, space.transfer, rates, space.factors,
            stream, clock[0], until, budget, counters[JUMPS],
        )  # fmt: skip
    return hook.advance(
        positions, space.size, space.periods, space.far_field, space.coin, space.table,
        stream, clock[0], until, budget,
    )  # fmt: skip


@inlined
def _record(walkers: Ints, size: int, particles: Ints) -> None:
    """Copy the walkers out; if they are the ring's holes, write the particles between them."""
    if len(walkers) == len(particles):
        for i in range(len(walkers)):
            particles[i] = walkers[i]
        return
    for i in range(len(walkers)):
        following = walkers[i + 1] if i + 1 < len(walkers) else walkers[0] + size
        for site in range(walkers[i] + 1, following):
            label = site - i - 1  # unchanged when a hole and a particle trade places
            particles[label % len(particles)] = site - size * (label // len(particles))


@compiled
def run(
    space: Workspace,
    cursor: Cursor,
    starts: Ints,
    streams: Stream,
    times: Floats,
    out: Snapshots,
    budget: int,
) -> int:
    """Continue until `out` is full, `budget` jumps are spent, or the kernel needs attention.

    Returns the number of rows written. `starts` has one row, or one for each stream.
    """
    counters = cursor.counters
    rows = 0
    while counters[ROW] < len(streams) * len(times) and rows < len(out.jumps) and budget > 0:
        index, moment = divmod(counters[ROW], len(times))
        if not counters[STARTED]:
            _begin(space, cursor, starts[index % len(starts)], streams[index])
            budget -= 1
        clock, jumps = _advance(space, cursor, times[moment], budget)
        cursor.clock[0] = clock
        counters[JUMPS] += jumps
        budget -= jumps
        if np.isnan(clock) or clock <= times[moment]:
            break
        _record(cursor.positions, space.size, out.positions[rows])
        out.jumps[rows] = counters[JUMPS]
        out.next_jump[rows] = clock
        rows += 1
        counters[ROW] += 1
        counters[STARTED] = moment + 1 < len(times)
    return rows
