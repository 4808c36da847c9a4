"""Running a computation in python-flint balls until its float64 results are certified."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats

Balls = NDArray[Any]
DEFAULT_TOLERANCE = 1e-13

_MOST_BITS = 2**20
_ATTEMPTS = 10
_LOCK = threading.RLock()  # python-flint's precision is global to the process
if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from another thread
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _LOCK, ctx.workprec(bits):
        yield


def balls(values: Iterable[Any]) -> Balls:
    """An object array, whose arithmetic loops in C."""
    return np.fromiter(values, dtype=object)


def tolerance_bits(tolerance: float) -> int:
    return max(53, math.ceil(-math.log2(tolerance)))


def _to_floats(values: Balls) -> tuple[Floats, Any, Any]:
    """The nearest floats, the largest distance to a true value, and the largest radius."""
    floats = np.empty(values.shape)
    error = radius = arb(0)
    for index, ball in enumerate(values.flat):
        if not ball.is_finite():
            return floats, arb("inf"), arb("inf")
        value = 0.0 if ball.contains(0) else float(ball)
        floats.flat[index] = value
        error, radius = max(error, (ball - value).abs_upper()), max(radius, ball.rad())
    return floats, error, radius


def certify(
    compute: Callable[[], Balls], bits: int, tolerance: float, units: Sequence[float] = (1.0,)
) -> tuple[Floats, float]:
    """Run `compute` at rising precision. Returns floats, and a bound on their errors.

    The bound includes the rounding to float64, and is at most `tolerance`. With one of `units`
    for each row, the tolerance is measured in that row's unit; the bound stays absolute.
    """
    for _ in range(_ATTEMPTS):
        with precision(bits):
            parts, errors, radii = zip(
                *map(_to_floats, np.split(compute(), len(units))), strict=True
            )
        with precision(64):
            error, radius = (
                max((size / unit).abs_upper() for size, unit in zip(sizes, units, strict=True))
                for sizes in (errors, radii)
            )
            if error < tolerance:
                bound = math.nextafter(float(max(errors)), math.inf) if error > 0 else 0.0
                return np.concatenate(parts), bound
            if radius * 8 < tolerance:
                raise AccuracyError(
                    f"float64 holds these values only to {float(error):.1e}, so the tolerance "
                    f"{tolerance:g} cannot be met; ask for a larger one"
                )
            missing = float((radius / tolerance).log()) / math.log(2)
        bits += math.ceil(missing) + 32 if math.isfinite(missing) else bits
        if bits > _MOST_BITS:
            break
    raise AccuracyError(
        f"the tolerance {tolerance:g} was not met within {_MOST_BITS} bits or {_ATTEMPTS} tries; "
        "ask for a larger one, or use method kmc"
    )
