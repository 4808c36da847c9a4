"""The first compilation: only of what a job needs, and in a form that Ctrl-C can leave."""

import threading
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numba.core import event

from kmc.simulation import simulate
from kmc.streams import streams
from sdep_exact.model.lattice import Line
from sdep_exact.progress import SILENT, Progress, say
from sdep_exact.sampling.views import rates_of

_START = np.ones((1, 1), dtype=np.int64)
_ready: set[Hashable] = set()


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


def compile_once(key: Hashable, exercise: Callable[[], None], progress: Progress) -> None:
    """Compile what `exercise` calls, or load it from the cache, unless that `key` is ready.

    It is done in another thread. In the main thread LLVM's callbacks would swallow a
    KeyboardInterrupt, and in a pool's thread the pool's shutdown would wait for the compiler.
    """
    if key not in _ready:
        with event.install_listener("numba:compile", _Announcer(progress is not SILENT)):
            thread = threading.Thread(target=exercise, daemon=True)
            thread.start()
            thread.join()
        _ready.add(key)


def compile_kernel(
    kernel: str, progress: Progress, flows: bool = False, ends: int | None = None
) -> None:
    """Compile a kernel of the SDEP, and its rates if `flows` are observed."""

    def exercise() -> None:
        size = 0 if ends is None else 4
        simulate(kernel, _START, size, streams(0, 0, 1), np.zeros(1), ends=ends).step()
        if flows:
            rates_of(Line(), _START)

    compile_once((kernel, flows, ends), exercise, progress)
