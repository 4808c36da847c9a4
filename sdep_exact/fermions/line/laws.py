"""The laws of the integrated current and of one particle's site on the line.

Each counts the particles to the right, after a mirroring if those to the left are fewer.
"""

import math

import numpy as np
from flint import arb, ctx

from sdep_exact.balls import Balls, tolerance_bits
from sdep_exact.fermions import inversion, matrices
from sdep_exact.fermions.blocks import choice, counting
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.line import tails as line_tails
from sdep_exact.fermions.line.tagged import tagged
from sdep_exact.fermions.listing import (
    Crossing,
    Found,
    Law,
    announce,
    certain,
    certified,
    cut,
    possible,
    trimmed,
)
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State
from sdep_exact.progress import SILENT, Progress


def _mirrored(law: Law) -> Law:
    logs = None if law.log_probability is None else law.log_probability[::-1]
    return law._replace(
        values=-law.values[::-1], probability=law.probability[::-1], log_probability=logs
    )


def _mirror(start: State, rates: Rates) -> tuple[State, Rates]:
    return State(start.lattice, -start.sites), Rates(rates.w, -rates.bias)


def _crossings(start: State, asked: Crossing, progress: Progress) -> Law:
    time, bond, rates, tolerance, tails = asked
    origins, count, walk = start.sites, start.particles, Walk(rates, time)
    initial, lost = int((origins > bond).sum()), orbitals.lost_bits(origins, rates, time)
    least, most = (int(end) + initial for end in possible(-initial, count - initial, rates.bias))
    if least == most:
        return certain(0, tails)
    what, cost = f"the current's law at N = {count:,}", orbitals.cost(origins, rates, time, 1, 1)

    def beyond() -> Balls:
        return orbitals.Stretch(origins, walk, bond, bond).beyond

    def whole() -> Found:
        announce(cost + line_tails.cost(count, ctx.prec), ctx.prec, what, progress)
        return least - initial, line_tails.number_law(beyond(), progress)[least : most + 1]

    def likely() -> Found:
        announce(likely_cost, lost, what, progress)
        matrix = matrices.resolved(lambda: [matrices.balanced(beyond())], lost)
        laws = inversion.invert(inversion.counting(matrix, count), how, progress)
        return None if laws is None else trimmed(laws[0][0] - initial, laws[0][1], tolerance)

    def by_blocks() -> Found:
        announce(likely_cost, ctx.prec, what, progress)
        melted = counting.Beyond(blocks, rates, time, math.exp(-how.depth), SILENT)
        generating, error = melted.generating(np.array([bond]))
        laws = inversion.invert(generating, how, progress)
        return (
            None if laws is None else trimmed(laws[0][0] - initial, laws[0][1] + error, tolerance)
        )

    bits = tolerance_bits(tolerance) + 75
    if tails:
        bits += line_tails.needed_bits(origins, rates, time, bond)
        announce(np.zeros(2), bits, what, SILENT)
        return certified(whole, bits, tolerance, tails)
    how = inversion.plan(inversion.depth_for(tolerance), (least, most))
    blocks, likely_cost = choice.cheaper(
        start,
        lambda blocks: counting.cost(blocks, rates, time, (bond, bond), how.evaluations),
        cost + inversion.cost(count, how),
    )
    if blocks:
        return certified(by_blocks, bits + counting.LOST_BITS, tolerance, tails)
    return certified(likely, bits, tolerance, tails)


def current_law(start: State, asked: Crossing, progress: Progress) -> Law:
    middle = int(start.sites[start.particles // 2])
    if asked.bond >= orbitals.drifted(middle, middle, asked.rates, asked.time)[0]:
        return _crossings(start, asked, progress)
    start, rates = _mirror(start, asked.rates)
    return _mirrored(_crossings(start, asked._replace(bond=-asked.bond - 1, rates=rates), progress))


def _site_law(
    start: State, time: float, particle: int, rates: Rates, tolerance: float, progress: Progress
) -> Law:
    # Complex pivots, which only an inner particle needs, lose more.
    bits = tolerance_bits(tolerance) + (139 if particle == start.particles - 1 else 267)
    what = f"a particle's law at N = {start.particles:,}"

    def compute() -> Found:
        depth = inversion.depth_for(tolerance) * ctx.prec / bits
        route = tagged(start, time, particle, rates, depth)
        announce(route.cost(), ctx.prec, what, progress)
        if (found := route.distribution(progress)) is None:
            return None
        first, below = found
        negligible = arb(cut(tolerance))
        before, after = sum(p < negligible for p in below), sum(1 - p < negligible for p in below)
        if before == 0 or after == 0:
            return None
        return first + before, np.diff(below[before - 1 : len(below) - after + 1])

    return certified(compute, bits, tolerance, False)


def tagged_law(
    start: State, time: float, particle: int, rates: Rates, tolerance: float, progress: Progress
) -> Law:
    ahead = start.particles - 1 - particle
    if ahead <= particle:
        return _site_law(start, time, particle, rates, tolerance, progress)
    start, rates = _mirror(start, rates)
    return _mirrored(_site_law(start, time, ahead, rates, tolerance, progress))
