"""Matrices of balls: bringing them to a form that needs few bits, and their determinants.

See docs/fluctuation-methods.md, "The gauge".
"""

import math
from collections.abc import Callable

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats
from sdep_exact.progress import SILENT, Progress

MOST_BITS = 2**20
_ROWS_AT_ONCE = 100


def entries(matrix: arb_mat | acb_mat) -> Balls:
    return balls(matrix.entries()).reshape(matrix.nrows(), matrix.ncols())


def _finite(array: Balls) -> bool:
    """False if too low a precision has made a ball infinite or NaN."""
    return all(value.is_finite() for value in array.flat)


def _magnitude(value: arb) -> float:
    """About log₂ of the largest modulus in the ball."""
    mantissa, exponent = value.abs_upper().mid().man_exp()
    # Far smaller sizes would not be exact as floats, and matter no more than these.
    return float(max(exponent + mantissa.bit_length(), -(2**32))) if mantissa else -math.inf


def _longest_paths(weights: Floats) -> Floats:
    """d with weights(x, y) + d(x) - d(y) ≤ μ, for the least μ: Karp's largest mean of a cycle."""
    order = len(weights)
    walks = np.zeros((order + 1, order))
    steps = np.arange(order + 1)[:, None]
    for length in range(order):
        walks[length + 1] = (walks[length, :, None] + weights).max(axis=0)
    mean = ((walks[-1] - walks[:-1]) / (order - steps[:-1])).min(axis=0).max()
    return np.asarray((walks - steps * mean).max(axis=0))


def balanced(matrix: Balls) -> Balls:
    """The diagonal similarity whose largest entry is least. It keeps every principal minor.

    Raw entries of a kernel reach 10⁶⁰ and more, and balanced ones are of order 1.
    """
    if not _finite(matrix):
        return matrix
    weights = np.array([_magnitude(value) for value in matrix.flat]).reshape(matrix.shape)
    np.fill_diagonal(weights, np.maximum(weights.diagonal(), 0))
    # Both solutions are valid, and their mean leaves a symmetric matrix as it is.
    powers = (_longest_paths(weights) - _longest_paths(weights.T.copy())) / 2
    scales = balls(arb(2) ** round(power) for power in powers.tolist())
    return matrix * scales[:, None] * (1 / scales)


def resolved(build: Callable[[], list[Balls]], lost: int) -> list[Balls]:
    """What `build` gives, to an absolute error of 2^-precision. It loses about `lost` bits."""
    wanted = ctx.prec
    while wanted + lost <= MOST_BITS:
        with precision(wanted + lost):
            arrays = build()
        if not all(map(_finite, arrays)):
            lost += wanted + lost  # twice the precision
            continue
        missing = wanted + _magnitude(max(value.rad() for array in arrays for value in array.flat))
        if missing <= 0:
            return [+array for array in arrays]
        lost += max(math.ceil(missing) + 32, lost // 4)
    raise AccuracyError(f"the kernel needs more than {MOST_BITS} bits here; use a smaller system")


def _flint(matrix: Balls) -> arb_mat | acb_mat:
    return (acb_mat if isinstance(matrix.flat[0], acb) else arb_mat)(matrix.tolist())


def product(left: Balls, right: Balls, progress: Progress = SILENT) -> Balls:
    """The matrix product, some rows at a time, because Ctrl-C has to wait for each."""
    factor = _flint(right)
    rows = []
    for done in range(0, len(left), _ROWS_AT_ONCE):
        progress.update(done / len(left))
        rows.append(entries(_flint(left[done : done + _ROWS_AT_ONCE]) * factor))
    return np.vstack(rows)


def minors(matrix: Balls, factor: arb | acb, least: int) -> Balls:
    """The leading principal minors of 1 + factor × matrix, from the order `least` upwards."""
    shifted = matrix * factor
    shifted[np.diag_indices(len(matrix))] += 1
    head = _flint(shifted[:least, :least])
    found = [head.det()]
    if least < len(matrix):
        solved = head.solve(_flint(shifted[:least, least:]), nonstop=True)
        # The Schur complement, from which one site after another is eliminated.
        rest = shifted[least:, least:] - product(shifted[least:, :least], entries(solved))
        while len(rest):
            found.append(found[-1] * rest[0, 0])
            rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:] / rest[0, 0])
    return balls(found)


def seconds_per_product(bits: float) -> float:
    """The rough time to multiply two real balls in an array."""
    return float(4e-7 + 1e-6 * (bits / 2000) ** 1.6)


def seconds_per_term(bits: float) -> float:
    """The rough time for one of the n³ terms in a product of real matrices."""
    return float(4e-8 + 6e-7 * (bits / 2000) ** 1.3)
