"""The compiled loop over groups of runs and over times, for the kernel `lanes`.

Its cursor has an entry of `clock` and a column of `stream` for each of the `LANES`, and a row of
`positions` for each that is used. Their numbers of jumps follow the usual `counters`.
"""

import numpy as np

from kmc import occupancy
from kmc.coin import coin_for
from kmc.jit import compiled, inlined
from kmc.lanes import walk
from kmc.lanes.vectors import LANES
from kmc.lanes.walk import Lanes
from kmc.rates import escape_rate
from kmc.stepping import ROW, STARTED, Cursor, Runs, Simulation, Snapshots, record


@inlined
def _begin(group: Lanes, runs: Runs, first: int, count: int) -> None:
    for lane in range(count):
        start = (first + lane) % len(runs.starts)
        for i in range(runs.starts.shape[1]):
            group.positions[lane, i] = runs.starts[start, i]
        for i in range(len(group.streams)):
            group.streams[i, lane] = runs.streams[first + lane, i]
        occupancy.fill(walk.table_of(group, lane), group.positions[lane])
    for lane in range(LANES):
        group.clocks[lane] = 0.0 if lane < count else np.inf
        group.jumps[lane] = 0
    walk.start_clocks(group)


@compiled
def run(group: Lanes, counters: np.ndarray, runs: Runs, out: Snapshots, rounds: int) -> int:
    """Continue until `out` is full, the `rounds` are spent, or a table is nearly outgrown.

    Returns the number of rows written.
    """
    times = runs.times
    abreast = len(group.positions)
    rows = 0
    while counters[ROW] < len(runs.streams) * len(times) and rounds > 0:
        first = counters[ROW] // (abreast * len(times)) * abreast
        count = min(abreast, len(runs.streams) - first)
        moment = (counters[ROW] - first * len(times)) // count
        if not counters[STARTED]:
            _begin(group, runs, first, count)
            counters[STARTED] = 1
            rounds -= 1
        made, arrived = walk.advance(group, times[moment], rounds)
        rounds -= made
        if made > 0 and not arrived:
            continue
        if not arrived or rows + count > len(out.jumps):
            break
        for lane in range(count):
            record(group.positions[lane], runs.size, out.positions[rows + lane])
            out.jumps[rows + lane] = group.jumps[lane]
            out.next_jump[rows + lane] = group.clocks[lane]
        rows += count
        counters[ROW] += count
        counters[STARTED] = moment + 1 < len(times)
    return rows


class LockStep(Simulation):
    """Up to `LANES` runs at a time."""

    def __init__(
        self, runs: Runs, cursor: Cursor | None, budget: int, periods: int, far_field: bool
    ) -> None:
        cursor = cursor or Cursor(
            counters=np.zeros(3 + LANES, dtype=np.int64),
            clock=np.zeros(LANES),
            stream=np.zeros((4, LANES), dtype=np.uint64),
            positions=np.tile(runs.starts[0], (min(LANES, len(runs.streams)), 1)),
            rates=np.ones((2, 0)),
        )
        super().__init__(runs, cursor, len(cursor.positions), budget)
        self._periods = periods
        self._far_field = far_field
        self._group = self._with_new_tables()

    def _with_new_tables(self) -> Lanes:
        runs = self._runs
        cursor = self.cursor
        table = occupancy.empty_table(occupancy.cells_for(runs.size, cursor.positions, runs.starts))
        bits = np.tile(table.bits, (self.abreast, 1))
        ranks = np.tile(table.ranks, (self.abreast, 1))
        for lane, positions in enumerate(cursor.positions):
            occupancy.fill(occupancy.Table(table.cells, bits[lane], ranks[lane]), positions)
        return Lanes(
            size=runs.size,
            rate=escape_rate(runs.starts.shape[1], runs.size),
            coin=coin_for(runs.bias),
            periods=self._periods,
            far_field=self._far_field,
            cells=table.cells,
            inverse=(2**32 - 1) // table.cells,
            bits=bits,
            halves=bits.view(np.uint32),
            ranks=ranks,
            positions=cursor.positions,
            sites=cursor.positions.view(np.uint32),
            streams=cursor.stream,
            clocks=cursor.clock,
            jumps=cursor.counters[3:],
            notes=np.zeros((walk.NOTES, LANES), dtype=np.uint32),
            draws=np.zeros(LANES),
        )

    def _continue(self, budget: int) -> int:
        spans = self.cursor.positions[:, -1] - self.cursor.positions[:, 0]
        if not self._runs.size and spans.max() > self._group.cells - occupancy.MARGIN:
            self._group = self._with_new_tables()
        rounds = min(max(2, budget // LANES), walk.MOST_ROUNDS)
        return run(self._group, self.cursor.counters, self._runs, self._out, rounds)
