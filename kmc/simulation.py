"""A batch of trajectories that runs in short steps and can be stopped and resumed."""

import numpy as np

from kmc import batch, occupancy, update
from kmc.batch import Cursor, Snapshots, Workspace
from kmc.coin import coin_for
from kmc.images import default_periods
from kmc.jit import Floats, Ints, Stream
from kmc.rates import pair_table, table_reach

_ALGORITHMS = {
    "direct": batch.DIRECT,
    "update": batch.UPDATE,
    "hook": batch.HOOK,
    "sparse": batch.HOOK,
}
KERNELS = tuple(_ALGORITHMS)
_LARGEST_TABLE = 2**26
_BUFFER_ENTRIES = 2**18
_STEP_SECONDS = 0.03


class DriftError(ArithmeticError):
    """The multiplicatively updated rates left the rates computed afresh."""


def fastest_kernel(particles: int, size: int, span: int) -> str:
    """The choice behind `auto`, from the crossovers in docs/performance.md."""
    if particles <= 16 and 0 < size <= 2**17:
        return "update"
    extent = size or span
    return "hook" if particles > 8 and extent <= min(1024 * particles, _LARGEST_TABLE) else "sparse"


def seconds_per_jump(kernel: str, particles: int) -> float:
    """A rough cost, which sizes steps and forecasts. No result depends on it."""
    nanoseconds = {"direct": 2.5 * particles**2, "update": 3.0 * particles, "sparse": 300}
    return 1e-9 * (100 + nanoseconds.get(kernel, 0))


def _holes(starts: Ints, size: int) -> Ints:
    empty = np.ones((len(starts), size), dtype=bool)
    np.put_along_axis(empty, starts, False, axis=1)
    return np.ascontiguousarray(np.nonzero(empty)[1]).reshape(len(starts), -1)


class Simulation:
    """One trajectory for each row of `streams`, observed at the increasing `times`.

    `starts` has one row, or one for each stream; on a ring its sites lie in 0..size-1.
    `periods` and `far_field` are for testing the hook walk: see `hook.advance`.
    """

    def __init__(
        self,
        kernel: str,
        starts: Ints,
        size: int,
        streams: Stream,
        times: Floats,
        cursor: Cursor | None = None,
        periods: int | None = None,
        far_field: bool = True,
        *,
        bias: float = 0.0,
    ) -> None:
        algorithm, particles = _ALGORITHMS[kernel], starts.shape[1]
        # Holes follow the process with the opposite bias, and the walk rejects least for the
        # rarer of the two.
        if algorithm == batch.HOOK and size / 2 < particles < size:
            starts, bias = _holes(starts, size), -bias
        self._starts, self._streams = np.array(starts, dtype=np.int64), streams
        self._times = np.array(times, dtype=np.float64)
        walkers = starts.shape[1]
        stored = 0 if algorithm == batch.HOOK else walkers
        self.cursor = cursor or Cursor(
            counters=np.zeros(3, dtype=np.int64),
            clock=np.zeros(1),
            stream=np.zeros(4, dtype=np.uint64),
            positions=self._starts[0].copy(),
            rates=np.ones((2, stored)),
        )
        reach = table_reach(starts[0], size) if stored else 0
        self._space = Workspace(
            algorithm=algorithm,
            size=size,
            bias=float(bias),
            coin=coin_for(bias),
            periods=periods or default_periods(walkers, size),
            far_field=far_field,
            pairs=pair_table(reach, size),
            transfer=update.transfer_table(reach if kernel == "update" else 0, size),
            factors=np.empty((2, stored)),
            table=occupancy.empty_table(0),
        )
        if kernel == "hook" and walkers and (size or np.ptp(starts)) <= _LARGEST_TABLE:
            self._lay_table()
        rows = min(max(1, _BUFFER_ENTRIES // max(particles, 1)), len(streams) * len(times))
        self._out = Snapshots(
            np.empty((rows, particles), dtype=np.int64),
            np.empty(rows, dtype=np.int64),
            np.empty(rows),
        )
        self._budget = max(2, int(_STEP_SECONDS / seconds_per_jump(kernel, particles)))

    def _lay_table(self) -> None:
        span = max(np.ptp(self.cursor.positions), np.ptp(self._starts))
        table = occupancy.empty_table(self._space.size or int(span + span // 4 + 64))
        occupancy.fill(table, self.cursor.positions)
        self._space = self._space._replace(table=table)

    @property
    def row(self) -> int:
        """How many snapshots have been delivered."""
        return int(self.cursor.counters[batch.ROW])

    @property
    def finished(self) -> bool:
        return self.row == len(self._streams) * len(self._times)

    @property
    def runs_done(self) -> float:
        """The finished runs, plus the elapsed fraction of the current one."""
        running = self.cursor.counters[batch.STARTED] and self._times[-1] > 0
        fraction = min(self.cursor.clock[0] / self._times[-1], 1.0) if running else 0.0
        return self.row // len(self._times) + float(fraction)

    def step(self, jumps: int | None = None) -> Snapshots:
        """Run for some milliseconds. The rows returned are valid until the next step."""
        if occupancy.outgrown(self._space.table, self.cursor.positions, self._space.size):
            self._lay_table()
        with np.errstate(over="ignore"):  # with the JIT off, NumPy warns of wrapping words
            rows = batch.run(
                self._space, self.cursor, self._starts, self._streams, self._times, self._out,
                jumps or self._budget,
            )  # fmt: skip
        if np.isnan(self.cursor.clock[0]):
            raise DriftError(f"the updated rates drifted by more than {update.DRIFT_LIMIT:g}")
        out = self._out
        return Snapshots(out.positions[:rows], out.jumps[:rows], out.next_jump[:rows])
