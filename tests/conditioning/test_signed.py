"""Counts of either sign and of any size, against mpmath's dense eigensolver and closed forms."""

import mpmath
import numpy as np
import pytest
from conditioning.test_stiff import TILTS, assert_exact, chain_of, exact, stiff_chains
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, sparse

import sdep_exact as sdep
from sdep_exact.conditioning.spectrum import Spectrum


def walker(size, right, left):
    """On a ring, with its displacement counted. λ = right (e^s - 1) + left (e^{-s} - 1)."""
    forwards = sparse.csr_array(np.roll(np.eye(size), 1, axis=0))
    return chain_of(right * forwards + left * forwards.T, forwards - forwards.T)


def walker_values(right, left, s):
    with mpmath.workdps(250):
        scgf = right * mpmath.expm1(s) + left * mpmath.expm1(-s)
        mean_rate = right * mpmath.exp(s) - left * mpmath.exp(-s)
        values = {"scgf": scgf, "mean_rate": mean_rate, "rate_function": s * mean_rate - scgf}
    return {name: float(value) for name, value in values.items()}


@given(stiff_chains(), st.sampled_from(TILTS), st.data())
def test_signed_counts_on_rates_that_span_fifteen_decades(chain, s, data):
    rates, _ = chain
    counts = st.lists(st.sampled_from([-1, 1, 0, 2, -6]), min_size=rates.size, max_size=rates.size)
    counted = np.reshape(data.draw(counts), rates.shape)
    assert_exact(chain_of(rates, counted).tilt(s), exact(rates, counted, s, digits=500))


@pytest.mark.parametrize("size", [3, 60])
@pytest.mark.parametrize("right", [1, 1 + 2**-52, 4])
@pytest.mark.parametrize("s", [0, 1e-40, -np.log(2), -np.log(4), 30])
def test_a_value_keeps_its_digits_where_its_terms_cancel(size, right, s):
    """At the rates 4 and 1, λ′ changes sign at -ln 2, and λ at -ln 4."""
    assert_exact(walker(size, right, 1).tilt(s), walker_values(right, 1, s))


def test_an_equilibrium_has_no_current():
    symmetric = np.array([[0, 3, 7], [3, 0, 1], [7, 1, 0]])
    chain = chain_of(symmetric * [1, 3, 11], [[0, -1, 0], [1, 0, 0], [0, 0, 0]])
    assert chain.tilt(0).mean_rate == chain.tilt_for(0) == chain.rate_function(0) == 0


def test_the_net_current_between_walls_cannot_grow():
    up = np.eye(50, k=-1)
    chain = chain_of(3 * up + up.T, up - up.T)
    assert not sdep.condition(chain, [-30, 0, 0.3]).to_dataarray().any()
    np.testing.assert_allclose(
        chain.tilt(5).driven.toarray(), chain.generator.toarray(), rtol=1e-13
    )
    with pytest.raises(sdep.InputError, match="no tilt"):
        chain.tilt_for(0.1)


@pytest.mark.parametrize("current", [-50, -3, 0, 1e-9, 3 + 1e-9])
def test_the_legendre_transform_of_a_current(current):
    with mpmath.workdps(80):
        s = mpmath.log((current + mpmath.sqrt(mpmath.mpf(current) ** 2 + 16)) / 8)
    chain = walker(3, 4, 1)
    assert chain.tilt_for(current) == pytest.approx(float(s), rel=1e-13, abs=0)
    expected = walker_values(4, 1, s)["rate_function"]
    assert chain.rate_function(current) == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("count", [-1, 7, -(2**40)])
def test_a_large_count_rescales_the_tilt_and_its_limit(count):
    chain = chain_of([[0, 1], [1, 0]], np.full((2, 2), count))  # a Poisson process
    assert chain.counted.toarray().tolist() == [[0, count], [count, 0]]
    assert chain.tilt_for(2 * count) == pytest.approx(np.log(2) / count, rel=1e-13, abs=0)
    with pytest.raises(sdep.InputError, match="the tilt is"):
        chain.tilt(201 / count)


def test_secants_enclose_a_negative_slope(monkeypatch):
    chain = walker(60, 4, 1)
    chain._rates.cost = "cheap"
    monkeypatch.setattr(Spectrum, "_by_vectors", lambda *_: None)
    assert_exact(chain.tilt(-2), walker_values(4, 1, -2), 1e-10)


@pytest.mark.parametrize("counts", [[1, -1, 1, -1], [1, 1, 1, 1], [0, -1, 0, 0]])
def test_the_two_jumps_between_two_sites_are_not_added_up(sdep_command, counts):
    places = ([1, 1, 0, 0], [0, 0, 1, 1])
    generator = sparse.coo_array(([4.0, 1, 4, 1], places))
    counted = sparse.coo_array((counts, places))
    with pytest.raises(sdep.InputError, match=r"more than once.*modulo 4"):
        sdep.MarkovChain(generator, counted)
    io.mmwrite("g.mtx", generator, symmetry="general")
    io.mmwrite("c.mtx", counted, symmetry="general")
    sparse.save_npz("c.npz", counted)
    for name in ("c.mtx", "c.npz"):
        assert (
            "more than once"
            in sdep_command("condition --generator g.mtx --tilt 1 --counted", name)[2]
        )
    assert_exact(walker(4, 4, 1).tilt(1), walker_values(4, 1, 1))


def test_marks_of_0_and_1_keep_their_meaning():
    repeated = sparse.coo_array(([True, False], ([1, 1], [0, 0])), (2, 2))
    for counted in (repeated, [[1, 0], [1, 1]]):
        found = sdep.MarkovChain([[-1, 2], [1, -2]], counted).counted
        assert (found.dtype, found.toarray().tolist()) == (bool, [[0, 0], [1, 0]])
