"""Sharing tasks among processes, since python-flint holds the GIL and has one global precision.

A worker is a fresh Python that imports this package alone, and exchanges pickles over its standard
streams. `multiprocessing` would fork a process with threads or run the user's script again, may not
be used inside a pool, and leaves its workers behind when their parent is killed.
"""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from sdep_exact.allowance import usable_cores
from sdep_exact.errors import InputError
from sdep_exact.fermions.balls import REDUCERS
from sdep_exact.progress import Progress, Stage
from sdep_exact.stopping import interrupts_deferred

IDLE_BYTES = 6e7  # of a worker that has only started

_MAIN = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def available() -> int:
    """All usable cores, or one inside a pool of processes or threads, which shares them out."""
    pooled = (
        multiprocessing.parent_process() or threading.current_thread() != threading.main_thread()
    )
    return 1 if pooled or not sys.executable or hasattr(sys, "frozen") else usable_cores()


def _send(stream: IO[bytes], message: object) -> None:
    pickler = pickle.Pickler(stream)
    pickler.dispatch_table = REDUCERS
    pickler.dump(message)
    stream.flush()


class _Fraction(float):
    """How much of its task a worker has done."""


class _Report(Progress):
    """Tells the parent, once for each tenth of a second."""

    def __init__(self) -> None:
        self._told = time.monotonic()

    def update(self, fraction: float) -> None:
        if time.monotonic() > self._told + 0.1:
            _send(sys.stdout.buffer, _Fraction(fraction))
            self._told = time.monotonic()


def serve() -> None:
    """A worker's life: read a job, then answer each task with a result or an exception."""
    inbox: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(sys.stdin.buffer))
        finally:  # the stream closes with the parent, however that ends
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    job, report = inbox.get(), _Report()
    while True:
        try:
            answer = job(inbox.get(), report)
        except Exception as error:
            answer = error
        _send(sys.stdout.buffer, answer)


def _failure(cause: str) -> InputError:
    return InputError(f"a worker of method fermion {cause}; ask for fewer workers, or just 1")


def _start() -> Any:
    root = str(Path(__file__).parents[2])
    path = [folder for folder in sys.path if folder and isinstance(folder, str)]
    try:
        return subprocess.Popen(
            [sys.executable, "-c", _MAIN, *([] if root in path else [root]), *path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for us to answer
        )
    except OSError as error:
        raise _failure(f"could not start ({error.strerror})") from None


def _feed(
    worker: Any, job: object, tasks: Iterator[tuple[int, Any]], answers: SimpleQueue[Any]
) -> None:
    """Keep one worker busy until the tasks run out, and pass on each (index, answer)."""
    try:
        _send(worker.stdin, job)
        for index, task in tasks:
            _send(worker.stdin, task)
            while isinstance(answer := pickle.load(worker.stdout), _Fraction):
                answers.put((index, answer))
            answers.put((index, answer))
    except (EOFError, OSError, pickle.UnpicklingError):
        answers.put((0, _failure("ended early, perhaps out of memory")))
    except Exception as error:
        answers.put((0, error))


def _end(worker: Any, feeder: threading.Thread) -> None:
    worker.kill()
    feeder.join()
    with suppress(OSError), worker:  # closes the pipes, and collects the process
        pass


def _collect(answers: SimpleQueue[Any], count: int, progress: Progress) -> list[Any]:
    results: dict[int, Any] = {}
    begun: dict[int, float] = {}
    while len(results) < count:
        index, answer = answers.get()
        if isinstance(answer, Exception):
            raise answer
        if isinstance(answer, _Fraction):
            begun[index] = answer
        else:
            results[index] = answer
            begun.pop(index, None)
        progress.update((len(results) + sum(begun.values())) / count)
    return [results[index] for index in range(count)]


def share(
    job: Callable[[Any, Progress], Any], tasks: Sequence[Any], workers: int, progress: Progress
) -> list[Any]:
    """`job(task, progress)` for each task, in this process or in several.

    Each worker gets one copy of `job`, which may keep what its tasks have in common. A result must
    not depend on the tasks that came before.
    """
    workers = min(workers, len(tasks))
    if workers <= 1:
        return [job(task, Stage(progress, index, len(tasks))) for index, task in enumerate(tasks)]
    waiting, answers = enumerate(tasks), SimpleQueue[Any]()
    with ExitStack() as cleanup:
        for _ in range(workers):
            with interrupts_deferred():
                worker = _start()
                feeder = threading.Thread(target=_feed, args=(worker, job, waiting, answers))
                feeder.start()
                cleanup.callback(_end, worker, feeder)
        return _collect(answers, len(tasks), progress)
