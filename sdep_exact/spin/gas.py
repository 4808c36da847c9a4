"""The generator of a `LatticeGas`, from the weight of each configuration.

A move has the bare rate (w/2)(1 ± B) times its bond's weight, and then the factor W′/W, where
W = Ψ^{β/2} e^{-U/2}. QuSpin lists the configurations and the moves between them.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sdep_exact import limits
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.gas import LARGEST_EXPONENT, LatticeGas, beyond_floats, bond_weights
from sdep_exact.model.lattice import Lattice, Ring
from sdep_exact.model.rates import Rates
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.spin import operators
from sdep_exact.spin.chain import sector
from sdep_exact.spin.couplings import couplings_of
from sdep_exact.spin.process import Process
from sdep_exact.spin.steady import closed_class, stationary_distribution

#: Bytes for each hop from a configuration, beyond those of the SDEP's chain.
BYTES_A_HOP = 120


def _sites(occupations: np.ndarray) -> Ints:
    """The occupied sites as (particle, configuration), if their number is fixed."""
    return np.nonzero(occupations)[1].reshape(len(occupations), -1).T


def _log_chords(lattice: Lattice, points: Ints) -> Floats:
    """Σ_{i<j} ln |sin θ(y_i - y_j)| for points (point, configuration)."""
    table = np.log(lattice.chord(np.arange(1, 2 * lattice.capacity + 2)).clip(1e-300))
    total = np.zeros(points.shape[1])
    for first, second in combinations(points, 2):
        total += table[np.abs(first - second) - 1]
    return total


def _log_psi(lattice: Lattice, occupations: np.ndarray) -> Floats:
    """ln Ψ up to a constant, by the product formulas of docs/boundaries.md."""
    if isinstance(lattice, OpenSegment):
        sites = np.arange(lattice.size)
        points = np.where(occupations, lattice.on_ring(sites), lattice.images(sites))
        return _log_chords(lattice, points.T) / 2
    sites = _sites(occupations)
    if isinstance(lattice, Segment):
        points = np.vstack([lattice.on_ring(sites), lattice.images(sites)])
        own_images = np.log(lattice.chord(2 * lattice.on_ring(sites))).sum(axis=0)
        return (_log_chords(lattice, points) + own_images) / 2
    return _log_chords(lattice, sites)


def _potential(gas: LatticeGas, lattice: Lattice, occupations: np.ndarray) -> Floats:
    """U in each configuration."""
    size = occupations.shape[1]
    total = np.zeros(len(occupations))
    for site, value in gas.field.items():
        total += value * occupations[:, site]
    for apart in range(1, size):
        distance = min(apart, size - apart) if isinstance(lattice, Ring) else apart
        if distance in gas.pair:
            pairs = np.count_nonzero(occupations[:, apart:] & occupations[:, :-apart], axis=1)
            total += gas.pair[distance] * pairs
    return total


class _Hops(NamedTuple):
    """All moves across one bond in one direction."""

    rates: Floats
    targets: Ints
    sources: Ints


class GasProcess(Process):
    def __init__(self, lattice: Lattice, particles: int | None, rates: Rates) -> None:
        gas: LatticeGas = rates.model
        size, particles = sector(lattice, particles)
        operators.require_room(size, particles, 1, limits.SMALLER_SYSTEM, per_hop=BYTES_A_HOP)
        basis = operators.spin_basis(size, particles)
        moves = couplings_of(lattice).moves
        self.lattice = lattice
        self.occupations = operators.occupations(basis)
        self.bonds = list(moves)
        with np.errstate(over="ignore", invalid="ignore"):  # the test of each exponent refuses that
            log_weights = gas.beta / 2 * _log_psi(lattice, self.occupations)
            log_weights -= _potential(gas, lattice, self.occupations) / 2
        weights = bond_weights(gas, lattice, self.bonds)
        self._log_weights = log_weights
        self._is_reversible = np.array_equal(rates.right * weights[0], rates.left * weights[1])
        self._hops: dict[tuple[int, int], _Hops] = {}
        for (bond, move), right, left in zip(moves.items(), *weights, strict=True):
            _, after, before = operators.elements(basis, move.operator, move.sites)
            exponents = log_weights[after] - log_weights[before]
            if not np.abs(exponents).max(initial=0) <= LARGEST_EXPONENT:
                raise beyond_floats()
            factors = np.exp(exponents)
            self._hops[bond, 1] = _Hops(rates.w * rates.right * right * factors, after, before)
            self._hops[bond, -1] = _Hops(rates.w * rates.left * left / factors, before, after)
        self._escape_rates = self._jumps.sum(axis=0)
        self.fastest = float(self._escape_rates.max())
        if self.fastest == 0:
            self.settling_time = self.stationary_bias = 0.0

    @cached_property
    def _jumps(self) -> sparse.csr_array:
        right, left = self.bond_jumps(self.bonds)
        jumps = sparse.csr_array(right + left)
        jumps.eliminate_zeros()
        return jumps

    @cached_property
    def generator(self) -> sparse.csr_array:
        return sparse.csr_array(self._jumps - sparse.diags_array(self._escape_rates))

    @cached_property
    def _stationary(self) -> Floats:
        if not self._is_reversible:
            return stationary_distribution(self._jumps)
        closed_class(self._jumps)  # which refuses a gas with several stationary states
        weights = np.exp(2 * (self._log_weights - self._log_weights.max()))  # by detailed balance
        return weights / weights.sum()

    def stationary(self) -> Floats:
        return self._stationary

    def bond_rates(self, bonds: Iterable[int], step: int) -> sparse.csr_array:
        shape = 1, len(self.occupations)
        rows = [
            sparse.csr_array((hops.rates, hops.sources, [0, len(hops.rates)]), shape)
            if (hops := self._hops.get((bond, step)))
            else sparse.csr_array(shape)
            for bond in bonds
        ]
        return sparse.csr_array(sparse.vstack(rows))

    def _matrix(self, bonds: list[int], step: int) -> sparse.csr_array:
        shape = (len(self.occupations),) * 2
        hops = [self._hops[bond, step] for bond in bonds if (bond, step) in self._hops]
        if not hops:
            return sparse.csr_array(shape)
        rates, targets, sources = map(np.concatenate, zip(*hops, strict=True))
        return sparse.csr_array((rates, (targets, sources)), shape)

    def bond_jumps(self, bonds: list[int]) -> tuple[sparse.csr_array, sparse.csr_array]:
        return self._matrix(bonds, 1), self._matrix(bonds, -1)

    def idle_rates(self) -> Floats:
        return self.fastest - self._escape_rates
