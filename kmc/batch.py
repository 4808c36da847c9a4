"""The kernels that make one run after another, and the compiled loop over runs and times.

Each kernel has a record of its settings and tables, and the functions `begin` and `advance`. The
loop is compiled for one kind of record at a time, so no kernel is compiled before it is used.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from kmc import direct, gas, hook, occupancy, update
from kmc.jit import compiled, dispatched
from kmc.stepping import JUMPS, ROW, STARTED, Cursor, Runs, Simulation, Snapshots, record
from kmc.streams import waiting_time

Kernel = direct.Direct | update.Update | hook.Hook | gas.Gas
_MODULES: dict[type, Any] = {
    direct.Direct: direct,
    update.Update: update,
    hook.Hook: hook,
    gas.Gas: gas,
}
_begin = dispatched({kind: module.begin for kind, module in _MODULES.items()})
_advance = dispatched({kind: module.advance for kind, module in _MODULES.items()})


@compiled
def run(kernel: Kernel, cursor: Cursor, runs: Runs, out: Snapshots, budget: int) -> int:
    """Continue until `out` is full, `budget` jumps are spent, or the kernel needs attention.

    Returns the number of rows written.
    """
    counters = cursor.counters
    times = runs.times
    rows = 0
    while counters[ROW] < len(runs.streams) * len(times) and rows < len(out.jumps) and budget > 0:
        index, moment = divmod(counters[ROW], len(times))
        if not counters[STARTED]:
            start = index % len(runs.starts)
            for i in range(len(cursor.positions)):
                cursor.positions[i] = runs.starts[start, i]
            for i in range(len(cursor.stream)):
                cursor.stream[i] = runs.streams[index, i]
            cursor.clock[0] = waiting_time(cursor.stream, _begin(kernel, cursor))
            counters[JUMPS] = 0
            counters[STARTED] = 1
            budget -= 1
        clock, jumps = _advance(kernel, cursor, times[moment], budget)
        cursor.clock[0] = clock
        counters[JUMPS] += jumps
        budget -= jumps
        if not clock > times[moment]:
            break
        record(cursor.positions, runs.size, out.positions[rows])
        out.jumps[rows] = counters[JUMPS]
        out.next_jump[rows] = clock
        rows += 1
        counters[ROW] += 1
        counters[STARTED] = moment + 1 < len(times)
    return rows


class Batch(Simulation):
    """One run at a time."""

    def __init__(self, kernel: Kernel, runs: Runs, cursor: Cursor | None, budget: int) -> None:
        cursor = cursor or Cursor(
            counters=np.zeros(3, dtype=np.int64),
            clock=np.zeros(1),
            stream=np.zeros(4, dtype=np.uint64),
            positions=runs.starts[0].copy(),
            rates=np.ones((2, 0 if isinstance(kernel, hook.Hook) else runs.particles)),
        )
        super().__init__(runs, cursor, 1, budget)
        self._kernel = kernel

    def _continue(self, budget: int) -> int:
        rows = run(self._kernel, self.cursor, self._runs, self._out, budget)
        if np.isnan(self.cursor.clock[0]):
            raise update.DriftError
        return rows


class TableBatch(Batch):
    """The hook walk on a table of sites, which is laid anew when the particles outgrow it."""

    _kernel: hook.Hook
    _room = -1  # the span for which the table is made

    def _continue(self, budget: int) -> int:
        positions = self.cursor.positions
        size = self._runs.size
        if self._room < (size or np.ptp(positions)):
            table = occupancy.empty_table(occupancy.cells_for(size, positions, self._runs.starts))
            occupancy.fill(table, positions)
            self._kernel = self._kernel._replace(table=table)
            self._room = size or table.cells - occupancy.MARGIN
        return super()._continue(budget)


class GasBatch(Batch):
    """The kernel `gas`. On the line its box is widened when the particles reach an end.

    `tables_on(origin, count)` gives the tables for a box, and `overflow` is raised if a rate leaves
    a float's range. No result depends on the box.
    """

    _kernel: gas.Gas

    def __init__(
        self,
        tables_on: Callable[[int, int], gas.Gas],
        box: tuple[int, int],
        runs: Runs,
        cursor: Cursor | None,
        budget: int,
        overflow: Exception,
    ) -> None:
        origin, count = box
        # A box grows alike at both ends, so the length of a cursor's rates tells where it lies.
        growth = (cursor.rates.shape[1] - 1 - count) // 2 if cursor else 0
        super().__init__(tables_on(origin - growth, count + 2 * growth), runs, cursor, budget)
        if cursor is None:
            self.cursor = self.cursor._replace(rates=np.ones((3, count + 1)))
        self._tables_on = tables_on
        self._overflow = overflow
        gas.lay_out(self._kernel, self.cursor.positions)

    def _widen(self) -> None:
        growth = self._kernel.sites // 2
        self._kernel = self._tables_on(
            self._kernel.origin - growth, self._kernel.sites + 2 * growth
        )
        ratios = np.pad(self.cursor.rates[:2], ((0, 0), (growth, growth)), constant_values=1)
        totals = np.pad(self.cursor.rates[2:], ((0, 0), (0, 2 * growth)))
        self.cursor = self.cursor._replace(rates=np.vstack([ratios, totals]))
        gas.lay_out(self._kernel, self.cursor.positions)

    def _continue(self, budget: int) -> int:
        if not gas.has_room(self._kernel, self.cursor.positions):
            self._widen()
        rows = run(self._kernel, self.cursor, self._runs, self._out, budget)
        if self._kernel.fault[0] == gas.OVERFLOWED:
            raise self._overflow
        if self._kernel.fault[0] == gas.DRIFTED:
            raise update.DriftError
        return rows
