import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from support import ALARM, assert_close, biases, drive, rates, ring_states

import sdep_exact as sdep
from sdep_exact.api.correlations import correlation
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.enumeration import Enumeration
from sdep_exact.model.rates import Rates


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


def at_several_times(law, occupied, propagate, points):
    """Follow `law` through the points in order of time, keeping what occupies each."""
    now = 0
    for site, time in sorted(points, key=lambda point: point[1]):
        law, now = propagate(law, time - now) * occupied(site), time
    return law.sum()


points = st.lists(
    st.tuples(st.integers(-3, 4), st.sampled_from([0, 1e-20, 0.1, 0.7, 1.1])),
    min_size=1,
    max_size=4,
)


@given(ring_states(7), points, biases, st.booleans(), st.sampled_from([0.5, 30]))
def test_several_times_on_a_ring_follow_the_master_equation(start, points, bias, equilibrium, rate):
    size = start.lattice.size
    states = list(itertools.combinations(range(size), start.particles))
    generator = np.zeros((len(states), len(states)))
    for source, sites in enumerate(states):
        hops = sdep.State(start.lattice, sites).hop_rates(rate, bias=bias)
        for side, particle in zip(*np.nonzero(hops), strict=True):
            moved = {*sites, (sites[particle] + 1 - 2 * side) % size} - {sites[particle]}
            generator[states.index(tuple(sorted(moved))), source] += hops[side][particle]
    generator -= np.diag(generator.sum(axis=0))
    law = np.array([float(sites == tuple(start.sites)) for sites in states])
    if equilibrium:
        law = np.array([sdep.psi(sdep.State(start.lattice, sites)) ** 2 for sites in states])
        start = sdep.Stationary(start.lattice, start.particles)
    expected = at_several_times(
        law,
        lambda site: [site % size in sites for sites in states],
        lambda law, time: linalg.expm(time * generator) @ law,
        points,
    )
    assert_close(correlation(start, points, **drive(bias, rate)), expected, 1e-12)


@settings(max_examples=20)
@given(st.sets(st.integers(-2, 3), min_size=2, max_size=3), points, biases)
def test_several_times_on_the_line_follow_the_enumeration(sites, points, bias):
    start = sdep.State(sdep.Line(), sites)
    expected = Enumeration(start, [1.1], Rates(0.9, bias)).joint(points)
    assert_close(correlation(start, points, **drive(bias, 0.9)), expected, 1e-12)


@pytest.mark.parametrize("bias", [-1, 0, 0.6])
@pytest.mark.parametrize("interval", [(1, 2), (-4, 9)])
def test_counts_on_the_line_follow_the_enumeration(interval, bias):
    start = sdep.State(sdep.Line(), [0, 1, 3])
    exact, ours = Enumeration(start, [1], Rates(1, bias)), sdep.Correlations(start, 1, bias=bias)
    inside = ((interval[0] <= exact.positions) & (exact.positions <= interval[1])).sum(axis=1)
    expected = np.bincount(inside, exact.law[0], interval[1] - interval[0] + 2)
    assert_close(ours.counts(interval), expected[: interval[1] - interval[0] + 2], 1e-12)
    assert_close(ours.emptiness(interval), expected[0], 1e-12)


def test_a_wide_count_has_the_mean_of_the_density():
    start, interval = sdep.State(sdep.Line(), range(40)), (10, 129)
    law = sdep.Correlations(start, 20).counts(interval)
    density = sdep.evolve(start, [20], window=interval).density
    assert_close([law.sum(), law @ np.arange(121)], [1, density.sum()], 3e-11)


def test_a_forecast_is_shown_only_on_request(capsys, monkeypatch):
    monkeypatch.setattr("sdep_exact.progress.LONG_SECONDS", 0)
    for shown in (False, True):
        sdep.Correlations(sdep.State(sdep.Line(), [0, 1]), 1, progress=shown).counts((0, 3))
        assert ("will take" in capsys.readouterr().err) == shown


@pytest.mark.parametrize(
    "points",
    [[], 3, (0, 1.0), [(0, 1, 2)], [(0.5, 1)], [(0, -1)], ["01"], itertools.repeat((0, 1))],
)
def test_bad_points_are_refused(points):
    with pytest.raises(sdep.InputError):
        correlation(sdep.State(sdep.Line(), [0]), points)


def test_a_ring_is_in_equilibrium_after_any_long_time():
    late = sdep.Correlations(sdep.State(sdep.Ring(9), [0, 1, 5]), 1e300, bias=0.5)
    settled = sdep.Correlations(sdep.Stationary(sdep.Ring(9), 3))
    assert_close(late.counts((-2, 2)), settled.counts((-2, 2)), 2e-13)
