"""The rates of a `LatticeGas` for the brute-force reference, with no code of any method.

Each is (w/2)(1 ± B) g (Ψ′/Ψ)^{β/2} exp(-ΔU/2). The ratio Ψ′/Ψ is read from the SDEP's own rates in
`state_spaces`, and U is summed anew over all pairs, before and after each move.
"""

import math
from itertools import combinations

import numpy as np

from sdep_exact.claims.support.state_spaces import STEPS, state_space_of
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.gas import LatticeGas
from sdep_exact.model.lattice import Lattice, Ring
from sdep_exact.model.rates import Rates


def potential(gas: LatticeGas, lattice: Lattice, rows: Ints) -> Floats:
    """U for each state."""
    if lattice.conserves:
        sites = rows % lattice.size if isinstance(lattice, Ring) else rows
        present = np.ones(rows.shape, dtype=bool)
    else:
        every_site = np.arange(int(lattice.capacity))
        present = state_space_of(lattice).occupied(rows, every_site)
        sites = np.broadcast_to(every_site, present.shape)
    total = np.zeros(len(rows))
    for site, value in gas.field.items():
        total += value * (present & (sites == site)).sum(axis=1)
    for first, second in combinations(range(sites.shape[1]), 2):
        apart = np.abs(sites[:, first] - sites[:, second])
        shorter = np.minimum(apart, lattice.size - apart) if isinstance(lattice, Ring) else apart
        for distance, value in gas.pair.items():
            total += value * (present[:, first] & present[:, second] & (shorter == distance))
    return total


def _default_weights(lattice: Lattice) -> dict[int, float]:
    ends = () if lattice.conserves else (-1, int(lattice.capacity) - 1)
    return dict.fromkeys(ends, math.sqrt(0.5))


def gas_rates(lattice: Lattice, rows: Ints, rates: Rates) -> Floats:
    """The rates (state, up or down, entry)."""
    gas: LatticeGas = rates.model
    space = state_space_of(lattice)
    ratios = space.rates(rows, Rates(2.0))
    weights = np.ones(ratios.shape)
    for side, step in enumerate(STEPS):
        for bond, weight in _default_weights(lattice).items():
            crosses = space.movers(rows, np.array([bond]), step)[..., 0]
            ratios[:, side][crosses] /= weight
            weights[:, side][crosses] = weight
        for bond, both in gas.bonds.items():
            crosses = space.movers(rows, np.array([bond]), step)[..., 0]
            weights[:, side][crosses] = both[side]

    before = potential(gas, lattice, rows)
    changes = np.zeros(ratios.shape)
    for side, step in enumerate(STEPS):
        for entry, move in enumerate(step * np.eye(rows.shape[1], dtype=np.int64)):
            changes[:, side, entry] = potential(gas, lattice, rows + move) - before

    bare = rates.w / 2 * (1 + rates.bias * STEPS[:, None])
    is_allowed = ratios > 0
    return is_allowed * bare * weights * ratios ** (gas.beta / 2) * np.exp(-changes / 2)
