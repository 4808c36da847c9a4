"""Checks that hold many cells to one tolerance, and name the cell that misses it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sdep_exact.claims.framework import Check, largest
from sdep_exact.claims.support.notation import percent

#: Our values, and the reference's.
Pair = tuple[Any, Any]
Named = Iterable[tuple[str, Pair]]
ROUNDING = "The certified 10⁻¹³ w, plus the reference's rounding over some hundred jumps."


def grouped(*found: Named) -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for name, pair in (one for each in found for one in each):
        groups.setdefault(name, []).append(pair)
    return groups


def distance(pairs: Iterable[Pair], factor: float = 1.0) -> float:
    """The largest difference, relative to the reference where that exceeds 1."""
    arrays = (map(np.asarray, pair) for pair in pairs)
    return largest((factor * a - b) / np.maximum(1, np.abs(b)) for a, b in arrays)


def equal(
    what: str,
    groups: dict[Any, list[Pair]],
    tolerance: float = 1e-12,
    reason: str = ROUNDING,
    off: float = 1e-6,
    controls: dict[str, float] | None = None,
) -> Check:
    """Each group that is not all zero must also reject our values times 1 + `off`."""
    distances = {name: distance(pairs) for name, pairs in groups.items()}
    missed = [name for name, value in distances.items() if not value <= tolerance]
    live = [pairs for pairs in groups.values() if largest(b for _, b in pairs) > tolerance / off]
    wrong = {f"any one {percent(off)} too large": min(distance(pairs, 1 + off) for pairs in live)}
    return Check(
        f"{what}, missed for {missed[0]}" if missed else what,
        largest(distances.values()),
        tolerance,
        reason,
        wrong | (controls or {}),
    )
