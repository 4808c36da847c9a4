"""The XX chain in one particle sector, and its Doob transform."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sdep_exact import limits
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, particle_count, require
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.spin import operators
from sdep_exact.spin.models import MODELS, model_of

_STATIONARY = 1e-16


def sector(lattice: Lattice, particles: int | None) -> tuple[int, int | None]:
    """L and N, which is None if it changes."""
    require(MODELS, lattice, "XXChain")
    particles = particle_count(lattice, particles)
    return int(lattice.capacity), particles if lattice.conserves else None


def doob_transform(
    hamiltonian: sparse.csr_array, vector: Floats, energy: float
) -> sparse.csr_array:
    """M = -Ψ (H - E) Ψ⁻¹."""
    scaled = sparse.diags_array(-vector) @ hamiltonian @ sparse.diags_array(1 / vector)
    return sparse.csr_array(scaled + energy * sparse.eye_array(len(vector)))


class XXChain:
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
        self._lattice = ring
        self._rates = Rates(rate, bias)
        size, particles = sector(ring, particles)
        ring.require_drive(self._rates.bias)
        operators.require_room(size, particles, 1, limits.SMALLER_SYSTEM)
        self._basis = operators.spin_basis(size, particles)
        self._model = model_of(ring)
        # QuSpin drops small couplings, so the rates multiply its matrix afterwards.
        rates = self._rates
        rightwards = self._rightwards(self._model.moves)
        self._at_unit_rate = -(rates.right * rightwards + rates.left * rightwards.T)
        self.hamiltonian = self._at_unit_rate if rates.w == 1 else rates.w * self._at_unit_rate
        self.occupations = operators.occupations(self._basis)

    def _rightwards(self, bonds: Iterable[int]) -> sparse.csr_array:
        terms: dict[str, list[list[Any]]] = {}
        for move in filter(None, map(self._model.moves.get, bonds)):
            terms.setdefault(move.operator, []).append([move.weight, *move.sites])
        if not terms:
            return sparse.csr_array((self._basis.Ns, self._basis.Ns))
        return operators.matrix(self._basis, [list(term) for term in terms.items()])

    @cached_property
    def psi(self) -> Floats:
        """The ground state, accurate in every component.

        On a ring it is the sine product, and on a segment an eigensolver's. Either is accepted only
        if QuSpin's H has it as an eigenvector in every row. A positive eigenvector is the ground
        state, by the Perron–Frobenius theorem.
        """
        # Ψ does not depend on w, but ARPACK's test of convergence does.
        vector = self._model.ground_state(self.occupations, self._at_unit_rate)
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


def bond_rates(chain: XXChain, bonds: Iterable[int], step: int) -> sparse.csr_array:
    """The rate (bond, state) across each bond: rightwards for the `step` 1, leftwards for -1."""
    basis = chain._basis
    rates = chain._rates
    rows = []
    lone = rates.w * (rates.right if step > 0 else rates.left)
    for move in map(chain._model.moves.get, bonds):
        if move is None:
            rows.append(sparse.csr_array((1, basis.Ns)))
            continue
        values, *ends = operators.elements(basis, move.operator, move.sites)
        targets, sources = ends[::step]
        hops = lone * move.weight * values * chain.psi[targets] / chain.psi[sources]
        rows.append(sparse.csr_array((hops, sources, [0, len(hops)]), shape=(1, basis.Ns)))
    return sparse.csr_array(sparse.vstack(rows))


def bond_jumps(chain: XXChain, bonds: list[int]) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The parts of the generator that jump through the bonds (k, k+1): rightwards and leftwards."""
    rates = chain._rates
    hops = chain._rightwards(bonds)
    right, left = -rates.w * rates.right * hops, -rates.w * rates.left * hops.T
    return doob_transform(right, chain.psi, 0.0), doob_transform(left, chain.psi, 0.0)


def initial_distribution(chain: XXChain, start: State | Stationary) -> Floats:
    if isinstance(start, Stationary):
        return chain.psi**2
    occupied = np.isin(np.arange(chain._basis.N), start.sites)
    return (chain.occupations == occupied).all(axis=1).astype(float)


def settling_time(chain: XXChain) -> float:
    """‖P(t) - Ψ²‖₁ ≤ exp(-gap·t) / min Ψ, so nothing changes in float64 after this time.

    That holds for any bias: H is normal, and the bias moves its eigenvalues only off the axis.
    """
    gap = chain._rates.w * chain._lattice.gap(int(chain.occupations[0].sum()))
    return -math.log(_STATIONARY * chain.psi.min()) / gap if gap else 0.0
