"""A result's attributes in a file, including those that its format has no type for."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sdep_exact.errors import InputError

#: Holds those other attributes, as JSON text.
_OTHERS = "json_attributes"


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _native(value: Any) -> bool:
    """Whether both netCDF and strict JSON give it back unchanged."""
    if isinstance(value, list | tuple):  # netCDF turns a list of one into its item
        alike = {type(item) for item in value} in ({int}, {float}, {str})
        return len(value) > 1 and alike and all(map(_native, value))
    if isinstance(value, str):
        return value.isprintable()
    if isinstance(value, float):
        return math.isfinite(value)
    return type(value) is int and abs(value) < 2**63


def _json_ready(name: Any, value: Any) -> Any:
    try:
        if not isinstance(name, str):
            raise TypeError
        return json.loads(json.dumps(value, default=lambda item: item.tolist()))
    except (AttributeError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"cannot save the attribute {name!r:.40} = {value!r:.40}; use text for its name, and "
            "text, numbers, booleans, None, lists or dictionaries for its value"
        ) from error


def pack(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    ready = {name: _json_ready(name, value) for name, value in attributes.items()}
    others = {name: value for name, value in ready.items() if name == _OTHERS or not _native(value)}
    native = {name: value for name, value in ready.items() if name not in others}
    return native | ({_OTHERS: json.dumps(others)} if others else {})


def unpack(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """The inverse of `pack`."""
    native = {name: _plain(value) for name, value in attributes.items()}
    others = json.loads(native.pop(_OTHERS, "{}"))
    return native | others
