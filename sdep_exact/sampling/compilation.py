"""The first compilation, in a form that Ctrl-C can leave."""

import threading
from functools import cache

import numpy as np

from kmc.simulation import Simulation
from kmc.streams import streams
from sdep_exact.sampling.tally import rates_of


def _exercise() -> None:
    start = np.zeros((1, 1), dtype=np.int64)
    Simulation("hook", start, 0, streams(0, 0, 1), np.zeros(1)).step()
    rates_of(0, start)


@cache
def compile_kernels() -> None:
    """Compile, or load from the cache, in another thread.

    In the main thread LLVM's callbacks would swallow a KeyboardInterrupt, and in a pool's thread
    the pool's shutdown would wait for the compiler.
    """
    thread = threading.Thread(target=_exercise, daemon=True)
    thread.start()
    thread.join()
