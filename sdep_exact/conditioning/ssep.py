"""The symmetric simple exclusion process, tilted on its activity, as an XXZ chain."""

import numpy as np
from scipy import sparse

from sdep_exact.conditioning.chain import Tilted
from sdep_exact.conditioning.rates import JumpRates
from sdep_exact.errors import InputError
from sdep_exact.spin import operators

#: Past 64 sites, finding the orbits takes about 2.5 ns × L² a configuration, and ignores Ctrl-C.
_LONG_WORD_WORK = 2e10
ONLY_POSITIVE = (
    "give s ≥ 0 for the Bethe ansatz: below that the particles cluster, and its roots are not real"
)


def _orbit_sizes(occupied: np.ndarray) -> np.ndarray:
    """The number of distinct translates of each row."""
    states, size = occupied.shape
    periods = np.full(states, float(size))
    for shift in range(size // 2, 0, -1):
        if size % shift == 0:
            periods[np.all(occupied[:, shift:] == occupied[:, :-shift], axis=1)] = shift
    return periods


class TiltedSsep:
    """M(s) = Σ_k [ (e^s/2)(σ⁺_k σ⁻_{k+1} + σ⁻_k σ⁺_{k+1}) + Sᶻ_k Sᶻ_{k+1} - ¼ ], at w = 1.

    The Perron vector is translation invariant, so by default only that sector is built; the
    vectors and matrices of `tilt` then refer to the orbits of configurations under translation.
    """

    def __init__(
        self,
        size: int,
        particles: int,
        translation_invariant: bool = True,
        fix: str = "use a smaller ring",
    ) -> None:
        symmetry = size if translation_invariant else 1
        states = operators.require_room(size, particles, symmetry, fix)
        if size > 64 and states * symmetry**3 > _LONG_WORD_WORK:
            raise InputError(f"QuSpin would take minutes to list these configurations; {fix}")
        basis = operators.spin_basis(size, particles, translation_invariant)
        hops = operators.hopping(basis, 0.5).tocoo()
        hops.eliminate_zeros()
        orbits = np.ones(basis.Ns)
        if translation_invariant:
            orbits = _orbit_sizes(operators.occupations(basis))
        # QuSpin's basis is orthonormal. Undoing that leaves the rates between orbits, which are
        # whole multiples of ½, so that probability is conserved and ties are exact.
        hops.data = np.rint(2 * hops.data * np.sqrt(orbits[hops.row] / orbits[hops.col])) / 2
        self._rates = JumpRates({1: sparse.csr_array(hops)}, orbits)
        self._basis = basis

    def generator(self, s: float) -> sparse.csr_array:
        """M(s), with the diagonal from QuSpin's Sᶻ Sᶻ rather than from the sum of the hops."""
        aligned = [[1.0, *bond] for bond in operators.bonds(self._basis.N)]
        alignment = operators.matrix(self._basis, [["zz", aligned]]).diagonal()
        diagonal = sparse.diags_array(alignment - self._basis.N / 4)
        return sparse.csr_array(np.exp(s) * self._rates.parts[1] + diagonal)

    def tilt(self, s: float) -> Tilted:
        return Tilted(self._rates, s)
