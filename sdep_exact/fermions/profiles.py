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
    require_room,
    tolerance_bits,
)
from sdep_exact.fermions import pieces
from sdep_exact.fermions.line import sweeps
from sdep_exact.fermions.ring import momentum
from sdep_exact.fermions.ring.dilute import DiluteKernel
from sdep_exact.fermions.workers import IDLE_BYTES, available, stoppable
from sdep_exact.machine import free_memory
from sdep_exact.model.checks import Floats, integer
from sdep_exact.model.lattice import period
from sdep_exact.model.ranges import expand, runs
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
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


def _uniform(
    size: int, particles: int, request: Request, accuracy: Accuracy, *_: object
) -> tuple[Floats, float]:
    def compute() -> Balls:
        totals = momentum.totals(size, particles, request.rates)
        return balls(totals[name] / size for name in request.observables)

    values, bound = certify(compute, PROBE_BITS, accuracy.tolerance, accuracy.units)
    return np.multiply.outer(values, np.ones(request.shape)), bound


def _by_modes(
    start: State, request: Request, accuracy: Accuracy, workers: int, progress: Progress
) -> tuple[Floats, float]:
    size = period(start.lattice)
    bits = momentum.cancelling_bits(size, start.sites) + tolerance_bits(accuracy.negligible)
    compute = partial(
        momentum.fields, size, start.sites, request, accuracy.negligible, workers, progress
    )
    return certify(compute, bits, accuracy.tolerance, accuracy.units)


def _on_line(start: State, request: Request, *settings: Any) -> tuple[Floats, float]:
    return pieces.solve(sweeps.LineKernel(start.sites, request.rates), request, *settings)


def _in_real_space(start: State, rates: Rates, times: Floats, sites: int) -> _Route:
    """On a ring, by the particles or the holes, whichever are fewer."""
    size, origins = period(start.lattice), start.sites
    if holes := 2 * start.particles > size:
        first, last = runs(start.sites)
        origins = expand(np.r_[0, last + 1], np.r_[first, size] - 1)
        rates = Rates(rates.w, -rates.bias)
    kernel = DiluteKernel(size, origins, rates)
    cost = kernel.cost(rates.w * times, sites, _NEGLIGIBLE)
    return _Route(partial(pieces.solve, kernel, holes=holes), *cost)


def _route(
    start: State | Stationary, rates: Rates, times: Floats, sites: int, observables: int
) -> _Route:
    """The cheapest one."""
    size, count = period(start.lattice), start.particles
    if isinstance(start, Stationary) or count in (0, size):
        return _Route(partial(_uniform, size or 2, count))  # any empty ring is like the empty line
    if not size:
        clusters = len(runs(start.sites, gap=10 * count + 100)[0])
        seconds, memory = sweeps.cost(count, sites, clusters)
        seconds *= len(times) * (1 + observables) / 2
        return _Route(partial(_on_line, start), seconds, memory)
    fewer = min(count, size - count)
    cost = momentum.cost(size, count, 100 + 3 * fewer, (observables, len(times)))
    routes = [_Route(partial(_by_modes, start), cost[0], cost[1], size > _QUICK_TRANSFORM)]
    if fewer <= min(size // _DILUTE_SITES, _DILUTE_PARTICLES):
        routes.append(_in_real_space(start, rates, times, sites))
    return min(routes, key=attrgetter("seconds"))


def _workers(
    route: _Route, asked: int | None, start: State | Stationary, shape: tuple[int, int]
) -> int:
    """As many as gain, up to those `asked` for. Refuses a job that does not fit in memory."""
    size, each = period(start.lattice), route.memory + IDLE_BYTES
    where = f"L = {size:,}" if size else f"{shape[1]:,} sites"
    what = f"method fermion at N = {start.particles:,}, {where} and {shape[0]} time(s)"
    fewer = ", or fewer times" if shape[0] > 1 else ""
    less = fewer if size else ", or a narrower window"  # the line takes one time after another
    require_room(route.memory, what, f"use method kmc or hydro{less}")
    useful = int(route.seconds / _SECONDS_A_WORKER)
    if useful < 2 or asked == 1:
        return 1
    if asked is None:
        return max(1, min(useful, available(), int((free_memory()[0] - route.memory) / each)))
    count = min(useful, asked)
    require_room(route.memory + count * each, f"{what} on {count} workers", "ask for fewer workers")
    return count


def estimate(
    start: State | Stationary,
    times: Floats,
    sites: int,
    observables: int = 1,
    workers: int | None = 1,
) -> float:
    """Rough seconds, for `times` at w = 1. Refuses a request that does not fit in memory."""
    route = _route(start, Rates(1.0), times, sites, observables)
    return float(route.seconds) / _workers(route, workers, start, (len(times), sites))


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
) -> tuple[Fields, float]:
    """The fields, and a bound on the absolute error of every value.

    A `tolerance` is absolute. None means the default, which for the flows is in units of w.
    A job that is long enough to gain runs in up to `workers` processes, by default one for each
    usable core that the memory allows. Their number changes no bit of the result.
    """
    if workers is not None:
        workers = integer(workers, "the number of workers", 1, limits.WORKERS)
    names = request.observables
    route = _route(start, request.rates, request.times, len(request.sites), len(names))
    count = _workers(route, workers, start, request.shape)

    def work(report: Progress) -> tuple[Floats, float]:
        report.forecast(route.seconds / count)
        return route.run(request, _accuracy(tolerance, request), count, report)

    values, bound = stoppable(work, progress) if count == 1 or route.long_ending else work(progress)
    return dict(zip(names, values, strict=True)), bound
