"""Work in other processes, since python-flint holds the GIL and has one global precision.

So threads gain nothing, and Ctrl-C has to wait for each call into FLINT. A worker can be killed.
"""

import multiprocessing
import pickle
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from sdep_exact.errors import InputError, SdepError
from sdep_exact.machine import usable_cores
from sdep_exact.parallel.processes import Inbox, NotStarted, Parent, Worker, is_worker, next_message
from sdep_exact.progress import Progress, Stage, say

IDLE_BYTES = 6e7  # of a worker that has only started
#: Work that is forecast to take longer goes to a worker. No one call is more than a part of it.
_SECONDS_IN_PLACE = 1.5

_TaskFunction = Callable[[Any, Progress], Any]
_Result = TypeVar("_Result")


def _in_charge() -> bool:
    """Whether we are outside any pool of processes or threads."""
    in_child = is_worker() or multiprocessing.parent_process() is not None
    return not in_child and threading.current_thread() is threading.main_thread()


def available() -> int:
    """All usable cores, or one inside a pool of processes or threads, which shares them out."""
    return usable_cores() if _in_charge() else 1


class _Report(Progress):
    """Tells the parent, once for each tenth of a second."""

    def __init__(self, parent: Parent) -> None:
        self._parent = parent
        self._told = time.monotonic()

    def update(self, fraction: float) -> None:
        if time.monotonic() > self._told + 0.1:
            self._parent.send(("update", fraction))
            self._told = time.monotonic()

    def forecast(self, seconds: float) -> None:
        self._parent.send(("forecast", seconds))


def _serve() -> None:
    """A worker's life: load the job, then answer each task with a result or an exception."""
    parent = Parent()
    report = _Report(parent)
    job = parent.receive()
    parent.send(("ready", None))
    while True:
        try:
            parent.send(("result", job(parent.receive(), report)))
        except Exception as error:
            if not isinstance(error, SdepError):
                error.add_note(f"In a worker:\n{traceback.format_exc()}")
            parent.send(("error", error))


def _in_workers(
    job: _TaskFunction,
    tasks: Sequence[Any],
    count: int,
    progress: Progress,
    forecasts: bool = False,
) -> list[Any]:
    waiting = iter(range(len(tasks)))
    results: dict[int, Any] = {}
    holding: dict[Worker, int] = {}  # each worker's latest task
    begun: dict[Worker, float] = {}  # the fraction of that task which is done
    inbox = Inbox()
    with ExitStack() as cleanup:
        team = [Worker(_serve, inbox, cleanup) for _ in range(count)]
        for worker in team:
            worker.send(job)
        while len(results) < len(tasks):
            worker, message = next_message(inbox)
            if message is None:
                if worker not in holding:
                    raise NotStarted(worker.fate())
                fix = "ask for fewer workers" if count > 1 else "try again, or a smaller system"
                raise InputError(f"a worker process ended early with {worker.fate()}; {fix}")
            kind, content = pickle.loads(message)
            if kind == "error":
                raise content
            if kind == "forecast" and forecasts:
                progress.forecast(content)
            if kind == "update":
                begun[worker] = content
            if kind == "result":
                results[holding[worker]] = content
                begun[worker] = 0
            if kind in ("ready", "result") and (index := next(waiting, None)) is not None:
                holding[worker] = index
                worker.send(tasks[index])
            progress.update((len(results) + sum(begun.values())) / len(tasks))
    return [results[index] for index in range(len(tasks))]


def share(job: _TaskFunction, tasks: Sequence[Any], workers: int, progress: Progress) -> list[Any]:
    """`job(task, progress)` for each task, in several processes if they can start, or in this one.

    Each worker gets one copy of `job`, which may keep what its tasks have in common. A result must
    not depend on the tasks that came before.
    """
    if workers > 1:
        try:
            return _in_workers(job, tasks, min(workers, len(tasks)), progress)
        except NotStarted as cause:
            say(f"sdep: a worker process could not start ({cause}), so one core does the work")
    return [job(task, Stage(progress, index, len(tasks))) for index, task in enumerate(tasks)]


class _Long(Exception):
    """Abandons work that has been forecast to be long."""


class _WhileShort(Stage):
    def forecast(self, seconds: float) -> None:
        if seconds > _SECONDS_IN_PLACE:
            raise _Long
        self._whole.forecast(seconds)


def stoppable(work: Callable[[Progress], _Result], progress: Progress) -> _Result:
    """`work(progress)`, which Ctrl-C ends at once however long its calls into FLINT are.

    It begins here. If it forecasts a long time, it begins again in a worker, so it must forecast
    early and have no effect but its result. In a pool, stopping is left to the pool's owner.
    """
    if _in_charge():
        with suppress(_Long):
            return work(_WhileShort(progress, 0, 1))
        with suppress(NotStarted):
            return _in_workers(lambda _, report: work(report), [None], 1, progress, True)[0]
    return work(progress)
