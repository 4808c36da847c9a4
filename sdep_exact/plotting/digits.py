"""The number of digits that keeps the labels of different times apart."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from sdep_exact.plotting.spec import USUAL_DIGITS

#: An attribute that `plot` sets on its own copy of a result, so that one time of it still knows.
_TIME_DIGITS = "plotted_time_digits"
#: So many tell any two floats apart.
_ALL_DIGITS = 17
#: Numbers that agree to so many digits, such as 0.3 and 0.1 + 0.2, are meant to be the same.
_MEANT_DIGITS = 15


def distinguishing_digits(values: Iterable[float]) -> int:
    """The fewest significant digits, from the usual six on, that give each value its own text."""
    distinct = set(values)
    for digits in range(USUAL_DIGITS, _ALL_DIGITS):
        if len({f"{value:.{digits}g}" for value in distinct}) == len(distinct):
            return digits
    return _ALL_DIGITS


def with_time_digits(results: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """The results, each noting the digits that tell the times of all of them apart."""
    times = [np.ravel(result["time"]).tolist() for result in results if "time" in result.coords]
    pooled = (float(f"{time:.{_MEANT_DIGITS}g}") for own in times for time in own)
    digits = max(map(distinguishing_digits, [pooled, *times]))
    return [result.assign_attrs({_TIME_DIGITS: digits}) for result in results]


def time_digits(result: xr.Dataset) -> int:
    return result.attrs.get(_TIME_DIGITS, USUAL_DIGITS)
