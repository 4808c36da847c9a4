"""Where blocks on the line have melted, and a proof that the rest is still frozen.

K(x, x+1) is the mean of Ψ'/Ψ for the hop x → x + 1, and 0 where that is blocked. Over all bonds it
adds up to N, and so does K(x+1, x). An allowed hop has Ψ'/Ψ ≥ Π_{d=2..N} (1 - 1/d) = 1/N. So if
some zones hold all but ε of the two sums, then but for a probability Nε no bond outside them has a
particle at just one end: each stretch between them is all full or all empty. The zones are a guess.
docs/blocks.md gives the proof in "What is still frozen".
"""

import math

import numpy as np
from flint import arb

from sdep_exact.fermions.blocks import factors
from sdep_exact.fermions.blocks.recurrences import Factors
from sdep_exact.fermions.blocks.start import Blocks, particles
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress, Stage

#: The first and last site of each zone, from left to right.
Zones = list[tuple[int, int]]


def edge_width(count: int, along: float, against: float) -> float:
    """The rough width of a front's tail, after these mean numbers of hops with and against it."""
    early = (count * along) ** (1 / 6)
    late = math.sqrt(along + against) * count ** (-1 / 6)
    return float(0.7 * (early + late) + 0.3)


def _reach(count: int, along: float, against: float, depth: float) -> int:
    """How far from its drift a block's end is felt, but for about e^{-depth}.

    The front is the envelope of the characteristics of one block, and has a tail of Airy's width.
    """
    feet = np.geomspace(0.1, 1 + math.sqrt(count * (along + against)), 60)
    front = (feet + count * (along / feet + against / (feet + count))).min()
    return math.ceil(front + depth ** (2 / 3) * edge_width(count, along, against))


def zones(blocks: Blocks, rates: Rates, time: float, negligible: float, wider: int = 0) -> Zones:
    """The zones that probably give a `negligible` error bound, or those doubled `wider` times."""
    count = particles(blocks)
    s = rates.w * time
    drift = Walk(rates, time).drift
    depth = math.log(100 * count**2) - math.log(negligible)
    hops = rates.left * s, rates.right * s
    reaches = [_reach(count, *pair, depth) << wider for pair in (hops, hops[::-1])]
    ends = [(e + drift, r) for block in blocks for e, r in zip(block, reaches, strict=True)]
    outermost = ends[0][0] - reaches[0], ends[-1][0] + reaches[1]
    merged: Zones = []
    for first, last in sorted((end - reach, end + reach) for end, reach in ends):
        first, last = max(first, outermost[0]), min(last, outermost[1])
        if merged and first <= merged[-1][1] + 1:
            first, last = merged[-1][0], max(last, merged.pop()[1])
        merged.append((first, last))
    return merged


def error_bound(count: int, flows: arb) -> arb:
    """The bound Nε, from the sum of K(x, x+1) + K(x+1, x) within the zones."""
    return count * (2 * count - flows)


def rounded(density: arb) -> tuple[int, arb]:
    """A frozen stretch is like the site after it: 0 or 1, but for the returned probability."""
    value = int(density > 0.5)
    return value, abs(density - value)


def melt(
    blocks: Blocks, rates: Rates, time: float, negligible: float, progress: Progress
) -> tuple[list[Factors], arb]:
    """K on each zone, and a ball about 0 that holds the probability that the rest is not frozen."""
    wider = 0
    while True:
        guess = zones(blocks, rates, time, negligible, wider)
        found = [
            factors.on(blocks, rates, time, *zone, Stage(progress, index, len(guess)))
            for index, zone in enumerate(guess)
        ]
        error = error_bound(particles(blocks), sum(zone.neighbours()[1:].sum() for zone in found))
        error += sum(rounded(zone.diagonal[0])[1] for zone in found[1:])
        if not error > negligible:  # if the ball is merely wide, more bits will help
            return found, arb(0, error.abs_upper())
        wider += 1
