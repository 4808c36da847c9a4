"""Exact fluctuations of a melting block, at t = N/2."""

import multiprocessing
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import sdep_exact as sdep
from benchmarks.measure import Row, seconds


def _block(particles: int, ring: int = 0) -> sdep.State:
    return sdep.State(sdep.Ring(ring) if ring else sdep.Line(), range(particles))


def _melted(particles: int) -> sdep.Correlations:
    return sdep.Correlations(_block(particles), particles / 2)


def _variance(start: sdep.State, window: tuple[int, int] | None = None) -> Callable[[], object]:
    name = "integrated_current_variance"
    return partial(sdep.evolve, start, [start.particles / 2], observables=name, window=window)


def _last(particles: int) -> Callable[[], object]:
    return partial(sdep.tagged, _block(particles), [particles / 2], particles - 1)


def _measured(work: Callable[[], object]) -> tuple[list[float], float]:
    elapsed, peak = seconds(work, 1), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return elapsed, peak / (1e6 if sys.platform == "darwin" else 1e3)


def _large(what: str, work: Callable[[], object], target: bool = True) -> Iterator[Row]:
    """One call in a process of its own, whose peak memory owes nothing to ours."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        elapsed, peak = pool.submit(_measured, work).result()
    yield Row(what, elapsed, "s", at_most=60 if target else None)
    yield Row("Its peak memory", [peak], "MB", at_most=2000 if target else None)


def rows() -> Iterator[Row]:
    for what, work in (
        ("`emptiness` on 100 sites, N = 100", partial(_melted(100).emptiness, (60, 159))),
        ("`Correlations.counts` on 120 sites, N = 40", partial(_melted(40).counts, (0, 119))),
    ):
        yield Row(what, seconds(work, 3), "s", at_most=5)
    wide = partial(_melted(200).counts, (0, 399))
    yield from _large("`Correlations.counts` on 400 sites, N = 200", wide)
    yield from _large("Var J on every bond of the line, N = 200", _variance(_block(200)))
    yield from _large("Var J on every bond, N = 100, L = 300", _variance(_block(100, 300)))
    window = _variance(_block(400), (380, 427))
    yield from _large("Var J on 48 bonds of the line, N = 400", window, target=False)
    yield from _large("The last particle's law, N = 200", _last(200))
    yield from _large("The last particle's law, N = 400", _last(400), target=False)
    tails = partial(sdep.counts, _block(60), [30], 59, tails=True)
    yield from _large("`counts` with tails at the block's end, N = 60 on the line", tails)
