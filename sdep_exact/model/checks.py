"""Validation of the numbers that users pass."""

import math
import numbers
from collections.abc import Sized
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdep_exact import limits
from sdep_exact.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]


def scalar(value: Any) -> Any:
    """What a 0-d array holds, such as `result.time.max()`. Anything else stays as it is."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def integer(value: Any, name: str, least: int, most: int = limits.COORDINATE) -> int:
    """`value` as a Python integer within its bounds."""
    value = scalar(value)
    if not (_is_number(value) and least <= value <= most and value == int(value)):
        raise InputError(f"{name} is {value!r}; give a whole number from {least:,} to {most:,}")
    return int(value)


def positive(value: Any, name: str) -> float:
    """`value` as a finite positive float."""
    value = scalar(value)
    if not (_is_number(value) and 0 < value < 1e300):
        raise InputError(f"{name} is {value!r}; give a number above 0 and below 1e300")
    return float(value)


def finite(value: Any, name: str, least: float = -1e300) -> float:
    """`value` as a float from `least` on."""
    value = scalar(value)
    if not (_is_number(value) and least <= value <= 1e300):
        raise InputError(f"{name} is {value!r:.40}; give a number from {least:g} to 1e300")
    return float(value) + 0.0


def hop_rate(value: Any) -> float:
    return positive(value, "the rate w")


def hop_bias(value: Any) -> float:
    value = scalar(value)
    if not (_is_number(value) and -1 <= value <= 1):
        raise InputError(f"the bias B is {value!r}; give a number from -1 to 1")
    return float(value) + 0.0  # also turns -0.0 into 0.0


def seed_or_fresh(seed: int | None) -> int:
    """The user's seed, or a drawn one small enough for any JSON reader."""
    if seed is None:
        return int(np.random.default_rng().integers(2**53))
    return integer(seed, "the seed", 0, 2**63 - 1)


def vector(values: Any, what: str, limit: int) -> NDArray[Any]:
    """Any iterable of real numbers, or one number, as an array. Checks the length first."""
    if isinstance(values, range):
        count = max(0, -((values.start - values.stop) // values.step))
        limits.at_most(count, limit, what, "give fewer")
    elif _is_number(values) or getattr(values, "ndim", None) == 0:
        values = np.atleast_1d(values)
    elif isinstance(values, str | bytes) or not hasattr(values, "__iter__"):
        raise InputError(f"the {what} are {values!r}; give a list of numbers")
    elif not isinstance(values, Sized) or isinstance(values, set | frozenset):
        values = list(islice(values, limit + 1))
    limits.at_most(len(values), limit, what, "give fewer")
    try:
        array = np.asarray(values)
        if array.dtype == object and all(map(_is_number, array.flat)):
            array = array.astype(float)
    except (ValueError, OverflowError):
        array = np.array(None)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise InputError(f"the {what} are not a flat list of real numbers; give one")
    return array


def site_array(values: Any, limit: int = limits.PARTICLES) -> Ints:
    """Whole numbers that can be sites."""
    array = vector(values, "sites", limit)
    bad = ~(np.abs(array.astype(float)) <= limits.COORDINATE) | (array != np.round(array))
    if bad.any():
        raise InputError(f"site {array[bad][0]} is invalid; give whole numbers within ±10^15")
    return array.astype(np.int64)


def time_array(values: Any, rate: float = 1.0) -> Floats:
    """Finite times from 0 on, in the order given."""
    times = vector(values, "times", limits.TIMES).astype(float) + 0.0  # also turns -0.0 into 0.0
    if len(times) == 0:
        raise InputError("no times are given; give at least one")
    bad = ~(np.isfinite(times) & (times >= 0))
    if bad.any():
        raise InputError(f"time {times[bad][0]} is invalid; give finite times from 0 on")
    if math.isinf(float(times.max()) * rate):
        raise InputError("w·t overflows; give a smaller rate or earlier times")
    return times
