"""One random stream a trajectory: NumPy's SFC64 generator, inlined, keyed by Philox."""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from kmc.jit import Stream, inlined


def streams(seed: int, first: int, count: int) -> Stream:
    """The generator states of runs `first`..`first + count - 1`: Philox block r is run r's."""
    keys = np.random.Philox(seed).advance(first)
    return keys.random_raw(4 * count).reshape(count, 4)


def _high_word_in_python(a: np.uint64, b: np.uint64) -> np.uint64:
    return np.uint64(int(a) * int(b) >> 64)


def _high_word_in_llvm(typing_context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return numba.uint64(numba.uint64, numba.uint64), generate


#: The upper 64 bits of the 128-bit product of two words.
high_word = _high_word_in_python if numba.config.DISABLE_JIT else intrinsic(_high_word_in_llvm)


@inlined
def sfc64(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, Any, Any, Any]:
    """The generator's output and its next a, b and c, for words or vectors of them."""
    result = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    return result, b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), rotated + result


@inlined
def word(stream: Stream) -> np.uint64:
    """The next 64 random bits."""
    result, stream[0], stream[1], stream[2] = sfc64(stream[0], stream[1], stream[2], stream[3])
    stream[3] += np.uint64(1)
    return result


@inlined
def below(stream: Stream, count: int) -> Any:
    """An exactly uniform integer in 0..count-1 (Lemire's multiply-and-reject method)."""
    n = np.uint64(count)
    bits = word(stream)
    while bits * n < n and bits * n < (np.uint64(0) - n) % n:
        bits = word(stream)
    return np.int64(high_word(bits, n))


@inlined
def uniform(stream: Stream) -> float:
    """Uniform on the open interval (0, 1)."""
    return (float(np.int64(word(stream) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def waiting_time(stream: Stream, rate: float) -> float:
    """Exponential with the given rate; infinite if nothing can move."""
    return -math.log(uniform(stream)) / rate if rate > 0 else math.inf
