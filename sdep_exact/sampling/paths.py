"""The trajectories that a start, a seed and a kernel define."""

import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from kmc.batch import Cursor, Snapshots
from kmc.simulation import KERNELS, DriftError, Simulation, fastest_kernel, seconds_per_jump
from kmc.streams import streams
from sdep_exact import limits
from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.model import stationary
from sdep_exact.model.checks import Floats, Ints, hop_bias
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import period
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import SILENT, Progress
from sdep_exact.sampling.compilation import compile_kernels
from sdep_exact.sampling.executors import running_on


class Sighting(NamedTuple):
    """Some rows, each with its run, the index of its time, and the start of its run."""

    runs: Ints
    moments: Ints
    origins: Ints  # a single row if all runs share it
    rows: Snapshots


def resolve_kernel(kernel: str, start: State | Stationary) -> str:
    """The kernel's name; `auto` looks at the start alone, so that a seed fixes the path."""
    if kernel == "auto":
        span = int(np.ptp(start.sites)) if isinstance(start, State) and start.particles else 0
        return fastest_kernel(start.particles, period(start.lattice), span)
    if kernel not in KERNELS:
        raise InputError(f"unknown kernel {kernel!r}; choose from auto, {', '.join(KERNELS)}")
    if kernel in ("direct", "update"):
        limits.at_most(
            start.particles, limits.DIRECT_PARTICLES, f"particles for kernel {kernel}", "use auto"
        )
    return kernel


@dataclass(frozen=True, eq=False)
class Paths:
    """Runs 0, 1, 2, … from `start`, observed at the increasing `times`, in units of 1/w.

    A lone particle makes the fraction (1 + `bias`)/2 of its hops to the right.
    `periods` and `far_field` let the checks shrink the hook walk's window and break it.
    """

    start: State | Stationary
    times: Floats
    seed: int
    kernel: str
    periods: int | None = None
    far_field: bool = True
    _: KW_ONLY
    bias: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "bias", hop_bias(self.bias))
        limits.at_most(self._jumps, limits.JUMPS, "jumps a run", "use method fermion or hydro")

    @property
    def _jumps(self) -> float:
        return escape_rate(self.start.lattice, self.start.particles) * float(self.times[-1])

    @property
    def seconds_per_run(self) -> float:
        """A rough cost, on one thread."""
        count = self.start.particles
        seconds = (self._jumps + 1) * seconds_per_jump(self.kernel, count)
        if isinstance(self.start, Stationary):
            seconds += stationary.seconds_per_draw(self.start)
        return seconds + len(self.times) * (2e-7 + 3e-8 * count)

    def starts(self, first: int, count: int) -> Ints:
        """Where the runs `first`..`first + count - 1` begin: one row for all, or one for each."""
        if isinstance(self.start, State):
            return self.start.sites[None]
        runs = range(first, first + count)
        return np.array([stationary.draw(self.start, self.seed, run) for run in runs])

    def simulation(
        self, first: int, count: int, starts: Ints, cursor: Cursor | None = None
    ) -> Simulation:
        """Those runs, from their `starts`."""
        return Simulation(
            self.kernel, starts, period(self.start.lattice), streams(self.seed, first, count),
            self.times, cursor, self.periods, self.far_field, bias=self.bias,
        )  # fmt: skip

    def sightings(self, simulation: Simulation, first: int, starts: Ints) -> Iterator[Sighting]:
        """Run to the end in short steps. Each yields its rows, if any, valid until the next."""
        while not simulation.finished:
            row = simulation.row
            try:
                rows = simulation.step()
            except DriftError as error:
                raise AccuracyError(f"{error}; use kernel auto") from error
            runs, moments = np.divmod(row + np.arange(len(rows.jumps)), len(self.times))
            yield Sighting(first + runs, moments, starts[runs] if len(starts) > 1 else starts, rows)

    def bytes_to_draw(self, at_once: int) -> int:
        """The memory in which so many threads find their starts."""
        drawn = isinstance(self.start, Stationary) and stationary.bytes_per_draw(self.start)
        return at_once * drawn

    def visit(
        self, runs: int, see: Callable[[Sighting], None], workers: int | None, progress: Progress
    ) -> None:
        """Show every row of the first `runs` runs to `see`, from several threads, in any order."""
        with running_on(workers, None, None) as (pool, width):
            width = min(width, runs)
            limits.require_memory(self.bytes_to_draw(width), "these runs", "give fewer workers")
            progress.forecast(runs * self.seconds_per_run / width)
            compile_kernels()
            batch = max(1, int(0.1 / self.seconds_per_run))
            firsts, done = iter(range(0, runs, batch)), [0.0] * width
            stop, lock = threading.Event(), threading.Lock()

            def take() -> int | None:
                with lock:
                    return None if stop.is_set() else next(firsts, None)

            def follow(thread: int) -> None:
                for first in iter(take, None):
                    count, before = min(batch, runs - first), done[thread]
                    starts = self.starts(first, count)
                    simulation = self.simulation(first, count, starts)
                    for seen in self.sightings(simulation, first, starts):
                        if stop.is_set():
                            return
                        if len(seen.runs):
                            see(seen)
                        done[thread] = before + simulation.runs_done

            try:
                busy = {pool.submit(follow, thread) for thread in range(width)}
                while busy:
                    ended, busy = futures.wait(busy, 0.1, futures.FIRST_EXCEPTION)
                    for future in ended:
                        future.result()
                    progress.update(sum(done) / runs)
            finally:
                stop.set()

    def snapshots(
        self, runs: int, progress: Progress = SILENT, workers: int | None = None
    ) -> Snapshots:
        """All rows of the first `runs` runs, as arrays (run, time, …)."""
        shape = (runs, len(self.times))
        cells = runs * len(self.times) * max(self.start.particles, 1)
        limits.at_most(cells, limits.OUTPUT_CELLS, "recorded positions", "ask for fewer frames")
        whole = Snapshots(
            np.empty((*shape, self.start.particles), dtype=np.int64),
            np.empty(shape, dtype=np.int64),
            np.empty(shape),
        )

        def keep(seen: Sighting) -> None:
            for store, part in zip(whole, seen.rows, strict=True):
                store[seen.runs, seen.moments] = part

        self.visit(runs, keep, workers, progress)
        return whole
