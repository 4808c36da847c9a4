"""Checks on a user's generator and counted jumps. States are numbered from 0."""

from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sdep_exact.conditioning.elimination import off_diagonal
from sdep_exact.errors import InputError

_SUM_TOLERANCE, _SLOW_TOLERANCE = 1e-9, 1e-6  # of a column's own rates, and of the slowest of all
_FEWEST_PRINTED_DIGITS = 9


def square_matrix(values: Any, name: str) -> sparse.csr_array:
    try:
        array = values if sparse.issparse(values) else np.asarray(values)
    except ValueError as error:
        raise InputError(
            f"the rows of the {name} differ in length; give a square matrix"
        ) from error
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.shape[0] == 0:
        raise InputError(f"the {name} has the shape {array.shape}; give a square matrix")
    if array.dtype.kind not in "biuf":
        raise InputError(f"the {name} does not hold real numbers; give a real matrix")
    matrix = sparse.csr_array(array.astype(float))
    matrix.sum_duplicates()
    _refuse_entries(matrix, ~(np.abs(matrix.data) < 1e200), f"of the {name}", "give finite numbers")
    return matrix


def _refuse_entries(matrix: sparse.csr_array, bad: np.ndarray, whose: str, fix: str) -> None:
    if bad.any():
        entries, k = matrix.tocoo(), np.argmax(bad)
        where = f"[{entries.row[k]}, {entries.col[k]}]"
        raise InputError(f"entry {where} {whose} (counted from 0) is {entries.data[k]:g}; {fix}")


def _digits(value: float) -> int:
    """The significant digits of the shortest decimal that reads back as `value`."""
    return len(Decimal(repr(value)).normalize().as_tuple().digits)


def _printing_error(row: list[float], digits: int) -> float:
    """How far the sum of `row` can move when its entries are printed to `digits` digits."""
    # A short rate such as 1e12 is taken as meant. A short diagonal may have lost a slow rate.
    rounded = [value for value in row if value < 0 or _digits(value) > 3]
    return sum(0.5 * 10.0 ** (Decimal(value).adjusted() + 1 - digits) for value in rounded)


def _leaking_rows(matrix: sparse.csr_array, slowest: float) -> np.ndarray:
    """Mark rows whose sum is not zero.

    A sum that is small beside a fast rate can still be a whole slow rate. It passes only if it is
    small beside the slowest rate too, or is the rounding of floats or of a printed table.
    """
    sums, sizes = np.abs(matrix.sum(axis=1)), abs(matrix).sum(axis=1)
    leaking = sums > _SUM_TOLERANCE * sizes
    rounding = (np.diff(matrix.indptr) + 1) * np.finfo(float).eps * sizes
    doubtful = np.flatnonzero(sums > rounding + _SLOW_TOLERANCE * slowest)
    if len(doubtful) and not leaking.any():
        digits = max(map(_digits, np.unique(matrix.data).tolist()))
        for k in doubtful:
            row = matrix.data[matrix.indptr[k] : matrix.indptr[k + 1]].tolist()
            printing = _printing_error(row, digits) if digits >= _FEWEST_PRINTED_DIGITS else 0
            leaking[k] = sums[k] > rounding[k] + printing
    return leaking


def jump_rates(generator: sparse.csr_array) -> sparse.csr_array:
    """The off-diagonal part of a valid, irreducible generator."""
    rates = off_diagonal(generator)
    _refuse_entries(rates, rates.data < 0, "of the generator", "a rate cannot be negative")
    slowest = rates.data.min(initial=np.inf)
    columns = _leaking_rows(sparse.csr_array(generator.T), slowest)
    if columns.any() and not _leaking_rows(generator, slowest).any():
        raise InputError(
            "the generator looks transposed: its rows sum to zero, not its columns; pass "
            "--transpose on the command line, or its .T in Python"
        )
    if columns.any():
        column = np.argmax(columns)
        raise InputError(
            f"column {column} of the generator (counted from 0) sums to "
            f"{generator.sum(axis=0)[column]:.3g}, not zero; make each diagonal entry minus the "
            "sum of the rates in its column"
        )
    classes, labels = csgraph.connected_components(rates, connection="strong")
    if classes > 1:
        raise InputError(
            f"the chain is reducible: states 0 and {np.argmax(labels != labels[0])} do not reach "
            "each other both ways; give one communicating class"
        )
    return rates


def counted_rates(rates: sparse.csr_array, counted: Any) -> sparse.csr_array:
    """The part of `rates` that the 0/1 matrix `counted` marks; all of it for None."""
    if counted is None:
        return rates
    marks = square_matrix(counted, "matrix of counted jumps")
    if marks.shape != rates.shape:
        raise InputError(
            f"the counted jumps have the shape {marks.shape} and the generator {rates.shape}; "
            "give one mark for each entry"
        )
    _refuse_entries(marks, ~np.isin(marks.data, (0, 1)), "of the counted jumps", "give 0 or 1")
    return off_diagonal(sparse.csr_array(rates.multiply(marks)))
