"""The positive eigenvector Ψ of K - diag(D), with a small relative error in every component.

K holds the hops, and D ≥ 0 is a potential whose least value is 0. The components span up to
thousands of decades, so they are kept in long doubles. Ψ is found on the orbits of the symmetries,
where the translates and mirror images of a cluster are one state, and no longer nearly degenerate.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sdep_exact import limits
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.spin.couplings import top_eigenpair
from sdep_exact.spin.steady import solver

#: The eigensolver's components are kept down to this fraction of the largest.
_RESOLVED = 1e-6
#: The sweeps end once no component grows by more than this factor.
_SETTLED = 1.0001
_MOST_SWEEPS = 10**5
_MOST_CORRECTIONS = 8
_TOLERANCE = 1e-13


def orbits(occupations: np.ndarray, images: Iterable[np.ndarray]) -> Ints:
    """The number of each configuration's orbit. Each image is `occupations` under a symmetry."""

    def order(rows: np.ndarray) -> Ints:
        return np.lexsort(np.packbits(rows, axis=1).T)

    states = len(occupations)
    sources = np.concatenate([order(image) for image in images])
    targets = np.resize(order(occupations), len(sources))
    links = sparse.csr_array((np.ones(len(sources)), (targets, sources)), (states, states))
    return csgraph.connected_components(links, directed=False)[1]


def _first_guess(hops: sparse.csr_array, potential: Floats, sizes: Ints) -> Floats:
    """An eigensolver gives the large components. The small ones grow from 0 by the sweeps
    Ψ ← KΨ/(λ + D), in which nothing is subtracted.
    """
    roots = np.sqrt(sizes)
    shift = float(potential.max())
    symmetric = sparse.diags_array(roots) @ hops @ sparse.diags_array(1 / roots)
    symmetric += sparse.diags_array(shift - potential.astype(float))
    value, vector = top_eigenpair(symmetric / (1 + shift))
    eigenvalue = max(value * (1 + shift) - shift, 0)
    small = vector < _RESOLVED * vector.max()
    psi = np.where(small, 0, vector / roots).astype(np.longdouble)
    into_small = hops[small].astype(np.longdouble)
    escape_rates = eigenvalue + potential[small]
    for _ in range(_MOST_SWEEPS):
        before = psi[small]
        psi[small] = into_small @ psi / escape_rates
        if np.all(psi[small] <= _SETTLED * before):
            break
    return psi


def _escape_rates(hops: sparse.csr_array, potential: Floats, psi: Floats, sizes: Ints) -> Floats:
    """λ + D, where λ is the Rayleigh quotient, whose error is of second order."""
    return potential + np.sum(sizes * psi * (hops @ psi - potential * psi)) / np.sum(sizes * psi**2)


def _correction(hops: sparse.csr_array, potential: Floats, psi: Floats, sizes: Ints) -> Floats:
    """Newton's relative change of each component, with that of the likeliest orbit held."""
    inflow = _escape_rates(hops, potential, psi, sizes) * psi
    residual = hops @ psi / inflow - 1
    chances = sparse.csr_array(sparse.diags_array(1 / inflow) @ hops @ sparse.diags_array(psi))
    others = np.arange(len(psi)) != np.argmax(sizes * psi**2)
    among_others = chances[others][:, others].astype(float)
    solve = solver(sparse.eye_array(len(psi) - 1, format="csr") - among_others)
    change = np.zeros_like(psi)
    change[others] = solve(residual[others].astype(float))
    return change


def _on_orbits(hops: sparse.csr_array, potential: Floats, sizes: Ints) -> Floats:
    psi = _first_guess(hops, potential, sizes)
    if psi.min() < np.finfo(np.longdouble).tiny / _TOLERANCE:
        raise AccuracyError(
            "the smallest components of the ground state are below the range of floating-point "
            f"numbers; give a tilt nearer to 0, or {limits.SMALLER_SYSTEM}"
        )
    with suppress(RuntimeError):  # the linear solver has failed
        for _ in range(_MOST_CORRECTIONS):
            change = _correction(hops, potential, psi, sizes)
            psi *= 1 + change
            if np.abs(change).max() < _TOLERANCE:
                return psi
    raise AccuracyError(
        f"the ground state could not be found to 10⁻¹³ in every component; {limits.SMALLER_SYSTEM}"
    )


def ground_state(hops: sparse.csr_array, potential: Floats, orbit: Ints) -> Floats:
    """Ψ, normalised. It is accepted only if it is positive and an eigenvector in every row of the
    whole matrix, which makes it the ground state by the Perron–Frobenius theorem.
    """
    states = len(orbit)
    _, first, sizes = np.unique(orbit, return_index=True, return_counts=True)
    members = sparse.csr_array((np.ones(states), (np.arange(states), orbit)))
    psi = np.ones(states, np.longdouble)
    if len(sizes) > 1:
        psi = _on_orbits(hops[first] @ members, potential[first], sizes)[orbit]
    inflow = _escape_rates(hops, potential, psi, np.ones_like(orbit)) * psi
    if not (psi.min() > 0 and np.all(np.abs(hops @ psi - inflow) <= _TOLERANCE * inflow)):
        raise AccuracyError("this Ψ is not an eigenvector of QuSpin's Hamiltonian")
    return psi / np.sqrt(np.sum(psi**2))
