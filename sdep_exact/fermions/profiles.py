"""Certified density, current and activity."""

from functools import partial

import numpy as np
from flint import arb

from sdep_exact import limits
from sdep_exact.fermions import line, ring
from sdep_exact.fermions.balls import Balls, certify, tolerance_bits
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import period
from sdep_exact.model.ranges import runs
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State
from sdep_exact.progress import Progress, Stage

#: A first pass at this precision measures how many bits the line's recurrence loses.
PROBE_BITS = 128


def estimate(start: State, times: Floats, sites: int, observables: int = 1) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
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


def _negligible(tolerance: float, rate: float) -> float:
    """Terms below this may be replaced by their bound."""
    return max(min(tolerance, 1) / (1024 * (1 + rate)), 5e-324)


def _on_ring(
    start: State, request: Request, tolerance: float, progress: Progress
) -> tuple[Floats, float]:
    size = period(start.lattice)
    negligible = _negligible(tolerance, request.rate)
    bits = ring.cancelling_bits(size, start.sites) + tolerance_bits(negligible)

    def compute() -> Balls:
        kernel = ring.RingKernel(size, start.sites, request.rate)
        return kernel.fields(request, negligible, progress)

    return certify(compute, bits, tolerance)


def _on_line(
    start: State, request: Request, tolerance: float, progress: Progress
) -> tuple[Floats, float]:
    values, bound = np.zeros((len(request.observables), *request.shape)), 0.0
    if start.particles == 0:
        return values, bound
    kernel = line.LineKernel(start.sites, request.rate)
    flows, negligible = request.observables != ("density",), _negligible(tolerance, request.rate)

    def compute(time: float, stage: Progress) -> Balls:
        rows = kernel.fields(time, request.sites, flows, negligible, stage)
        named = {"density": rows[0]}
        if flows:
            right, left = rows[1:] * (arb(request.rate) / 2)
            named |= {"current": right - left, "activity": right + left}
        return np.stack([named[name] for name in request.observables])

    for row, time in enumerate(request.times.tolist()):
        stage = Stage(progress, row, len(request.times))
        values[:, row], error = certify(partial(compute, time, stage), PROBE_BITS, tolerance)
        bound = max(bound, error)
    return values, bound


def solve(
    start: State, request: Request, tolerance: float, progress: Progress
) -> tuple[Fields, float]:
    """The fields, and a bound of at most `tolerance` on the error of every value."""
    seconds = estimate(start, request.times, len(request.sites), len(request.observables))
    progress.forecast(seconds)
    route = _on_ring if period(start.lattice) else _on_line
    values, bound = route(start, request, tolerance, progress)
    return dict(zip(request.observables, values, strict=True)), bound
