"""The XXZ chain in one particle sector, and its Doob transform: the model `FiniteActivity`."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from sdep_exact import limits
from sdep_exact.errors import AccuracyError
from sdep_exact.model.activity import FiniteActivity
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Ring, require
from sdep_exact.model.rates import Rates
from sdep_exact.model.segments import Segment
from sdep_exact.spin import operators
from sdep_exact.spin.chain import ChainProcess, SpinChain, doob_transform, sector
from sdep_exact.spin.ground_state import ground_state, orbits

#: Beyond those of the XX chain, for the long doubles and for Newton's method.
_BYTES_A_HOP = 80


class XXZChain(SpinChain):
    """The quantum spin chain behind `FiniteActivity`, as matrices, for a small lattice.

    H = -(w/4) Σ_k [σˣ_k σˣ_{k+1} + σʸ_k σʸ_{k+1} + Δ(σᶻ_k σᶻ_{k+1} - 1)] with Δ = exp(-tilt) and N
    spins up, built by QuSpin. The SSEP's tilted generator is -H/Δ. On a `Segment` the sum lacks the
    bond that closes the ring, and there is no boundary field.

    Parameters:
        lattice: a `Ring` or a `Segment`.
        particles: the number N of spins up.
        rate: w. Each hop has the weight w/2.
        tilt: as for `FiniteActivity`. At `math.inf` this is the `XXChain`.

    Attributes:
        hamiltonian: H, as a sparse matrix.
        occupations: row i is the configuration of basis state i.
        psi, energy, generator: the ground state, its energy, and the generator of the conditioned
            process; each is found on first use.

    >>> chain = sdep.XXZChain(sdep.Ring(4), 2, tilt=np.log(2))
    >>> chain.hamiltonian.shape, round(chain.energy, 6)  # (3 - √33)/4
    ((6, 6), -0.686141)
    >>> np.allclose(chain.generator @ chain.psi**2, 0)  # Ψ² is stationary
    True
    """

    def __init__(self, lattice: Lattice, particles: int, rate: float = 1.0, *, tilt: float) -> None:
        require((Ring, Segment), lattice, "XXZChain")
        model = FiniteActivity(tilt)
        size, count = sector(lattice, particles)
        fix = limits.SMALLER_SYSTEM
        operators.require_room(size, count, 1, fix, per_state=2 * size, per_hop=_BYTES_A_HOP)
        super().__init__(lattice, particles, Rates(rate))
        self._tilt = model.tilt
        #: The number of pairs of unequal neighbours in each configuration.
        self._unequal = np.zeros(len(self.occupations))
        for move in self._couplings.moves.values():
            alignment, _, states = operators.elements(self._basis, "zz", move.sites)
            self._unequal[states] += alignment < 0
        potential = sparse.diags_array(model.anisotropy / 2 * self._unequal)
        self.hamiltonian = sparse.csr_array(self._rates.w * (self._at_unit_rate + potential))

    def _images(self) -> Iterator[np.ndarray]:
        """The configurations under each generator of the chain's symmetries."""
        occupations = self.occupations
        yield occupations[:, ::-1]
        if isinstance(self._lattice, Ring):
            yield np.roll(occupations, 1, axis=1)
        if 2 * occupations[0].sum() == occupations.shape[1]:
            yield ~occupations

    @cached_property
    def _long_psi(self) -> Floats:
        anisotropy = np.exp(-np.longdouble(self._tilt))
        potential = anisotropy / 2 * (self._unequal - self._unequal.min())
        orbit = orbits(self.occupations, self._images())
        return ground_state(-self._at_unit_rate, potential, orbit)

    @cached_property
    def psi(self) -> Floats:
        """The ground state, with a relative error below 10⁻¹³ in every component."""
        if self._long_psi.min() < np.finfo(float).tiny:
            raise AccuracyError(
                "the smallest components of Ψ are below the range of a float; use the generator, "
                "which holds their ratios"
            )
        return self._long_psi.astype(float)

    @cached_property
    def energy(self) -> float:
        """E_N = Σ_c (HΨ)_c / Σ_c Ψ_c. A column of H sums to (w/2)(Δ - 1) for each unequal pair."""
        unequal = np.average(self._unequal, weights=self._long_psi)
        return self._rates.w / 2 * math.expm1(-self._tilt) * float(unequal)

    @cached_property
    def generator(self) -> sparse.csr_array:
        """The generator M = -Ψ (H - E_N) Ψ⁻¹ of the conditioned process, so that dP/dt = M P."""
        jumps = doob_transform(self._rates.w * self._at_unit_rate, self._long_psi, 0.0)
        # E_N - H_cc would lose the digits of a cluster's small escape rate.
        return sparse.csr_array(jumps - sparse.diags_array(jumps.sum(axis=0)))


class ActivityProcess(ChainProcess):
    """The SSEP at a finite activity. Its gap is not known, so no time counts as settled."""

    def __init__(self, chain: XXZChain) -> None:
        super().__init__(chain, chain._long_psi)
        self._escape_rates = -chain.generator.diagonal()
        self.fastest = float(self._escape_rates.max())
        if self.fastest == 0:
            self.settling_time = 0.0

    def idle_rates(self) -> Floats:
        return self.fastest - self._escape_rates
