"""Exact fluctuations of a melting block, at t = N/2."""

from collections.abc import Callable, Iterator
from functools import partial

import sdep_exact as sdep
from benchmarks.measure import Row, seconds


def _block(particles: int, ring: int = 0) -> sdep.State:
    return sdep.State(sdep.Ring(ring) if ring else sdep.Line(), range(particles))


def _melted(particles: int) -> sdep.Correlations:
    return sdep.Correlations(_block(particles), particles / 2)


def _variance(start: sdep.State) -> Callable[[], object]:
    name = "integrated_current_variance"
    return partial(sdep.evolve, start, [start.particles / 2], observables=name)


def _last(particles: int) -> Callable[[], object]:
    return partial(sdep.tagged, _block(particles), [particles / 2], particles - 1)


def rows() -> Iterator[Row]:
    tails = partial(sdep.counts, _block(40), [20], 39, tails=True)
    for what, work in (
        ("`emptiness` on 100 sites, N = 100", partial(_melted(100).emptiness, (60, 159))),
        ("`Correlations.counts` on 400 sites, N = 200", partial(_melted(200).counts, (0, 399))),
        ("Var J on every bond of the line, N = 200", _variance(_block(200))),
        ("Var J on every bond, N = 100, L = 300", _variance(_block(100, 300))),
        ("The last particle's law, N = 400", _last(400)),
        ("`counts` with tails at the block's end, N = 40 on the line", tails),
    ):
        yield Row(what, seconds(work, 1), "s", at_most=60)
