"""Richardson's extrapolation, which subtracts the finite-size terms and estimates what is left."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sdep_exact.claims.framework import Check, largest
from sdep_exact.claims.support.resolution import resolved


def extrapolate(sizes: Sequence[float], values: Any, powers: Sequence[float]) -> Any:
    """The limit of `values`, whose first axis goes with the increasing `sizes`.

    One term in size⁻ᵖ is removed for each p in `powers`, through the largest sizes.
    """
    count = len(powers) + 1
    ratios = sizes[-1] / np.array(sizes[-count:], dtype=float)
    weights = np.linalg.inv(ratios[:, None] ** np.r_[0, powers])[0]
    return np.tensordot(weights, np.asarray(values)[-count:], 1)


def by_case(differences: Any) -> Any:
    """The largest magnitude in each row."""
    return np.array([largest(np.asarray(row)) for row in differences])


def tends_to(
    what: str,
    sizes: Sequence[float],
    values: Any,
    powers: Sequence[float],
    theory: Callable[[float], Any],
    quantity: str,
    off: float,
    controls: dict[str, Any] | None = None,
    rounding: float = 1e-12,
) -> Check:
    """The limit of `values` (size, case, …) against `theory(factor)` and the wrong `controls`."""
    limit = extrapolate(sizes, values, powers)
    step = largest(limit - extrapolate(sizes, values, powers[:-1]))
    return resolved(
        what,
        lambda factor: by_case(limit - theory(factor)),
        step + rounding,
        "The last correction of the extrapolation, which exceeds all later ones, plus rounding.",
        quantity,
        off,
        {name: by_case(limit - wrong) for name, wrong in (controls or {}).items()},
    )
