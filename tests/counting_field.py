"""The law of the integrated current by brute force, from the printed product rates."""

import itertools

import numpy as np
from scipy import sparse, special

import sdep_exact as sdep
from sdep_exact.claims.support.enumeration import product_rates


def ring_law(start, time, bond, rates, jumps=None):
    """(values, probabilities) on a ring, from the master equation of the configuration and J.

    The escape rate is the same everywhere, so the law is a Poisson mixture over the number of
    `jumps`. Its terms are positive, which keeps small probabilities relatively accurate.
    """
    size, count = start.lattice.size, start.particles
    if count in (0, size):
        return np.array([0]), np.array([1.0])
    states = list(itertools.combinations(range(size), count))
    place, hops = (
        {s: i for i, s in enumerate(states)},
        product_rates(start.lattice, np.array(states), rates),
    )
    total, steps = hops[0].sum(), np.zeros((3, len(states), len(states)))
    for source, side, particle in zip(*np.nonzero(hops), strict=True):
        moved, step = list(states[source]), 1 - 2 * side
        crossing = step * ((moved[particle] - side - bond) % size == 0)
        moved[particle] = (moved[particle] + step) % size
        target = place[tuple(sorted(moved))]
        steps[crossing, target, source] += hops[source, side, particle] / total
    mean = total * time
    jumps = jumps or int(mean + 10 * mean**0.5 + 25)
    law, found = np.zeros((len(states), 2 * jumps + 1)), 0
    if isinstance(start, sdep.Stationary):
        law[:, jumps] = [sdep.psi(sdep.State(start.lattice, s)) ** 2 for s in states]
    else:
        law[place[tuple(start.sites)], jumps] = 1
    steps = [sparse.csr_array(step) for step in steps]
    for n in range(jumps + 1):
        weight = np.exp(special.xlogy(n, mean) - mean - special.gammaln(n + 1))
        found = found + weight * law.sum(axis=0)
        law = sum(np.roll(steps[crossing] @ law, crossing, axis=1) for crossing in (-1, 0, 1))
    return np.arange(-jumps, jumps + 1), found


def line_currents(exact, bond):
    """J in each configuration of an `Enumeration` on the line."""
    return (exact.positions > bond).sum(axis=1) - (exact.start.sites > bond).sum()
