"""Macroscopic initial states: any density between 0 and 1."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, vector
from sdep_exact.model.extents import extent_of
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.pieces import Pieces, fit
from sdep_exact.model.ranges import runs
from sdep_exact.model.state import State


def check_samples(x: Floats, density: Floats, row: Callable[[int], str]) -> None:
    """Refuse the first bad sample, under the name that `row` gives its index."""
    faults = {
        "x is {x}; give finite positions within ±10^15": ~(np.abs(x) <= limits.COORDINATE),
        "the density is {density}; keep it within [0, 1]": ~((density >= 0) & (density <= 1)),
        "x = {x} is below the x before it; sort by x": np.r_[False, x[1:] < x[:-1]][: len(x)],
    }
    for message, bad in faults.items():
        if bad.any():
            i = int(np.argmax(bad))
            raise InputError(f"{row(i)}: " + message.format(x=x[i], density=density[i]))


class Profile:
    """An initial density 0 ≤ ρ₀(x) ≤ 1, with x in sites: periodic, or of bounded support.

    Build one with `from_function`, `from_samples` or `from_steps`. Calling it gives ρ₀(x).

    Parameters:
        lattice: any lattice.
        pieces: the piecewise polynomial that those three make; not for direct use.

    >>> profile = sdep.Profile.from_steps(sdep.Line(), [(0, 10, 0.5)])
    >>> profile([5, 20]).tolist(), round(profile.mass, 6)
    ([0.5, 0.0], 5.0)
    """

    def __init__(self, lattice: Lattice, pieces: Pieces) -> None:
        if not isinstance(pieces, Pieces):
            raise InputError("build a Profile with from_function, from_samples or from_steps")
        if not pieces.edges[-1] > pieces.edges[0]:
            raise InputError("the profile has no width; give at least two different x")
        self.lattice = lattice
        self._pieces = extent_of(lattice).closed(pieces).merged()

    @classmethod
    def from_function(
        cls,
        lattice: Lattice,
        function: Callable[[Any], Any],
        support: tuple[float, float] | None = None,
    ) -> Self:
        """The `Profile` that is `function(x)` on `support`, and 0 elsewhere.

        Kinks and jumps are found adaptively, from about 3000 first samples: a feature that falls
        between those is missed.

        Parameters:
            lattice: any lattice.
            function: gives the density, from 0 to 1, at the position x in sites.
            support: the interval (a, b). The line needs one. The default is (0, L) on a ring, and
                (-½, L - ½) on a segment.

        >>> wave = lambda x: 0.5 + 0.2 * np.cos(2 * np.pi * x / 100)
        >>> round(sdep.Profile.from_function(sdep.Ring(100), wave).mass, 6)
        50.0
        """
        support = extent_of(lattice).support() if support is None else support
        ends = vector(support, "ends", 2).astype(float)
        if len(ends) != 2 or not -limits.COORDINATE <= ends[0] < ends[1] <= limits.COORDINATE:
            raise InputError(f"the support is {support!r}; give finite (a, b) with a < b")
        return cls(lattice, fit(function, *ends))

    @classmethod
    def from_samples(cls, lattice: Lattice, x: Iterable[float], density: Iterable[float]) -> Self:
        """The `Profile` that is linear between the given points.

        On a ring the last point is joined to the first; elsewhere the density is 0 outside.
        On a segment a sample at the first or last site holds up to the end.

        Parameters:
            lattice: any lattice.
            x: two or more positions in sites, in increasing order. A repeated x makes a step.
            density: the density at each, from 0 to 1.

        >>> tent = sdep.Profile.from_samples(sdep.Line(), [0, 10, 20], [0, 1, 0])
        >>> tent([5, 12]).round(6).tolist()
        [0.5, 0.8]
        """
        at, values = (
            vector(column, "samples", limits.PROFILE_PIECES).astype(float)
            for column in (x, density)
        )
        if len(at) != len(values) or len(at) < 2:
            raise InputError(
                f"there are {len(at)} x and {len(values)} densities; give two or more pairs"
            )
        check_samples(at, values, lambda index: f"row {index + 1}")
        at, values = extent_of(lattice).joined(at, values)
        lines = np.column_stack([values[1:] + values[:-1], values[1:] - values[:-1]]) / 2
        return cls(lattice, Pieces(at, lines))

    @classmethod
    def from_steps(cls, lattice: Lattice, steps: Iterable[Sequence[float]]) -> Self:
        """The `Profile` that is constant on each of some intervals, and 0 elsewhere.

        Parameters:
            lattice: any lattice.
            steps: [(a, b, height), …], for the density `height` from a to b, without overlaps.

        >>> stairs = sdep.Profile.from_steps(sdep.Line(), [(0, 4, 1), (4, 8, 0.5)])
        >>> stairs([2, 6, 10]).tolist()
        [1.0, 0.5, 0.0]
        """
        rows = [vector(step, "numbers of a step", 3).astype(float) for step in steps]
        if not rows or any(len(row) != 3 for row in rows):
            raise InputError("give one or more steps, each as (a, b, height)")
        order = np.argsort([row[0] for row in rows])
        table = np.array(rows)[order]
        edges = table[:, :2].ravel()
        heights = np.repeat(table[:, 2], 2)
        if (edges[1:] < edges[:-1]).any():
            raise InputError("the steps overlap or run backwards; give disjoint (a, b) with a < b")
        check_samples(edges, heights, lambda index: f"step {order[index // 2] + 1}")
        heights[1::2] = 0
        return cls(lattice, Pieces(edges, heights[:-1, None]))

    @property
    def mass(self) -> float:
        """The integral of the density."""
        return float(self._pieces.integral(self._pieces.edges[-1:])[0])

    def __call__(self, x: Any) -> Floats:
        """The density ρ₀(x), in the shape of x; at a step, the mean of its two sides.

        Parameters:
            x: a position in sites, or an array of them.

        >>> sdep.Profile.from_steps(sdep.Line(), [(0, 4, 1)])([2, 4, 6]).tolist()
        [1.0, 0.5, 0.0]
        """
        left, right = one_sided(self, np.asarray(x, dtype=float))
        return np.clip((left + right) / 2, 0, 1)

    def to_state(self) -> State:
        """The `State` that the methods "master", "fermion" and "kmc" start from for this profile.

        Particle n = 0, 1, … goes to the cell [k - ½, k + ½] in which the mass, counted from the
        profile's first x, reaches n + ½. So N is the rounded mass, and the counts of particles and
        of mass up to any bond differ by at most ½.

        >>> sdep.Profile.from_steps(sdep.Line(), [(0, 6, 0.5)]).to_state().sites.tolist()
        [1, 3, 5]
        """
        count = rounded_mass(self)
        if count == 0 < self.mass:
            message = f"a mass of {self.mass:.3g} rounds to no particle; a profile's x is in sites"
            warnings.warn(message, stacklevel=2)
        limits.at_most(count, limits.PARTICLES, "particles", "give a smaller profile")
        edges = self._pieces.edges
        levels = np.arange(count) + 0.5 - 2e-9  # the margin settles ties against rounding
        low = np.full(count, math.floor(edges[0]) - 1)
        high = np.full(count, math.ceil(edges[-1]) + 1)
        while (high - low > 1).any():
            middle = (low + high) // 2
            reached = self._pieces.integral(middle + 0.5) >= np.minimum(levels, self.mass)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        labels = np.arange(count)
        sites = np.maximum.accumulate(high - labels) + labels
        return State(self.lattice, extent_of(self.lattice).distinct(sites))

    def __repr__(self) -> str:
        return f"Profile({self.lattice}, mass {self.mass:.6g})"


def rounded_mass(profile: Profile) -> int:
    """The number of particles that the lattice methods start with."""
    return math.floor(profile.mass + 0.5 + 1e-9)


def pieces_of(profile: Profile) -> Pieces:
    """The stored polynomials. On a ring they cover exactly one period."""
    return profile._pieces


def one_sided(profile: Profile, x: Floats) -> tuple[Floats, Floats]:
    """The limits of ρ₀ from the left and from the right."""
    return extent_of(profile.lattice).one_sided(pieces_of(profile), x)


def as_profile(start: object) -> Profile:
    """The coarse-grained initial state: the block a..b becomes the interval [a - ½, b + ½]."""
    if isinstance(start, Profile):
        return start
    if not isinstance(start, State):
        raise InputError(f"the initial state is {start!r:.60}; this needs a State or a Profile")
    if start.particles == 0:
        return Profile(start.lattice, Pieces(np.array([-0.5, 0.5]), np.zeros((1, 1))))
    first, last = runs(start.sites)
    limits.at_most(2 * len(first), limits.PROFILE_PIECES, "block ends", "give a smoother Profile")
    edges = np.column_stack([first - 0.5, last + 0.5]).ravel()
    return Profile(start.lattice, Pieces(edges, (1.0 - np.arange(len(edges) - 1) % 2)[:, None]))
