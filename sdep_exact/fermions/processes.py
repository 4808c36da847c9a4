"""A worker process, and the pipe to it.

loky starts it, since `multiprocessing` would fork a process with threads or run the user's script
again. loky's executor is not used: its workers outlive a killed parent, it then warns of leaked
semaphores, and it takes a worker that grows by 300 MB for a leak.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import ClassVar

from sdep_exact.balls import REDUCERS
from sdep_exact.errors import InputError
from sdep_exact.stopping import interrupts_deferred

_PR_SET_PDEATHSIG = 1  # of Linux's prctl
_STARTING = threading.Lock()


class NotStarted(InputError):
    """A worker failed before it was given any work."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"a worker process could not start ({cause}); ask for 1 worker")


def send(pipe: Connection, message: object) -> None:
    """As `pipe.send`, for balls and local functions too."""
    from cloudpickle import Pickler

    class WithBalls(Pickler):
        dispatch_table: ClassVar = ChainMap(REDUCERS, Pickler.dispatch_table)

    WithBalls(stream := BytesIO()).dump(message)
    pipe.send_bytes(stream.getvalue())


def _end_with(parent: int) -> None:
    """A parent that is killed outright cannot end us."""
    if sys.platform == "linux":  # the kernel acts even within a call that holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))

    def watch() -> None:
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _live(serve: Callable[[Connection], None], pipe: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends us
    _end_with(parent)
    with suppress(EOFError, ConnectionError):
        serve(pipe)


@contextmanager
def _fit_to_start() -> Iterator[None]:
    """Puts this process, for a moment, in the state that a new one is to inherit."""
    from loky.backend import resource_tracker as loky_tracker

    with _STARTING, ExitStack() as undo:
        # A member of a pool may have no children, lest they be orphaned. Ours end with it.
        this = multiprocessing.current_process()
        undo.callback(setattr, this, "daemon", this.daemon)
        this.daemon = False
        if "PYTHONSAFEPATH" not in os.environ:  # or a user's queue.py would stand in for Python's
            os.environ["PYTHONSAFEPATH"] = "1"
            undo.callback(os.environ.pop, "PYTHONSAFEPATH")
        if sys.platform != "win32":  # Ctrl-C during a worker's imports would print a traceback
            resource_tracker.ensure_running()  # loky needs both, and starting one unblocks signals
            loky_tracker.ensure_running()
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


class Worker:
    """A fresh Python that runs `serve` on the far end of `pipe`, until `cleanup` kills it."""

    def __init__(self, serve: Callable[[Connection], None], cleanup: ExitStack) -> None:
        from loky.backend import get_context

        try:
            self.pipe, far_end = multiprocessing.Pipe()
            cleanup.enter_context(self.pipe)
            with far_end, interrupts_deferred(), _fit_to_start():
                self.process = get_context("loky").Process(
                    target=_live,
                    args=(serve, far_end, os.getpid()),
                    env={"OPENBLAS_NUM_THREADS": "1"},
                )
                self.process.start()
                cleanup.callback(self._kill)
        except (OSError, RuntimeError) as error:
            raise NotStarted(" ".join(str(error).split())) from error

    def _kill(self) -> None:
        from loky.backend.utils import kill_process_tree

        if self.process.is_alive():
            kill_process_tree(self.process)

    def fate(self) -> str:
        """How it ended, once its pipe has closed. Its own last words are on standard error."""
        self.process.join()
        if (status := self.process.exitcode) >= 0:
            return f"exit status {status}"
        name = {int(known): known.name for known in signal.Signals}.get(-status, str(-status))
        # Linux kills when memory runs out, and FLINT aborts when it is refused some.
        hint = ", as when memory runs out" if name in ("SIGKILL", "SIGABRT") else ""
        return f"signal {name}{hint}"
