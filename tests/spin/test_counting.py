import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import DRIVEN_STARTS, INTEGRATED, assert_close, biases, reference, ring_states, times

import sdep_exact as sdep
from sdep_exact.progress import SILENT
from sdep_exact.spin import counting
from sdep_exact.spin.chain import DoobProcess


def laws(start, times, bond, bias, smallest=counting.SMALLEST):
    chain = DoobProcess(sdep.XXChain(start.lattice, start.particles, bias=bias))
    return list(counting.current_laws(chain, start, np.array(times), bond, smallest, SILENT))


def test_the_reference_values():
    (start, bias), (expected, _) = DRIVEN_STARTS["driven_ring9"], reference("driven_ring9")
    found = sdep.evolve(
        start, expected.time / 2, "master", observables=INTEGRATED, rate=2, bias=bias
    )
    assert_close(found, expected, 1e-11)


@settings(max_examples=15)
@given(ring_states(7), times, biases)
def test_the_moments_on_every_bond_are_those_of_a_count_on_that_bond(start, times, bias):
    times = sorted(set(times))
    for begin in (start, sdep.Stationary(start.lattice, start.particles)):
        found = sdep.evolve(begin, times, "master", observables=INTEGRATED, bias=bias)
        for bond in (0, start.lattice.size // 2):
            for row, (counts, probability) in enumerate(laws(begin, times, bond, bias)):
                mean = probability @ counts
                moments = [mean, probability @ (counts - mean) ** 2]
                assert_close(found.isel(time=row, site=bond).to_dataarray().values, moments, 1e-12)


@pytest.mark.parametrize(("size", "sites"), [(2, [0]), (7, [0, 1, 3])])
@pytest.mark.parametrize("bias", [0, -0.3, 1])
def test_late_counts_spread_as_the_total_displacement_over_the_size(size, sites, bias):
    start = sdep.State(sdep.Ring(size), sites)
    found = sdep.evolve(start, [20, 30, 1e15], "master", observables=INTEGRATED, bias=bias)
    jumps = 1e15 * sdep.escape_rate(start.lattice, len(sites))
    late = found.isel(time=-1)
    np.testing.assert_allclose(late.integrated_current, bias * jumps / size, rtol=1e-13, atol=2)
    np.testing.assert_allclose(late.integrated_current_variance, jumps / size**2, rtol=1e-11)


def test_the_linear_growth_continues_the_count():
    start = sdep.State(sdep.Ring(5), [0, 1])
    found = sdep.evolve(start, [300], "master", observables=INTEGRATED, bias=0.5).isel(
        time=0, site=2
    )
    [(counts, probability)] = laws(start, [300.0], 2, 0.5)
    mean = probability @ counts
    assert_close(found.to_dataarray().values, [mean, probability @ (counts - mean) ** 2], 1e-11)


@pytest.mark.parametrize("size", [2, 5])
def test_the_tails_of_one_driven_particle_are_sums_of_poisson_terms(size):
    start = sdep.State(sdep.Ring(size), [0])
    [(counts, probability)] = laws(start, [3.0], 0, 1, counting.SMALLEST_TAIL)
    steps = size * counts[:, None] - np.arange(size)
    np.testing.assert_allclose(probability, stats.poisson.pmf(steps, 3).sum(axis=1), rtol=1e-12)
    assert counts[0] == 0
    assert probability[-1] < 1e-90


def test_the_tagged_particles_together_move_as_a_difference_of_poisson_counts():
    start, time, bias = sdep.State(sdep.Ring(6), [0, 1, 4]), 9.0, 0.6
    chain = DoobProcess(sdep.XXChain(start.lattice, 3, bias=bias))
    density, total = np.zeros(6), 0
    for particle in range(3):
        [(sites, law)] = counting.tagged_laws(chain, start, np.array([time]), particle, SILENT)
        density += np.bincount(sites % 6, law)
        total += sites @ law
    assert_close(density, sdep.evolve(start, [time], bias=bias).density[0], 1e-13)
    assert math.isclose(total, 5 + bias * time * sdep.escape_rate(start.lattice, 3), rel_tol=1e-13)


@settings(max_examples=15)
@given(st.integers(1, 5), st.booleans(), st.data())
def test_between_walls_the_late_distributions_are_those_that_propagation_reaches(size, drawn, data):
    walls = sdep.Segment(size)
    sites = data.draw(st.sets(st.integers(0, size - 1), min_size=1))
    start = sdep.Stationary(walls, len(sites)) if drawn else sdep.State(walls, sites)
    bond = data.draw(st.integers(0, size - 1))
    particle = data.draw(st.integers(0, len(sites) - 1))
    times = [DoobProcess(sdep.XXChain(walls, len(sites))).settling_time, 1e12, 1e200]
    for law in (
        sdep.counts(start, times, bond, "master", tails=True),
        sdep.tagged(start, times, particle, "master"),
    ):
        propagated, *late = law.probability.values
        np.testing.assert_allclose(late, [propagated] * 2, rtol=1e-11)
