import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import DATA, assert_close

import sdep_exact as sdep
from sdep_exact.claims.support.sectors import Sector, assemble
from sdep_exact.conditioning import perron
from sdep_exact.conditioning.perron import factorisation_cost
from sdep_exact.conditioning.ssep import TiltedSsep


def generator(rates):
    rates = rates - np.diag(np.diag(rates))
    return rates - np.diag(rates.sum(axis=0))


def test_the_reference_values():
    expected = pd.read_csv(DATA / "reference" / "tilted_ssep.csv").set_index("s").to_xarray()
    found = sdep.condition_ssep(sdep.Ring(10), 4, expected.s)
    assert_close(found[["scgf", "mean_rate"]], expected, 1e-10)


@given(st.integers(0, 10**6), st.integers(2, 6), st.sampled_from([-30, -8, 0.5, 12, 30]))
def test_every_component_matches_two_hundred_digits(seed, states, s):
    random = np.random.default_rng(seed)
    present = (random.random((states, states)) < 0.4) | np.roll(
        np.eye(states, dtype=bool), 1, axis=0
    )
    matrix, counted = (
        generator(random.uniform(0.1, 3, present.shape) * present),
        random.random(present.shape) < 0.6,
    )
    found = sdep.MarkovChain(sparse.csc_matrix(matrix), counted).tilt(s)
    with mpmath.workdps(200):
        values, left, right = mpmath.eig(mpmath.matrix(found.generator.toarray()), left=True)
        top = max(range(states), key=lambda k: values[k].real)
        log_left, log_right = (
            np.array([float(mpmath.log(abs(x))) for x in vector])
            for vector in (left[top, :], right[:, top])
        )
    assert found.scgf == pytest.approx(float(values[top].real), rel=1e-11, abs=1e-11)
    assert np.ptp(found.log_left - log_left) < 1e-9
    assert np.ptp(found.log_right - log_right) < 1e-9


@pytest.mark.parametrize("s", [-30, -1, 0, 30])
def test_a_uniform_cycle_counts_as_a_poisson_process(s):
    chain = sdep.MarkovChain(generator(2 * np.roll(np.eye(5), 1, axis=0)))
    rate = 2 * math.exp(s)
    assert chain.tilt(s).mean_rate == pytest.approx(rate, rel=1e-12, abs=0)
    assert chain.tilt_for(rate * math.exp(-s / 10)) == pytest.approx(0.9 * s, abs=1e-10)
    assert chain.rate_function(3) == pytest.approx(3 * math.log(1.5) - 1, abs=1e-12)


@pytest.mark.parametrize("factorised", [True, False])
def test_the_symmetry_sector_gives_the_whole_chains_values(monkeypatch, factorised):
    sector, tilts = Sector(12, 5, 1), [-30, -6, -1, 0, 3, 30]
    whole = sdep.MarkovChain(assemble(sector.hops, sector.states, lambda _: 0.5))
    expected = sdep.condition(whole, tilts)
    monkeypatch.setattr(perron, "_factorisation_work", lambda _: 0 if factorised else math.inf)
    found = sdep.condition_ssep(sdep.Ring(12), 5, tilts)
    np.testing.assert_allclose(found.to_dataarray(), expected.to_dataarray(), rtol=1e-9)


@pytest.mark.parametrize(
    ("size", "particles", "rate"), [(2, 1, 1), (5, 0, 0), (5, 5, 0), (40, 1, 1)]
)
def test_a_lone_particle_or_none(size, particles, rate):
    found = sdep.condition_ssep(sdep.Ring(size), particles, [-2, 1])
    assert_close(found.scgf, rate * np.expm1([-2, 1]), 1e-12)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[-1, 1], [2, -2]], "looks transposed"),
        ([[-1, 2], [1, -3]], "column 1 .* sums to -1"),
        ([[1, 2], [-1, -2]], r"\[1, 0\].*negative"),
        ([[-1, 0], [1, 0]], "reducible"),
        ([[-1, np.nan], [1, 0]], r"\[0, 1\].*nan"),
        ([[0, 0, 0]], "square"),
    ],
)
def test_bad_generators_are_named(matrix, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.MarkovChain(matrix)


@pytest.mark.parametrize("s", [-30, -3, 2, 30])
def test_arnoldi_agrees_with_inverse_iteration_on_a_random_sparse_chain(monkeypatch, s):
    random = np.random.default_rng(1)
    rates = random.random((400, 400)) * (random.random((400, 400)) < 0.01) + np.roll(
        np.eye(400), 1, 0
    )
    chain = sdep.MarkovChain(generator(rates * random.uniform(0.5, 2, 400)))
    expected = chain.tilt(s)
    monkeypatch.setattr(perron, "_factorisation_work", lambda _: math.inf)
    assert_close(chain.tilt(s).log_left, expected.log_left, 1e-8)
    assert chain.tilt(s).mean_rate == pytest.approx(expected.mean_rate, rel=1e-8, abs=0)


def test_a_long_chain_with_a_strong_drift():
    rates = np.eye(1000, k=1) + np.eye(1000, k=-1)
    found = sdep.MarkovChain(generator(rates), np.eye(1000, k=-1)).tilt(30)
    # It is similar to a symmetric chain with the hops e^15, whose ends change λ by 1e-8 at most.
    assert found.scgf == pytest.approx(2 * math.exp(15) * math.cos(math.pi / 1001) - 2, abs=1e-5)


def test_an_unreachable_rate_is_refused():
    chain = sdep.MarkovChain([[-1, 1], [1, -1]], [[0, 1], [0, 0]])
    with pytest.raises(sdep.InputError, match="no tilt"):
        chain.tilt_for(1e12)


def test_chains_and_their_tilts_can_cross_to_other_processes_and_threads():
    chain = pickle.loads(pickle.dumps(sdep.MarkovChain([[-1, 2], [1, -2]])))
    tilts = 1e-15 * np.arange(1, 30)
    with ThreadPoolExecutor(4) as pool:
        found = pickle.loads(pickle.dumps(list(pool.map(chain.tilt, tilts))))
    np.testing.assert_allclose([t.rate_function for t in found], 20 / 27 * tilts**2, rtol=2e-13)
    assert_close(found[0].invariant_measure, [2 / 3, 1 / 3], 1e-13)


@pytest.mark.parametrize(("size", "particles"), [(12, 6), (70, 2), (70, 68)])
def test_orbits_of_every_size_give_the_uniform_law(size, particles):
    found = sdep.condition_ssep(sdep.Ring(size), particles, [0])
    assert_close(found.mean_rate, [particles * (size - particles) / (size - 1)], 1e-12)


def test_a_ring_of_twenty_is_not_factorised():
    """Its band is wide, so one factorisation costs more than all iterations."""
    hops = TiltedSsep(20, 10).generator(0)
    assert factorisation_cost(hops) != "cheap"
