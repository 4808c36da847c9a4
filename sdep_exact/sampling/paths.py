"""The trajectories that an initial state, a seed and a kernel define."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial

import numpy as np

from kmc import simulation as kernels
from kmc.stepping import Cursor, Simulation, Snapshots
from kmc.streams import streams
from kmc.update import DriftError
from sdep_exact import limits
from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.model import stationary
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import period
from sdep_exact.model.rates import UNDRIVEN, Rates
from sdep_exact.model.request import jump_rate
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import LONG_SECONDS, SILENT, Progress, say
from sdep_exact.sampling.compilation import compile_kernel
from sdep_exact.sampling.executors import running_on
from sdep_exact.sampling.memory import bytes_per_thread, require_room_for
from sdep_exact.sampling.processor import slowdown
from sdep_exact.sampling.scheduler import Schedule, finish
from sdep_exact.sampling.tasks import Observations, Task, advance
from sdep_exact.sampling.views import View, view_of

_BYTES_A_RECORD = 16  # a position, and its copy in the user's order of times


def _outline(start: State | Stationary) -> tuple[int, int, int]:
    """The kernel's N, L or 0, and span: all that the choice of a kernel looks at."""
    span = int(np.ptp(start.sites)) if isinstance(start, State) and start.particles else 0
    view = view_of(start)
    return view.count, period(view.unfolded), span


@dataclass(frozen=True, eq=False)
class Paths:
    """Runs 0, 1, 2, … from `start`, observed at the increasing `times`, in units of 1/w.

    `periods` and `far_field` let the checks shrink the hook walk's window and break it.
    """

    start: State | Stationary
    times: Floats
    seed: int
    kernel: str
    periods: int | None = None
    far_field: bool = True
    _: KW_ONLY
    rates: Rates = UNDRIVEN

    @staticmethod
    def resolve_kernel(kernel: str, start: State | Stationary) -> str:
        """The kernel's name. `auto` looks only at the initial state, so a seed fixes the path."""
        view = view_of(start)
        if kernel == "auto":
            return kernels.fastest_kernel(*_outline(start), folded=view.ends is not None)
        if kernel not in kernels.KERNELS:
            raise InputError(
                f"unknown kernel {kernel!r}; choose from auto, {', '.join(view.kernels)}"
            )
        if kernel not in view.kernels:
            raise InputError(
                f"kernel {kernel} does not run on {start.lattice.phrase}; "
                f"choose from auto, {', '.join(view.kernels)}"
            )
        if kernel in ("direct", "update"):
            limits.at_most(
                start.particles,
                limits.DIRECT_PARTICLES,
                f"particles for kernel {kernel}",
                "use auto",
            )
        return kernel

    def __post_init__(self) -> None:
        limits.at_most(self._jumps, limits.JUMPS, "jumps a run")

    @cached_property
    def view(self) -> View:
        return view_of(self.start)

    @property
    def _jumps(self) -> float:
        return jump_rate(self.start, self.rates) * float(self.times[-1])

    @property
    def at_work(self) -> str:
        """The kernel that makes the runs: another one if this one cannot take the initial state."""
        return kernels.kernel_at_work(self.kernel, *_outline(self.start))

    @property
    def seconds_per_run(self) -> float:
        """A rough cost, on one thread."""
        count = self.view.count
        kernel = self.at_work
        seconds = (self._jumps + 1) * kernels.seconds_per_jump(kernel, count) * slowdown(kernel)
        if isinstance(self.start, Stationary):
            seconds += stationary.seconds_per_draw(self.start)
        return seconds + len(self.times) * (2e-7 + 3e-8 * count)

    def whole_groups(self, runs: int) -> int:
        """At least so many runs, and at least one: as many as the kernel makes in the same time."""
        abreast = kernels.runs_abreast(self.at_work)
        return abreast * max(1, math.ceil(runs / abreast))

    def _seconds(self, runs: float, threads: int, observing: float) -> float:
        each = self.whole_groups(math.ceil(runs / threads))
        return each * self.seconds_per_run + min(each, runs) * observing

    def forecast(
        self,
        progress: Progress,
        runs: float,
        threads: int,
        observing: float = 0.0,
        advise: bool = True,
    ) -> None:
        """Say how long the runs will take, with `observing` seconds more for each."""
        seconds = self._seconds(runs, threads, observing)
        progress.forecast(seconds)
        advise = advise and "lanes" in self.view.kernels
        if advise and seconds > LONG_SECONDS and progress is not SILENT:
            lanes = replace(self, kernel="lanes")
            gain = seconds / lanes._seconds(runs, threads, observing)
            if lanes.at_work == "lanes" and gain > 1.5:
                say(
                    f"kmc: kernel lanes would be up to {gain:,.0f} times faster, "
                    "with other numbers for the same seed"
                )

    def bytes_needed(
        self, runs: int, threads: int, observables: tuple[str, ...] = ("density",)
    ) -> float:
        """The rough memory in which threads draw initial states, and make and observe runs."""
        abreast = self.whole_groups(1)
        each = bytes_per_thread(self.start, self.times, runs, self.at_work, observables)
        return min(threads, math.ceil(runs / abreast)) * each

    def require_room(self, runs: int, threads: int) -> None:
        require_room_for(partial(self.bytes_needed, runs), threads, "sampling these runs")

    def starts(
        self, first: int, count: int, known: Ints | None, enough: Callable[[], bool]
    ) -> Ints:
        """Where the runs `first`..`first + count - 1` begin: one row for all, or one for each.

        Draws go on from those that are `known`, and may stop short once there is `enough`.
        """
        if isinstance(self.start, State):
            return self.view.row(self.start.sites)[None]
        parts = [] if known is None else [known]
        runs = range(first + sum(map(len, parts)), first + count)
        for part in stationary.draws(self.start, self.seed, runs):
            parts.append(self.view.drawn(part))
            if enough():
                break
        return np.concatenate(parts)

    def simulation(
        self, first: int, count: int, starts: Ints, cursor: Cursor | None = None
    ) -> Simulation:
        """The runs `first`..`first + count - 1`, from their `starts`."""
        view = self.view
        return kernels.simulate(
            self.kernel, view.points(starts), period(view.unfolded),
            streams(self.seed, first, count), self.times, cursor, self.periods, self.far_field,
            bias=self.rates.bias, ends=view.ends,
        )  # fmt: skip

    def observations(
        self, simulation: Simulation, first: int, starts: Ints
    ) -> Iterator[Observations]:
        """Run to the end in short steps. Each yields its rows, if any, valid until the next."""
        while not simulation.finished:
            row = simulation.row
            try:
                rows = simulation.step()
            except DriftError as error:
                fix = "give smaller potentials" if self.rates.model else "use kernel auto"
                raise AccuracyError(f"{error}; {fix}") from error
            rows = rows._replace(positions=self.view.rows(rows.positions))
            runs, time_indices = simulation.locate(row + np.arange(len(rows.jumps)))
            origins = starts[runs] if len(starts) > 1 else starts
            yield Observations(first + runs, time_indices, origins, rows)

    def compile(self, progress: Progress, flows: bool = False) -> None:
        """Compile the kernel, and the rates if `flows` are observed."""
        compile_kernel(self.at_work, progress, flows, self.view.ends)

    def visit(
        self,
        runs: int,
        observe: Callable[[Observations], None],
        workers: int | None,
        progress: Progress,
    ) -> None:
        """Show every row of the first `runs` runs to `observe`, from threads, in any order."""
        schedule = Schedule()

        def work(task: Task, seconds: float) -> tuple[None, Task | None]:
            return None, advance(self, observe, task, seconds)

        def report() -> None:
            progress.update(schedule.runs_done / runs)

        with running_on(workers, None, None) as (pool, width):
            width = min(width, runs)
            self.require_room(runs, width)
            self.forecast(progress, runs, width)
            self.compile(progress)
            finish(schedule, schedule.tasks(self, runs, width), work, pool, width, report)

    def _record_less(self, runs: int) -> str:
        """The advice if the record is too large. World lines have at least two frames."""
        least = 2 * self.view.width
        if least > limits.OUTPUT_CELLS or not limits.fits(_BYTES_A_RECORD * least):
            return limits.SMALLER_SYSTEM
        return "ask for fewer runs and times" if runs > 1 else "ask for fewer frames or times"

    def _collect(
        self,
        read: Callable[[Ints, Snapshots], dict[str, np.ndarray]],
        runs: int,
        progress: Progress,
        workers: int | None,
    ) -> dict[str, np.ndarray]:
        """What `read` makes of the origins and rows of the first `runs` runs: (run, time, …)."""
        shape = (runs, len(self.times))
        lock = threading.Lock()
        cells = math.prod(shape) * max(self.view.width, 1)
        limits.at_most(cells, limits.OUTPUT_CELLS, "recorded positions", self._record_less(runs))
        limits.require_memory(_BYTES_A_RECORD * cells, "the result", self._record_less(runs))
        whole: dict[str, np.ndarray] = {}

        def keep(seen: Observations) -> None:
            for name, part in read(seen.origins, seen.rows).items():
                with lock:
                    if name not in whole:
                        whole[name] = np.empty(shape + part.shape[1:], part.dtype)
                whole[name][seen.runs, seen.time_indices] = part

        self.visit(runs, keep, workers, progress)
        return whole

    def snapshots(
        self, runs: int, progress: Progress = SILENT, workers: int | None = None
    ) -> Snapshots:
        """All rows of the first `runs` runs, as arrays (run, time, …)."""
        return Snapshots(**self._collect(lambda _, rows: rows._asdict(), runs, progress, workers))

    def recorded(self, runs: int, progress: Progress, workers: int | None) -> dict[str, np.ndarray]:
        """The same, as the variables of `configurations`."""
        return self._collect(
            lambda origins, rows: self.view.record(origins, rows.positions), runs, progress, workers
        )
