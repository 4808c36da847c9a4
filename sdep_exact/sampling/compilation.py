"""The first compilation: only of what a job needs, and in a form that Ctrl-C can leave."""

import threading
from typing import Any

import numpy as np
from numba.core import event

from kmc.simulation import simulate
from kmc.streams import streams
from sdep_exact.model.lattice import Line
from sdep_exact.progress import SILENT, Progress, say
from sdep_exact.sampling.views import rates_of

_START = np.ones((1, 1), dtype=np.int64)
_ready: set[tuple[str, bool, int | None]] = set()


class _Announcer(event.Listener):
    """Numba tells its listeners only of what it does not find in its cache."""

    def __init__(self, shown: bool) -> None:
        self._due = shown

    def on_start(self, _: Any) -> None:
        if self._due:
            say("kmc: compiling the kernel, which takes some seconds the first time")
        self._due = False

    def on_end(self, _: Any) -> None:
        pass


def compile_kernel(
    kernel: str, progress: Progress, flows: bool = False, ends: int | None = None
) -> None:
    """Compile the kernel, and the rates if `flows` are observed, or load them from the cache.

    It is done in another thread. In the main thread LLVM's callbacks would swallow a
    KeyboardInterrupt, and in a pool's thread the pool's shutdown would wait for the compiler.
    """

    def exercise() -> None:
        size = 0 if ends is None else 4
        simulate(kernel, _START, size, streams(0, 0, 1), np.zeros(1), ends=ends).step()
        if flows:
            rates_of(Line(), _START)

    if (kernel, flows, ends) not in _ready:
        with event.install_listener("numba:compile", _Announcer(progress is not SILENT)):
            thread = threading.Thread(target=exercise, daemon=True)
            thread.start()
            thread.join()
        _ready.add((kernel, flows, ends))
