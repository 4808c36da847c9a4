"""Determinants of matrices with (y_j - x_i) M(i, j) = U(i)·V(j), in n² steps instead of n³.

Eliminating a row and a column keeps that form, so only U, V and the diagonal are updated. See
docs/blocks.md, "Fluctuations".
"""

import math
from collections.abc import Iterator

import numpy as np
from flint import acb, arb

from sdep_exact.balls import Balls
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.model.checks import Ints

_GOLDEN = (math.sqrt(5) - 1) / 2


def scattered(count: int) -> Ints:
    """An order that fills 0..count-1 evenly. Eliminating neighbours in turn costs more bits."""
    return np.argsort(np.arange(count) * _GOLDEN % 1)


def _align(u: Balls, v: Balls) -> None:
    """Change the basis so that U(0) is nearly one component. Else U·V would cancel ever more."""
    sizes = [(a * b).abs_lower() for a, b in zip(u[0], v[0], strict=True)]
    main = sizes.index(max(sizes))
    for other in range(len(sizes)) if sizes[main] > 0 else ():
        if other != main:
            ratio = (u[0, other] / u[0, main]).mid()
            u[:, other] -= u[:, main] * ratio
            v[:, main] += v[:, other] * ratio


def minors(
    xs: Balls, ys: Balls, u: Balls, v: Balls, diagonal: Balls, aligned: int
) -> Iterator[arb | acb]:
    """The leading principal minors of the orders 0, 1, …. The formula need not hold for i = j.

    From the order `aligned` on, a step costs a third more. That saves most of the bits where M has
    large entries, or where neighbours are eliminated in turn.
    """
    u, v = u.copy(), v.copy()
    minor = arb(1)
    yield minor
    for k in range(len(xs)):
        pivot = diagonal[0]
        minor = minor * pivot
        yield minor
        if k >= aligned:
            _align(u, v)
        pivot_u = u[0] * (1 / pivot)
        pivot_v = v[0]
        u, v = u[1:], v[1:]
        column = u.dot(pivot_v) / (ys[k] - xs[k + 1 :])  # below the pivot
        row = v.dot(pivot_u) / (ys[k + 1 :] - xs[k])  # beside the pivot, and divided by it
        # The Schur complement.
        u = u - np.outer(column, pivot_u)
        v = v - np.outer(row, pivot_v)
        diagonal = diagonal[1:] - column * row


def seconds(order: float, rank: int, bits: float) -> float:
    """The rough time for all minors of a complex matrix."""
    return order * (order + 20) * rank * 5 * seconds_per_product(bits)
