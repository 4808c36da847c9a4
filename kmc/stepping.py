"""What all kernels share: runs that advance in short steps, and can be stopped and resumed."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from kmc.jit import Floats, Ints, Stream, inlined

ROW, JUMPS, STARTED = range(3)
_BUFFER_ENTRIES = 2**18


class Cursor(NamedTuple):
    """All that changes as the runs go on. Resumed from it, they continue bit for bit."""

    counters: Ints  # the next ROW; the run's JUMPS; whether it has STARTED
    clock: Floats  # the time of the next jump
    stream: Stream
    positions: Ints
    rates: Floats


class Snapshots(NamedTuple):
    """One row for each run and time."""

    positions: Ints
    jumps: Ints
    next_jump: Floats


class Runs(NamedTuple):
    """One trajectory for each row of `streams`, observed at the increasing `times`."""

    starts: Ints  # of the walkers: one row, or one for each stream
    streams: Stream
    times: Floats
    size: int
    particles: int  # more than the walkers if those are the ring's holes
    bias: float  # as the walkers feel it


@inlined
def record(walkers: Ints, size: int, particles: Ints) -> None:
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


class Simulation(ABC):
    """Takes the runs in groups of `abreast`. Rows come group by group, and then time by time."""

    def __init__(self, runs: Runs, cursor: Cursor, abreast: int, budget: int) -> None:
        self.cursor = cursor
        self.abreast = abreast
        self._runs = runs
        self._budget = budget
        rows = max(abreast, _BUFFER_ENTRIES // max(runs.particles, 1))
        rows = min(rows, len(runs.streams) * len(runs.times))
        self._out = Snapshots(
            np.empty((rows, runs.particles), dtype=np.int64),
            np.empty(rows, dtype=np.int64),
            np.empty(rows),
        )

    @property
    def row(self) -> int:
        """How many snapshots have been delivered."""
        return int(self.cursor.counters[ROW])

    @property
    def finished(self) -> bool:
        return self.row == len(self._runs.streams) * len(self._runs.times)

    @property
    def runs_done(self) -> float:
        """The finished runs, plus the elapsed fraction of those under way."""
        total = len(self._runs.streams)
        times = self._runs.times
        if self.finished:
            return float(total)
        first = self.row // (self.abreast * len(times)) * self.abreast
        running = self.cursor.counters[STARTED] and times[-1] > 0
        fraction = min(self.cursor.clock.min() / times[-1], 1.0) if running else 0.0
        return first + float(fraction) * min(self.abreast, total - first)

    def locate(self, rows: Ints) -> tuple[Ints, Ints]:
        """The run of each of these rows, and the index of its time."""
        group, within = np.divmod(rows, self.abreast * len(self._runs.times))
        if self.abreast == 1:
            return group, within
        first = group * self.abreast
        moments, lanes = np.divmod(
            within, np.minimum(self.abreast, len(self._runs.streams) - first)
        )
        return first + lanes, moments

    def step(self, jumps: int | None = None) -> Snapshots:
        """Run for some milliseconds. The rows returned are valid until the next step."""
        with np.errstate(over="ignore"):  # with the JIT off, NumPy warns of wrapping words
            rows = self._continue(jumps or self._budget)
        return Snapshots._make(part[:rows] for part in self._out)

    @abstractmethod
    def _continue(self, budget: int) -> int:
        """Make about so many jumps at most, and return the number of rows written to `_out`."""
