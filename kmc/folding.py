"""The two segments, as a ring of M = 2L + 2 sites with mirrors at the sites 0 and L + 1.

The hook walk proposes a hop of one point on that ring, and a second hop restores the symmetry.
Between walls each particle at y has an image at -y. Between reservoirs each of the L pairs ±y holds
one point. docs/boundaries.md has the rates.
"""

import math

from kmc.jit import Ints, Stream, inlined
from kmc.rates import chord
from kmc.streams import uniform

WALLS = 0
RESERVOIRS = 1
#: A hop from y = 1 to 2 has 2/1.5 times the ring's rate, and no other has more.
_LARGEST_FACTOR = 4 / 3


def escape_rate(ends: int, points: int, size: int) -> float:
    """The segment's total jump rate, which is the same in every configuration."""
    sine = math.sin(math.pi / size)
    if ends == RESERVOIRS:
        return 1 / (2 * sine)
    holes = max(0, (size - points) // 2 - 1)
    return sine * chord(points // 2, size) * chord(holes, size)


@inlined
def refused(ends: int, site: int, step: int, size: int, stream: Stream) -> bool:
    """Between walls, a hop from y has the ring's rate times sin 2θ(y ± 1)/sin 2θ(y ± ½)."""
    if ends != WALLS:
        return False
    draw = _LARGEST_FACTOR * uniform(stream)
    doubled = 2 * site + step
    # Half way through the hop, the factor is within 1/d of 1 if the point is d from its own image.
    if abs(draw - 1) * min(doubled, abs(doubled - size), 2 * size - doubled) > 1:
        return draw > 1
    return draw * chord(doubled, size) > chord(doubled + step, size)


@inlined
def second_hop(
    ends: int, positions: Ints, hopper: int, step: int, size: int
) -> tuple[int, int, int]:
    """The point that follows the `hopper`, which has just made its `step`; its site; its step.

    Between reservoirs it is the point at the image of the hopper's new site. On a mirror that is
    the hopper itself. Otherwise the pairs in between, with one point each, give its label.
    """
    if ends == WALLS:
        image = len(positions) - 1 - hopper
        return image, positions[image], -step
    bond = (positions[hopper] - (step > 0)) % size
    follower = (hopper - bond + (2 * bond >= size)) % len(positions)
    site = size - bond - (step > 0)
    return follower, site if site < size else 0, step
