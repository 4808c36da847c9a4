"""Telling a pattern, which gives the occupations from site 0 on, from a list of sites.

Throughout, `size` is the lattice's number of sites, which is infinite on the line. See "Files with
two readings" in docs/files.md.
"""

import math

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.inputs.names import FRAMES, POSITION
from sdep_exact.io.inputs.table import Table
from sdep_exact.model.checks import Floats

_SHORTEST = 4  # 10, 100 and 101 are everyday sites
_AS_SITES = "or put the header site above a list of sites"


def is_binary(values: Floats) -> bool:
    return bool(np.isin(values, (0, 1)).all())


def surely_pattern(word: str, size: float) -> bool:
    """Whether these are digits 0 and 1 as nobody writes a site: one a site, or led by a zero."""
    is_long_binary_word = len(word) >= _SHORTEST and not word.strip("01")
    return is_long_binary_word and (word[0] == "0" or len(word) == size)


def _maybe_pattern(digits: str, size: float) -> bool:
    """Whether the digits would make an odd site: beyond the ring, or far out and not round."""
    if size < math.inf:
        return len(digits) >= _SHORTEST and float(digits) >= size
    return len(digits) > _SHORTEST and digits.count("1") > 1


def _is_pattern(word: str, size: float) -> bool:
    """Whether a lone word of 0s and 1s is a pattern or a site. If it could be either, it fails."""
    has_leading_zero = word[0] == "0" and (size == math.inf or len(word) >= _SHORTEST)
    if has_leading_zero or len(word) == size or float(word) > limits.COORDINATE:
        return True
    if not _maybe_pattern(word, size):
        return False
    fix = f"one digit for each of the {size} sites" if size < math.inf else "the header pattern"
    raise InputError(
        f"{word:.40} could be one site or a pattern of {len(word)} digits; "
        f"give a pattern {fix}, {_AS_SITES}"
    )


def _pattern_in_words(words: list[str], size: float, named_as_occupation: bool) -> str | None:
    """The pattern that the `words` of digits 0 and 1 spell, or None if they are sites."""
    if len(words) == 1:
        return words[0] if named_as_occupation or _is_pattern(words[0], size) else None
    if (
        named_as_occupation
        or any(surely_pattern(word, size) for word in words)
        or all(_maybe_pattern(word, size) for word in words)
    ):
        raise InputError(
            f"it holds {len(words)} words such as {words[0]:.40}, which could be several patterns "
            f"or parts of one; keep one pattern, unbroken, {_AS_SITES}"
        )
    return None


def _binary_words(table: Table) -> list[str]:
    """Words of 0s and 1s as they are written, since a number would lose its leading zeros."""
    if not table.lines:  # it is no text
        return []
    cells = list(table.cells[0] if table.rows == 1 else table.cells[:, -1])
    all_binary = all(cell and not cell.strip("01") for cell in cells)
    return cells if all_binary and any(len(cell) > 1 for cell in cells) else []


def pattern_in(table: Table, size: float, named_as_occupation: bool) -> str | Floats | None:
    """The occupations that the table holds, as digits or as a list. None if it holds no pattern."""
    if not (POSITION | FRAMES).isdisjoint(table.names):
        return None
    if words := _binary_words(table):
        return _pattern_in_words(words, size, named_as_occupation)
    if named_as_occupation or not is_binary(table.values):
        return None
    if table.rows == 1 or table.width == 1:
        # Three or more cannot be sites, since one would be repeated.
        return table.values.ravel() if table.values.size > 2 else None
    if table.rows > 2 or table.width > 3:  # otherwise it may be the columns site, occupied
        raise InputError(
            f"it holds {table.rows} rows of {table.width} occupations, which could be several "
            "configurations; keep one, as one row or one column"
        )
    return None
