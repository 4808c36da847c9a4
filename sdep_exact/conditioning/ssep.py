"""The symmetric simple exclusion process, tilted on its activity, as an XXZ chain."""

import numpy as np
from scipy import sparse

from sdep_exact.conditioning.chain import Tilted, tilt_matrix
from sdep_exact.spin import operators


class TiltedSsep:
    """M(s) = Σ_k [ (e^s/2)(σ⁺_k σ⁻_{k+1} + σ⁻_k σ⁺_{k+1}) + Sᶻ_k Sᶻ_{k+1} - ¼ ], at w = 1.

    The Perron vector is translation invariant, so by default only that sector is built; the
    vectors and matrices of `tilt` then refer to its basis, not to single configurations.
    """

    def __init__(self, size: int, particles: int, translation_invariant: bool = True) -> None:
        symmetry = size if translation_invariant else 1
        operators.require_room(size, particles, symmetry, "use a smaller ring")
        basis = operators.spin_basis(size, particles, translation_invariant)
        self._hops = operators.hopping(basis, 0.5)
        self._hops.eliminate_zeros()
        aligned = [[1.0, *bond] for bond in operators.bonds(size)]
        alignment = operators.matrix(basis, [["zz", aligned]]).diagonal()
        # The escape rate is the number of clusters. Ties between states must be exact.
        self._escape = np.rint(size / 4 - alignment)

    def generator(self, s: float) -> sparse.csr_array:
        return sparse.csr_array(np.exp(s) * self._hops - sparse.diags_array(self._escape))

    def tilt(self, s: float) -> Tilted:
        return tilt_matrix(self._hops, self._hops, self._escape, s, symmetric=True)
