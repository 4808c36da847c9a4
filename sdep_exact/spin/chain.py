"""The XX chain in one particle sector, and its Doob transform."""

from functools import cached_property

import numpy as np
from scipy import sparse

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import ground_state
from sdep_exact.model.lattice import Ring, filling
from sdep_exact.model.rates import Rates
from sdep_exact.spin import operators

ALTERNATIVES = "use method fermion (exact), kmc or hydro"


def doob_transform(
    hamiltonian: sparse.csr_array, vector: Floats, energy: float
) -> sparse.csr_array:
    """M = -Ψ (H - E) Ψ⁻¹."""
    scaled = sparse.diags_array(-vector) @ hamiltonian @ sparse.diags_array(1 / vector)
    return sparse.csr_array(scaled + energy * sparse.eye_array(len(vector)))


class XXChain:
    """H^XX = -(w/4) Σ_k (σˣ_k σˣ_{k+1} + σʸ_k σʸ_{k+1}) with N spins up, built by QuSpin.

    A bias B weights the hops to the right by 1 + B and those to the left by 1 - B. Then H is not
    Hermitian, but the two kinds of hop commute, so Ψ and E_N stay as they are.

    Attributes: `hamiltonian` (sparse); `occupations`, whose row i is the configuration of basis
    state i; and, on first use, `psi`, `energy` and `generator`.
    """

    def __init__(self, ring: Ring, particles: int, rate: float = 1.0, *, bias: float = 0.0) -> None:
        if not isinstance(ring, Ring):
            raise InputError(f"method master needs a ring, not the line; {ALTERNATIVES}")
        size, particles = filling(ring, particles)
        self._rates = rates = Rates(rate, bias)
        operators.require_room(size, particles, 1, ALTERNATIVES)
        self._basis = operators.spin_basis(size, particles)
        # QuSpin drops small couplings, so the rates multiply its matrix afterwards.
        couplings = [[1.0, *bond] for bond in operators.bonds(size)]
        rightwards = operators.matrix(self._basis, [["-+", couplings]])
        self.hamiltonian = -rates.w * (rates.right * rightwards + rates.left * rightwards.T)
        self.occupations = operators.occupations(self._basis)

    @cached_property
    def psi(self) -> Floats:
        """The ground state, accurate in every component.

        An eigensolver's small components are noise, so this is the sine product, accepted only if
        QuSpin's H has it as an eigenvector in every row. A positive eigenvector is the ground
        state, by the Perron–Frobenius theorem.
        """
        vector = ground_state(self._basis.N, self.occupations)
        local_energy = self.hamiltonian @ vector / vector
        if not np.ptp(local_energy) <= 1e-12 * abs(local_energy[0]):
            raise AccuracyError("the sine product is not an eigenvector of QuSpin's Hamiltonian")
        return vector / np.sqrt(np.sum(vector**2))

    @cached_property
    def energy(self) -> float:
        """E_N = ⟨Ψ|H|Ψ⟩."""
        return float(np.sum(self.psi * (self.hamiltonian @ self.psi)))

    @cached_property
    def generator(self) -> sparse.csr_array:
        """The SDEP's generator M = -Ψ (H - E_N) Ψ⁻¹, so that dP/dt = M P."""
        return doob_transform(self.hamiltonian, self.psi, self.energy)


def bond_rates(chain: XXChain, operator: str) -> sparse.csr_array:
    """The rate across bond (k, k+1) in each state: rightwards for "-+", leftwards for "+-"."""
    basis, rates, rows = chain._basis, chain._rates, []
    lone = rates.w * (rates.right if operator == "-+" else rates.left)
    for bond in operators.bonds(basis.N):
        values, targets, sources = operators.elements(basis, operator, bond)
        hops = lone * values * chain.psi[targets] / chain.psi[sources]
        rows.append(sparse.csr_array((hops, sources, [0, len(hops)]), shape=(1, basis.Ns)))
    return sparse.csr_array(sparse.vstack(rows))
