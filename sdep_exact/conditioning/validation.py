"""Checks on a user's generator and counted jumps. States are numbered from 0."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sdep_exact.errors import InputError

_SUM_TOLERANCE = 1e-9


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


def _off_diagonal(matrix: sparse.csr_array) -> sparse.csr_array:
    result = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    result.eliminate_zeros()
    return result


def jump_rates(generator: sparse.csr_array) -> sparse.csr_array:
    """The off-diagonal part of a valid, irreducible generator."""
    rates = _off_diagonal(generator)
    _refuse_entries(rates, rates.data < 0, "of the generator", "a rate cannot be negative")
    columns, rows = (
        np.abs(generator.sum(axis=axis)) > _SUM_TOLERANCE * abs(generator).sum(axis=axis)
        for axis in (0, 1)
    )
    if columns.any() and not rows.any():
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
    return _off_diagonal(sparse.csr_array(rates.multiply(marks)))
