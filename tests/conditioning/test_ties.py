"""A very negative tilt, where states that tie for the least escape rate hold the chain."""

import math

import numpy as np
import pytest
from scipy import sparse

import sdep_exact as sdep
from sdep_exact.claims.support.sectors import Sector, assemble
from sdep_exact.conditioning import elimination
from sdep_exact.conditioning.symmetry import representatives


def chain_of(rates):
    return sdep.MarkovChain(rates - sparse.diags_array(rates.sum(axis=0)))


def test_a_large_random_chain_whose_slowest_states_tie():
    states, random = 5000, np.random.default_rng(0)
    sources = np.r_[np.arange(states), random.integers(0, states, 3 * states)]
    targets = np.r_[np.arange(1, states + 1), random.integers(0, states, 3 * states)] % states
    rates = sparse.csr_array((1.0 * (sources != targets), (targets, sources)))
    assert np.sum(rates.sum(axis=0) == 1) > 100
    found = chain_of(rates).tilt(-30)
    # The driven rates out of j sum to λ + its escape rate, in each of the tied states too.
    leaving, tied = -found.driven.diagonal(), rates.sum(axis=0) == 1
    np.testing.assert_allclose(leaving[tied], leaving[tied][0], rtol=2e-13)
    np.testing.assert_allclose(leaving[~tied], rates.sum(axis=0)[~tied] - 1, rtol=2e-13)
    inflow = (found.driven + sparse.diags_array(leaving)) @ found.invariant_measure
    np.testing.assert_allclose(inflow, leaving * found.invariant_measure, rtol=3e-13, atol=1e-280)
    assert found.mean_rate == pytest.approx(inflow.sum(), rel=3e-13, abs=0)


def test_the_translates_of_a_block_share_the_driven_ssep_equally():
    sector = Sector(12, 5, 1)
    found = sdep.MarkovChain(assemble(sector.hops, sector.states, lambda _: 0.5)).tilt(-30)
    np.testing.assert_allclose(np.sort(found.invariant_measure)[-12:], 1 / 12, rtol=1e-13)


def test_only_states_that_look_alike_to_any_depth_are_twins():
    path = sparse.diags_array([np.ones(6)] * 2, offsets=[-1, 1]).tocsr()
    assert representatives([path]).tolist() == [0, 1, 2, 3, 2, 1, 0]
    path[6, 5] = 1 + 2**-52
    assert representatives([path]).tolist() == list(range(7))


def two_traps():
    """Opposite corners of a grid are left most slowly. One bond far from both breaks the mirror."""
    side = sparse.diags_array([np.ones(11)] * 2, offsets=[-1, 1])
    rates = sparse.kronsum(side, side).tolil()
    rates[10, 11] = rates[133, 132] = 2
    rates[70, 71] = 3
    return chain_of(rates.tocsr())


def test_the_numbers_are_given_where_the_vectors_must_be_refused(monkeypatch):
    resolved = two_traps().tilt(-30)
    assert resolved.invariant_measure.sum() == pytest.approx(1, rel=1e-13)
    monkeypatch.setattr(elimination, "_LONG_PRODUCTS", 0)
    found = two_traps().tilt(-30)
    # In second order, a corner with two bonds to states of escape rate 3 has λ = -2 + 2e^{2s}.
    for tilted in (found, resolved):
        assert tilted.scgf == -2
        assert tilted.mean_rate == pytest.approx(4 * math.exp(-60), rel=1e-10, abs=0)
    with pytest.raises(sdep.AccuracyError, match=r"mixes too slowly for its 144 states"):
        _ = found.invariant_measure
