"""The XX chain in one particle sector, and its Doob transform."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import ground_state, spectral_gap
from sdep_exact.model.lattice import Ring, filling, require
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.spin import operators

ALTERNATIVES = "use method fermion (exact), kmc or hydro"
_STATIONARY = 1e-16


def doob_transform(
    hamiltonian: sparse.csr_array, vector: Floats, energy: float
) -> sparse.csr_array:
    """M = -Ψ (H - E) Ψ⁻¹."""
    scaled = sparse.diags_array(-vector) @ hamiltonian @ sparse.diags_array(1 / vector)
    return sparse.csr_array(scaled + energy * sparse.eye_array(len(vector)))


class XXChain:
    """The quantum spin chain behind the SDEP, as matrices, for a small ring.

    H^XX = -(w/4) Σ_k (σˣ_k σˣ_{k+1} + σʸ_k σʸ_{k+1}) with N spins up, built by QuSpin.

    A bias B weights the hops to the right by 1 + B and those to the left by 1 - B. Then H is not
    Hermitian, but the two kinds of hop commute, so Ψ and E_N stay as they are.

    Parameters:
        ring, particles: a `Ring`, and the number N of particles, which are the spins up.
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

    def __init__(self, ring: Ring, particles: int, rate: float = 1.0, *, bias: float = 0.0) -> None:
        require([Ring], ring, "XXChain")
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


def bond_jumps(chain: XXChain, bonds: list[int]) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The parts of the generator that jump through the bonds (k, k+1): rightwards and leftwards."""
    rates, pairs = chain._rates, operators.bonds(chain._basis.N)
    hops = operators.matrix(chain._basis, [["-+", [[1.0, *pairs[bond]] for bond in bonds]]])
    right, left = -rates.w * rates.right * hops, -rates.w * rates.left * hops.T
    return doob_transform(right, chain.psi, 0.0), doob_transform(left, chain.psi, 0.0)


def initial_distribution(chain: XXChain, start: State | Stationary) -> Floats:
    if isinstance(start, Stationary):
        return chain.psi**2
    return chain.occupations[:, start.sites].all(axis=1).astype(float)


def settling_time(chain: XXChain) -> float:
    """‖P(t) - Ψ²‖₁ ≤ exp(-gap·t) / min Ψ, so nothing changes in float64 after this time.

    That holds for any bias: H is normal, and the bias moves its eigenvalues only off the axis.
    """
    gap = spectral_gap(Ring(chain._basis.N), int(chain.occupations[0].sum()), chain._rates.w)
    return -math.log(_STATIONARY * chain.psi.min()) / gap if gap else 0.0
