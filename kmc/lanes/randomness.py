"""The draws of `streams`, for a vector of runs. Column k of `streams` is the state of lane k.

Only the lanes in the `mask` advance, so that no run's numbers depend on the runs beside it.
"""

import math

import numpy as np

from kmc.jit import Stream, inlined
from kmc.lanes.vectors import Vector, high_half, load, narrow, reinterpret, some, store, where
from kmc.streams import sfc64

State = tuple[Vector, Vector, Vector, Vector]
_LN2 = math.log(2)
_ONE, _ROOT_HALF = np.array([1, math.sqrt(0.5)]).view(np.int64).tolist()


@inlined
def load_state(streams: Stream) -> State:
    return load(streams[0]), load(streams[1]), load(streams[2]), load(streams[3])


@inlined
def store_state(streams: Stream, state: State) -> None:
    for row in range(4):
        store(streams[row], state[row])


@inlined
def next_words(state: State, mask: Vector) -> tuple[Vector, State]:
    a, b, c, counter = state
    result, next_a, next_b, next_c = sfc64(a, b, c, counter)
    a = where(mask, next_a, a)
    b = where(mask, next_b, b)
    c = where(mask, next_c, c)
    return result, (a, b, c, where(mask, counter + 1, counter))


@inlined
def below(half: Vector, count: Vector, mask: Vector) -> tuple[Vector, Vector]:
    """Integers in 0..count-1 from 32 random bits, and the mask without the draws to be rejected.

    This is Lemire's method: with 2³² mod count values rejected, the rest are exactly uniform.
    """
    if some(mask & (half * count < count)):
        quotient = narrow((0 - count) / where(mask, count, 1))
        mask = mask & (half * count >= 0 - count - quotient * count)
    return high_half(half, count), mask


@inlined
def uniform(word: Vector) -> Vector:
    """The values that `streams.uniform` gives: the middles of 2⁵² equal parts of (0, 1)."""
    return reinterpret((word >> 12) | _ONE) - (1 - 2.0**-53)


@inlined
def log(x: Vector) -> Vector:
    """ln x to a few roundings, since the C library's takes one number at a time.

    With x = 2ᵉm and m within a factor √2 of 1, ln m = 2 artanh s, where s = (m - 1)/(m + 1) is
    below 0.172. The series is cut after s¹⁹, which leaves a fraction 3e-17.
    """
    exponent = (reinterpret(x) + (_ONE - _ROOT_HALF)) >> 52  # e + 1023
    mantissa = reinterpret(reinterpret(x) + _ONE - (exponent << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0 * s
    for term in range(10):
        series = series * (s * s) + 2 / (19 - 2 * term)
    return (exponent - 1023.0) * _LN2 + s * series
