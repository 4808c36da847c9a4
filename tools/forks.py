"""Running a job on changed source, in a fork that keeps all other libraries loaded."""

import ctypes
import multiprocessing
import os
import resource
import signal
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import psutil

RAISES, TIMES_OUT = "raises", "times out"
_MORE_MEMORY = 3 * 2**30
_ASLEEP = 600  # seconds, after which a job that uses no CPU counts as hung
#: An outcome, and where it showed.
Finding = tuple[str, str]
#: Shared with the forks, so that the parent knows where one ended.
_step: Any = multiprocessing.RawArray(ctypes.c_char, 200)


def allow(seconds: float, step: str) -> None:
    """End this process once the `step` has used so much CPU time, even inside a compiled call."""
    _step.value = step.encode()
    signal.setitimer(signal.ITIMER_PROF, seconds)


def _child(job: Callable[[], Finding], pipe: Connection) -> None:
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    if sys.platform == "linux":
        most = psutil.Process().memory_info().vms + _MORE_MEMORY
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    for name in list(sys.modules):
        if name.split(".")[0] == "sdep_exact" or name == "tools.probes":
            del sys.modules[name]
    allow(10, "the import")
    try:
        pipe.send(job())
    except Exception as error:
        pipe.send((RAISES, type(error).__name__))
    os._exit(0)  # without waiting for threads that a change has left running


def forked(job: Callable[[], Finding]) -> Finding:
    """What the `job` finds, after it has imported `sdep_exact` afresh."""
    context = multiprocessing.get_context("fork")
    pipe, far_end = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(job, far_end))
    child.start()
    far_end.close()
    try:
        return pipe.recv() if pipe.poll(_ASLEEP) else (TIMES_OUT, _step.value.decode())
    except EOFError:
        child.join()
        return TIMES_OUT if child.exitcode == -signal.SIGPROF else RAISES, _step.value.decode()
    finally:
        child.kill()
        child.join()
