import math

import numpy as np
import pandas as pd
import pytest
from counting_field import line_currents, ring_law
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import DATA, DRIVEN_STARTS, assert_close, biases, rates, reference, ring_states

import sdep_exact as sdep
from sdep_exact.claims.support.enumeration import Enumeration
from sdep_exact.fermions.algorithm import Problem
from sdep_exact.fermions.distributions import distribution
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT, Progress

few = st.sets(st.integers(-4, 4), min_size=1, max_size=3).map(lambda s: sdep.State(sdep.Line(), s))


def solved(quantity, start, time, place, rates, progress=SILENT):
    request = Request(np.array([time]), np.array([place]), (quantity,), rates)
    return distribution(Problem(start, request), time, progress)


def current(start, time, bond, drive, tails=False):
    return solved("tails" if tails else "counts", start, time, bond, drive)


def tagged(start, time, particle, drive):
    return solved("tagged", start, time, particle, drive)


def assert_law(law, values, probabilities, tolerance=1e-12):
    """`values` may repeat. What the law leaves out must be negligible."""
    expected = np.array([probabilities[values == value].sum() for value in law.values])
    assert_close(law.probability, expected, tolerance)
    assert probabilities[~np.isin(values, law.values)].sum() < 1e-13
    assert (np.diff(law.values) == 1).all()
    assert law.error_bound <= 1e-13


@given(ring_states(7), st.sampled_from([0, 1e-3, 0.7, 9]), rates, biases, st.booleans(), st.data())
def test_rings_follow_the_counting_field(start, time, rate, bias, equilibrium, data):
    start = sdep.Stationary(start.lattice, start.particles) if equilibrium else start
    bond, drive = data.draw(st.integers(-8, 8)), Rates(rate, bias)
    assert_law(current(start, time, bond, drive), *ring_law(start, time, bond, drive))


@settings(max_examples=15)
@given(ring_states(8), st.sampled_from([0.05, 2]), st.sampled_from([-1, 0, 0.6, 1]), st.booleans())
def test_a_rings_tails_reach_their_floor(start, time, bias, equilibrium):
    start = sdep.Stationary(start.lattice, start.particles) if equilibrium else start
    law = current(start, time, 1, Rates(1, bias), tails=True)
    values, expected = ring_law(start, time, 1, Rates(1, bias), jumps=130)
    logs = np.log(expected[np.isin(values, law.values)])
    np.testing.assert_allclose(law.log_probability, logs, rtol=1e-12, atol=1e-12)
    floor = min(math.exp(-(start.particles**2)), 1e-13)
    for end, past in ((0, values < law.values[0]), (-1, values > law.values[-1])):
        assert logs[end] < math.log(floor) or not expected[past].any()


def test_the_driven_rings_law_has_the_reference_moments():
    (start, bias), (table, _) = DRIVEN_STARTS["driven_ring9"], reference("driven_ring9")
    last = table.isel(time=-1, site=2)
    law = current(start, float(last.time), int(last.site), Rates(1, bias))
    mean = law.probability @ law.values
    assert_close(mean, last.integrated_current, 1e-11)
    assert_close(
        law.probability @ (law.values - mean) ** 2, last.integrated_current_variance, 1e-11
    )


def test_a_lone_particle_winds_a_poisson_number_of_times():
    law = current(sdep.State(sdep.Ring(3), [0]), 3000, 2, Rates(1, 1))
    hops = np.arange(5000)
    assert_law(law, hops // 3, stats.poisson.pmf(hops, 3000))


@settings(max_examples=20)
@given(few, st.sampled_from([0, 1e-9, 0.8]), biases, st.integers(-6, 6), st.integers(0, 2))
def test_lines_follow_the_enumeration(start, time, bias, bond, particle):
    drive, particle = Rates(1.3, bias), particle % start.particles
    exact = Enumeration(start, [time], drive)
    for tails in (False, True):
        assert_law(
            current(start, time, bond, drive, tails), line_currents(exact, bond), exact.law[0]
        )
    assert_law(tagged(start, time, particle, drive), exact.positions[:, particle], exact.law[0])


def test_the_driven_line_is_the_reference():
    start, bias = DRIVEN_STARTS["driven_line20"]
    last = tagged(start, 12, 19, Rates(1, bias))
    for row in pd.read_csv(DATA / "reference" / "line20_bonds.csv").itertuples():
        law = current(start, row.time, row.site, Rates(1, bias), tails=True)
        assert list(law.values) == [n - (start.sites > row.site).sum() for n in range(21)]
        expected = math.log(row.all_at_or_before)
        assert_close(law.log_probability[0], expected, 1e-13 * max(1, -expected))
        assert_close(last.probability[last.values <= row.site].sum(), row.all_at_or_before, 2e-13)
        assert_law(current(start, row.time, row.site, Rates(1, bias)), law.values, law.probability)


@pytest.mark.parametrize("bias", [-1, 1])
def test_under_a_full_bias_a_block_stays_with_an_exponential_probability(bias):
    bond = 11 if bias > 0 else -1
    law = current(sdep.State(sdep.Line(), range(12)), 100, bond, Rates(1, bias), tails=True)
    assert list(law.values[::bias]) == list(range(0, 13 * bias, bias))
    assert_close(law.log_probability[::bias][0], -1200, 1200e-13)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_far_bond_has_its_tails_too(side):
    far = 10**9
    law = current(sdep.State(sdep.Line(), [0]), 1, side * far - (side > 0), Rates(1, side), True)
    expected = -1 - math.lgamma(far + 1) + 1 / far
    np.testing.assert_allclose(law.log_probability[::side], [0, expected], rtol=1e-13, atol=1e-13)


def test_long_work_is_forecast_before_it_starts():
    class Stop(Progress):
        def forecast(self, seconds):
            raise TimeoutError(seconds > 30)

    with pytest.raises(TimeoutError, match="True"):
        solved("tails", sdep.State(sdep.Line(), range(120)), 60, 119, Rates(1), Stop())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sdep.tagged(sdep.State(sdep.Ring(5), [0]), 1, 0, "fermion"), "master or kmc"),
        (lambda: sdep.tagged(sdep.State(sdep.Line(), []), 1, 0, "fermion"), "no particle"),
        (lambda: sdep.tagged(sdep.State(sdep.Line(), [0, 1]), 1, 2, "fermion"), "from -2 to 1"),
        (lambda: sdep.tagged(sdep.State(sdep.Line(), range(0, 10**5, 2)), 1, 2), "kmc"),
        (lambda: sdep.tagged(sdep.State(sdep.Line(), [0]), 1e40, 0), "give times up to"),
        (lambda: sdep.counts(sdep.State(sdep.Ring(10**12), [0]), 1, 0), "kmc"),
        (lambda: sdep.counts(sdep.State(sdep.Line(), [0, 10**9]), 1, 5, tails=True), "tails"),
        (lambda: sdep.counts(sdep.State(sdep.Line(), range(2000)), 9, 5, tails=True), "tails"),
    ],
)
def test_what_cannot_be_served_is_refused(call, message):
    with pytest.raises(sdep.InputError, match=message):
        call()


@pytest.mark.parametrize("lattice", [sdep.Line(), sdep.Ring(40), sdep.Ring(70)])
def test_beyond_brute_force_the_law_has_the_mean_and_variance(lattice):
    start, names = (
        sdep.State(lattice, [*range(15), *range(22, 32)]),
        ("integrated_current", "integrated_current_variance"),
    )
    found = sdep.evolve(start, [14], observables=names, bias=-0.3).isel(time=0).sel(site=17)
    law = current(start, 14, 17, Rates(1, -0.3))
    mean = law.probability @ law.values
    expected = [mean, law.probability @ (law.values - mean) ** 2]
    assert_close([found[name] for name in names], expected, 1e-11)
