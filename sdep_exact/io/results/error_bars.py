"""Whether a variable such as `density_err` is still the error of its `density`.

Arithmetic on a result acts on the errors too: those of `a - b` nearly cancel, where they should add
in quadrature. So the result, each estimate and its error get a mark in their `encoding`. xarray
keeps all of them through a selection or `concat`, and drops some when it computes new numbers.
"""

import zlib
from typing import NamedTuple

import numpy as np
import xarray as xr

from sdep_exact.io.results.kinds import KINDS

_MARK = "sdep_as_computed"


class _Checksums(NamedTuple):
    """Neither depends on the order of the labels, or of the dimensions."""

    labels: dict[str, int]
    values: int


def _label_checksum(labels: np.ndarray) -> int:
    is_numeric = labels.dtype.kind in "biuf"
    comparable = labels.astype(float) if is_numeric else np.array(labels.tolist(), dtype=str)
    return zlib.crc32(np.sort(comparable, axis=None).tobytes())


def _checksums(array: xr.DataArray) -> _Checksums:
    labels = {str(name): _label_checksum(array[name].values) for name in array.coords}
    bits = np.asarray(array.values, dtype=float).view(np.uint64)
    return _Checksums(labels, int(bits.sum()))


def _estimates(result: xr.Dataset) -> list[str]:
    """The quantities of ours that have an error. A user answers for those of other names."""
    ours = {name for kind in KINDS.values() for name in kind.variables}
    numeric = {str(name) for name, array in result.data_vars.items() if array.dtype.kind in "biuf"}
    return sorted(name for name in ours & numeric if f"{name}_err" in numeric)


def mark_errors(result: xr.Dataset) -> None:
    """Note that the estimates and their errors are as they were computed."""
    result.encoding[_MARK] = True
    for name in _estimates(result):
        for part in (name, f"{name}_err"):
            result.variables[part].encoding[_MARK] = _checksums(result[part])


def _is_as_computed(result: xr.Dataset, name: str) -> bool:
    before = result[name].encoding.get(_MARK)
    if before is None:
        return False
    now = _checksums(result[name])
    if now.labels == before.labels:  # the mark survives a change in place, as by `*=`
        return now.values == before.values
    return _MARK in result.encoding  # `coarsen` drops only this one


def void_errors(result: xr.Dataset) -> list[str]:
    """The variables that are named as errors, but that arithmetic may have made meaningless."""
    return [
        f"{name}_err"
        for name in _estimates(result)
        if not (_is_as_computed(result, name) and _is_as_computed(result, f"{name}_err"))
    ]


def unmark_errors(result: xr.Dataset, names: list[str]) -> None:
    """Note that these errors are void."""
    for name in set(names) & set(result.data_vars):
        result.variables[name].encoding.pop(_MARK, None)
