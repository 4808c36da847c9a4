"""Where the tasks run: threads, the user's executor, or a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import integer

_CONNECT_SECONDS = 10


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError(
            "a scheduler needs dask.distributed; install sdep-exact with the extra [cluster]"
        ) from error
    try:
        get_address_host_port(address)  # a Client with a malformed address hangs as it closes
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r}; check the address, as tcp://HOST:8786"
        ) from error
    with client:
        yield client.get_executor(pure=False, retries=2), max(2, sum(client.nthreads().values()))


@contextmanager
def running_on(
    workers: int | None, executor: Executor | None, scheduler: str | None
) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once. The user's executor is left open."""
    if workers is not None:
        workers = integer(workers, "the number of workers", 1, limits.WORKERS)
    if executor is not None and (scheduler is not None or not hasattr(executor, "submit")):
        raise InputError("give either a concurrent.futures.Executor or a scheduler's address")
    if scheduler is not None:
        with _cluster(scheduler) as (remote, threads):
            yield remote, workers or threads
    elif executor is not None:
        yield executor, workers or getattr(executor, "_max_workers", None) or usable_cores()
    else:
        # The kernels release the GIL, and forking after OpenMP (QuSpin) would hang.
        with ThreadPoolExecutor(workers or usable_cores()) as pool:
            yield pool, workers or usable_cores()
