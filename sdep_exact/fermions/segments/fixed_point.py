"""Convolutions of long numbers in fixed point, as arrays of integers in units of 2^-bits."""

import numpy as np
from flint import arb, fmpz, fmpz_poly

from sdep_exact.balls import Balls, balls

#: A cut-off convolution this short is summed term by term.
_SHORT = 8


def fixed(values: Balls, unit: int) -> tuple[Balls, arb]:
    """The integers values/2^unit, and a bound on their errors."""
    parts = (value.mid().man_exp() for value in values)
    whole = balls(m << e - unit if e >= unit else m >> unit - e for m, e in parts)
    return whole, max(value.rad() for value in values) * arb((1, -unit)) + 1


def convolution(left: Balls, right: Balls, bits: int) -> Balls:
    """The convolution over 2^bits, to within 3 for each term. Negligible bits are left out."""
    result = np.full(len(left) + len(right) - 1, fmpz(0), dtype=object)
    coarse = [max(0, bits - max(map(fmpz.bit_length, other))) for other in (right, left)]
    if sum(coarse) <= bits:
        found = fmpz_poly((left >> coarse[0]).tolist()) * fmpz_poly((right >> coarse[1]).tolist())
        result[: found.length()] = balls(found.coeffs()) >> bits - sum(coarse)
    return result


def triangle(left: Balls, right: Balls, bits: int) -> Balls:
    """As `convolution` for equal lengths, but with only the terms left[i] right[j], i ≤ j."""
    length = len(left)
    half = len(left) // 2
    result = np.full(2 * length - 1, fmpz(0), dtype=object)
    if length <= _SHORT:
        coarse = min(bits, max(0, bits - max(map(fmpz.bit_length, right))))
        fine = min(bits - coarse, max(0, bits - max(map(fmpz.bit_length, left))))
        left, right = left >> coarse, right >> fine
        for i in range(length):
            result[2 * i : i + length] += right[i:] * left[i]
        return result >> bits - coarse - fine
    result[: 2 * half - 1] = triangle(left[:half], right[:half], bits)
    result[2 * half :] = triangle(left[half:], right[half:], bits)
    result[half : half + length - 1] += convolution(left[:half], right[half:], bits)
    return result


def wrapped(values: Balls, size: int) -> Balls:
    """The sums of the entries whose indices agree modulo `size`."""
    padding = np.full(-len(values) % size, fmpz(0), dtype=object)
    return np.r_[values, padding].reshape(-1, size).sum(axis=0)


def cyclic(left: Balls, right: Balls, bits: int) -> Balls:
    """As `convolution`, round a ring. Each factor's longest stretch of zeros costs nothing."""
    size = len(left)
    shift = 0
    trimmed = []
    for factor in (left, right):
        filled = np.flatnonzero(factor)
        gaps = np.diff(filled, prepend=filled[-1] - size)
        first = int(filled[gaps.argmax()])
        trimmed.append(np.roll(factor, -first)[: size + 1 - gaps.max()])
        shift += first
    return np.roll(wrapped(convolution(trimmed[0], trimmed[1], bits), size), shift)
