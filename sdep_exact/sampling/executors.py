"""Where the tasks run: threads, the user's executor, or a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.machine import usable_cores
from sdep_exact.model.checks import integer
from sdep_exact.sampling.cluster import connect, on_cluster
from sdep_exact.sampling.remote import Remote

_CONNECT_SECONDS = 10


@contextmanager
def running_on(
    workers: int | None, executor: Executor | None, scheduler: str | None
) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once. The user's executor is left open."""
    if workers is not None:
        workers = integer(workers, "the number of workers", 1, limits.WORKERS)
    if executor is not None and (scheduler is not None or not hasattr(executor, "submit")):
        raise InputError("give either a concurrent.futures.Executor or a scheduler's address")
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(connect(scheduler, _CONNECT_SECONDS))
            pool, width = stack.enter_context(on_cluster(client))
        elif executor is None:  # threads will do, since the kernels release the GIL
            width = workers or usable_cores()
            pool = stack.enter_context(ThreadPoolExecutor(width))
        elif hasattr(executor, "get_executor"):  # a Dask client
            pool, width = stack.enter_context(on_cluster(executor))
        elif hasattr(client := getattr(executor, "_client", None), "get_executor"):  # its executor
            pool, width = stack.enter_context(on_cluster(client, executor))
        else:
            pool = executor if isinstance(executor, ThreadPoolExecutor) else Remote(executor)
            width = getattr(executor, "_max_workers", None) or usable_cores()
        yield pool, workers or width
