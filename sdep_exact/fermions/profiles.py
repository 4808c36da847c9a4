"""Certified density, current and activity."""

from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from sdep_exact import limits
from sdep_exact.fermions import line, ring
from sdep_exact.fermions.balls import DEFAULT_TOLERANCE, Balls, balls, certify, tolerance_bits
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import period
from sdep_exact.model.ranges import runs
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress, Stage

#: A first pass at this precision measures how many bits the line's recurrence loses.
PROBE_BITS = 128


def estimate(start: State | Stationary, times: Floats, sites: int, observables: int = 1) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
    if isinstance(start, Stationary):
        return 0.0
    size, count = period(start.lattice), start.particles
    if size:
        bits = 100 + 3 * min(count, size - count)
        seconds, memory = ring.cost(size, count, bits, (observables, len(times)))
    else:
        clusters = max(1, len(runs(start.sites, gap=10 * count + 100)[0]))
        seconds, memory = line.cost(count, sites, clusters)
        seconds *= len(times) * (1 + observables) / 2
    where = f"L = {size:,}" if size else f"{sites:,} sites"
    limits.require_memory(
        memory,
        f"method fermion at N = {count:,}, {where} and {len(times)} time(s)",
        "use method kmc or hydro, or fewer times",
    )
    return float(seconds)


class _Accuracy(NamedTuple):
    tolerance: float
    units: list[float]  # of the tolerance, for each observable
    negligible: float  # terms below this, at w = 1, may be replaced by their bound


def _accuracy(tolerance: float | None, request: Request) -> _Accuracy:
    if tolerance is None:
        units = [request.rates.unit(name) for name in request.observables]
        return _Accuracy(DEFAULT_TOLERANCE, units, DEFAULT_TOLERANCE / 2048)
    negligible = max(min(tolerance, 1) / (1024 * (1 + request.rate)), 5e-324)
    return _Accuracy(tolerance, [1.0] * len(request.observables), negligible)


def _in_equilibrium(
    start: Stationary, request: Request, accuracy: _Accuracy
) -> tuple[Floats, float]:
    def compute() -> Balls:
        size = start.lattice.size
        totals = ring.totals(size, start.particles, request.rates)
        return balls(totals[name] / size for name in request.observables)

    values, bound = certify(compute, PROBE_BITS, accuracy.tolerance, accuracy.units)
    return np.multiply.outer(values, np.ones(request.shape)), bound


def _on_ring(
    start: State, request: Request, accuracy: _Accuracy, progress: Progress
) -> tuple[Floats, float]:
    size = period(start.lattice)
    bits = ring.cancelling_bits(size, start.sites) + tolerance_bits(accuracy.negligible)

    def compute() -> Balls:
        kernel = ring.RingKernel(size, start.sites, request.rates)
        return kernel.fields(request, accuracy.negligible, progress)

    return certify(compute, bits, accuracy.tolerance, accuracy.units)


def _on_line(
    start: State, request: Request, accuracy: _Accuracy, progress: Progress
) -> tuple[Floats, float]:
    values, bound = np.zeros((len(request.observables), *request.shape)), 0.0
    if start.particles == 0:
        return values, bound
    kernel = line.LineKernel(start.sites, request.rates)
    flows = request.observables != ("density",)

    def compute(time: float, stage: Progress) -> Balls:
        rows = kernel.fields(time, request.sites, flows, accuracy.negligible, stage)
        named = {"density": rows[0]}
        if flows:
            half, bias = arb(request.rate) / 2, arb(request.rates.bias)
            right, left = rows[1] * (half * (1 + bias)), rows[2] * (half * (1 - bias))
            named |= {"current": right - left, "activity": right + left}
        return np.stack([named[name] for name in request.observables])

    for row, time in enumerate(request.times.tolist()):
        stage = Stage(progress, row, len(request.times))
        values[:, row], error = certify(
            partial(compute, time, stage), PROBE_BITS, accuracy.tolerance, accuracy.units
        )
        bound = max(bound, error)
    return values, bound


def solve(
    start: State | Stationary, request: Request, tolerance: float | None, progress: Progress
) -> tuple[Fields, float]:
    """The fields, and a bound on the absolute error of every value.

    A `tolerance` is absolute. None means the default, which for the flows is in units of w.
    """
    accuracy = _accuracy(tolerance, request)
    progress.forecast(estimate(start, request.times, len(request.sites), len(request.observables)))
    if isinstance(start, Stationary):
        values, bound = _in_equilibrium(start, request, accuracy)
    else:
        route = _on_ring if period(start.lattice) else _on_line
        values, bound = route(start, request, accuracy, progress)
    return dict(zip(request.observables, values, strict=True)), bound
