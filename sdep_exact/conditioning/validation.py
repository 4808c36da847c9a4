"""Checks on a user's generator and counted jumps. States are numbered from 0."""

from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sdep_exact.conditioning.elimination import off_diagonal
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats

_SUM_TOLERANCE = 1e-9  # of a column's own rates
_SLOW_TOLERANCE = 1e-6  # of the slowest rate of all
#: With fewer digits, or other decimals, a table is taken as typed and not as rounded.
_FEWEST_PRINTED_DIGITS = 5
_PRINTED_DECIMALS = range(3, 13)
_COARSEST_ROUNDING = 1e-2  # of a column's own rates
_PROBABILITY_TOLERANCE = 2e-3  # thirds, printed to three decimals
_LARGEST_COUNT = 1e15  # a float holds every integer up to it
_LINES = "column", "row"  # what is summed along the axes 0 and 1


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
        entries = matrix.tocoo()
        k = np.argmax(bad)
        where = f"[{entries.row[k]}, {entries.col[k]}]"
        raise InputError(f"entry {where} {whose} (counted from 0) is {entries.data[k]:g}; {fix}")


def _digits(value: float) -> int:
    """The significant digits of the shortest decimal that reads back as `value`."""
    return len(Decimal(repr(value)).normalize().as_tuple().digits)


def _rounding(values: Floats) -> Floats:
    """How far each entry may be from what was meant, judging by the digits that all of them show.

    They may have been printed to so many digits or to so many decimals, or held as float32.
    """
    distinct, places = np.unique(values, return_inverse=True)
    digits = np.array([_digits(value) for value in distinct.tolist()])
    leading = np.array([Decimal(repr(value)).adjusted() for value in distinct.tolist()])
    error = np.zeros(len(distinct))
    if digits.max() >= _FEWEST_PRINTED_DIGITS:
        # A short rate such as 1e12 is taken as meant. A short diagonal may have lost a slow rate.
        rounded = (distinct < 0) | (digits > 3)
        error = rounded * 0.5 * 10.0 ** (leading + 1 - digits.max())
    if (decimals := (digits - 1 - leading).max()) in _PRINTED_DECIMALS:
        error = np.maximum(error, 0.5 * 10.0**-decimals)
    with np.errstate(over="ignore"):
        single = distinct.astype(np.float32)
    in_single = (single == distinct).all() or (single.astype(str).astype(float) == distinct).all()
    if in_single and digits.max() > np.finfo(np.float32).precision:
        error = np.maximum(error, 2 * np.finfo(np.float32).eps * np.abs(distinct))
    return error[places]


def _sums(matrix: sparse.csr_array, axis: int) -> tuple[Floats, Floats, Floats]:
    """Along `axis`: |Σ entries|, Σ |entries|, and the error of summing them in floats."""
    sizes = abs(matrix).sum(axis=axis)
    terms = (matrix != 0).sum(axis=axis)
    return np.abs(matrix.sum(axis=axis)), sizes, (terms + 1) * np.finfo(float).eps * sizes


def _leaks(matrix: sparse.csr_array, axis: int, slowest: float) -> np.ndarray:
    """Mark the sums along `axis` that are not zero to the precision of floats.

    A sum that is small beside a fast rate can still be a whole slow rate. So it must be small
    beside the slowest rate too.
    """
    sums, sizes, float_error = _sums(matrix, axis)
    return sums > np.minimum(_SUM_TOLERANCE * sizes, float_error + _SLOW_TOLERANCE * slowest)


def _beyond_rounding(matrix: sparse.csr_array, axis: int) -> np.ndarray:
    """Mark the sums along `axis` that the rounding of the entries does not explain."""
    errors = matrix.copy()
    errors.data = _rounding(matrix.data) * (matrix.data != 0)
    sums, sizes, float_error = _sums(matrix, axis)
    return sums > np.minimum(errors.sum(axis=axis) + float_error, _COARSEST_ROUNDING * sizes)


def _refuse_probabilities(matrix: sparse.csr_array) -> None:
    """Jumps that are all certain would make no random chain, so rates of 1 pass."""
    if (matrix.data < 0).any() or (np.isin(matrix.data, (0, 1)).all() and not matrix.trace()):
        return
    for axis, line in enumerate(_LINES):
        if np.abs(matrix.sum(axis=axis) - 1).max() < _PROBABILITY_TOLERANCE:
            raise InputError(
                f"each {line} of the generator sums to 1, so it holds transition probabilities; "
                "give rates in continuous time, such as this matrix minus the identity"
            )


def _require_zero_sums(generator: sparse.csr_array, axis: int, slowest: float) -> None:
    leaks = _leaks(generator, axis, slowest)
    if not leaks.any():
        return
    line, other = _LINES[axis], _LINES[1 - axis]
    leaks = leaks & _beyond_rounding(generator, axis)
    transposed_leaks = _leaks(generator, 1 - axis, slowest)
    if leaks.any():  # otherwise only exact sums the other way speak for a transposition
        transposed_leaks &= _beyond_rounding(generator, 1 - axis)
    if not transposed_leaks.any():
        raise InputError(
            f"the generator looks transposed: its {other}s sum to zero, not its {line}s; "
            f"{'leave out' if axis else 'pass'} --transpose (transpose=True in Python)"
        )
    if leaks.any():
        k = np.argmax(leaks)
        raise InputError(
            f"{line} {k} of the generator (counted from 0) sums to "
            f"{generator.sum(axis=axis)[k]:.3g}, not zero; make each diagonal entry minus the "
            f"sum of the rates in its {line}, or make them all zero"
        )


def jump_rates(generator: sparse.csr_array, transpose: bool) -> sparse.csr_array:
    """The off-diagonal part of a valid, irreducible generator, in the layout that it came in."""
    rates = off_diagonal(generator)
    _refuse_entries(rates, rates.data < 0, "of the generator", "a rate cannot be negative")
    _refuse_probabilities(generator)
    if generator.diagonal().any():
        _require_zero_sums(generator, int(transpose), rates.data.min(initial=np.inf))
    classes, labels = csgraph.connected_components(rates, connection="strong")
    if classes > 1:
        raise InputError(
            f"the chain is reducible: states 0 and {np.argmax(labels != labels[0])} do not reach "
            "each other both ways; give one communicating class"
        )
    return rates


def _refuse_shared_entries(counted: Any) -> None:
    """SciPy adds up the repeats of an entry, but the counts of two different jumps do not add."""
    if not sparse.issparse(counted) or counted.ndim != 2 or counted.dtype.kind not in "biuf":
        return
    entries = sparse.coo_array(counted)
    places = (entries.row, entries.col)
    given = entries.data.astype(float)
    repeats, totals, sizes = (
        sparse.csr_array((values, places), entries.shape)
        for values in (np.ones(len(given)), given, np.abs(given))
    )
    # Marks that add up to a count of 0 or 1 are one count.
    shared = (repeats > 1).multiply((sizes > 1) + (totals < 0))
    if shared.count_nonzero():
        row, column = (indices[0] for indices in shared.nonzero())
        raise InputError(
            f"entry [{row}, {column}] of the counts (counted from 0) is given more than once, but "
            "holds one count. If two jumps join these states, as on a ring of two sites, tell them "
            "apart by more states, such as the position modulo 4"
        )


def rates_by_count(rates: sparse.csr_array, counted: Any) -> dict[int, sparse.csr_array]:
    """The part of `rates` that has each count in the matrix `counted`. For None, all count 1."""
    if counted is None:
        return {1: rates}
    _refuse_shared_entries(counted)
    counts = square_matrix(counted, "matrix of counts")
    if counts.shape != rates.shape:
        raise InputError(
            f"the counts have the shape {counts.shape} and the generator {rates.shape}; "
            "give one count for each entry"
        )
    bad = (counts.data != np.round(counts.data)) | (np.abs(counts.data) > _LARGEST_COUNT)
    _refuse_entries(counts, bad, "of the counts", "give whole numbers within ±10^15")
    if rates.nnz == 0:
        return {0: rates}
    jumps = rates.tocoo()
    each = counts[jumps.row, jumps.col]
    parts = {}
    for count in np.unique(each):
        has = each == count
        places = (jumps.row[has], jumps.col[has])
        parts[int(count)] = sparse.csr_array((jumps.data[has], places), rates.shape)
    return parts
