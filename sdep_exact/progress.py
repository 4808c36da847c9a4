"""Progress bars and forecasts on standard error."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

LONG_SECONDS = 30  # from which a forecast is shown
_PATIENCE_SECONDS = 0.5
_PACE_SECONDS = 10  # of work, from which its pace is judged


def _can_tell() -> bool:
    """Whether there is a standard error. A daemon or a windowed program may have none."""
    return sys.stderr is not None and not getattr(sys.stderr, "closed", False)


def say(text: str) -> None:
    """Tell the user something, without letting a closed pipe stop the work."""
    if _can_tell():
        with suppress(OSError):  # on Windows a closed pipe is EINVAL, and no BrokenPipeError
            print(text, file=sys.stderr, flush=True)


class Progress:
    """What a computation reports to. This base class is silent."""

    def update(self, fraction: float) -> None:
        """Report the fraction done, from 0 to 1."""

    def forecast(self, seconds: float) -> None:
        """Report, before starting, roughly how long the work will take."""


SILENT = Progress()


class Stage(Progress):
    """Stage `index` of `count` equal stages of a larger computation, or `length` from there on."""

    def __init__(self, whole: Progress, index: int, count: int, length: int = 1) -> None:
        self._whole = whole
        self._index = index
        self._count = count
        self._length = length

    def update(self, fraction: float) -> None:
        self._whole.update((self._index + fraction * self._length) / self._count)


class OneOfSeveral(Stage):
    """The first of several like computations forecasts them all."""

    def forecast(self, seconds: float) -> None:
        if self._index == 0:
            self._whole.forecast(seconds * self._count)


def _duration(seconds: float) -> str:
    for unit, length in (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds"


class _TerminalBar:
    """Invisible unless standard error is a terminal."""

    def __init__(self, label: str) -> None:
        from rich import console, progress

        terminal = console.Console(stderr=True)
        visible = _can_tell() and terminal.is_terminal
        # Rich would otherwise send what the user prints meanwhile to standard error.
        self._bar = progress.Progress(
            console=terminal, transient=True, disable=not visible, redirect_stdout=False
        )
        self._task = self._bar.add_task(label, total=1)
        self._bar.start()

    def show(self, fraction: float) -> None:
        self._bar.update(self._task, completed=fraction)

    def close(self) -> None:
        if not self._bar.disable:
            self._bar.stop()


class _NotebookBar:
    """Plain HTML, since Rich's bar needs ipywidgets in a notebook."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._shown = ""
        self._output = import_module("IPython.display").DisplayHandle()

    def show(self, fraction: float) -> None:
        text = f"{self._label} {fraction:.0%}"
        if text != self._shown:
            html = f'<progress value="{fraction:.2f}"></progress> {text}'
            send = self._output.update if self._shown else self._output.display
            send({"text/html": html, "text/plain": text}, raw=True)
            self._shown = text

    def close(self) -> None:
        self._output.update({"text/html": "", "text/plain": ""}, raw=True)


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class _Bar(Progress):
    def __init__(self, label: str) -> None:
        self._label = label
        self._began = time.monotonic()
        self._display: _TerminalBar | _NotebookBar | None = None
        self._foretold = False
        self._since = self._began
        self._least = math.inf

    def _forecast_by_pace(self, fraction: float) -> None:
        """Forecasts work that gave no forecast, or one too short to be shown."""
        now = time.monotonic()
        if fraction <= self._least:  # the first report, or a new pass
            self._since = now
            self._least = fraction
        elif now - self._since > _PACE_SECONDS and not self._foretold:
            self.forecast((now - self._since) * (1 - fraction) / (fraction - self._least))

    def update(self, fraction: float) -> None:
        self._forecast_by_pace(fraction)
        if self._display is None:
            if time.monotonic() - self._began < _PATIENCE_SECONDS:
                return
            self._display = (_NotebookBar if _in_notebook() else _TerminalBar)(self._label)
        self._display.show(fraction)

    def forecast(self, seconds: float) -> None:
        if seconds > LONG_SECONDS:
            self._foretold = True
            say(f"{self._label}: this will take roughly {_duration(seconds)}")

    def close(self) -> None:
        if self._display is not None:
            self._display.close()


@contextmanager
def reporting(label: str, shown: bool) -> Iterator[Progress]:
    """A bar that appears once the work proves slow, or silence."""
    bar = _Bar(label)
    try:
        yield bar if shown else SILENT
    finally:
        bar.close()
