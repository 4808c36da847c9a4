"""The certified mean and variance of J, the net number of particles that have crossed a bond.

On the line J is the change in the number beyond the bond. On a ring LJ = D - Δf, where D is the
total displacement, a difference of Poisson counts, and f = Σ_i (x_i - k - 1) mod L.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from flint import acb_poly, arb

from sdep_exact import limits
from sdep_exact.balls import DEFAULT_TOLERANCE, Balls, balls, certify, tolerance_bits
from sdep_exact.fermions import advice
from sdep_exact.fermions.kernel import is_frozen
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.matrices import product, seconds_per_term
from sdep_exact.fermions.ring import modes, momentum
from sdep_exact.fermions.walk import Walk
from sdep_exact.fermions.workers import stoppable
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import filling, period
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress, Stage

_NAMES = ("integrated_current", "integrated_current_variance")
#: float64 holds a number up to this size to half the default tolerance.
_LARGE = 448

#: Which columns of the result a computation fills, the computation, and its first precision.
_Part = tuple[np.ndarray | slice, Callable[[], Balls], int]


def _in_equilibrium(start: Stationary, rates: Rates, time: float, variance: bool) -> Balls:
    """Var J = (wSt + Σ_{m<N≤n} (1 - Re E_n/E_m) / 2 sin²(π(n - m)/L)) / L²."""
    size, count = filling(start.lattice, start.particles)
    jumps = modes.escape_rate(size, count) * rates.w * time
    if not variance:
        return balls([jumps * rates.bias / size])[:, None]
    sea = modes.Sea(size, count, rates)
    # Adding 1 rounds all to one absolute accuracy, which the fast product needs.
    inside, outside = np.split(sea.propagators(time), [count])
    ratios = acb_poly((outside + 1 - 1).tolist()) * acb_poly((1 / inside[::-1] + 1 - 1).tolist())
    relaxed = sum(
        (min(d, size - d, count, size - count) - ratios[d - 1].real) / sea.turns[d].imag ** 2
        for d in range(1, size)
    )
    return balls([jumps * rates.bias / size, (jumps + relaxed / 2) / size**2])[:, None]


def _ring_mean(start: State, rates: Rates, time: float, density: Balls) -> Balls:
    """From the bond before site k to the one after it, f rises by L n_k - N."""
    size, gained = len(density), density.copy()
    gained[start.sites] -= 1
    displacement = modes.escape_rate(size, start.particles) * rates.w * time * rates.bias
    return (displacement - gained.dot(np.arange(size).astype(object))) / size - np.cumsum(gained)


def _ring_variance(start: State, rates: Rates, time: float, kernel: Balls) -> Balls:
    """Var D = wSt, and Cov(D, f) = t (wS - L × the bond's activity)."""
    size, sites = len(kernel), np.arange(len(kernel))
    duration, ramp = arb(rates.w) * time, sites.astype(object)
    covariance = -kernel * kernel.T
    covariance[sites, sites] += kernel.diagonal()
    with_f = balls(covariance[k].dot(np.roll(ramp, k)) for k in range(size))
    rises = (2 * with_f + size * covariance.diagonal()) * size
    spread = covariance.dot(ramp).dot(ramp) + np.cumsum(rises)  # Var f
    after, bias = np.roll(sites, -1), arb(rates.bias)
    flows = kernel[sites, after] * (1 + bias) + kernel[after, sites] * (1 - bias)
    flows[-1] *= (-1) ** (start.particles - 1)  # a fermion that closes the ring passes the others
    jumps = modes.escape_rate(size, start.particles) * duration
    return (spread - jumps + flows * (duration * size)) / size**2


def _on_ring(
    start: State, request: Request, time: float, tolerance: float, progress: Progress
) -> Balls:
    size, rates = period(start.lattice), request.rates
    sites, bonds = np.arange(size), request.sites % size
    if _NAMES[1] not in request.observables:
        profile = Request(np.array([time]), sites, ("density",), rates)
        negligible = max(min(tolerance, 1) / (64 * size), 5e-324)
        density = momentum.fields(size, start.sites, profile, negligible, 1, progress)[0, 0]
        return _ring_mean(start, rates, time, density)[None, bonds]
    sea = modes.Sea(size, start.particles, rates)
    waves = sea.waves(sites, np.full(size, time))
    filled, excited, right = sea.factors(start.sites, waves, Stage(progress, 0, 2))
    kernel = product(filled + excited, right, Stage(progress, 1, 2))
    mean = _ring_mean(start, rates, time, kernel.diagonal())
    return np.stack([mean, _ring_variance(start, rates, time, kernel)])[:, bonds]


def _clipped(start: State, rates: Rates, time: float, bonds: Ints, tolerance: float) -> Ints:
    """Each bond, or the nearest that the particles have a chance to reach."""
    depth = math.log(1024 * start.particles) - math.log(min(tolerance, 1))
    reach = orbitals.reach(start.particles, rates.w * time, depth)
    ends = orbitals.drifted(int(start.sites[0]) - reach, int(start.sites[-1]) + reach, rates, time)
    return np.clip(bonds, *ends)


def _on_line(start: State, walk: Walk, bonds: Ints, clipped: Ints, variance: bool) -> Balls:
    count, first = start.particles, int(clipped[0])
    rows = orbitals.Stretch(start.sites, walk, first, int(clipped[-1])).cumulants(variance)
    rows = rows[:, clipped - first]
    for outside, stray in ((bonds > clipped, rows[0, -1]), (bonds < clipped, count - rows[0, 0])):
        # Fewer stray past a farther bond, and a number up to N has a variance below N × its mean.
        rows[:, outside] += arb(0, (stray * count).abs_upper())
    rows[0] -= (count - np.searchsorted(start.sites, bonds, side="right")).astype(object)
    return rows


def _parts(
    start: State | Stationary, request: Request, time: float, tolerance: float, progress: Progress
) -> Iterator[_Part]:
    rates, bonds, variance = request.rates, request.sites, _NAMES[1] in request.observables
    if isinstance(start, Stationary):
        lost = modes.lost_bits(start, rates.w * time)
        yield slice(None), partial(_in_equilibrium, start, rates, time, variance), lost
    elif period(start.lattice):
        lost = modes.lost_bits(start, rates.w * time)
        yield slice(None), partial(_on_ring, start, request, time, tolerance, progress), lost
    else:
        clipped, walk = _clipped(start, rates, time, bonds, tolerance), Walk(rates, time)
        for first, last in orbitals.stretches(clipped, start.particles, rates.w * time):
            part = slice(*np.searchsorted(clipped, [first, last + 1]))
            if part.stop > part.start:
                compute = partial(_on_line, start, walk, bonds[part], clipped[part], variance)
                yield part, compute, orbitals.lost_bits(start.sites, rates, time)


def _cost(start: State | Stationary, request: Request, time: float) -> Floats:
    size, count, variance = period(start.lattice), start.particles, _NAMES[1] in request.observables
    if isinstance(start, Stationary):
        return np.array([1e-4, 2500.0]) * (size if variance else 1)
    if size:
        bits = round(modes.rough_bits(size, count))
        return (
            modes.cost(size, count, size) if variance else momentum.cost(size, count, bits, (1, 1))
        )
    bonds = np.unique(_clipped(start, request.rates, time, request.sites, DEFAULT_TOLERANCE))
    parts = orbitals.stretches(bonds, count, request.rate * time)
    sites = sum(last - first + 1 for first, last in parts)
    cost = orbitals.cost(start.sites, request.rates, time, sites, len(parts))
    bits = 128 + orbitals.lost_bits(start.sites, request.rates, time)
    cost[0] += variance * sites * 2 * count * max(count, 32) * seconds_per_term(bits)
    return cost


def estimate(start: State | Stationary, request: Request) -> float:
    """Rough seconds. Refuses a request that does not fit in memory."""
    times = [time for time in request.times.tolist() if not is_frozen(start, time)]
    if not times or not set(_NAMES) & set(request.observables):
        return 0.0
    seconds, memory = _cost(start, request, times[-1])
    size = period(start.lattice)
    where = f"L = {size:,}" if size else f"t = {times[-1]:g}"
    duration = request.rate * times[-1]
    late = advice.is_late(start, duration)
    ways = {
        "give an earlier time": late,
        "use counts for the law at one bond": _NAMES[1] in request.observables and not late,
        "use method kmc or hydro": True,
        "use a smaller system": not late,
    }
    limits.require_memory(
        memory,
        f"the integrated current by method fermion at N = {start.particles:,} and {where}",
        advice.instead(start, duration, ways),
    )
    return float(seconds) * len(times)


def _default_units(start: State | Stationary, rates: Rates, time: float) -> list[float]:
    """1 for the mean and the variance, or more where float64 cannot hold them to the default."""
    size, count = period(start.lattice), start.particles
    turns = escape_rate(start.lattice, count, rates.w) * time / size if size else 0.0
    displaced = min(count, size - count) / 2 if size else count
    if isinstance(start, Stationary):
        displaced = 0
    largest = abs(rates.bias) * turns + displaced, turns / max(size, 1)
    return [max(1.0, value / _LARGE) for value in largest]


def _solve(
    start: State | Stationary, request: Request, tolerance: float | None, progress: Progress
) -> tuple[Fields, float]:
    wanted = [name for name in request.observables if name in _NAMES]
    if not wanted:
        return {}, 0.0
    progress.forecast(estimate(start, request))
    rows, target = 1 + (_NAMES[1] in wanted), tolerance or DEFAULT_TOLERANCE
    values, bound = np.zeros((rows, *request.shape)), 0.0
    for index, time in enumerate(request.times.tolist()):
        if is_frozen(start, time):
            continue
        units = [1.0, 1.0] if tolerance else _default_units(start, request.rates, time)
        stage = Stage(progress, index, len(request.times))
        parts = list(_parts(start, request, time, target, stage))
        for done, (columns, compute, lost) in enumerate(parts):
            bits = lost + tolerance_bits(target) + 32
            values[:, index, columns], error = certify(compute, bits, target, units[:rows])
            bound = max(bound, error)
            stage.update((done + 1) / len(parts))
    return {name: values[_NAMES.index(name)] for name in wanted}, bound


def solve(
    start: State | Stationary, request: Request, tolerance: float | None, progress: Progress
) -> tuple[Fields, float]:
    """The mean and variance, if requested, and a bound on the absolute error of every value.

    A `tolerance` is absolute. None means the default, which grows with values in the hundreds.
    """
    return stoppable(partial(_solve, start, request, tolerance), progress)
