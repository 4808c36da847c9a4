"""Sets of sites as runs of consecutive integers, and their text form `100..199,220,0..98:2`."""

import re
from fractions import Fraction

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Ints, integer

#: The first and the last site of each run.
Runs = tuple[Ints, Ints]

#: As 1000, 1e3 or 1.5e3.
_WHOLE = r"[+-]?[0-9]{1,30}(?:(?:\.[0-9]{1,30})?[eE]\+?[0-9]{1,2})?"


def runs(sites: Ints, gap: int = 1) -> Runs:
    """The first and last site of each run of the increasing `sites`, whose steps are ≤ `gap`."""
    if len(sites) == 0:
        return sites, sites
    breaks = np.flatnonzero(np.diff(sites) > gap)
    return sites[np.r_[0, breaks + 1]], sites[np.r_[breaks, -1]]


def one_run(first: int, last: int) -> Runs:
    return np.array([first]), np.array([last])


def length(first: Ints, last: Ints) -> int:
    """The number of sites in the runs, which may exceed 64 bits."""
    return sum((last - first + 1).tolist())


def expand(first: Ints, last: Ints) -> Ints:
    """All sites of the runs, in order."""
    lengths = last - first + 1
    return np.repeat(last + 1 - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def _whole_number(text: str) -> int | None:
    text = text.replace("−", "-").strip()
    if not re.fullmatch(_WHOLE, text):
        return None
    value = Fraction(text)
    return int(value) if value.denominator == 1 else None


def parse_range(text: str) -> tuple[int, int]:
    """`A..B` or `A`, as its two ends."""
    ends = [_whole_number(end) for end in text.split("..", maxsplit=1)]
    if None in ends:
        raise InputError(f"cannot read {text!r} as a site or a range; write 5 or -3..7")
    first, last = (integer(end, "a site", -limits.COORDINATE) for end in (ends[0], ends[-1]))
    if last < first:
        raise InputError(
            f"the range {first}..{last} runs backwards; put the smaller end first "
            "(to wrap round a ring of 10, write 8..12 or -2..2)"
        )
    return first, last


def _parse_stepped(text: str) -> tuple[int, int, int]:
    """`A`, `A..B` or `A..B:STEP`, as its first site, its number of sites and its step."""
    ends, colon, step_text = text.partition(":")
    step = _whole_number(step_text) if colon else 1
    if step is None or not 0 < step <= limits.COORDINATE or (colon and ".." not in ends):
        raise InputError(
            f"cannot read {text!r:.40} as a range with a step; write 0..98:2 for every second site"
        )
    first, last = parse_range(ends)
    return first, (last - first) // step + 1, step


def parse_sites(text: str, limit: int = limits.PARTICLES) -> Ints:
    """The sites that `text` lists, in its order. An empty text lists none."""
    parts = [_parse_stepped(part) for part in text.split(",")] if text.strip() else []
    limits.at_most(sum(count for _, count, _ in parts), limit, "sites", "give fewer")
    first, count, step = np.array(parts, dtype=np.int64).reshape(-1, 3).T
    return np.repeat(first, count) + np.repeat(step, count) * expand(0 * count, count - 1)


def format_sites(sites: Ints) -> str:
    """The inverse of `parse_sites`, for increasing sites."""
    ends = zip(*(end.tolist() for end in runs(sites)), strict=True)
    return ",".join(f"{first}..{last}" if last > first else str(first) for first, last in ends)
