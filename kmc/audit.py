"""A test mode for the hook walk on a ring, which checks every decision with fresh rates."""

import math
from typing import NamedTuple

import numpy as np

from kmc import hook, images, occupancy
from kmc.coin import coin_for
from kmc.jit import Floats, Ints, Stream, compiled
from kmc.rates import pair_factor
from kmc.streams import uniform

# As the kernel runs them, and not as Python would.
_propose = compiled(hook.propose)
_vetoed = compiled(images.vetoed)
_veto_probability = compiled(images.veto_probability)


class Audit(NamedTuple):
    decisions: int
    rejections: int
    wrong_decisions: int  # those that differ from the decision made with fresh rates
    rate_error: float  # the largest relative error of window × far field against the ring's rate
    bound_ratio: float  # the largest veto probability over its bound; at most 1
    displacement: int  # the accepted jumps to the right, less those to the left


def _fresh_far_factors(offsets: Ints, ahead: int, size: int, periods: int) -> Floats:
    """For each particle, its factor on the ring over that of its images inside the window."""
    nearest = ahead - (ahead - offsets) % size
    window = np.prod(1 - 1 / (nearest[:, None] - size * np.arange(periods)), axis=1)
    return np.array([pair_factor(offset, size) for offset in offsets.tolist()]) / window


def _reference_vetoed(vetoes: Floats, bound: float, stream: Stream) -> bool:
    asked = -1
    while (asked := asked + 1 + int(math.log(uniform(stream)) / math.log1p(-bound))) < len(vetoes):
        if uniform(stream) * bound < vetoes[asked]:
            return True
    return False


def audit(
    start: Ints,
    size: int,
    periods: int,
    stream: Stream,
    decisions: int,
    far_field: bool = True,
    *,
    bias: float = 0.0,
) -> Audit:
    """Follow a trajectory of 2 ≤ N ≤ L/2 particles, redoing each accept or reject in O(NK)."""
    positions = np.array(start)
    table = occupancy.empty_table(size)
    kernel = hook.Hook(size, 1.0, coin_for(bias), periods, far_field, table)
    made = rejections = wrong = 0
    rate_error = bound_ratio = 0.0
    with np.errstate(over="ignore"):  # with the JIT off, NumPy warns of wrapping words
        while made < decisions:
            occupancy.fill(table, positions)
            hopper, step, ahead, _ = _propose(kernel, positions, stream)
            if not images.clear_of_ends(ahead, len(positions), size, periods):
                continue
            offsets = step * (np.roll(positions, -hopper)[1:] - positions[hopper])
            largest = math.exp(images.log_far_factor(ahead + size, size, periods))
            survival = _fresh_far_factors(offsets, ahead, size, periods) / largest
            used = [_veto_probability(d, ahead, size, periods) for d in offsets.tolist()]
            bound = images.veto_bound(ahead, size, periods)
            expected = _reference_vetoed(1 - survival, bound, stream.copy())
            vetoed = far_field and _vetoed(positions, size, periods, stream, hopper, step, ahead)
            acceptance = np.prod(1 - far_field * np.array(used))
            rate_error = max(rate_error, abs(acceptance / np.prod(survival) - 1))
            bound_ratio = max(bound_ratio, (1 - survival.min()) / bound)
            made = made + 1
            rejections = rejections + vetoed
            wrong = wrong + (vetoed != expected)
            positions[hopper] += 0 if vetoed else step
    moved = int(np.sum(positions - start))
    return Audit(made, rejections, wrong, float(rate_error), float(bound_ratio), moved)
