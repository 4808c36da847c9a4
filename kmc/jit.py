"""The Numba flags, in one place.

Three undocumented parts of Numba are used: its compiler's lock, the option `_nrt`, and its cache.
Each is imported where it is needed. Without them the kernels give the same numbers, more slowly.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]
Stream = NDArray[np.uint64]
F = TypeVar("F", bound=Callable[..., Any])

# Numba keys its cache on the caller's file alone, so it would go stale when a callee in another
# file changes. The digest of the whole package is therefore made part of each function's name.
_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
).hexdigest()[:10]

# A child forked while another thread compiles would wait for that thread's lock for ever.
with suppress(ImportError, AttributeError):  # Windows has no fork
    from numba.core.compiler_lock import global_compiler_lock

    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )

_FLAGS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# No kernel allocates, so reference counting (_nrt), which costs more than a jump, is off.
with suppress(ImportError):
    from numba.core.cpu import CPUTargetOptions

    if hasattr(CPUTargetOptions, "_nrt"):
        _FLAGS["_nrt"] = False
_INLINE = _FLAGS | {"forceinline": True, "fastmath": False}


def _compile(function: F, **flags: Any) -> F:
    function.__qualname__ += f"_{_DIGEST}"
    kernel = numba.njit(nogil=True, **_FLAGS, **flags)(function)
    # Without a writable folder, or if Numba has changed its cache's parts, there is no cache.
    with suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
        from kmc.cache import ForgivingCache

        kernel._cache = ForgivingCache(function)
    return kernel


def compiled(function: F) -> F:
    """Compile with strict IEEE arithmetic."""
    return _compile(function, fastmath=False)


def inlined(function: F) -> F:
    """Compile into each compiled caller, with no entry from Python: that would double the work.

    Called from Python, it is the plain function.
    """
    return register_jitable(**_INLINE)(function)


def dispatched(functions: dict[type, Any]) -> Callable[..., Any]:
    """Calls the function for the class of its first argument, and compiles only that one.

    The functions are plain ones, and are inlined.
    """

    def call(first: Any, *rest: Any) -> Any:
        return functions[type(first)](first, *rest)

    @overload(call, jit_options=_INLINE, strict=False)
    def choose(first: Any, *rest: Any) -> Any:
        return functions[getattr(first, "instance_class", type(None))]

    return call


def vectorised(function: F) -> F:
    """Compile with freedom to reorder sums and products, which SIMD reductions need."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})
