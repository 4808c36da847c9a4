"""A vector of one number for each of `LANES` runs, which Numba keeps in SIMD registers.

In Python it is a NumPy array of that length, and each function here says what it means. Compiled,
it is one of LLVM's vectors, which any processor handles at its own width with the same results.

A vector holds Booleans, unsigned halves or words (32 or 64 bits, which wrap), or floats. The usual
operators work, with a vector or a scalar on the other side, and promote in that order.
"""

from typing import Any

import numpy as np
from numba import types

from kmc.lanes import lowering
from kmc.lanes.lowering import lowered

LANES = lowering.LANES
Vector = Any


@lowered(lambda array: lowering.stored(array), lowering.load)
def load(array: np.ndarray) -> Vector:
    """A contiguous array of `LANES` floats or integers."""
    return array.astype(array.dtype.str.replace("i", "u"))


@lowered(lambda array, vector: types.none, lowering.store)
def store(array: np.ndarray, vector: Vector) -> None:
    array[:] = vector


@lowered(lambda rows, index: lowering.stored(rows), lowering.take)
def take(rows: np.ndarray, index: Vector) -> Vector:
    """For each lane, an entry of its own row of a contiguous array, or of row 0 if it has none."""
    own = np.arange(LANES)
    return load(rows[own * (own < len(rows)), index])


@lowered(lambda vector: lowering.HALVES, lowering.convert)
def narrow(vector: Vector) -> Vector:
    """The lower halves of words, or the whole parts of floats."""
    return vector.astype(np.uint32)


@lowered(lambda a, b: lowering.HALVES, lowering.high_half)
def high_half(a: Vector, b: Vector) -> Vector:
    """The upper 32 bits of the product of two halves."""
    return narrow(a.astype(np.uint64) * b >> 32)


@lowered(lambda mask, a, b: lowering.common(a, b), lowering.where)
def where(mask: Vector, a: Vector, b: Vector) -> Vector:
    chosen: Vector = np.where(mask, a, b)
    return chosen.astype(np.uint32) if chosen.dtype == np.int64 else chosen


@lowered(lambda mask: types.boolean, lowering.some)
def some(mask: Vector) -> bool:
    return bool(mask.any())


@lowered(
    lambda vector: lowering.WORDS if vector == lowering.FLOATS else lowering.FLOATS,
    lowering.reinterpret,
)
def reinterpret(vector: Vector) -> Vector:
    """The bits of floats as words, or those of words as floats."""
    return vector.view(np.uint64 if vector.dtype == float else float)
