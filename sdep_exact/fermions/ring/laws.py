"""The law of the integrated current on a ring."""

import math

import numpy as np
from flint import arb, ctx

from sdep_exact import limits
from sdep_exact.balls import Balls
from sdep_exact.fermions import inversion
from sdep_exact.fermions.listing import (
    Crossing,
    Found,
    Law,
    announce,
    certified,
    possible,
    trimmed,
)
from sdep_exact.fermions.ring import modes, winding
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import filling
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import SILENT, Progress


def _down_to(floor: float, first: int, law: Balls, how: inversion.Plan) -> Found:
    """Cut each tail after the first value from which on it holds less than e^{-floor}."""
    least, kept = arb(-floor).exp() - arb(-how.depth).exp(), []
    for inwards, end in ((law, first), (law[::-1], first + len(law) - 1)):
        below = sum(tail < least for tail in np.cumsum(inwards))
        if below == 0 and end not in how.support:
            return None
        kept.append(max(below - 1, 0))
    return first + kept[0], law[kept[0] : len(law) - kept[1]]


def current_law(start: State | Stationary, asked: Crossing, progress: Progress) -> Law:
    time, bond, rates, tolerance, tails = asked
    size, count = filling(start.lattice, start.particles)
    jumps = escape_rate(start.lattice, count, rates.w) * time
    limits.at_most(jumps / size, limits.COORDINATE, "jumps over one bond")
    support = possible(-math.inf, math.inf, rates.bias)
    what, floor = (
        f"the current's law at N = {count:,}, L = {size:,}",
        inversion.depth_for(tolerance),
    )
    # The value past the floor is less by about e^{-6N}, and is wanted to the tolerance.
    depth = max(floor, count**2) + 6 * count + floor + 20 if tails else floor

    def planned(depth: float, bits: float, progress: Progress) -> tuple[inversion.Plan, bool]:
        how = inversion.plan(depth, support, (rates.left * jumps, rates.right * jumps), size)
        by_blocks, cost = winding.cost(start, bits, how.evaluations)
        announce(cost, bits, what, progress)
        return how, by_blocks

    planned(depth, modes.rough_bits(size, count) + 1.5 * depth, SILENT)
    lost = modes.lost_bits(start, rates.w * time) + 2 * min(count, size - count)
    bits = lost + math.ceil(1.5 * depth) + 64

    def compute() -> Found:
        how, by_blocks = planned(depth * ctx.prec / bits if tails else depth, ctx.prec, progress)
        laws = inversion.invert(winding.Winding(start, time, bond, rates, by_blocks), how, progress)
        if laws is None:
            return None
        return (
            _down_to(max(floor, count**2), *laws[0], how) if tails else trimmed(*laws[0], tolerance)
        )

    return certified(compute, bits, tolerance, tails)
