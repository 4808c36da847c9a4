"""What a result was when we handed it out, to tell a changed attribute from changed numbers.

xarray keeps the attributes through arithmetic, so they alone do not say whether the numbers are
still ours. The note is kept in `Dataset.encoding`, which is no part of a result's identity.
"""

import functools
import zlib
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np
import xarray as xr

from sdep_exact.io.results.error_bars import mark_errors
from sdep_exact.io.results.kinds import foreign_names
from sdep_exact.io.results.provenance import OPTIONS

_NOTE = "sdep_origin"
_P = ParamSpec("_P")


def _checksum(result: xr.Dataset) -> int:
    total = 0
    for name in sorted(result.variables, key=str):
        variable = result.variables[name]
        values = variable.values.astype(str) if variable.dtype.kind == "O" else variable.values
        total = zlib.crc32(repr((name, variable.dims, values.shape)).encode(), total)
        total = zlib.crc32(np.ascontiguousarray(values).ravel().view(np.uint8).data, total)
    return total


def remember(result: xr.Dataset, edits: dict[str, Any] | None = None) -> xr.Dataset:
    """Note that `result` is as it was computed, or that it was edited as `edits` describes."""
    checksum = _checksum(result) if edits is None else None
    result.encoding[_NOTE] = result.attrs | (edits or {}), checksum
    mark_errors(result)
    for dim in set(result.indexes) - foreign_names(result) if edits is None else ():
        result.variables[dim].encoding[_NOTE] = True
    return result


def remembered(function: Callable[_P, xr.Dataset]) -> Callable[_P, xr.Dataset]:
    """For every function that computes a result."""

    @functools.wraps(function)
    def noting(*arguments: _P.args, **options: _P.kwargs) -> xr.Dataset:
        return remember(function(*arguments, **options))

    return noting


def untouched(result: xr.Dataset) -> bool:
    """Whether the labels and numbers are still those that were computed or loaded."""
    return _NOTE in result.encoding and result.encoding[_NOTE][1] == _checksum(result)


def keeps_labels(result: xr.Dataset, *dims: str) -> bool:
    """Whether these coordinates are ours, or a selection of ours. Rescaling drops their note."""
    return all(_NOTE in result[dim].encoding for dim in dims)


def replaced_attributes(result: xr.Dataset) -> dict[str, Any]:
    """The earlier value of each attribute that the user changed; None if there was none."""
    before, _ = result.encoding.get(_NOTE, (result.attrs, None))
    return {
        name: before.get(name)
        for name in (*before, *OPTIONS)
        if str(before.get(name)) != str(result.attrs.get(name))
    }
