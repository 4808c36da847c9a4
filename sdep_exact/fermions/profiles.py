"""Certified density, current and activity."""

from functools import partial
from typing import NamedTuple

import numpy as np

from sdep_exact import limits
from sdep_exact.allowance import free_memory
from sdep_exact.fermions import line, pieces, ring
from sdep_exact.fermions.balls import (
    DEFAULT_TOLERANCE,
    PROBE_BITS,
    Accuracy,
    Balls,
    balls,
    certify,
    tolerance_bits,
)
from sdep_exact.fermions.workers import IDLE_BYTES, available
from sdep_exact.model.checks import Floats, integer
from sdep_exact.model.lattice import period
from sdep_exact.model.ranges import runs
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress

#: A worker takes about half a second to start, so it must have this much to do.
_SECONDS_A_WORKER = 1.5


class _Plan(NamedTuple):
    seconds: float
    workers: int


def _plan(start: State, times: Floats, sites: int, observables: int, workers: int | None) -> _Plan:
    size, count = period(start.lattice), start.particles
    if size:
        bits = 100 + 3 * min(count, size - count)
        seconds, memory = ring.cost(size, count, bits, (observables, len(times)))
    else:
        clusters = max(1, len(runs(start.sites, gap=10 * count + 100)[0]))
        seconds, memory = line.cost(count, sites, clusters)
        seconds *= len(times) * (1 + observables) / 2
    useful = int(seconds / _SECONDS_A_WORKER)
    if workers is None and useful > 1:
        workers = min(available(), int((free_memory()[0] - memory) / (memory + IDLE_BYTES)))
    workers = max(1, min(workers or 1, useful))
    what = f"N = {count:,}, " + (f"L = {size:,}" if size else f"{sites:,} sites")
    what = f"method fermion at {what} and {len(times)} time(s)"
    limits.require_memory(memory, what, "use method kmc or hydro, or fewer times")
    if workers > 1:
        memory += workers * (memory + IDLE_BYTES)
        limits.require_memory(memory, f"{what} on {workers} workers", "ask for fewer workers")
    return _Plan(float(seconds) / workers, workers)


def estimate(
    start: State | Stationary,
    times: Floats,
    sites: int,
    observables: int = 1,
    workers: int | None = 1,
) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
    if isinstance(start, Stationary):
        return 0.0
    return _plan(start, times, sites, observables, workers).seconds


def _accuracy(tolerance: float | None, request: Request) -> Accuracy:
    if tolerance is None:
        units = [request.rates.unit(name) for name in request.observables]
        return Accuracy(DEFAULT_TOLERANCE, units, DEFAULT_TOLERANCE / 2048)
    negligible = max(min(tolerance, 1) / (1024 * (1 + request.rate)), 5e-324)
    return Accuracy(tolerance, [1.0] * len(request.observables), negligible)


def _in_equilibrium(
    start: Stationary, request: Request, accuracy: Accuracy
) -> tuple[Floats, float]:
    def compute() -> Balls:
        size = start.lattice.size
        totals = ring.totals(size, start.particles, request.rates)
        return balls(totals[name] / size for name in request.observables)

    values, bound = certify(compute, PROBE_BITS, accuracy.tolerance, accuracy.units)
    return np.multiply.outer(values, np.ones(request.shape)), bound


def _on_ring(
    start: State, request: Request, accuracy: Accuracy, workers: int, progress: Progress
) -> tuple[Floats, float]:
    size = period(start.lattice)
    bits = ring.cancelling_bits(size, start.sites) + tolerance_bits(accuracy.negligible)
    compute = partial(
        ring.fields, size, start.sites, request, accuracy.negligible, workers, progress
    )
    return certify(compute, bits, accuracy.tolerance, accuracy.units)


def _on_line(
    start: State, request: Request, accuracy: Accuracy, workers: int, progress: Progress
) -> tuple[Floats, float]:
    if start.particles == 0:
        return np.zeros((len(request.observables), *request.shape)), 0.0
    kernel = line.LineKernel(start.sites, request.rates)
    return pieces.solve(kernel, request, accuracy, workers, progress)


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
    accuracy = _accuracy(tolerance, request)
    if workers is not None:
        workers = integer(workers, "the number of workers", 1, limits.WORKERS)
    if isinstance(start, Stationary):
        values, bound = _in_equilibrium(start, request, accuracy)
    else:
        plan = _plan(start, request.times, len(request.sites), len(request.observables), workers)
        progress.forecast(plan.seconds)
        route = _on_ring if period(start.lattice) else _on_line
        values, bound = route(start, request, accuracy, plan.workers, progress)
    return dict(zip(request.observables, values, strict=True)), bound
