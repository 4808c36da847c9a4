"""Microscopic starts: one configuration, or the stationary measure."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, Ints, hop_rate, site_array
from sdep_exact.model.lattice import Lattice, Ring, filling, period
from sdep_exact.model.ranges import format_sites
from sdep_exact.model.rates import hop_rates


class State:
    """Particles on the given `sites` of a lattice. Immutable.

    `sites` is stored as an increasing array, reduced modulo L on a ring.
    """

    def __init__(self, lattice: Lattice, sites: Iterable[int]) -> None:
        size, given = period(lattice), site_array(sites)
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
    def from_pattern(cls, lattice: Lattice, pattern: str) -> "State":
        """The state whose occupations from site 0 on are the digits of `pattern`, as "0011100"."""
        if not isinstance(pattern, str) or not pattern or set(pattern) - {"0", "1"}:
            raise InputError(f"the pattern is {pattern!r:.40}; write it with the digits 0 and 1")
        if period(lattice) not in (0, len(pattern)):
            raise InputError(
                f"the pattern has {len(pattern)} digits and the ring {period(lattice)} sites; "
                "give one digit a site"
            )
        return cls(lattice, [site for site, digit in enumerate(pattern) if digit == "1"])

    @property
    def lattice(self) -> Lattice:
        return self._lattice

    @property
    def sites(self) -> Ints:
        return self._sites

    @property
    def particles(self) -> int:
        return len(self._sites)

    def hop_rates(self, rate: float = 1.0) -> tuple[Floats, Floats]:
        """Each particle's rates to the right and to the left.

        w±(i) = (w/2) Π_{j≠i} sin(π(k_j - k_i ∓ 1)/L) / sin(π(k_j - k_i)/L); on the line, the
        same without the sines (arXiv:2508.09879, sections 2.1 and 4.2.1).
        """
        right, left = hop_rate(rate) * hop_rates(period(self._lattice), self._sites)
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
