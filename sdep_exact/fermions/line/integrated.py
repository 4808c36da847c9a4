"""The mean and variance of the integrated current on the line, from the number beyond a bond."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import arb

from sdep_exact.balls import DEFAULT_TOLERANCE, Balls, Part
from sdep_exact.fermions.blocks import choice, counting
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.matrices import seconds_per_term
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State
from sdep_exact.progress import Progress, Stage


def _clipped(start: State, rates: Rates, time: float, bonds: Ints, tolerance: float) -> Ints:
    """Each bond, or the nearest that the particles have a chance to reach."""
    depth = math.log(1024 * start.particles) - math.log(min(tolerance, 1))
    reach = orbitals.reach(start.particles, rates.w * time, depth)
    ends = orbitals.drifted(int(start.sites[0]) - reach, int(start.sites[-1]) + reach, rates, time)
    return np.clip(bonds, *ends)


def _since_start(start: State, bonds: Ints, rows: Balls) -> Balls:
    """The cumulants of J, from those of the number beyond each bond."""
    rows[0] -= (start.particles - np.searchsorted(start.sites, bonds, side="right")).astype(object)
    return rows


def _on_line(start: State, walk: Walk, bonds: Ints, clipped: Ints, variance: bool) -> Balls:
    count, first = start.particles, int(clipped[0])
    rows = orbitals.Stretch(start.sites, walk, first, int(clipped[-1])).cumulants(variance)
    rows = rows[:, clipped - first]
    for outside, stray in ((bonds > clipped, rows[0, -1]), (bonds < clipped, count - rows[0, 0])):
        # Fewer stray past a farther bond, and a number up to N has a variance below N × its mean.
        rows[:, outside] += arb(0, (stray * count).abs_upper())
    return _since_start(start, bonds, rows)


def _by_blocks(
    start: State, blocks: Blocks, request: Request, time: float, tolerance: float, bar: Progress
) -> Balls:
    beyond = counting.Beyond(blocks, request.rates, time, min(tolerance, 1) / 64, Stage(bar, 0, 2))
    rows = beyond.cumulants(request.sites, request.with_variance, Stage(bar, 1, 2))
    return _since_start(start, request.sites, rows)


def parts(
    start: State, request: Request, time: float, tolerance: float, progress: Progress
) -> Iterator[Part]:
    if blocks := _choice(start, request, time)[0]:
        yield (
            slice(None),
            partial(_by_blocks, start, blocks, request, time, tolerance, progress),
            72,
        )
        return
    rates, bonds, variance = request.rates, request.sites, request.with_variance
    clipped, walk = _clipped(start, rates, time, bonds, tolerance), Walk(rates, time)
    for first, last in orbitals.stretches(clipped, start.particles, rates.w * time):
        part = slice(*np.searchsorted(clipped, [first, last + 1]))
        if part.stop > part.start:
            compute = partial(_on_line, start, walk, bonds[part], clipped[part], variance)
            yield part, compute, orbitals.lost_bits(start.sites, rates, time)


def _choice(start: State, request: Request, time: float) -> tuple[Blocks, Floats]:
    count, variance = start.particles, request.with_variance
    bonds = np.unique(_clipped(start, request.rates, time, request.sites, DEFAULT_TOLERANCE))
    stretches = orbitals.stretches(bonds, count, request.rate * time)
    sites = sum(last - first + 1 for first, last in stretches)
    total = orbitals.cost(start.sites, request.rates, time, sites, len(stretches))
    bits = 128 + orbitals.lost_bits(start.sites, request.rates, time)
    total[0] += variance * sites * 2 * count * max(count, 32) * seconds_per_term(bits)
    total[1] *= 1.5 if variance else 1
    return choice.cheaper(start, lambda blocks: counting.cost(blocks, request.rates, time), total)


def cost(start: State, request: Request, time: float) -> Floats:
    return _choice(start, request, time)[1]


def largest(start: State, rates: Rates, time: float) -> tuple[float, float]:
    return start.particles, 0.0
