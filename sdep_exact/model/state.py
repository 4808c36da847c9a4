"""Microscopic starts: one configuration, or the stationary measure."""

import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from itertools import islice

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, Ints, site_array, vector
from sdep_exact.model.lattice import Lattice, Ring, filling, period
from sdep_exact.model.ranges import format_sites
from sdep_exact.model.rates import Rates, hop_rates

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
    """Particles on the given `sites` of a lattice. Immutable.

    `sites` is stored as an increasing array, reduced modulo L on a ring.
    """

    def __init__(self, lattice: Lattice, sites: Iterable[int]) -> None:
        if getattr(sites, "dtype", None) == np.bool_:
            raise InputError(f"the sites are a mask, not real numbers; {_USE_PATTERN}")
        size, given = period(lattice), site_array(sites)
        if len(given) > 2 and given.min() == 0 and given.max() == 1:
            raise InputError(f"the sites are only 0 and 1, repeated; {_USE_PATTERN}")
        if 0 < size < len(given):
            raise InputError(
                f"{len(given)} particles do not fit on a ring of {size} sites; "
                "give fewer sites or a larger ring"
            )
        ordered = np.sort(given % size if size else given)
        repeated = ordered[1:][np.diff(ordered) == 0]
        if len(repeated):
            modulo = f" (sites are taken modulo {size})" if size else ""
            raise InputError(f"site {repeated[0]} is repeated{modulo}; list each site once")
        ordered.flags.writeable = False
        self._lattice, self._sites = lattice, ordered

    @classmethod
    def from_pattern(cls, lattice: Lattice, pattern: str | Iterable[int]) -> "State":
        """The state with occupations `pattern` from site 0 on, as "00110" or [0, 0, 1, 1, 0]."""
        digits = _occupations(pattern)
        if period(lattice) not in (0, len(digits)):
            raise InputError(
                f"the pattern has {len(digits)} digits and the ring {period(lattice)} sites; "
                "give one digit a site"
            )
        return cls(lattice, np.flatnonzero(digits))

    @property
    def lattice(self) -> Lattice:
        return self._lattice

    @property
    def sites(self) -> Ints:
        return self._sites

    @property
    def particles(self) -> int:
        return len(self._sites)

    def hop_rates(self, rate: float = 1.0, *, bias: float = 0.0) -> tuple[Floats, Floats]:
        """Each particle's rates to the right and to the left.

        w±(i) = (w/2) Π_{j≠i} sin(π(k_j - k_i ∓ 1)/L) / sin(π(k_j - k_i)/L); on the line, the
        same without the sines (arXiv:2508.09879, sections 2.1 and 4.2.1). A bias B multiplies
        them by 1 ± B.
        """
        rates = Rates(rate, bias)
        right, left = rates.w * hop_rates(period(self._lattice), self._sites, rates.bias)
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
    """The stationary measure Ψ² of `particles` on a ring, as a start."""

    lattice: Ring
    particles: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "particles", filling(self.lattice, self.particles)[1])
