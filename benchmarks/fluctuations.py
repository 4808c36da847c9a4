"""Exact fluctuations of a melting block, at t = N/2 unless stated."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import Row, command, seconds
from sdep_exact.balls import DEFAULT_TOLERANCE
from sdep_exact.fermions.routes import joint_statistics
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT


def _block(particles: int, ring: int = 0) -> sdep.State:
    return sdep.State(sdep.Ring(ring) if ring else sdep.Line(), range(particles))


def _melted(particles: int) -> sdep.Correlations:
    return sdep.Correlations(_block(particles), particles / 2)


def _variance(start: sdep.State) -> Callable[[], object]:
    name = "integrated_current_variance"
    return partial(sdep.evolve, start, [start.particles / 2], observables=name)


def _last(particles: int) -> Callable[[], object]:
    return partial(sdep.tagged, _block(particles), [particles / 2], particles - 1)


def _kernel_at_two_times(start: sdep.State) -> Row:
    """Ten sites at the centre of the block. The times differ by √N, the scale of its cusp."""
    count = start.particles
    sites = np.tile(count // 2 + np.arange(-5, 5), 2)
    times = np.repeat([count / 4, count / 4 + count**0.5], 10)
    points = Request(times, sites, (), Rates(1))
    kernel = partial(
        joint_statistics, start, points, SILENT, statistic="kernel", tolerance=DEFAULT_TOLERANCE
    )
    what = f"`correlation_kernel`, 10 sites at two times, N = {count:,} on {start.lattice.phrase}"
    return Row(what, seconds(kernel, 3), "s", at_most=10)


def _variance_on_a_ring(count: int) -> Iterator[Row]:
    elapsed, peak = command(
        f"evolve --ring {3 * count} --sites 0..{count - 1} --times {count / 4} "
        "--observables integrated_current_variance"
    )
    case = f"Var J on every bond at t = N/4, N = {count}, L = {3 * count}"
    yield Row(f"{case}: time of the command", [elapsed], "s")
    yield Row(f"{case}: peak memory", [peak], "MB", at_most=2000)


def rows() -> Iterator[Row]:
    tails = partial(sdep.counts, _block(40), [20], 39, tails=True)
    for what, work in (
        (
            "`Correlations.emptiness` on 100 sites, N = 100",
            partial(_melted(100).emptiness, (60, 159)),
        ),
        ("`Correlations.counts` on 400 sites, N = 200", partial(_melted(200).counts, (0, 399))),
        ("Var J on every bond of the line, N = 200", _variance(_block(200))),
        ("Var J on every bond, N = 100, L = 300", _variance(_block(100, 300))),
        ("The last particle's distribution, N = 400", _last(400)),
        ("`counts` with tails at the block's end, N = 40 on the line", tails),
    ):
        yield Row(what, seconds(work, 1), "s", at_most=60)
    yield _kernel_at_two_times(_block(10_000))
    yield _kernel_at_two_times(_block(1000, 3000))
    yield from _variance_on_a_ring(1000)
