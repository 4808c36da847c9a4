"""Tasks in other processes, which must have the same version of the package as we do."""

import inspect
import pickle
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, InvalidStateError
from contextlib import suppress
from functools import cache, partial
from typing import Any

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.sampling import version_check
from sdep_exact.version import __version__

_AGAIN = "run again, with a checkpoint to keep the progress"


@cache
def _gate_source() -> str:
    return inspect.getsource(version_check)


def gated(call: Callable[[], Any] | None = None, version: str | None = __version__) -> tuple:
    """A call of `version_check.attempt` that any Python can unpickle."""
    scope = {"source": _gate_source(), "version": version, "parcel": call and pickle.dumps(call)}
    return eval, "exec(source, globals()) or attempt(version, parcel)", scope


def admitted(reply: tuple[str | None, Any], role: str) -> Any:
    """The value in a reply of the check, or its refusal as an error."""
    fault, value = reply
    if fault:
        raise InputError(f"the {role} {fault}; install sdep-exact {__version__} there")
    return value


def _lost(error: BaseException) -> AccuracyError:
    return AccuracyError(f"the executor lost its workers ({error!r:.120}); {_AGAIN}")


def _explained(error: BaseException) -> BaseException:
    """A failure of the machinery as one line. Our own errors, and faults of our code, pass."""
    if worker := getattr(error, "last_worker", None):  # Dask's KilledWorker
        return AccuracyError(
            f"workers keep dying, the last at {worker.address}, most likely out of memory or "
            f"killed by the batch system; see its log, and {_AGAIN}"
        )
    if isinstance(error, BrokenExecutor | CancelledError | OSError):
        return _lost(error)
    return error


class Remote(Executor):
    """Passes each task through the check, so a worker that joins late is checked like the rest.

    A task that is cancelled here is left to end there: it is short, and Dask logs a traceback
    for one that is cancelled as it ends.
    """

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._open: set[Future] = set()

    def _relay(self, ours: Future, theirs: Future) -> None:
        self._open.discard(ours)
        with suppress(InvalidStateError):  # it was cancelled or abandoned
            try:
                value = admitted(theirs.result(), "worker")
            except BaseException as error:
                ours.set_exception(_explained(error))
            else:
                ours.set_result(value)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        task = gated(partial(fn, *args, **kwargs))
        try:
            theirs = self._executor.submit(*task)
        except Exception as error:
            raise _lost(error) from error
        ours: Future = Future()
        self._open.add(ours)
        theirs.add_done_callback(partial(self._relay, ours))
        return ours

    def abandon(self, error: Exception) -> None:
        """Fail the tasks that are still under way."""
        for ours in self._open.copy():
            with suppress(InvalidStateError):
                ours.set_exception(error)
