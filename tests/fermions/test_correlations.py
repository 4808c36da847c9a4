import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ALARM, assert_close, biases, drive, rates, ring_states

import sdep_exact as sdep
from sdep_exact.claims import statistics as stats


@given(
    ring_states(9), st.sampled_from([0, 0.3, 2]), rates, st.integers(-3, 3), st.booleans(), biases
)
def test_they_are_the_master_equations(start, time, rate, first, equilibrium, bias):
    start = sdep.Stationary(start.lattice, start.particles) if equilibrium else start
    law, size = sdep.distribution(start, [time], **drive(bias, rate)), start.lattice.size
    interval = range(first, first + 1 + size // 2)
    p, n = law.probability.values[0], law.occupied.values[:, np.array(interval) % size]
    exact = sdep.Correlations(start, time, **drive(bias, rate))
    assert_close(exact.pairs(interval), (n.T * p) @ n, 1e-12)
    assert_close(exact.joint([*interval[:3], first]), p @ n[:, :3].all(axis=1), 1e-12)
    assert_close(exact.emptiness(interval), p @ ~n.any(axis=1), 1e-12)
    assert_close(exact.counts(interval), np.bincount(n.sum(axis=1), p, len(interval) + 1), 1e-12)


def test_counts_on_the_line_are_the_kmcs():
    start, runs = sdep.State(sdep.Line(), [*range(12), 20, 21]), 40_000
    x = sdep.configurations(start, [4], runs, seed=1).position.values[:, 0]
    seen = np.bincount(((x >= 3) & (x <= 18)).sum(axis=1), minlength=17)
    right, wrong = (
        stats.surprise([stats.chi_square(seen, sdep.Correlations(start, t).counts((3, 18)), runs)])
        for t in (4, 4.5)
    )
    assert right < ALARM < wrong


@pytest.mark.parametrize("bias", [-1, 0.3, 1 - 1e-12])
def test_driven_pairs_on_the_line_are_the_limit_of_large_rings(bias):
    def pairs(lattice):
        start = sdep.State(lattice, [-3, 0, 1, 2])
        return sdep.Correlations(start, 1.5, **drive(bias)).pairs([-4, -1, 0, 2, 3])

    # Richardson's extrapolation removes the 1/L² term, and leaves about 100/L⁴.
    assert_close((4 * pairs(sdep.Ring(1000)) - pairs(sdep.Ring(500))) / 3, pairs(sdep.Line()), 1e-8)


@pytest.mark.parametrize("time", [0, 2])
def test_distant_sites_on_the_line_are_independent(time):
    start = sdep.State(sdep.Line(), [0, 1, 10**12])
    pairs = sdep.Correlations(start, time).pairs([0, 10**12])
    assert_close(pairs[0, 1], pairs[0, 0] * pairs[1, 1], 1e-13)
    assert_close(pairs[0, 0], sdep.evolve(start, [time], window=(0, 0)).density, 1e-13)
