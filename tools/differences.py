"""Whether two answers to one public call differ by more than its documented error."""

from typing import Any

import numpy as np
import xarray as xr

SAME, STREAM, CHANGED = "changes no number", "changes only a random stream", "changes a number"
_SIGMAS = 7.0


def _apart(old: Any, new: Any, allowed: Any) -> bool:
    old, new = np.asarray(old), np.asarray(new)
    return old.shape != new.shape or not np.isclose(new, old, 0, allowed, equal_nan=True).all()


def _beyond(old: Any, new: Any, error: float) -> bool:
    """The `error` is relative for values above 1. Each of the two answers may be off by it."""
    return _apart(
        old, new, 2 * error * np.maximum(1, np.abs(np.nan_to_num(old, posinf=0, neginf=0)))
    )


def _pairs(old: xr.Dataset, new: xr.Dataset) -> dict[Any, tuple[Any, Any]]:
    """How far a list goes is no number: what one of the two leaves out counts as 0 there."""
    pairs: dict[Any, tuple[Any, Any]] = {}
    for name in old.data_vars:
        if name == "log_probability":
            one, other = xr.align(old[name], new[name], join="inner")
            pairs[name] = one.fillna(other).values, other.fillna(one).values
        else:
            join: Any = "inner" if str(name).endswith("_err") else "outer"
            one, other = xr.align(old[name], new[name], join=join, fill_value=0)
            pairs[name] = one.values, other.values
    return pairs


def exact(old: Any, new: Any, error: float) -> str:
    """For arrays or Datasets, or a list of them."""
    if isinstance(old, list):
        changed = any(exact(*pair, error) == CHANGED for pair in zip(old, new, strict=True))
    elif isinstance(old, xr.Dataset):
        error = max(error, old.attrs.get("error_bound", 0), old.attrs.get("error_estimate", 0))
        changed = any(_beyond(*pair, error) for pair in _pairs(old, new).values())
    else:
        changed = _beyond(old, new, error)
    return CHANGED if changed else SAME


def _other_law(old: Any, new: Any) -> bool:
    """By the first two moments of each position, over the runs along the first axis."""
    centre = old.mean(axis=0)
    for power in (1, 2):
        one, other = (old - centre) ** power, (new - centre) ** power
        noise = np.sqrt((one.var(axis=0) + other.var(axis=0)) / len(old))
        if _apart(one.mean(axis=0), other.mean(axis=0), _SIGMAS * noise):
            return True
    return False


def sampled(old: list[Any], new: list[Any], error: float) -> str:
    """For the positions in some runs, followed by Datasets of estimates from the same runs.

    If the runs are the same, so must the estimates be. If not, both are allowed their noise.
    """
    if np.array_equal(old[0], new[0]):
        return exact(old[1:], new[1:], error)
    if old[0].shape != new[0].shape or _other_law(old[0], new[0]):
        return CHANGED
    for one, other in zip(old[1:], new[1:], strict=True):
        one, other = xr.align(one, other, join="inner")
        for name in one.data_vars:
            if (key := f"{name}_err") in one:
                noise = np.hypot(one[key], other[key]).values
                if _apart(one[name], other[name], _SIGMAS * noise + error):
                    return CHANGED
    return STREAM
