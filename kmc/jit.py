"""The Numba flags, in one place."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]
Stream = NDArray[np.uint64]
F = TypeVar("F", bound=Callable[..., Any])

# Numba keys its cache on the caller's file alone, so it would go stale when a callee in another
# file changes. The digest of the whole package is therefore made part of each function's name.
_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:10]


def _compile(function: F, **flags: Any) -> F:
    function.__qualname__ += f"_{_DIGEST}"
    # No kernel allocates, so reference counting (_nrt), which costs more than a jump, is off.
    flags |= {"nogil": True, "error_model": "numpy", "_nrt": False}
    # Unused wrappers are not compiled. A private inlined function must not be called from Python.
    flags |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": flags.pop("private")}
    try:
        return numba.njit(cache=True, **flags)(function)
    except RuntimeError:  # no cache folder is writable
        return numba.njit(**flags)(function)


def compiled(function: F) -> F:
    """Compile with strict IEEE arithmetic."""
    return _compile(function, fastmath=False, private=False)


def inlined(function: F) -> F:
    """Compile into each caller."""
    return _compile(function, fastmath=False, forceinline=True, private=function.__name__[0] == "_")


def vectorised(function: F) -> F:
    """Compile with freedom to reorder sums and products, which SIMD reductions need."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"}, private=False)
