"""The Numba flags, in one place."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from kmc.cache import ForgivingCache

Ints = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]
Stream = NDArray[np.uint64]
F = TypeVar("F", bound=Callable[..., Any])

# Numba keys its cache on the caller's file alone, so it would go stale when a callee in another
# file changes. The digest of the whole package is therefore made part of each function's name.
_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:10]

# A child forked while another thread compiles would wait for that thread's lock for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


def _compile(function: F, **flags: Any) -> F:
    function.__qualname__ += f"_{_DIGEST}"
    # No kernel allocates, so reference counting (_nrt), which costs more than a jump, is off.
    flags |= {"nogil": True, "error_model": "numpy", "_nrt": False}
    # Unused wrappers are not compiled. A private inlined function must not be called from Python.
    flags |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": flags.pop("private")}
    kernel = numba.njit(**flags)(function)
    with suppress(RuntimeError, OSError):  # no cache folder is writable
        kernel._cache = ForgivingCache(function)
    return kernel


def compiled(function: F) -> F:
    """Compile with strict IEEE arithmetic."""
    return _compile(function, fastmath=False, private=False)


def inlined(function: F) -> F:
    """Compile into each caller."""
    return _compile(function, fastmath=False, forceinline=True, private=function.__name__[0] == "_")


def vectorised(function: F) -> F:
    """Compile with freedom to reorder sums and products, which SIMD reductions need."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"}, private=False)
