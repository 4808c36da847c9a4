"""Checks that measure the smallest error that they would reject."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sdep_exact.claims.framework import Check, Resolution
from sdep_exact.claims.support.notation import relative_error

_FINEST = 1e-15
_BISECTIONS = 11  # of 35 e-folds, which leaves 2 %


def resolved(
    what: str,
    statistic: Callable[[float], Any],
    tolerance: float,
    reason: str,
    quantity: str,
    off: float,
    controls: dict[str, Any] | None = None,
) -> Check:
    """`statistic(factor)` is the distance of each case from a theory with `quantity` × `factor`.

    Every case must hold at the factor 1, and every case must reject the factors 1 ± `off` and the
    further `controls`. The resolution is the least error that every case rejects both ways.
    """

    def weakest(error: float) -> float:
        return float(np.min(statistic(1 + error)))

    low, high = _FINEST, off
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        rejected = weakest(middle) > tolerance and weakest(-middle) > tolerance
        low, high = (low, middle) if rejected else (middle, high)
    wrong = {relative_error(error, quantity): weakest(error) for error in (off, -off)}
    wrong |= {name: float(np.min(values)) for name, values in (controls or {}).items()}
    measured = float(np.max(statistic(1.0)))
    return Check(what, measured, tolerance, reason, wrong, Resolution(quantity, high))


def nearby(theory: Callable[[float], Any], off: float) -> Callable[[float], Any]:
    """A costly `theory`, computed at the factors 1 and 1 ± `off`, and a parabola between them."""
    low, middle, high = (np.asarray(theory(factor)) for factor in (1 - off, 1.0, 1 + off))
    slope = (high - low) / (2 * off)
    curvature = (high + low - 2 * middle) / (2 * off**2)
    return lambda factor: middle + (factor - 1) * (slope + (factor - 1) * curvature)
