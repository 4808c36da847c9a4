"""A Dask cluster: reaching it, checking its machines, and saying when it has no worker."""

import asyncio
import logging
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.progress import say
from sdep_exact.sampling.remote import Remote, admitted, gated

_POLL_SECONDS = 1.0
_LOGS = ("distributed.batched", "distributed.client", "tornado.application")


def _unreachable(address: str) -> AccuracyError:
    return AccuracyError(
        f"the Dask scheduler at {address} stopped answering; start it and run again"
    )


def _client(address: str, seconds: float) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError(
            "a scheduler needs dask.distributed; install sdep-exact with the extra [cluster]"
        ) from error
    try:
        get_address_host_port(address)  # a Client with a malformed address hangs as it closes
        return Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r}; check the address, as tcp://HOST:8786"
        ) from error


@contextmanager
def connect(address: str, seconds: float) -> Iterator[Any]:
    """A `distributed.Client`, without its tracebacks for connections that were cut.

    It logs one for each result on its way when it closes or loses its scheduler.
    """
    closing = threading.Event()

    def worth_showing(record: logging.LogRecord) -> bool:
        error = record.exc_info and record.exc_info[1]
        return not (closing.is_set() or isinstance(error, OSError | asyncio.CancelledError))

    with ExitStack() as stack:
        for log in map(logging.getLogger, _LOGS):
            log.addFilter(worth_showing)
            stack.callback(log.removeFilter, worth_showing)
        client = stack.enter_context(_client(address, seconds))
        stack.callback(closing.set)
        yield client


@contextmanager
def _watching(client: Any, address: str, remote: Remote) -> Iterator[None]:
    """Say so each time that the cluster is left without workers, and give up if it is lost."""
    ended = threading.Event()

    def watch() -> None:
        staffed = True
        while client.status == "running" and not ended.is_set():
            with suppress(Exception):  # the status tells whether it was more than a hiccup
                before = staffed
                staffed = bool(client.nthreads())
                if before and not staffed:
                    say(f"waiting for workers: the Dask scheduler at {address} has none")
            ended.wait(_POLL_SECONDS)
        remote.abandon(_unreachable(address))  # Dask never settles a result that was on its way

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


@contextmanager
def on_cluster(client: Any, executor: Executor | None = None) -> Iterator[tuple[Executor, int]]:
    """An executor and the cluster's threads, once it has a worker.

    The user's own `executor` may keep to some of the workers, so only those that it uses are
    checked, task by task.
    """
    if client.scheduler is None:
        raise InputError("the Dask client is closed; give an open one")
    address = client.scheduler.address
    remote = Remote(executor or client.get_executor(pure=False, retries=2))
    with ExitStack() as stack:
        try:
            admitted(client.run_on_scheduler(*gated(version=None)), f"scheduler {address}")
            stack.enter_context(_watching(client, address, remote))
            if not client.nthreads():  # an adaptive cluster starts a worker only for a task
                remote.submit(int).result()
            if executor is None:
                for worker, reply in client.run(*gated(), on_error="ignore").items():
                    admitted(reply, f"worker {worker}")
            threads = sum(client.nthreads().values())
        except (OSError, RuntimeError) as error:
            raise _unreachable(address) from error
        yield remote, max(2, threads)
