"""Progress bars and forecasts on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_LONG_SECONDS = 30
_PATIENCE_SECONDS = 0.5


def say(text: str) -> None:
    """Tell the user something, without letting a closed pipe stop the work."""
    with suppress(BrokenPipeError):
        print(text, file=sys.stderr, flush=True)


class Progress:
    """What a computation reports to. This base class is silent."""

    def update(self, fraction: float) -> None:
        """Report the fraction done, from 0 to 1."""

    def forecast(self, seconds: float) -> None:
        """Report, before starting, roughly how long the work will take."""


SILENT = Progress()


class Stage(Progress):
    """Stage `index` of `count` equal stages of a larger computation."""

    def __init__(self, whole: Progress, index: int, count: int) -> None:
        self._whole, self._index, self._count = whole, index, count

    def update(self, fraction: float) -> None:
        self._whole.update((self._index + fraction) / self._count)


def _duration(seconds: float) -> str:
    for unit, length in (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds"


class _Bar(Progress):
    def __init__(self, label: str) -> None:
        self._label, self._began = label, time.monotonic()
        self._display: Any = None

    def update(self, fraction: float) -> None:
        if self._display is None:
            if time.monotonic() - self._began < _PATIENCE_SECONDS:
                return
            from rich import console, progress

            terminal = console.Console(stderr=True)
            visible = terminal.is_terminal or terminal.is_jupyter
            self._display = progress.Progress(console=terminal, transient=True, disable=not visible)
            self._task = self._display.add_task(self._label, total=1)
            self._display.start()
        self._display.update(self._task, completed=fraction)

    def forecast(self, seconds: float) -> None:
        if seconds > _LONG_SECONDS:
            say(f"{self._label}: this will take roughly {_duration(seconds)}")

    def close(self) -> None:
        if self._display is not None and not self._display.disable:
            self._display.stop()


@contextmanager
def reporting(label: str, shown: bool) -> Iterator[Progress]:
    """A bar that appears once the work proves slow, or silence."""
    bar = _Bar(label)
    try:
        yield bar if shown else SILENT
    finally:
        bar.close()
