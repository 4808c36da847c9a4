"""Running a job on changed source, in a fork that keeps all other libraries loaded."""

import multiprocessing
import os
import resource
import signal
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection

import psutil

RAISES, TIMES_OUT = "raises", "times out"
_MORE_MEMORY = 3 * 2**30
_ASLEEP = 600  # seconds, after which a job that uses no CPU counts as hung
#: An outcome, and where it showed.
Finding = tuple[str, str]


def allow(seconds: float) -> None:
    """End this process once it has used so much more CPU time, even inside a compiled call."""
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
    allow(10)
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
        return pipe.recv() if pipe.poll(_ASLEEP) else (TIMES_OUT, "asleep")
    except EOFError:
        child.join()
        return (TIMES_OUT, "") if child.exitcode == -signal.SIGPROF else (RAISES, "a crash")
    finally:
        child.kill()
        child.join()
