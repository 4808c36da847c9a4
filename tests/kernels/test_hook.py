from collections import Counter
from fractions import Fraction
from functools import cache
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ALARM

import sdep_exact as sdep
from kmc.audit import audit
from kmc.simulation import simulate
from kmc.streams import streams
from sdep_exact.claims.support import statistics as stats


@given(st.sets(st.integers(0, 13), min_size=1))
def test_the_walks_exact_law_is_the_product_formula(sites):
    @cache
    def ends(particle, hole):
        if hole == particle + 1:
            return Counter({particle: Fraction(1)})
        law = Counter()
        for site in range(particle + 1, hole):
            for end, p in (ends(site, hole) if site in sites else ends(particle, site)).items():
                law[end] += p / (hole - particle - 1)
        return law

    for hopper in sites:
        walked = sum(ends(first, max(sites) + 1)[hopper] for first in sites)
        assert walked == prod(1 - Fraction(1, k - hopper) for k in sites - {hopper})


def _first_jumps(kernel, sites, size, count, **window):
    """Counts (right or left, particle) of the first jump, from the runs that made exactly one."""
    moment = np.array([1 / sdep.escape_rate(sdep.Ring(size) if size else sdep.Line(), len(sites))])
    simulation = simulate(kernel, sites[None], size, streams(4, 0, count), moment, **window)
    counts = np.zeros((2, len(sites)), dtype=int)
    while not simulation.finished:
        rows = simulation.step()
        moves = rows.positions[rows.jumps == 1] - sites
        assert (np.abs(moves).sum(axis=1) == 1).all()
        counts += [(moves > 0).sum(axis=0), (moves < 0).sum(axis=0)]
    return counts.ravel()


@pytest.mark.parametrize("kernel", ["hook", "sparse", "update", "lanes"])
@pytest.mark.parametrize(
    ("size", "particles", "periods"), [(0, 40, None), (150, 40, None), (150, 40, 1), (130, 100, 2)]
)
@pytest.mark.parametrize("bias", [0, -0.6])
def test_jumps_follow_the_rates_across_several_words_of_the_table(
    kernel, size, particles, periods, bias
):
    sites = np.sort(np.random.default_rng(0).choice(size or 150, particles, replace=False))
    rates = np.ravel(sdep.State(sdep.Ring(size) if size else sdep.Line(), sites).hop_rates())
    rates *= np.repeat([1 + bias, 1 - bias], particles)
    counts = _first_jumps(
        kernel, sites, size, 15_000 if kernel == "update" else 60_000, periods=periods, bias=bias
    )
    assert not counts[rates == 0].any()
    right, wrong = (
        stats.surprise([stats.chi_square(counts, law / law.sum(), counts.sum())])
        for law in (rates, np.sqrt(rates))
    )
    assert right < ALARM < wrong


@pytest.mark.parametrize(("size", "particles", "periods"), [(8, 4, 1), (40, 9, 1), (300, 100, 4)])
@pytest.mark.parametrize("bias", [0, -1])
def test_each_decision_is_the_one_that_fresh_rates_give(size, particles, periods, bias):
    found = audit(np.arange(particles), size, periods, streams(2, 0, 1)[0], 1000, bias=bias)
    assert (found.displacement == found.rejections - found.decisions) == (bias == -1)
    assert found.rejections > 0
    assert found.wrong_decisions == 0
    assert found.rate_error < 1e-11
    assert found.bound_ratio <= 1


def test_the_audit_catches_a_dropped_far_field():
    found = audit(np.arange(9), 40, 1, streams(2, 0, 1)[0], 1000, far_field=False)
    assert found.wrong_decisions > 0
    assert found.rate_error > 0.01
