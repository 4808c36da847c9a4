"""Running a computation in python-flint balls until its float64 results are certified."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, ctx, fmpz_poly
from numpy.typing import NDArray

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats

Balls = NDArray[Any]
DEFAULT_TOLERANCE = 1e-13
#: A first pass at this precision measures how many bits a computation loses.
PROBE_BITS = 128

_MOST_BITS = 2**20
_ATTEMPTS = 10
_LOCK = threading.RLock()  # python-flint's precision is global to the process
if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from another thread
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


class Accuracy(NamedTuple):
    tolerance: float
    units: list[float]  # of the tolerance, for each observable
    negligible: float  # terms below this, at w = 1, may be replaced by their bound


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _LOCK, ctx.workprec(bits):
        yield


def balls(values: Iterable[Any]) -> Balls:
    """An object array, whose arithmetic loops in C."""
    return np.fromiter(values, dtype=object)


def _reduce(ball: arb) -> tuple[Any, ...]:
    if not ball.is_finite():
        return arb, ("nan",)
    middle = ball.mid().man_exp()
    radius, exponent = ball.rad().man_exp()
    # A radius has 30 bits, and FLINT rounds a given one up even if it fits. So give a bit less.
    return arb, (middle, ((radius << 40) - 1, exponent - 40) if radius else None)


#: For `pickle`, which python-flint lacks. A ball comes back bit for bit, at any precision.
REDUCERS: dict[type, Any] = {
    arb: _reduce,
    acb: lambda ball: (acb, (ball.real, ball.imag)),
    fmpz_poly: lambda polynomial: (fmpz_poly, (polynomial.coeffs(),)),
}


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
        error = max(error, (ball - value).abs_upper())
        radius = max(radius, ball.rad())
    return floats, error, radius


def enough_bits(sample: Callable[[], Balls], bits: int, tolerance: float) -> int:
    """The precision for a long sum, from the radii at `bits` of a `sample` of its terms."""
    with precision(bits):
        radius = _to_floats(sample())[2]
        missing = float(max(radius / tolerance, arb(1)).log()) / math.log(2)
    return bits + math.ceil(missing) + 64 if 0 < missing < math.inf else bits


def _largest(sizes: Sequence[arb], units: Sequence[float]) -> arb:
    """The largest of the `sizes`, each measured in its own unit."""
    return max((size / unit).abs_upper() for size, unit in zip(sizes, units, strict=True))


def certify(
    compute: Callable[[], Balls], bits: int, tolerance: float, units: Sequence[float] = (1.0,)
) -> tuple[Floats, float]:
    """Run `compute` at rising precision. Returns floats, and a bound on their errors.

    The bound includes the rounding to float64, and is at most `tolerance`. With one of `units`
    for each row, the tolerance is measured in that row's unit; the bound stays absolute.
    """
    for _ in range(_ATTEMPTS):
        with precision(bits):
            rows = np.split(compute(), len(units))
            parts, errors, radii = zip(*map(_to_floats, rows), strict=True)
        with precision(64):
            error = _largest(errors, units)
            radius = _largest(radii, units)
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
        "ask for a larger one"
    )
