"""The mean and variance of the integrated current J on a ring.

LJ = D - Δf, where D is the total displacement, a difference of Poisson counts, and
f = Σ_i (x_i - k - 1) mod L.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import acb_poly, arb

from sdep_exact.balls import Balls, Part, balls
from sdep_exact.fermions.blocks import choice, periodic, ring, window
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.ring import modes, momentum
from sdep_exact.fermions.ring.window import RingWindow
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import filling
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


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


def _mean(
    start: State, blocks: Blocks, request: Request, time: float, tolerance: float, bar: Progress
) -> Balls:
    size, _ = filling(start.lattice, start.particles)
    profile = Request(np.array([time]), np.arange(size), ("density",), request.rates)
    if blocks:
        density = periodic.fields(size, blocks, profile, 1, bar)
    else:
        negligible = max(min(tolerance, 1) / (64 * size), 5e-324)
        density = momentum.fields(size, start.sites, profile, negligible, 1, bar)
    return _ring_mean(start, request.rates, time, density[0, 0])[None, request.sites % size]


def _both(start: State, blocks: Blocks, request: Request, time: float, bar: Progress) -> Balls:
    (size, _), rates = filling(start.lattice, start.particles), request.rates
    if blocks:
        kernel = ring.RingFactors(size, blocks).matrix(rates, time, np.arange(size), bar)
    else:
        kernel = RingWindow(start, rates, np.arange(size), np.full(size, time)).matrix(False, bar)
    mean = _ring_mean(start, rates, time, kernel.diagonal())
    return np.stack([mean, _ring_variance(start, rates, time, kernel)])[:, request.sites % size]


def _choice(start: State, request: Request, time: float) -> tuple[Blocks, Floats]:
    size, count = filling(start.lattice, start.particles)
    if request.with_variance:
        general = modes.cost(size, count, size)
        return choice.cheaper(
            start, lambda blocks: window.ring_cost(size, blocks, size, 1, size), general
        )
    general = momentum.cost(size, count, round(modes.rough_bits(size, count)), (1, 1))
    return choice.cheaper(start, lambda blocks: periodic.cost(size, blocks), general)


def parts(
    start: State | Stationary, request: Request, time: float, tolerance: float, progress: Progress
) -> Iterator[Part]:
    rates, variance = request.rates, request.with_variance
    lost = modes.lost_bits(start, rates.w * time)
    if isinstance(start, Stationary):
        yield slice(None), partial(_in_equilibrium, start, rates, time, variance), lost
        return
    blocks = _choice(start, request, time)[0]
    if variance:
        yield slice(None), partial(_both, start, blocks, request, time, progress), lost
    else:
        compute = partial(_mean, start, blocks, request, time, tolerance, progress)
        yield slice(None), compute, 72 if blocks else lost


def cost(start: State | Stationary, request: Request, time: float) -> Floats:
    if isinstance(start, Stationary):
        size, _ = filling(start.lattice, start.particles)
        return np.array([1e-4, 2500.0]) * (size if request.with_variance else 1)
    return _choice(start, request, time)[1]


def largest(start: State | Stationary, rates: Rates, time: float) -> tuple[float, float]:
    size, count = filling(start.lattice, start.particles)
    turns = escape_rate(start.lattice, count, rates.w) * time / size
    displaced = min(count, size - count) / 2 if isinstance(start, State) else 0
    return abs(rates.bias) * turns + displaced, turns / size
