"""The integrated current J(k): the net number of particles that have crossed the bond (k, k+1).

Positions are unwrapped, so J follows from where a run began and where it is now:

    J(k) = turns + #{particles that began at or before k} - #{those now at or before k},

with sites taken modulo L, and `turns` the net number of crossings from site L - 1 to site 0.
`origins` lies within 0..L-1, and has one row, or one for each of the configurations `rows`.
"""

import numpy as np

from sdep_exact.model.checks import Ints
from sdep_exact.model.lattice import Lattice


def through_bond(bond: int, lattice: Lattice, origins: Ints, rows: Ints) -> Ints:
    """J(`bond`) for each row."""
    turns = lattice.turns(rows).sum(axis=1)
    sites = lattice.reduce(rows)
    bond = lattice.reduce(bond)
    return turns + (origins <= bond).sum(axis=1) - (sites <= bond).sum(axis=1)


def staircase(window: Ints, lattice: Lattice, origins: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """J over the `window`, in 2N + 1 steps a row: the column at which each begins, and its level.

    So the cost does not grow with the window. Steps past its end have the column `len(window)`.
    """
    turns = lattice.turns(rows).sum(axis=1)
    sites = lattice.reduce(rows)
    up = np.broadcast_to(2 * np.searchsorted(window, origins), rows.shape)
    down = 2 * np.searchsorted(window, sites) + 1
    steps = np.sort(np.hstack([up, down]), axis=1)
    columns = np.hstack([np.zeros((len(rows), 1), dtype=np.int64), steps >> 1])
    return columns, np.cumsum(np.hstack([turns[:, None], 1 - 2 * (steps & 1)]), axis=1)
