import numpy as np
import pandas as pd
import pytest
from counting_field import line_currents, ring_law
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, DRIVEN_STARTS, assert_close, biases, rates, reference, ring_states

import sdep_exact as sdep
from sdep_exact.claims.support.enumeration import Enumeration
from sdep_exact.fermions import integrated
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT

BOTH = ("integrated_current", "integrated_current_variance")


def cumulants(start, times, bonds, drive, tolerance=None, names=BOTH):
    request = Request(np.array(times, dtype=float), np.array(bonds), names, drive)
    fields, bound = integrated.solve(start, request, tolerance, SILENT)
    return *fields.values(), bound


def moments(values, probabilities):
    mean = probabilities @ values
    return mean, probabilities @ (values - mean) ** 2


def test_the_driven_ring_is_the_reference():
    (start, bias), (table, _) = DRIVEN_STARTS["driven_ring9"], reference("driven_ring9")
    *found, bound = cumulants(start, table.time, table.site, Rates(1, bias))
    assert_close(found, [table[name] for name in BOTH], 1e-11)
    assert 0 < bound <= 1e-13


def test_the_driven_line_is_the_reference():
    start, bias = DRIVEN_STARTS["driven_line20"]
    for time, table in pd.read_csv(DATA / "reference" / "line20_bonds.csv").groupby("time"):
        assert_close(
            cumulants(start, [time], table.site, Rates(1, bias))[1][0], table.variance, 1e-13
        )


@settings(max_examples=40)
@given(ring_states(7), st.sampled_from([0, 1e-3, 0.7, 5]), rates, biases, st.booleans(), st.data())
def test_rings_follow_the_counting_field(start, time, rate, bias, equilibrium, data):
    start = sdep.Stationary(start.lattice, start.particles) if equilibrium else start
    bond, drive = data.draw(st.integers(0, start.lattice.size - 1)), Rates(rate, bias)
    mean, variance, _ = cumulants(start, [time], range(start.lattice.size), drive)
    expected = moments(*ring_law(start, time, bond, drive))
    assert_close([mean[0, bond], variance[0, bond]], expected, 1e-11)


@settings(max_examples=15)
@given(st.sets(st.integers(-4, 4), min_size=1, max_size=3), st.sampled_from([0, 1e-9, 0.8]), biases)
def test_lines_follow_the_enumeration(sites, time, bias):
    start, drive = sdep.State(sdep.Line(), sites), Rates(1.3, bias)
    bonds, exact = [-(10**15), *range(-8, 30), 10**6], Enumeration(start, [time], drive)
    expected = [moments(line_currents(exact, bond), exact.law[0]) for bond in bonds]
    assert_close(np.concatenate(cumulants(start, [time], bonds, drive)[:2]).T, expected, 1e-12)


def test_distant_particles_cross_as_lone_ones():
    far, drive, bonds = 10**12, Rates(1, -0.4), np.arange(-3, 3)
    lone = cumulants(sdep.State(sdep.Line(), [0]), [2], bonds, drive)
    apart = cumulants(sdep.State(sdep.Line(), [-far, 0, far]), [2], bonds, drive)
    assert_close(apart[:2], lone[:2], 1e-10)


def test_the_mean_alone_is_the_same():
    for start in (DRIVEN_STARTS["driven_ring9"][0], sdep.State(sdep.Line(), [0, 1, 5])):
        alone, _ = cumulants(start, [2], range(9), Rates(1, 0.2), names=("density", BOTH[0]))
        assert_close(alone, cumulants(start, [2], range(9), Rates(1, 0.2))[0], 2e-13)


@pytest.mark.parametrize(
    "start", [sdep.State(sdep.Ring(6), [0, 1]), sdep.Stationary(sdep.Ring(6), 2)]
)
def test_a_long_driven_run_is_certified_relative_to_its_size(start):
    time, jumps = 1e12, sdep.escape_rate(start.lattice, 2) * 1e12
    mean, variance, bound = cumulants(start, [time], [0], Rates(1, 0.5))
    assert_close([mean[0, 0], variance[0, 0]], [jumps / 12, jumps / 36], 1)
    assert bound < 3e-16 * jumps / 12
    with pytest.raises(sdep.AccuracyError, match="float64"):
        cumulants(start, [time], [0], Rates(1, 0.5), 1e-13)


def test_what_does_not_fit_is_refused():
    with pytest.raises(sdep.InputError, match="kmc"):
        sdep.evolve(
            sdep.State(sdep.Ring(10**9), [0, 1]),
            [1],
            observables="integrated_current",
            window=(0, 0),
        )
