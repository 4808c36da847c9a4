"""The rates of `FiniteActivity` for the brute-force reference, with no code of any method.

Each is (w/2) Ψ′/Ψ, where Ψ is the top eigenvector of the SSEP's dense tilted generator. A
configuration is known by the binary number that it spells.
"""

from functools import cache
from itertools import combinations

import numpy as np
from scipy import linalg

from sdep_exact.claims.support.state_spaces import STEPS, state_space_of
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Lattice, Ring
from sdep_exact.model.rates import UNDRIVEN, Rates


@cache
def _perron_vector(lattice: Lattice, particles: int, tilt: float) -> Floats:
    """Over all 2^L numbers. It is 0 on those with another number of particles."""
    size = int(lattice.capacity)
    numbers = [sum(2**x for x in sites) for sites in combinations(range(size), particles)]
    tilted = np.zeros((len(numbers), len(numbers)))
    for bond in range(size if isinstance(lattice, Ring) else size - 1):
        ends = 2**bond + 2 ** ((bond + 1) % size)
        for column, number in enumerate(numbers):
            if (number & ends).bit_count() == 1:
                tilted[numbers.index(number ^ ends), column] += np.exp(tilt)
                tilted[column, column] -= 1
    vector = np.zeros(2**size)
    vector[numbers] = np.abs(linalg.eigh(tilted)[1][:, -1])
    return vector


def activity_rates(lattice: Lattice, rows: Ints, rates: Rates) -> Floats:
    """The rates (state, right or left, particle)."""
    size = int(lattice.capacity)
    psi = _perron_vector(lattice, rows.shape[1], rates.model.tilt)
    bits = 2 ** (rows[:, None] % size)
    before = bits.sum(axis=2, keepdims=True)
    after = before ^ bits ^ 2 ** ((rows[:, None] + STEPS[:, None]) % size)
    is_allowed = state_space_of(lattice).rates(rows, UNDRIVEN) > 0
    return is_allowed * rates.w / 2 * psi[after] / psi[before]
