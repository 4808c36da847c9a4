"""The trajectories that a start, a seed and a kernel define."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np

from kmc.batch import Cursor, Snapshots
from kmc.simulation import KERNELS, DriftError, Simulation, fastest_kernel, seconds_per_jump
from kmc.streams import streams
from sdep_exact import limits
from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.model import stationary
from sdep_exact.model.checks import Floats, hop_bias
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import period
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import SILENT, Progress
from sdep_exact.sampling.compilation import compile_kernels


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

    def simulation(self, first: int, count: int, cursor: Cursor | None = None) -> Simulation:
        """The runs `first`..`first + count - 1`."""
        if isinstance(self.start, State):
            starts = self.start.sites[None]
        elif cursor and count == 1:  # the run is under way, so its costly draw is not needed
            starts = np.arange(self.start.particles)[None]
        else:
            runs = range(first, first + count)
            starts = np.array([stationary.draw(self.start, self.seed, run) for run in runs])
        return Simulation(
            self.kernel, starts, period(self.start.lattice), streams(self.seed, first, count),
            self.times, cursor, self.periods, self.far_field, bias=self.bias,
        )  # fmt: skip

    def snapshots(self, runs: int, progress: Progress = SILENT) -> Snapshots:
        """All rows of the first `runs` runs, as arrays (run, time, …)."""
        shape = (runs, len(self.times))
        cells = runs * len(self.times) * max(self.start.particles, 1)
        limits.at_most(cells, limits.OUTPUT_CELLS, "recorded positions", "ask for fewer frames")
        progress.forecast(runs * self.seconds_per_run)
        compile_kernels()
        whole = Snapshots(
            np.empty((runs * len(self.times), self.start.particles), dtype=np.int64),
            np.empty(shape, dtype=np.int64).ravel(),
            np.empty(shape).ravel(),
        )
        batch = max(1, int(0.1 / self.seconds_per_run))
        for first in range(0, runs, batch):
            simulation = self.simulation(first, min(batch, runs - first))
            for row, rows in steps(simulation):
                begin = first * len(self.times) + row
                for store, part in zip(whole, rows, strict=True):
                    store[begin : begin + len(part)] = part
                progress.update((first + simulation.runs_done) / runs)
        return Snapshots._make(store.reshape(shape + store.shape[1:]) for store in whole)


def steps(simulation: Simulation) -> Iterator[tuple[int, Snapshots]]:
    """Run to the end in short steps, yielding the index of the first new row, and the rows."""
    while not simulation.finished:
        row = simulation.row
        try:
            rows = simulation.step()
        except DriftError as error:
            raise AccuracyError(f"{error}; use kernel auto") from error
        yield row, rows
