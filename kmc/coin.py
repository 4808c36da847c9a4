"""The direction of a jump: right with probability (1 + B)/2, where B is the bias.

In every configuration the rates to the right sum to that fraction of the escape rate, and their
ratios do not depend on B. So a drive changes this coin and nothing else.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from kmc.jit import Stream, inlined
from kmc.streams import word

_BITS = 62
FAIR = 2 ** (_BITS - 1)


def coin_for(bias: float) -> int:
    """How many of the 2⁶² equally likely draws go right. Not even rounded if |B| ≥ 2⁻⁹."""
    return FAIR + round(Fraction(bias) * FAIR)


@inlined
def goes_left(bits: Any, coin: int) -> Any:
    """Whether a random word, or each in a vector, means left. A fair coin reads the top bit."""
    return bits >> np.uint64(64 - _BITS) >= np.uint64(coin)


@inlined
def toss(stream: Stream, coin: int) -> int:
    """RIGHT (0) or LEFT (1)."""
    return int(goes_left(word(stream), coin))
