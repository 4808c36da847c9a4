"""The check that many groups of values equal their references, to one tolerance.

The residual of our value a against the reference b is |a - b| / max(1, |b|). The check measures the
largest, and names a group that misses the tolerance.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sdep_exact.claims.framework import Check, largest
from sdep_exact.claims.support.notation import percent

#: Our values, and the reference's.
Pair = tuple[Any, Any]
#: Pairs, each with the name of its group.
Named = Iterable[tuple[str, Pair]]
ROUNDING = (
    "Our values are certified to 10⁻¹³ w, and the reference accumulates rounding errors over some "
    "hundred jumps."
)
FIXED_POINT_SUMS = "The sums over runs are stored as whole multiples of 2⁻³² w."


def grouped(*sources: Named) -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for source in sources:
        for name, pair in source:
            groups.setdefault(name, []).append(pair)
    return groups


def distance(pairs: Iterable[Pair], factor: float = 1.0) -> float:
    """The largest residual, after our values are multiplied by `factor`."""
    arrays = (map(np.asarray, pair) for pair in pairs)
    return largest((factor * ours - exact) / np.maximum(1, np.abs(exact)) for ours, exact in arrays)


def equal(
    what: str,
    groups: dict[Any, list[Pair]],
    tolerance: float = 1e-12,
    reason: str = ROUNDING,
    relative_error: float = 1e-6,
    controls: dict[str, float] | None = None,
) -> Check:
    """As a control, each group must reject our values times 1 + `relative_error`.

    A group is exempt if its values are so near zero that this error is within the tolerance.
    """
    distances = {name: distance(pairs) for name, pairs in groups.items()}
    missed = [name for name, value in distances.items() if not value <= tolerance]
    sensitive = [
        pairs
        for pairs in groups.values()
        if largest(exact for _, exact in pairs) > tolerance / relative_error
    ]
    control = f"a relative error of {percent(relative_error)} in any one of the comparisons"
    weakest = min(distance(pairs, 1 + relative_error) for pairs in sensitive)
    return Check(
        f"{what}, missed for {missed[0]}" if missed else what,
        largest(distances.values()),
        tolerance,
        reason,
        {control: weakest} | (controls or {}),
    )
