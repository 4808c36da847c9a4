"""The XX chain on each lattice: its moves to the right, and how its ground state is found."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh

from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import ground_state
from sdep_exact.model.lattice import Lattice, Ring, entry
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.spin import operators

_DENSE = 400  # states
_MOST_STEPS = 5000


class Move(NamedTuple):
    """One term of QuSpin's, which carries a particle across a bond to the right."""

    operator: str
    sites: tuple[int, ...]
    weight: float = 1.0


class Couplings(NamedTuple):
    #: By bond. One that is not here carries nothing.
    moves: dict[int, Move]
    #: (occupations, H) gives Ψ, up to a factor.
    ground_state: Callable[[np.ndarray, sparse.csr_array], Floats]


def top_eigenpair(symmetric: sparse.csr_array) -> tuple[float, Floats]:
    """Of a matrix with no negative entry. The vector's small components are noise."""
    states = symmetric.shape[0]
    if states <= _DENSE:
        values, vectors = linalg.eigh(symmetric.toarray())
    else:
        values, vectors = eigsh(symmetric, 1, which="LA", v0=np.ones(states))
    return values[-1], np.abs(vectors[:, -1])


def _perron_vector(occupations: np.ndarray, hamiltonian: sparse.csr_array) -> Floats:
    """An eigensolver's small components are noise. Steps of the power method, in which nothing
    cancels, then make each accurate in relative terms.
    """
    hops = -(hamiltonian + hamiltonian.T)  # which has no bias left
    if len(occupations) == 1:
        return np.ones(1)
    value, vector = top_eigenpair(hops)
    vector += 1e-300
    for _ in range(_MOST_STEPS):
        following = hops @ vector / value
        if np.ptp(following / vector) < 1e-14:
            break
        vector = (vector + 2 * following) / 3  # the chain has the period 2
    return vector


def _ring(ring: Ring) -> Couplings:
    """Its Ψ is the sine product, which `XXChain` holds to QuSpin's H in every row."""
    moves = {bond[0]: Move("-+", bond) for bond in operators.bonds(ring.size)}
    return Couplings(moves, lambda occupations, _: ground_state(ring.size, occupations))


def _walls(segment: Segment | OpenSegment) -> Couplings:
    return Couplings({k: Move("-+", (k, k + 1)) for k in range(segment.size - 1)}, _perron_vector)


def _reservoirs(segment: OpenSegment) -> Couplings:
    last = segment.size - 1
    weight = 1 / math.sqrt(2)
    ends = {-1: Move("+", (0,), weight), last: Move("-", (last,), weight)}
    return Couplings(_walls(segment).moves | ends, _perron_vector)


COUPLINGS: dict[type[Lattice], Callable[[Any], Couplings]] = {
    Ring: _ring,
    Segment: _walls,
    OpenSegment: _reservoirs,
}


def couplings_of(lattice: Lattice) -> Couplings:
    return entry(COUPLINGS, lattice, "XXChain")(lattice)
