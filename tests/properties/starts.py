"""Strategies for the initial states of each kind, on each lattice.

A `size` is "small", within reach of the master equation; "mixed", with some longer lattices too; or
"large", with blocks whose middles are still frozen at early times.

Hypothesis tries the first entry of each list first, so that entry is a typical value and not an
extreme one.
"""

import numpy as np
from hypothesis import strategies as st

import sdep_exact as sdep

#: The master equation takes milliseconds up to this size.
SMALL_SITES = 8
_DENSITIES = st.sampled_from([0.75, 0.25, 0.0, 1.0, 0.5, 1e-3]) | st.floats(0.01, 0.99)


class Sampled(sdep.Profile):
    """A profile that remembers its samples, so that a symmetry or a file can take them."""

    @classmethod
    def through(cls, lattice, x, density):
        profile = cls.from_samples(lattice, x, density)
        profile.x = np.array(x, dtype=float)
        profile.density = np.array(density, dtype=float)
        return profile

    def __repr__(self):
        return f"Profile.from_samples({self.lattice}, {self.x.tolist()}, {self.density.tolist()})"


def _blocks(lengths, gaps):
    """Patterns in which each block is followed by a gap."""
    pairs = st.tuples(st.sampled_from(lengths), st.sampled_from(gaps))
    rows = st.lists(pairs, min_size=1, max_size=4)
    return rows.map(lambda row: "".join("1" * length + "0" * gap for length, gap in row))


_ANY_PATTERN = st.lists(st.sampled_from("10"), min_size=1, max_size=SMALL_SITES).map("".join)
_SHORT_BLOCKS = _blocks([1, 2, 3], [3, 1, 2]).map(lambda row: f"110{row}"[:SMALL_SITES])
_MANY_BLOCKS = _blocks([2, 1], [1, 3]).map(lambda row: "1" * 7 + "0" + 2 * row)
_DILUTE = _blocks([1, 2], [20, 3, 50])
_LONG_BLOCKS = st.tuples(*[st.sampled_from([2, 1, 30])] * 3).map(
    lambda gaps: "".join(
        "1" * length + "0" * gap for length, gap in zip((26, 24, 1), gaps, strict=True)
    )
)
_PATTERNS = {
    "small": _SHORT_BLOCKS | _ANY_PATTERN,
    "mixed": _SHORT_BLOCKS | _ANY_PATTERN | _MANY_BLOCKS | _DILUTE,
    "large": _LONG_BLOCKS,
}


def _lattice(kind, size):
    return kind() if kind is sdep.Line else kind(size)


@st.composite
def states(draw, kind, size):
    pattern = draw(_PATTERNS[size]).ljust(2 if kind is sdep.Ring else 1, "0")
    sites = np.flatnonzero([digit == "1" for digit in pattern]) + draw(st.sampled_from([1, 0, -3]))
    if kind is not sdep.Line:
        sites %= len(pattern)
    return sdep.State(_lattice(kind, len(pattern)), sites)


@st.composite
def profiles(draw, kind, size):
    """Slopes, steps and frozen stretches, with their ends on sites or on bonds."""
    length = draw(st.sampled_from([7, 8, 4] + ([] if size == "small" else [21])))
    inner = draw(st.lists(st.integers(1, 2 * length - 1), max_size=5))
    x = np.array([0, *sorted(inner), 2 * length]) / 2 - 0.5
    if kind in (sdep.Ring, sdep.Line):
        x += draw(st.sampled_from([1, 0, -2.5]))
    density = [draw(st.sampled_from([0.25, 0.0, 1.0])), *(draw(_DENSITIES) for _ in x[1:])]
    return Sampled.through(_lattice(kind, length), x, density)


@st.composite
def equilibria(draw, kind, size):
    lattice = kind(draw(st.sampled_from([7, 6, 3, 2] + ([] if size == "small" else [13]))))
    if kind is sdep.OpenSegment:
        return sdep.Stationary(lattice)
    return sdep.Stationary(lattice, (2 + draw(st.integers(0, lattice.size))) % (lattice.size + 1))


@st.composite
def waves(draw, kind):
    """Smooth profiles, also once a segment is unfolded to a ring."""
    size = draw(st.sampled_from([12, 7]))
    height = draw(st.sampled_from([0.05, -0.02]))
    mean = draw(st.sampled_from([0.4, 0.7]))
    if kind is sdep.Ring:
        phase = draw(st.sampled_from([1.0, 0.0, 2.5]))
        period = size
    else:
        phase = np.pi / (2 * size)
        period = 2 * size
    return sdep.Profile.from_function(
        kind(size), lambda x: mean + height * np.cos(2 * np.pi * x / period + phase)
    )


def starts(start_kind, lattice_kind, size):
    strategy = {
        sdep.State: states(lattice_kind, size),
        sdep.Profile: profiles(lattice_kind, size).filter(lambda profile: profile.mass >= 1),
        sdep.Stationary: equilibria(lattice_kind, size),
    }
    return strategy[start_kind]


def particles_of(start):
    """The initial state as the methods on the lattice see it."""
    return start.to_state() if isinstance(start, sdep.Profile) else start


def extent(start):
    """The first and the last site of a finite lattice, or of the start's surroundings."""
    if not isinstance(start.lattice, sdep.Line):
        return 0, start.lattice.size - 1
    places = start.x if isinstance(start, Sampled) else [*start.sites] or [0]
    return int(min(places)) - 2, int(max(places)) + 2


def borders(start):
    """The sites at which a block or a gap ends, beginning with those near the middle particle."""
    sites = particles_of(start).sites if not isinstance(start, sdep.Stationary) else []
    ends = set(sites) ^ {site - 1 for site in sites}
    first, last = extent(start)
    inside = [int(site) for site in ends if first <= site <= last]
    return sorted(inside, key=lambda site: (abs(site - np.median(sites)), site))
