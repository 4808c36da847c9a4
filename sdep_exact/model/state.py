"""Microscopic initial states: one configuration, or the stationary measure."""

import math
import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, Ints, site_array, vector
from sdep_exact.model.lattice import Lattice, Ring, checked_lattice, particle_count, require
from sdep_exact.model.ranges import format_sites
from sdep_exact.model.rates import Rates, hop_rates
from sdep_exact.model.segments import OpenSegment, Segment

#: The lattices that have a stationary measure.
WITH_EQUILIBRIUM = (Ring, Segment, OpenSegment)
_USE_PATTERN = "give occupations to State.from_pattern, or to --pattern"


def _occupations(pattern: str | Iterable[int]) -> np.ndarray:
    """The 0s and 1s of "0110", "0 1 1 0", [0, 1, 1, 0] or a Boolean mask."""
    values: object = pattern
    if isinstance(pattern, str):
        values = ["01".find(digit) for digit in re.sub(r"[\s,]", "", pattern)]
    elif np.iterable(pattern) and not isinstance(pattern, Set | Mapping | bytes):
        first = islice(pattern, limits.OUTPUT_CELLS + 1)
        values = [int(value) if isinstance(value, bool | np.bool_) else value for value in first]
    if isinstance(values, list):
        digits = vector(values, "occupations", limits.OUTPUT_CELLS)
        if len(digits) and np.isin(digits, (0, 1)).all():
            return digits
    shown = " ".join(repr(pattern).split())
    raise InputError(f"the pattern is {shown:.40}; write it with the digits 0 and 1")


class State:
    """One configuration: particles on the given sites of a lattice. Immutable.

    Parameters:
        lattice: `Ring(L)`, `Line()`, `Segment(L)` or `OpenSegment(L)`.
        sites: the occupied sites, each once, in any order. For 0s and 1s, use `from_pattern`.

    >>> state = sdep.State(sdep.Ring(8), [5, 0, 9])
    >>> state.sites.tolist(), state.particles
    ([0, 1, 5], 3)
    """

    def __init__(self, lattice: Lattice, sites: Iterable[int]) -> None:
        if getattr(sites, "dtype", None) == np.bool_:
            raise InputError(f"the sites are a mask, not real numbers; {_USE_PATTERN}")
        lattice = checked_lattice(lattice)
        given = site_array(sites)
        if len(given) > 2 and given.min() == 0 and given.max() == 1:
            raise InputError(f"the sites are only 0 and 1, repeated; {_USE_PATTERN}")
        lattice.require_sites(given)
        if len(given) > lattice.capacity:
            raise InputError(
                f"{len(given)} particles do not fit on {lattice.label}; "
                f"give fewer sites or a larger {lattice.name}"
            )
        ordered = np.sort(lattice.reduce(given))
        repeated = ordered[1:][np.diff(ordered) == 0]
        if len(repeated):
            renamed = np.count_nonzero(given == repeated[0]) < 2
            modulo = f" (sites are taken modulo {lattice.capacity})" if renamed else ""
            raise InputError(f"site {repeated[0]} is repeated{modulo}; list each site once")
        ordered.flags.writeable = False
        self._lattice = lattice
        self._sites = ordered

    @classmethod
    def from_pattern(cls, lattice: Lattice, pattern: str | Iterable[int]) -> "State":
        """The `State` with the given occupations, from site 0 on.

        Parameters:
            lattice: `Ring(L)`, `Line()`, `Segment(L)` or `OpenSegment(L)`.
            pattern: as "00110", [0, 0, 1, 1, 0] or a Boolean mask. A finite lattice needs all L.

        >>> sdep.State.from_pattern(sdep.Ring(5), "00110").sites.tolist()
        [2, 3]
        """
        digits = _occupations(pattern)
        if checked_lattice(lattice).capacity not in (len(digits), math.inf):
            raise InputError(
                f"the pattern has {len(digits)} digits and the {lattice.name} {lattice.capacity} "
                "sites; give one digit a site"
            )
        return cls(lattice, np.flatnonzero(digits))

    @property
    def lattice(self) -> Lattice:
        """The lattice that the particles are on."""
        return self._lattice

    @property
    def sites(self) -> Ints:
        """The occupied sites, as an increasing array, reduced modulo L on a ring."""
        return self._sites

    @property
    def particles(self) -> int:
        """The number of particles N."""
        return len(self._sites)

    def hop_rates(self, rate: float = 1.0, *, bias: float = 0.0) -> tuple[Floats, Floats]:
        """Each particle's rates to the right and to the left.

        For particle i, on site k_i,
        w±(i) = (w/2) Π_{j≠i} sin(π(k_j - k_i ∓ 1)/L) / sin(π(k_j - k_i)/L);
        on the line, the same without the sines (arXiv:2508.09879, sections 2.1 and 4.2.1). A bias B
        multiplies them by 1 ± B. docs/boundaries.md has the rates on the segments. There a particle
        may also leave for a reservoir; those that enter from one are not listed.

        Parameters:
            rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

        Returns the arrays (right, left), in the order of `sites`.

        >>> right, left = sdep.State(sdep.Line(), [0, 2]).hop_rates()
        >>> right.round(6).tolist(), left.round(6).tolist()
        ([0.25, 0.75], [0.75, 0.25])
        """
        rates = Rates(rate, bias)
        right, left = rates.w * hop_rates(self._lattice, self._sites, rates.bias)
        return right, left

    def __eq__(self, other: object) -> bool:
        same_lattice = isinstance(other, State) and self._lattice == other._lattice
        return same_lattice and np.array_equal(self._sites, getattr(other, "sites", ()))

    def __hash__(self) -> int:
        return hash((self._lattice, self._sites.tobytes()))

    def __repr__(self) -> str:
        return f"State({self._lattice}, sites {format_sites(self._sites):.200})"


@dataclass(frozen=True)
class Stationary:
    """The stationary initial state: a random configuration, with the probability Ψ².

    See `psi` for Ψ, and `stationary` for configurations drawn from it.

    Parameters:
        lattice: a `Ring`, `Segment` or `OpenSegment`.
        particles: their number N, from 0 to L. With reservoirs it is random, and is left out.

    >>> start = sdep.Stationary(sdep.Ring(4), 1)
    >>> sdep.evolve(start, [3]).density.values.round(6).tolist()
    [[0.25, 0.25, 0.25, 0.25]]
    """

    lattice: Lattice
    particles: Any = None

    def __post_init__(self) -> None:
        require(WITH_EQUILIBRIUM, self.lattice, "a stationary initial state")
        if self.lattice.conserves:
            object.__setattr__(self, "particles", particle_count(self.lattice, self.particles))
        elif self.particles is not None:
            raise InputError(
                "in equilibrium with reservoirs the number of particles is random; leave it out "
                "(--stationary any)"
            )
