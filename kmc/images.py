"""The far field on a ring: the periodic images that lie outside the hook walk's window.

The window spans `periods` copies of the ring. It has `ahead` sites in front of the proposed
hopper and the rest behind. docs/hook-walk.md derives the formulas.
"""

import math

from kmc.jit import Ints, Stream, inlined
from kmc.streams import uniform


def default_periods(particles: int, size: int) -> int:
    """Balance the walk's ln K extra steps against a rejection rate of about ρ ln K / K."""
    return max(1, 768 * particles // size) if size else 1


@inlined
def clear_of_ends(ahead: int, particles: int, size: int, periods: int) -> bool:
    """Proposals near the window's ends are dropped: there the bound would poll everyone."""
    return (ahead >= particles - 1) & (ahead <= periods * size - particles)


@inlined
def log_far_factor(distance: int, size: int, periods: int) -> float:
    """ln G: the product of 1 - 1/d over a particle's outside images, the nearest at `distance`."""
    behind = (periods + 1) * size - distance
    front = math.lgamma(distance / size) - math.lgamma((distance - 1) / size)
    return front + math.lgamma(behind / size) - math.lgamma((behind + 1) / size)


@inlined
def veto_probability(offset: int, ahead: int, size: int, periods: int) -> float:
    """1 - G/max G for a particle `offset` sites (modulo the ring) in front of the hopper."""
    distance = ahead + 1 + (offset - ahead - 1) % size
    largest = log_far_factor(ahead + size, size, periods)
    return -math.expm1(log_far_factor(distance, size, periods) - largest)


@inlined
def veto_bound(ahead: int, size: int, periods: int) -> float:
    """An upper bound on every particle's `veto_probability`."""
    window = periods * size
    return window / ((ahead + 1.0) * (window - ahead))


@inlined
def poll(
    positions: Ints,
    size: int,
    periods: int,
    stream: Stream,
    hopper: int,
    step: int,
    ahead: int,
    draw: float,
) -> bool:
    """Ask each other particle with probability `bound`, skipping geometrically between them."""
    bound = veto_bound(ahead, size, periods)
    log_skip = math.log1p(-bound)
    other = 0
    while True:
        skipped = math.log(draw) / log_skip
        if skipped >= len(positions) - 1 - other:
            return False
        other += 1 + int(skipped)
        offset = step * (positions[(hopper + other) % len(positions)] - positions[hopper])
        if uniform(stream) * bound < veto_probability(offset, ahead, size, periods):
            return True
        draw = uniform(stream)


@inlined
def may_ask(draw: float, ahead: int, particles: int, size: int, periods: int) -> bool:
    """Whether `poll` can ask anyone. If not, by Bernoulli's inequality it skips every particle."""
    return draw >= 1 - (particles - 1) * veto_bound(ahead, size, periods)


@inlined
def vetoed(
    positions: Ints, size: int, periods: int, stream: Stream, hopper: int, step: int, ahead: int
) -> bool:
    """Whether any other particle vetoes the hop. On average at most two are asked."""
    draw = uniform(stream)
    if not may_ask(draw, ahead, len(positions), size, periods):
        return False
    return poll(positions, size, periods, stream, hopper, step, ahead, draw)
