"""Starts that are written as occupations from site 0 on, where sites were expected."""

import math

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.inputs.names import FRAMES, POSITION
from sdep_exact.io.inputs.table import Table
from sdep_exact.model.checks import Floats

_SHORTEST = 4  # 10, 100 and 101 are everyday sites
_AS_SITES = "or put the header site above a list of sites"


def binary(values: Floats) -> bool:
    return bool(np.isin(values, (0, 1)).all())


def surely_pattern(word: str, size: float) -> bool:
    """Whether these are digits 0 and 1 as nobody writes a site: one a site, or led by a zero."""
    long = len(word) >= _SHORTEST and not word.strip("01")
    return long and (word[0] == "0" or len(word) == size)


def _maybe_pattern(digits: str, size: float) -> bool:
    """Whether the digits would make an odd site: beyond the ring, or far out and not round."""
    if size < math.inf:
        return len(digits) >= _SHORTEST and float(digits) >= size
    return len(digits) > _SHORTEST and digits.count("1") > 1


def _pattern(words: list[str], size: float, named: bool) -> str | None:
    """The pattern that the `words` of digits 0 and 1 spell, or None if they are sites."""
    first = words[0]
    if len(words) == 1:
        padded = first[0] == "0" and (size == math.inf or len(first) >= _SHORTEST)
        if named or padded or len(first) == size or float(first) > limits.COORDINATE:
            return first
        if _maybe_pattern(first, size):
            fix = (
                f"one digit for each of the {size} sites"
                if size < math.inf
                else "the header pattern"
            )
            raise InputError(
                f"{first:.40} could be one site or a pattern of {len(first)} digits; "
                f"give a pattern {fix}, {_AS_SITES}"
            )
    elif (
        named
        or any(surely_pattern(word, size) for word in words)
        or all(_maybe_pattern(word, size) for word in words)
    ):
        raise InputError(
            f"it holds {len(words)} words such as {first:.40}, which could be several patterns or "
            f"parts of one; keep one pattern, unbroken, {_AS_SITES}"
        )
    return None


def _digits(table: Table) -> list[str]:
    """Words of 0 and 1 as they are written, since a number would lose its leading zeros."""
    cells = list(table.cells[0] if table.rows == 1 else table.cells[:, -1]) if table.lines else []
    joined = "".join(cells)
    return cells if len(joined) > len(cells) and all(cells) and not joined.strip("01") else []


def occupations(table: Table, size: float, named: bool) -> str | Floats | None:
    """The pattern, or the list of 0s and 1s, that the table holds for a lattice of `size` sites.

    `named` says that its header calls them occupations.
    """
    if set(table.names) & (POSITION | FRAMES):
        return None
    if digits := _digits(table):
        return _pattern(digits, size, named)
    if named or not binary(table.values):
        return None
    rows, width = table.values.shape
    if min(rows, width) == 1:  # three or more cannot be sites, since one would be repeated
        return table.values.ravel() if max(rows, width) > 2 else None
    if rows > 2 or width > 3:  # otherwise it may be the columns site, occupied
        raise InputError(
            f"it holds {rows} rows of {width} occupations, which could be several configurations; "
            "keep one, as one row or one column"
        )
    return None
