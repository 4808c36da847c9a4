"""Exact sums of the powers of integers, and the mean and variance that follow from them.

A power is too long for one word, so it is split into limbs of 30 bits. A limb can then be summed
over 2³¹ runs. The sums are combined as Python's integers, and only the results are rounded.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats, Ints

_BITS = 30
_LARGEST = 2**45 - 1  # above the most jumps that a run may make
_CELLS_AT_ONCE = 2**14
#: The limbs of the power p lie from `ENDS[p - 1]` up to `ENDS[p]`, lowest first.
ENDS = (0, 2, 5, 10, 16)


def _carried(limbs: list[Ints]) -> list[Ints]:
    """The same numbers with no limb above 2³⁰ in size. The last limb holds the sign."""
    done: list[Ints] = []
    top, *higher = limbs
    while higher or np.abs(top).max() > 2**_BITS:
        done.append(top & (2**_BITS - 1))
        top = (top >> _BITS) + (higher.pop(0) if higher else 0)
    return [*done, top]


def _product(first: list[Ints], second: list[Ints]) -> list[Ints]:
    terms: dict[int, Ints] = {}
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            terms[i + j] = terms.get(i + j, 0) + a * b
    return _carried(list(terms.values()))


def power_limbs(values: Ints, highest: int) -> Iterator[tuple[int, Ints]]:
    """The limbs of `values`, of their squares, …, each with its place. The rest are zero."""
    if np.abs(values).max() > _LARGEST:
        raise AccuracyError("a count is too large to be summed exactly; give shorter times")
    power = base = _carried([values])
    for exponent in range(highest):
        if exponent:
            power = _product(power, base)
        yield from enumerate(power, ENDS[exponent])


def _estimates(limbs: Ints, n: int) -> list[np.ndarray]:
    s1, s2, *higher = (
        sum(limb.astype(object) << _BITS * place for place, limb in enumerate(limbs[begin:end]))
        for begin, end in pairwise(ENDS[: ENDS.index(len(limbs)) + 1])
    )
    if n == 1:
        unknown = np.full(limbs.shape[1], np.nan)
        return [unknown if higher else np.asarray(s1), unknown]
    second = n * s2 - s1**2  # n² m₂
    variance = np.asarray(second / (n * (n - 1)))
    if not higher:
        return [np.asarray(s1 / n), variance]
    fourth = n**3 * higher[1] - 4 * n**2 * higher[0] * s1 + 6 * n * s2 * s1**2 - 3 * s1**4  # n⁴ m₄
    spread = (n - 1) ** 3 * fourth - n**2 * (n - 3) * second**2
    return [variance, np.asarray(spread / (n**4 * (n - 1) ** 3))]


def estimate(sums: Ints, runs: int) -> tuple[Floats, Floats]:
    """The mean from the limbs of two powers, or the variance from those of four, and its scatter.

    The scatter is n times the estimate's variance, as the n runs show it. For the mean that is the
    unbiased variance s². For s² it is m₄ - s⁴ (n - 3)/(n - 1), with the fourth central moment m₄.
    """
    flat = sums.reshape(len(sums), -1)
    found = np.empty((2, flat.shape[1]))
    for first in range(0, flat.shape[1], _CELLS_AT_ONCE):
        cells = slice(first, first + _CELLS_AT_ONCE)
        found[:, cells] = _estimates(flat[:, cells], runs)
    value, scatter = found.reshape(2, *sums.shape[1:])
    return value, scatter
