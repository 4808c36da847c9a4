"""The route by blocks, against the general one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ALL, INTEGRATED, assert_close, biases, rates, times

import sdep_exact as sdep
from sdep_exact.fermions import profiles
from sdep_exact.fermions.blocks import choice, factors, melt
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT


@st.composite
def block_starts(draw, most=8):
    """Some blocks, on the line or anywhere on a ring."""
    lengths = st.tuples(st.integers(1, 5), st.integers(1, 6))
    pattern = "".join(
        "1" * n + "0" * gap for n, gap in draw(st.lists(lengths, min_size=1, max_size=most))
    )
    sites = np.flatnonzero(list(map(int, pattern))) + draw(st.integers(-20, 20))
    return sdep.State(draw(st.sampled_from([sdep.Line(), sdep.Ring(len(pattern))])), sites)


def compare(start, times, rate=1.0, bias=0.0, sites=range(-70, 130)):
    sites = np.unique(start.lattice.reduce(np.array(sites)))
    request = Request(np.unique(times), sites, ALL, Rates(rate, bias))
    general = "sweeps" if start.lattice == sdep.Line() else "modes"
    (ours, bound), (theirs, other) = (
        profiles.solve(start, request, None, SILENT, 1, name) for name in ("blocks", general)
    )
    assert_close(list(ours.values()), list(theirs.values()), bound + other)


@given(block_starts(), times, rates, biases)
def test_the_routes_agree_within_their_bounds(start, times, rate, bias):
    compare(start, times, rate, bias)


@pytest.mark.parametrize("bias", [0, 1, -0.5])
def test_a_frozen_core_and_a_far_block(bias):
    sites = [*range(-40, 110), *range(10**12 - 40, 10**12 + 40)]
    compare(sdep.State(sdep.Line(), [*range(70), 10**12]), [1e-20, 0.05], bias=bias, sites=sites)


def test_zones_that_are_too_narrow_are_found_out(monkeypatch):
    monkeypatch.setattr(melt, "_reach", lambda *_: 2)
    compare(sdep.State(sdep.Line(), range(60)), [0.1])


def test_short_pieces_and_a_probe(monkeypatch):
    monkeypatch.setattr(factors, "_SHORT_BITS", 1)
    compare(sdep.State(sdep.Line(), [*range(20), *range(25, 30)]), [9], bias=0.3)


def fluctuations(start, time, site, **rates):
    """A mean, a variance, a law and some correlations. Each is certified to 1e-13."""
    found = [
        sdep.evolve(start, [time], observables=names, **rates).to_dataarray()
        for names in (INTEGRATED[:1], INTEGRATED)
    ]
    law = sdep.counts(start, [time], site, **rates).probability
    pairs = sdep.Correlations(start, time, **rates).pairs([site, site + 1, site + 2, site - 9])
    return [*found, law.reindex(count=range(-60, 60), fill_value=0), pairs]


@settings(max_examples=12)
@given(block_starts(most=3), st.floats(0.01, 2), st.integers(-5, 15), biases)
def test_the_fluctuations_agree(start, time, site, bias):
    with choice.forced(True):
        ours = fluctuations(start, time, site, bias=bias)
    with choice.forced(False):
        theirs = fluctuations(start, time, site, bias=bias)
    for one, other in zip(ours, theirs, strict=True):
        assert_close(one, other, 2e-13)


def test_a_deep_frozen_core_costs_nothing():
    count, jumps = 1500, 0.7
    law = sdep.counts(sdep.State(sdep.Line(), range(count)), [jumps / count], count - 1, bias=1)
    # The first jump, at the rate N, crosses that bond, and none comes back.
    assert law.probability.sel(count=0).item() == pytest.approx(np.exp(-jumps), abs=1e-13)
