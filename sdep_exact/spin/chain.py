"""The XX chain in one particle sector, and its Doob transform."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sdep_exact import limits
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Ring, particle_count, require
from sdep_exact.model.rates import Rates
from sdep_exact.spin import operators
from sdep_exact.spin.couplings import COUPLINGS, couplings_of
from sdep_exact.spin.process import Process

_STATIONARY = 1e-16


def sector(lattice: Lattice, particles: int | None) -> tuple[int, int | None]:
    """L and N, which is None if it changes."""
    require(COUPLINGS, lattice, "XXChain")
    particles = particle_count(lattice, particles)
    return int(lattice.capacity), particles if lattice.conserves else None


def doob_transform(
    hamiltonian: sparse.csr_array, vector: Floats, energy: float
) -> sparse.csr_array:
    """M = -Ψ (H - E) Ψ⁻¹."""
    scaled = sparse.diags_array(-vector) @ hamiltonian @ sparse.diags_array(1 / vector)
    return sparse.csr_array(scaled + energy * sparse.eye_array(len(vector)), dtype=float)


class SpinChain(ABC):
    """The configurations of a sector and the hops between them, which all our chains share."""

    def __init__(self, lattice: Lattice, particles: int | None, rates: Rates) -> None:
        self._lattice = lattice
        self._rates = rates
        size, particles = sector(lattice, particles)
        lattice.require_drive(rates.bias)
        operators.require_room(size, particles, 1, limits.SMALLER_SYSTEM)
        self._basis = operators.spin_basis(size, particles)
        self._couplings = couplings_of(lattice)
        # QuSpin drops small couplings, so the rates multiply its matrix afterwards.
        rightwards = self._rightwards(self._couplings.moves)
        #: The XX chain's Hamiltonian at w = 1.
        self._at_unit_rate = -(rates.right * rightwards + rates.left * rightwards.T)
        self.occupations = operators.occupations(self._basis)

    def _rightwards(self, bonds: Iterable[int]) -> sparse.csr_array:
        terms: dict[str, list[list[Any]]] = {}
        for move in filter(None, map(self._couplings.moves.get, bonds)):
            terms.setdefault(move.operator, []).append([move.weight, *move.sites])
        if not terms:
            return sparse.csr_array((self._basis.Ns, self._basis.Ns))
        return operators.matrix(self._basis, [list(term) for term in terms.items()])

    @cached_property
    @abstractmethod
    def generator(self) -> sparse.csr_array:
        """The Doob transform of the chain by its ground state."""


class XXChain(SpinChain):
    """The quantum spin chain behind the SDEP, as matrices, for a small lattice.

    H^XX = -(w/4) Σ_k (σˣ_k σˣ_{k+1} + σʸ_k σʸ_{k+1}) with N spins up, built by QuSpin.

    A bias B weights the hops to the right by 1 + B and those to the left by 1 - B. Then H is not
    Hermitian, but the two kinds of hop commute, so Ψ and E_N stay as they are.

    On a `Segment` the sum lacks the bond that closes the ring. An `OpenSegment` has in its place
    -(w/√8)(σˣ_0 + σˣ_{L-1}), and all 2^L states.

    Parameters:
        ring: a `Ring`, `Segment` or `OpenSegment`.
        particles: the number N of spins up, which may be left out with reservoirs.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    Attributes:
        hamiltonian: H, as a sparse matrix.
        occupations: row i is the configuration of basis state i.
        psi, energy, generator: the ground state, its energy, and the SDEP's generator; each is
            found on first use.

    >>> chain = sdep.XXChain(sdep.Ring(6), 3)
    >>> chain.hamiltonian.shape, round(chain.energy, 6)
    ((20, 20), -2.0)
    >>> np.allclose(chain.generator @ chain.psi**2, 0)  # Ψ² is stationary
    True
    """

    def __init__(
        self, ring: Lattice, particles: int | None = None, rate: float = 1.0, *, bias: float = 0.0
    ) -> None:
        super().__init__(ring, particles, Rates(rate, bias))
        w = self._rates.w
        self.hamiltonian = self._at_unit_rate if w == 1 else w * self._at_unit_rate

    @cached_property
    def psi(self) -> Floats:
        """The ground state, accurate in every component.

        On a ring it is the sine product, and on a segment an eigensolver's. Either is accepted only
        if QuSpin's H has it as an eigenvector in every row. A positive eigenvector is the ground
        state, by the Perron–Frobenius theorem.
        """
        # Ψ does not depend on w, but ARPACK's test of convergence does.
        vector = self._couplings.ground_state(self.occupations, self._at_unit_rate)
        local_energy = self._at_unit_rate @ vector / vector
        if not np.ptp(local_energy) <= 1e-12 * abs(local_energy[0]):
            raise AccuracyError("this Ψ is not an eigenvector of QuSpin's Hamiltonian")
        return vector / np.sqrt(np.sum(vector**2))

    @cached_property
    def energy(self) -> float:
        """E_N = ⟨Ψ|H|Ψ⟩."""
        return float(np.sum(self.psi * (self.hamiltonian @ self.psi)))

    @cached_property
    def generator(self) -> sparse.csr_array:
        """The SDEP's generator M = -Ψ (H - E_N) Ψ⁻¹, so that dP/dt = M P."""
        return doob_transform(self.hamiltonian, self.psi, self.energy)


class ChainProcess(Process):
    """The Doob transform of a chain by its ground state `psi`, which may be in long doubles."""

    def __init__(self, chain: SpinChain, psi: Floats) -> None:
        self._chain = chain
        self._psi = psi
        self.lattice = chain._lattice
        self.occupations = chain.occupations
        self.bonds = list(chain._couplings.moves)
        self.stationary_bias = chain._rates.bias
        self.is_homogeneous = isinstance(self.lattice, Ring)

    @property
    def generator(self) -> sparse.csr_array:
        return self._chain.generator

    def stationary(self) -> Floats:
        return (self._psi**2).astype(float)

    def bond_rates(self, bonds: Iterable[int], step: int) -> sparse.csr_array:
        basis = self._chain._basis
        rates = self._chain._rates
        psi = self._psi
        lone = rates.w * (rates.right if step > 0 else rates.left)
        rows = []
        for move in map(self._chain._couplings.moves.get, bonds):
            if move is None:
                rows.append(sparse.csr_array((1, basis.Ns)))
                continue
            values, *ends = operators.elements(basis, move.operator, move.sites)
            targets, sources = ends[::step]
            hops = lone * move.weight * values * psi[targets] / psi[sources]
            rows.append(sparse.csr_array((hops, sources, [0, len(hops)]), shape=(1, basis.Ns)))
        return sparse.csr_array(sparse.vstack(rows), dtype=float)

    def bond_jumps(self, bonds: list[int]) -> tuple[sparse.csr_array, sparse.csr_array]:
        rates = self._chain._rates
        hops = self._chain._rightwards(bonds)
        right = doob_transform(-rates.w * rates.right * hops, self._psi, 0.0)
        left = doob_transform(-rates.w * rates.left * hops.T, self._psi, 0.0)
        return right, left


class DoobProcess(ChainProcess):
    """The SDEP. Every configuration has the escape rate -E_N."""

    def __init__(self, chain: XXChain) -> None:
        super().__init__(chain, chain.psi)
        self.fastest = -chain.energy
        # ‖P(t) - Ψ²‖₁ ≤ exp(-gap·t) / min Ψ. That holds for any bias: H is normal, and the bias
        # moves its eigenvalues only off the axis.
        gap = chain._rates.w * self.lattice.gap(int(self.occupations[0].sum()))
        self.settling_time = -math.log(_STATIONARY * chain.psi.min()) / gap if gap else 0.0

    def idle_rates(self) -> Floats:
        return np.zeros(len(self.occupations))
