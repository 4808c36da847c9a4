"""A worker process: a fresh Python that exchanges pickles with us on its standard input and output.

`subprocess` starts it. `multiprocessing` would fork a process that has threads, or run the user's
script again, and the libraries built on it change its global state.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, ClassVar

from sdep_exact.balls import REDUCERS
from sdep_exact.stopping import interrupts_deferred

_PR_SET_PDEATHSIG = 1  # of Linux's prctl
#: A worker's arguments are its search path for modules.
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from {0} import {1}; {1}()"
#: Ends whatever a worker prints as Python starts, such as a site's greeting. Messages follow it.
_MESSAGES_BEGIN = b"sdep-exact: messages begin\n"

_is_worker = False


class NotStarted(Exception):
    """A worker failed before it was given a task. The text is the cause."""


def is_worker() -> bool:
    return _is_worker


def pickled(message: object) -> bytes:
    """As `pickle.dumps`, for balls and local functions too."""
    from cloudpickle import Pickler

    class WithBalls(Pickler):
        dispatch_table: ClassVar = ChainMap(REDUCERS, Pickler.dispatch_table)

    WithBalls(stream := BytesIO()).dump(message)
    return stream.getvalue()


def _write(pipe: IO[bytes], message: object) -> None:
    """The outer pickle only delimits the inner one, so the thread that reads it runs no FLINT."""
    content = pickled(message)
    with suppress(OSError):  # the other process has ended, which our reading thread will notice
        pickle.dump(content, pipe)
        pipe.flush()


def _read(pipe: IO[bytes]) -> Iterator[bytes]:
    """The pickled messages, until the other process ends."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


class Parent:
    """A worker's link to the process that started it. The worker ends when that process does."""

    def __init__(self) -> None:
        global _is_worker
        _is_worker = True
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends us
        if sys.platform == "linux":  # the kernel acts even within a call that holds the GIL
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))

        # The pipes move to descriptors of their own, out of the way of anything that prints.
        nowhere = os.open(os.devnull, os.O_RDWR)
        self._incoming = os.fdopen(os.dup(0), "rb")
        self._outgoing = os.fdopen(os.dup(1), "wb")
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        self._outgoing.write(_MESSAGES_BEGIN)

        self._inbox: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        for message in _read(self._incoming):
            self._inbox.put(message)
        os._exit(1)

    def receive(self) -> Any:
        return pickle.loads(self._inbox.get())

    def send(self, message: object) -> None:
        _write(self._outgoing, message)


def _search_path() -> list[str]:
    """Ours, with the working folder last, lest a user's queue.py stand in for Python's."""
    entries = [entry for entry in sys.path if isinstance(entry, str)]
    absolute = [entry for entry in entries if Path(entry).is_absolute()]
    relative = [entry for entry in entries if entry not in absolute]
    home = str(Path(__file__).parents[2])  # we may have been found in an earlier working folder
    if home not in absolute:
        absolute.insert(0, home)
    return absolute + relative


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[int]:
    """A process started in this block, with the `creationflags` it yields, does not get Ctrl-C.

    It would print a traceback if that came during its imports.
    """
    if sys.platform == "win32":
        yield subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield 0
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


class Worker:
    """A fresh Python that runs the function `main`, until `cleanup` kills it.

    Each pickled message from it goes to the `inbox`, as (worker, message). None follows the last.
    """

    def __init__(self, main: Callable[[], None], inbox: "Inbox", cleanup: ExitStack) -> None:
        if not sys.executable or hasattr(sys, "frozen"):
            raise NotStarted("this program has no Python to start")
        program = _PROGRAM.format(main.__module__, main.__name__)
        try:
            with interrupts_deferred(), _deaf_to_ctrl_c() as flags:
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", program, *_search_path()],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                    creationflags=flags,
                )
                assert self.process.stdin and self.process.stdout
                self._outgoing = self.process.stdin
                self._incoming = self.process.stdout
                cleanup.callback(self._kill)
                threading.Thread(target=self._listen, args=[inbox], daemon=True).start()
        except (OSError, RuntimeError) as error:
            raise NotStarted(" ".join(str(error).split())) from error

    def _listen(self, inbox: "Inbox") -> None:
        try:
            with self._incoming as pipe:
                if any(line.endswith(_MESSAGES_BEGIN) for line in pipe):
                    for message in _read(pipe):
                        inbox.put((self, message))
        except MemoryError:  # the worker would wait for ever for its result to be read
            self.process.kill()
        finally:
            inbox.put((self, None))

    def send(self, message: object) -> None:
        _write(self._outgoing, message)

    def _kill(self) -> None:
        import psutil

        if self.process.poll() is None:
            with suppress(psutil.Error):  # outside Linux its own workers would finish their call
                for descendant in psutil.Process(self.process.pid).children(recursive=True):
                    descendant.kill()
        self.process.kill()
        self.process.wait()
        with suppress(OSError):  # part of a message may be unsent
            self._outgoing.close()

    def fate(self) -> str:
        """How it ended, once its pipe has closed. Its own last words are on standard error."""
        if (status := self.process.wait()) >= 0:
            return f"exit status {status}"
        name = {int(known): known.name for known in signal.Signals}.get(-status, str(-status))
        # Linux kills when memory runs out, and FLINT aborts when it is refused some.
        hint = ", as when memory runs out" if name in ("SIGKILL", "SIGABRT") else ""
        return f"signal {name}{hint}"


Inbox = SimpleQueue[tuple[Worker, bytes | None]]


def next_message(inbox: Inbox) -> tuple[Worker, bytes | None]:
    while True:
        with suppress(Empty):  # on Windows, Ctrl-C does not end a wait that has no timeout
            return inbox.get(timeout=0.1)
