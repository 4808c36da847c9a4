"""Sharing runs among workers, in short slices that can be stopped, saved and resumed."""

import math
from collections.abc import Callable, Iterator
from concurrent import futures
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sdep_exact.errors import AccuracyError
from sdep_exact.sampling.tasks import Task
from sdep_exact.stopping import interrupts_deferred

if TYPE_CHECKING:
    from sdep_exact.sampling.paths import Paths

_SLICE_SECONDS = 0.3
#: Less work than this is not worth dividing.
_LEAST_SECONDS = 2e-3

#: (task, seconds) works for about so long. It gives what it observed, and the rest of the task.
Slice = Callable[[Task, float], tuple[Any, Task | None]]


@dataclass
class Schedule:
    """Every run below `issued` is finished, except for what the `pending` tasks have left."""

    issued: int = 0
    pending: dict[int, Task] = field(default_factory=dict)

    @property
    def runs_done(self) -> float:
        return self.issued - sum(task.count - task.runs_done for task in self.pending.values())

    def tasks(self, paths: "Paths", runs: int, width: int, observing: float = 0) -> Iterator[Task]:
        """What is pending, then new tasks up to so many `runs`, for `width` workers.

        Observing a run takes `observing` seconds more than making it.
        """
        yield from list(self.pending.values())
        seconds = paths.seconds_per_run + observing
        most = int(_SLICE_SECONDS / 2 / seconds)
        while (left := runs - self.issued) > 0:
            count = min(most, math.ceil(left / (2 * width)))
            if count * seconds < _LEAST_SECONDS:
                count = most
            task = Task(self.issued, min(paths.whole_groups(count), left))
            self.pending[task.first] = task
            self.issued += task.count
            yield task


def finish(
    schedule: Schedule,
    tasks: Iterator[Task],
    work: Slice,
    executor: futures.Executor,
    width: int,
    report: Callable[[], None],
    absorb: Callable[[Any], None] | None = None,
) -> None:
    """Work through the tasks of a schedule, with `width` slices under way at a time.

    `absorb` gets what each slice observed. Whenever `report` is called, and when Ctrl-C ends the
    work, the schedule agrees with what has been absorbed.
    """
    under_way: dict[futures.Future, Task] = {}

    def submit(task: Task) -> None:
        under_way[executor.submit(work, task, _SLICE_SECONDS)] = task

    def settle(future: futures.Future) -> None:
        first = under_way.pop(future).first
        observed, rest = future.result()
        if absorb and observed:
            absorb(observed)
        del schedule.pending[first]
        if rest:
            schedule.pending[first] = rest
            submit(rest)

    try:
        while True:
            with interrupts_deferred():
                for future in [future for future in under_way if future.done()]:
                    settle(future)
                # One task more than workers, so that none idles while a result is absorbed.
                while len(under_way) <= width and (task := next(tasks, None)):
                    submit(task)
            if not under_way:
                return
            report()
            futures.wait(under_way, timeout=0.2, return_when=futures.FIRST_COMPLETED)
    except (futures.BrokenExecutor, futures.CancelledError) as error:
        raise AccuracyError(
            "the executor lost its workers; run again, with a checkpoint to keep the progress"
        ) from error
    finally:
        for future in under_way:
            future.cancel()
