"""Ctrl-C, and the signals with which a batch system or a closed terminal ends a job."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

_ENDING = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGXCPU") if hasattr(signal, name)
]


class Terminated(KeyboardInterrupt):
    """The signal `number` asked us to end. Whatever tidies up after Ctrl-C does so after this."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def _terminate(number: int, frame: Any) -> NoReturn:
    raise Terminated(number)


@contextmanager
def _handling(numbers: list[int], handler: Callable[[int, Any], None]) -> Iterator[dict[int, Any]]:
    """Yields the handlers that were replaced: none outside the main thread, which gets signals."""
    ours = numbers if threading.current_thread() is threading.main_thread() else []
    before = {number: signal.signal(number, handler) for number in ours}
    try:
        yield before
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


@contextmanager
def termination_as_interrupt() -> Iterator[dict[int, Any]]:
    """Raise `Terminated` for a signal that would kill us. One ignored or handled is left alone."""
    fatal = [number for number in _ENDING if signal.getsignal(number) == signal.SIG_DFL]
    with _handling(fatal, _terminate) as taken:
        yield taken


@contextmanager
def termination_after_tidying() -> Iterator[None]:
    """In a user's script: run the block's `finally` clauses, and then die of the signal."""
    taken: dict[int, Any] = {}
    try:
        with termination_as_interrupt() as taken:
            yield
    except Terminated as stop:
        if stop.number in taken:
            signal.raise_signal(stop.number)
        raise


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C and its like back until the block has ended."""
    handled = [number for number in (signal.SIGINT, *_ENDING) if callable(signal.getsignal(number))]
    caught: list[tuple[int, Any]] = []
    handlers: dict[int, Any] = {}
    try:
        with _handling(handled, lambda number, frame: caught.append((number, frame))) as handlers:
            yield
    finally:
        for number, frame in caught:
            handlers[number](number, frame)
