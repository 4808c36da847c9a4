"""Certified density, current and activity: the choice of a route, and of its workers."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from sdep_exact import limits
from sdep_exact.balls import (
    DEFAULT_TOLERANCE,
    PROBE_BITS,
    Accuracy,
    Balls,
    balls,
    certify,
    tolerance_bits,
)
from sdep_exact.fermions import pieces
from sdep_exact.fermions.blocks import line, periodic
from sdep_exact.fermions.blocks.start import are_few, blocks_of
from sdep_exact.fermions.line import sweeps
from sdep_exact.fermions.ring import momentum
from sdep_exact.fermions.ring.dilute import DiluteKernel
from sdep_exact.fermions.segments import images, reservoirs, ways
from sdep_exact.fermions.workers import IDLE_BYTES, available, stoppable
from sdep_exact.machine import free_memory
from sdep_exact.model.checks import Floats, integer
from sdep_exact.model.lattice import Lattice, Line, Ring, entry, filling
from sdep_exact.model.ranges import expand, runs
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress

#: A worker takes about half a second to start, so it must have this much to do.
_SECONDS_A_WORKER = 1.5
#: The route in real space is weighed on rings with at least so many sites for each particle or
#: hole, and at most so many of these. Weighing it takes N² steps.
_DILUTE_SITES, _DILUTE_PARTICLES = 16, 3000
_QUICK_TRANSFORM = 20_000  # sites, whose Fourier transform takes under a second
_NEGLIGIBLE = DEFAULT_TOLERANCE / 2048


class _Route(NamedTuple):
    #: (request, accuracy, workers, progress) gives the array (observable, time, site), and a bound.
    run: Callable[[Request, Accuracy, int, Progress], tuple[Floats, float]]
    seconds: float = 0.0
    memory: float = 0.0
    #: Whether long calls remain for the process that shares the work out.
    long_ending: bool = False


def _uniform(start: State | Stationary, request: Request) -> _Route:
    """The ring's totals, shared out among its sites. Any empty lattice is like an empty ring."""
    size, count = filling(start.lattice, start.particles) if start.particles else (2, 0)

    def run(request: Request, accuracy: Accuracy, *_: object) -> tuple[Floats, float]:
        def compute() -> Balls:
            totals = momentum.totals(size, count, request.rates)
            return balls(totals[name] / size for name in request.observables)

        values, bound = certify(compute, PROBE_BITS, accuracy.tolerance, accuracy.units)
        return np.multiply.outer(values, np.ones(request.shape)), bound

    return _Route(run)


def _at_rest(
    form: Callable[..., Balls], varies: bool, start: State | Stationary, request: Request
) -> _Route:
    """A segment's closed `form`, over (observable, site) if it `varies`."""

    def run(request: Request, accuracy: Accuracy, *_: object) -> tuple[Floats, float]:
        compute = partial(form, start, request)
        values, bound = certify(compute, PROBE_BITS, accuracy.tolerance, accuracy.units)
        return values[:, None] * np.ones(request.shape), bound

    listed = len(request.sites) * varies
    return _Route(run, 2e-5 * listed, 1500 * listed, long_ending=True)


def _by_modes(start: State, request: Request) -> _Route:
    size, count = filling(start.lattice, start.particles)

    def run(
        request: Request, accuracy: Accuracy, workers: int, progress: Progress
    ) -> tuple[Floats, float]:
        bits = momentum.cancelling_bits(size, start.sites) + tolerance_bits(accuracy.negligible)
        compute = partial(
            momentum.fields, size, start.sites, request, accuracy.negligible, workers, progress
        )
        return certify(compute, bits, accuracy.tolerance, accuracy.units)

    shape = len(request.observables), len(request.times)
    seconds, memory = momentum.cost(size, count, 100 + 3 * min(count, size - count), shape)
    return _Route(run, seconds, memory, size > _QUICK_TRANSFORM)


def _is_dilute(start: State) -> bool:
    size, count = int(start.lattice.capacity), start.particles
    return min(count, size - count) <= min(size // _DILUTE_SITES, _DILUTE_PARTICLES)


def _in_real_space(kind: Callable[..., Any], start: State, request: Request) -> _Route:
    """On a ring or between walls, by the particles or the holes, whichever are fewer."""
    size, origins, rates = int(start.lattice.capacity), start.sites, request.rates
    if holes := 2 * start.particles > size:
        first, last = runs(start.sites)
        origins = expand(np.r_[0, last + 1], np.r_[first, size] - 1)
        rates = Rates(rates.w, -rates.bias)
    kernel = kind(size, origins, rates)
    cost = kernel.cost(request.durations, len(request.sites), _NEGLIGIBLE)
    return _Route(partial(pieces.solve, kernel, holes=holes), *cost)


def _by_sweeps(start: State, request: Request) -> _Route:
    def run(request: Request, *settings: Any) -> tuple[Floats, float]:
        return pieces.solve(sweeps.LineKernel(start.sites, request.rates), request, *settings)

    clusters = len(runs(start.sites, gap=10 * start.particles + 100)[0])
    seconds, memory = sweeps.cost(start.particles, len(request.sites), clusters)
    return _Route(run, seconds * len(request.times) * (1 + len(request.observables)) / 2, memory)


def _has_few_blocks(start: State) -> bool:
    return are_few(start.sites)


def _by_ring_blocks(start: State, request: Request) -> _Route:
    size, _ = filling(start.lattice, start.particles)
    blocks = blocks_of(start.sites, size)
    (times, sites), flows = request.shape, request.on_bonds
    cost = periodic.cost(size, blocks, times, flows, sites)
    return _Route(partial(periodic.solve, size, blocks), *cost)


def _by_line_blocks(start: State, request: Request) -> _Route:
    blocks = blocks_of(start.sites)
    return _Route(partial(line.solve, blocks), *line.cost(blocks, request, _NEGLIGIBLE))


def _on_segment(name: str, start: State, request: Request) -> _Route:
    way = ways.named(name, start)

    def run(
        request: Request, accuracy: Accuracy, workers: int, progress: Progress
    ) -> tuple[Floats, float]:
        compute = partial(way.fields, request, accuracy.negligible, workers, progress)
        return certify(compute, way.bits(accuracy.negligible), accuracy.tolerance, accuracy.units)

    seconds, memory = way.cost(request)
    return _Route(run, seconds, memory, 2 * start.lattice.capacity > _QUICK_TRANSFORM)


class Algorithm(NamedTuple):
    """One way to the profiles from any configuration that can move."""

    plan: Callable[[State, Request], _Route]
    #: Whether it can be the cheapest. If not, it is not even weighed.
    suits: Callable[[State], bool] = lambda _: True


_ON_SEGMENTS = {name: Algorithm(partial(_on_segment, name)) for name in ways.NAMES}
#: `agreement.algorithms` forces each.
ALGORITHMS: dict[type[Lattice], dict[str, Algorithm]] = {
    Ring: {
        "modes": Algorithm(_by_modes),
        "real space": Algorithm(partial(_in_real_space, DiluteKernel), _is_dilute),
        "blocks": Algorithm(_by_ring_blocks, _has_few_blocks),
    },
    Line: {"sweeps": Algorithm(_by_sweeps), "blocks": Algorithm(_by_line_blocks, _has_few_blocks)},
    Segment: _ON_SEGMENTS
    | {"real space": Algorithm(partial(_in_real_space, images.DiluteWalls), _is_dilute)},
    OpenSegment: _ON_SEGMENTS,
}
#: For a start that is stationary or frozen.
_AT_REST: dict[type[Lattice], Callable[[State | Stationary, Request], _Route]] = {
    Ring: _uniform,
    Line: _uniform,
    Segment: partial(_at_rest, images.at_rest, True),
    OpenSegment: partial(_at_rest, reservoirs.at_rest, False),
}


def _route(start: State | Stationary, request: Request, algorithm: str | None = None) -> _Route:
    """The cheapest one, unless an `algorithm` is forced."""
    algorithms = entry(ALGORITHMS, start.lattice, "method fermion")
    if isinstance(start, Stationary) or start.lattice.is_frozen(start.particles):
        return entry(_AT_REST, start.lattice, "method fermion")(start, request)
    if algorithm:
        return algorithms[algorithm].plan(start, request)
    routes = (way.plan(start, request) for way in algorithms.values() if way.suits(start))
    return min(routes, key=attrgetter("seconds"))


def _workers(
    route: _Route, asked: int | None, start: State | Stationary, shape: tuple[int, int]
) -> int:
    """As many as gain, up to those `asked` for. Refuses a job that does not fit in memory."""
    each, (times, sites) = route.memory + IDLE_BYTES, shape
    number = "" if start.particles is None else f" at N = {start.particles:,}"
    what = (
        f"method fermion{number} on {start.lattice.label}, "
        f"for {sites:,} site(s) and {times} time(s)"
    )
    limits.require_memory(route.memory, what)
    useful = int(route.seconds / _SECONDS_A_WORKER)
    if useful < 2 or asked == 1:
        return 1
    if asked is None:
        return max(1, min(useful, available(), int((free_memory()[0] - route.memory) / each)))
    count = min(useful, asked)
    needed = route.memory + count * each
    limits.require_memory(needed, f"{what} on {count} workers", "ask for fewer workers")
    return count


def estimate(start: State | Stationary, request: Request, workers: int | None = 1) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
    route = _route(start, request)
    return float(route.seconds) / _workers(route, workers, start, request.shape)


def _accuracy(tolerance: float | None, request: Request) -> Accuracy:
    if tolerance is None:
        units = [request.rates.unit(name) for name in request.observables]
        return Accuracy(DEFAULT_TOLERANCE, units, _NEGLIGIBLE)
    negligible = max(min(tolerance, 1) / (1024 * (1 + request.rate)), 5e-324)
    return Accuracy(tolerance, [1.0] * len(request.observables), negligible)


def solve(
    start: State | Stationary,
    request: Request,
    tolerance: float | None,
    progress: Progress,
    workers: int | None = None,
    algorithm: str | None = None,
) -> tuple[Fields, float]:
    """The fields, and a bound on the absolute error of every value.

    A `tolerance` is absolute. None means the default, which for the flows is in units of w.
    A job that is long enough to gain runs in up to `workers` processes, by default one for each
    usable core that the memory allows. Their number changes no bit of the result.
    """
    if workers is not None:
        workers = integer(workers, "the number of workers", 1, limits.WORKERS)
    route = _route(start, request, algorithm)
    count = _workers(route, workers, start, request.shape)

    def work(report: Progress) -> tuple[Floats, float]:
        report.forecast(route.seconds / count)
        return route.run(request, _accuracy(tolerance, request), count, report)

    values, bound = stoppable(work, progress) if count == 1 or route.long_ending else work(progress)
    return dict(zip(request.observables, values, strict=True)), bound
