"""Work in other processes, since python-flint holds the GIL and has one global precision.

So threads gain nothing, and Ctrl-C has to wait for each call into FLINT. A worker can be killed.
"""

import multiprocessing
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from sdep_exact.errors import InputError, SdepError
from sdep_exact.fermions.blocks.choice import FORCED
from sdep_exact.fermions.processes import NotStarted, Worker, send
from sdep_exact.machine import usable_cores
from sdep_exact.progress import Progress, Stage

IDLE_BYTES = 6e7  # of a worker that has only started
#: Work that is forecast to take longer goes to a worker. No one call is more than a part of it.
_SECONDS_IN_PLACE = 1.5

_Job = Callable[[Any, Progress], Any]
_Result = TypeVar("_Result")


def _in_charge() -> bool:
    """Whether we can start Python, and are not in a pool of processes or threads."""
    pooled = (
        multiprocessing.parent_process() or threading.current_thread() != threading.main_thread()
    )
    return bool(sys.executable) and not pooled and not hasattr(sys, "frozen")


def available() -> int:
    """All usable cores, or one inside a pool of processes or threads, which shares them out."""
    return usable_cores() if _in_charge() else 1


class _Report(Progress):
    """Tells the parent, once for each tenth of a second."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._told = pipe, time.monotonic()

    def update(self, fraction: float) -> None:
        if time.monotonic() > self._told + 0.1:
            self._pipe.send(("update", fraction))
            self._told = time.monotonic()

    def forecast(self, seconds: float) -> None:
        self._pipe.send(("forecast", seconds))


def _serve(pipe: Connection) -> None:
    """A worker's life: ask for the job, then answer each task with a result or an exception."""
    pipe.send(("ready", None))
    try:
        job, report = pipe.recv(), _Report(pipe)
        while True:
            send(pipe, ("result", job(pipe.recv(), report)))
    except Exception as error:
        if not isinstance(error, SdepError):
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
        send(pipe, ("error", error))


def _in_workers(
    job: _Job, tasks: Sequence[Any], count: int, progress: Progress, forecasts: bool = False
) -> list[Any]:
    waiting = iter(range(len(tasks)))
    results: dict[int, Any] = {}
    holding: dict[Connection, int] = {}  # each worker's latest task
    begun: dict[Connection, float] = {}
    with ExitStack() as cleanup:
        team = {worker.pipe: worker for worker in (Worker(_serve, cleanup) for _ in range(count))}
        while len(results) < len(tasks):
            pipe: Any = wait(list(team))[0]
            try:
                kind, content = pipe.recv()
            except (EOFError, OSError):
                if pipe not in holding:
                    raise NotStarted(team[pipe].fate()) from None
                fix = "ask for fewer workers" if count > 1 else "try again, or a smaller system"
                cause = f"a worker process ended early with {team[pipe].fate()}"
                raise InputError(f"{cause}; {fix}") from None
            if kind == "error":
                raise content
            if kind == "forecast" and forecasts:
                progress.forecast(content)
            if kind == "update":
                begun[pipe] = content
            if kind == "result":
                results[holding[pipe]], begun[pipe] = content, 0
            if kind in ("ready", "result") and (index := next(waiting, None)) is not None:
                holding[pipe] = index
                with suppress(ConnectionError):  # the next `recv` finds out why
                    if kind == "ready":
                        send(pipe, job)
                    send(pipe, tasks[index])
            progress.update((len(results) + sum(begun.values())) / len(tasks))
    return [results[index] for index in range(len(tasks))]


def share(job: _Job, tasks: Sequence[Any], workers: int, progress: Progress) -> list[Any]:
    """`job(task, progress)` for each task, in this process or in several.

    Each worker gets one copy of `job`, which may keep what its tasks have in common. A result must
    not depend on the tasks that came before.
    """
    if workers <= 1:
        return [job(task, Stage(progress, index, len(tasks))) for index, task in enumerate(tasks)]
    return _in_workers(job, tasks, min(workers, len(tasks)), progress)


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
    if _in_charge() and FORCED.get() is None:  # a worker would not know of a forced route
        with suppress(_Long):
            return work(_WhileShort(progress, 0, 1))
        with suppress(NotStarted):
            return _in_workers(lambda _, report: work(report), [None], 1, progress, True)[0]
    return work(progress)
