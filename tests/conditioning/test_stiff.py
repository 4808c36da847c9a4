"""Chains whose rates span many decades, against mpmath's dense eigensolver."""

from functools import reduce

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import sdep_exact as sdep
from sdep_exact.claims.support.sectors import Sector, assemble
from sdep_exact.conditioning import elimination, perron

CERTIFIED = 1e-13
SMALLEST = np.finfo(float).tiny
NUMBERS = ("scgf", "mean_rate", "rate_function")
TILTS = [-30, -4, -1e-3, -1e-15, 0, 1e-40, 1e-15, 1e-7, 0.5, 9, 30]


def chain_of(rates, counted=None):
    rates = sparse.csr_array(rates, dtype=float)
    return sdep.MarkovChain(rates - sparse.diags_array(rates.sum(axis=0)), counted)


def exact(rates, counted, s, digits=250):
    """Everything that `tilt` returns, from the off-diagonal rates and so many digits."""
    states = range(len(rates))
    with mpmath.workdps(digits):
        matrix = mpmath.matrix(rates.tolist())
        escape = [sum(matrix[:, j]) for j in states]
        for i, j in np.argwhere(counted).tolist():
            matrix[i, j] *= mpmath.exp(mpmath.mpf(s) * int(counted[i, j]))
        values, lefts, rights = mpmath.eig(matrix - mpmath.diag(escape), left=True)
        top = max(states, key=lambda k: values[k].real)
        left, right = (np.array([abs(x) for x in v]) for v in (lefts[top, :], rights[:, top]))
        measure = left * right / (left @ right)
        jumps = np.array(matrix.tolist()) * left[:, None] / left
        scgf = values[top].real if s and (counted * rates).any() else 0
        mean_rate = np.sum(jumps * counted * measure)
        return {
            "scgf": float(scgf),
            "mean_rate": float(mean_rate),
            "rate_function": float(s * mean_rate - scgf),
            "invariant_measure": measure.astype(float),
            "driven": (jumps - np.diag(jumps.sum(axis=0))).astype(float),
        }


def assert_exact(found, expected, tolerance=CERTIFIED):
    for name, value in expected.items():
        ours = found.driven.toarray() if name == "driven" else getattr(found, name)
        np.testing.assert_allclose(ours, value, rtol=tolerance, atol=SMALLEST, err_msg=name)


@st.composite
def stiff_chains(draw):
    """Whole decades are drawn often, since they make the ties that are hardest."""
    states = draw(st.integers(2, 6))
    decade = st.one_of(st.sampled_from([0, 15]), st.integers(0, 15), st.floats(0, 15))
    rates, counted = np.zeros((states, states)), np.zeros((states, states), dtype=bool)
    for i, j in np.argwhere(~np.eye(states, dtype=bool)):
        if i == (j + 1) % states or draw(st.booleans()):
            rates[i, j], counted[i, j] = 10.0 ** draw(decade), draw(st.booleans())
    return rates * draw(st.sampled_from([1e-15, 1, 1e9])), counted


@given(stiff_chains(), st.sampled_from(TILTS))
def test_rates_that_span_fifteen_decades_in_any_unit(chain, s):
    assert_exact(chain_of(*chain).tilt(s), exact(*chain, s))


def stiff_path(fast):
    rates, counted = np.zeros((4, 4)), np.zeros((4, 4), dtype=bool)
    rates[0, 1] = rates[1, 0] = rates[2, 3] = rates[3, 2] = fast
    rates[2, 1], rates[1, 2] = 1, 9
    counted[2, 1] = counted[1, 2] = True
    return rates, counted


@pytest.mark.parametrize("fast", [1e9, 1e12, 1e14, 1e40])
def test_fast_pairs_joined_by_a_slow_bond(fast):
    chain = chain_of(*stiff_path(fast))
    for s in (0, 0.001, 1):
        assert_exact(chain.tilt(s), exact(*stiff_path(fast), s))
    # As `fast` grows, each pair becomes one state, which is left at ½ or at 9/2.
    merged = np.sqrt(4 + 2.25 * np.exp([0.002, 2])) - 2.5
    np.testing.assert_allclose(sdep.condition(chain, [0.001, 1]).scgf, merged, rtol=1e-8)
    assert chain.tilt(0).invariant_measure[0] == pytest.approx(0.45, rel=CERTIFIED)


@pytest.mark.parametrize("s", [1e-15, -1e-15, 1e-100])
def test_a_tiny_tilt_gives_the_first_two_cumulants(s):
    # λ = (√(1 + 8e^{2s}) - 3)/2, so λ'(0) = 4/3 and λ''(0) = 40/27.
    found = sdep.MarkovChain([[-1, 2], [1, -2]]).tilt(s)
    assert_exact(found, dict(zip(NUMBERS, [4 / 3 * s, 4 / 3, 20 / 27 * s**2], strict=True)))


@pytest.mark.parametrize("s", [-1e-15, 1e-30])
def test_a_tiny_tilt_of_the_ssep(s):
    sector = Sector(5, 2, 1)
    rates = np.maximum(assemble(sector.hops, sector.states, lambda _: 0.5).toarray(), 0)
    expected = exact(rates, rates > 0, s)
    found = sdep.condition_ssep(sdep.Ring(5), 2, [s])
    assert_exact(found, {name: expected[name] for name in NUMBERS})
    large = sdep.condition_ssep(sdep.Ring(18), 9, [s])
    assert_exact(large, {"scgf": s * 9 * 9 / 17})  # the mean number of clusters is N(L-N)/(L-1)


@pytest.mark.parametrize("unit", [2.0**-50, 1, 2.0**30])
@pytest.mark.parametrize("ratio", [1e-6, 1 - 2**-53, 1 + 2**-52, 1 + 1e-9, 50])
def test_the_legendre_transform_keeps_its_digits_near_the_typical_rate(unit, ratio):
    chain = sdep.MarkovChain(np.array([[-1, 1], [1, -1]]) * unit)  # a Poisson process
    with mpmath.workdps(80):
        s, cost = mpmath.log(ratio), (mpmath.log(ratio) - 1) * ratio + 1
    assert chain.tilt_for(ratio * unit) == pytest.approx(float(s), rel=CERTIFIED, abs=0)
    assert chain.rate_function(ratio * unit) == pytest.approx(
        float(cost) * unit, rel=CERTIFIED, abs=0
    )


@pytest.mark.parametrize("s", [-2, 1e-3, 5])
def test_the_legendre_transform_of_a_stiff_chain(s):
    chain, expected = chain_of(*stiff_path(1e14)), exact(*stiff_path(1e14), s)
    # Rounding the mean rate moves s by 10⁻¹⁶ λ'/λ'', which is 10⁻¹³ of the smallest s.
    assert chain.tilt_for(expected["mean_rate"]) == pytest.approx(s, rel=1e-12, abs=0)
    found = chain.rate_function(expected["mean_rate"])
    assert found == pytest.approx(expected["rate_function"], rel=1e-12, abs=0)


@pytest.mark.parametrize("s", [-1, 1e-15, 2])
@pytest.mark.parametrize("parts", [3, 5])
def test_independent_stiff_chains_add_up(parts, s):
    pieces = [stiff_path(10.0 ** (14 - k)) for k in range(parts)]
    pieces = [(rates * (1 + k), counted) for k, (rates, counted) in enumerate(pieces)]
    whole = (reduce(sparse.kronsum, [1.0 * piece[k] for piece in pieces]) for k in (0, 1))
    each = [exact(*piece, s) for piece in pieces]
    expected = {name: sum(one[name] for one in each) for name in NUMBERS}
    expected["invariant_measure"] = reduce(np.kron, [e["invariant_measure"] for e in each[::-1]])
    assert_exact(chain_of(*whole).tilt(s), expected)


@pytest.mark.parametrize("s", [-30, -1e-15, 0.01])
def test_a_long_stiff_cycle(s):
    rates = 10 ** np.random.default_rng(2).uniform(0, 15, 300)
    counted = np.arange(300) % 3 == 0
    found = chain_of(*(np.roll(np.diag(part), 1, axis=0) for part in (rates, counted))).tilt(s)
    # One turn gives Π (1 + λ/k) = e^{100 s}. The unknown is x = ln(1 + λ/k) of the slowest k.
    with mpmath.workdps(80):
        slowest, *others = map(mpmath.mpf, sorted(rates))

        def turn(x):
            return x + sum(mpmath.log1p(slowest * mpmath.expm1(x) / k) for k in others) - 100 * s

        scgf = slowest * mpmath.expm1(mpmath.findroot(turn, (0, 100 * s), solver="anderson"))
    assert_exact(found, {"scgf": float(scgf)})


def test_deep_wells_keep_their_stationary_weights():
    # Two wells behind a barrier of 2¹²⁰, on a path and on a grid that is too wide for long numbers.
    up = np.r_[np.full(30, 0.25), np.full(31, 4.0)]
    weights = np.cumprod(np.r_[1, up**2])
    well = sparse.diags_array([up, 1 / up], offsets=[-1, 1])
    assert_exact(chain_of(well).tilt(0), {"invariant_measure": weights / weights.sum()})
    side = sparse.diags_array([np.arange(1.0, 50)] * 2, offsets=[-1, 1])
    law = np.tile(weights / weights.sum() / 50, 50)
    assert_exact(chain_of(sparse.kronsum(well, side)).tilt(0), {"invariant_measure": law})


def test_fast_clusters_that_differ_in_the_last_digit():
    rates, _ = stiff_path(1e15)
    rates[3, 2] += 0.125
    assert_exact(chain_of(rates).tilt(1), exact(rates, rates > 0, 1))


def test_a_stiff_chain_that_cannot_be_eliminated_is_refused(monkeypatch):
    monkeypatch.setattr(perron, "_factorisation_work", lambda _: np.inf)
    monkeypatch.setattr(elimination, "_SPARSE_ENTRIES", 0)
    monkeypatch.setattr(elimination, "_DENSE_STATES", 0)
    bonds = np.where(np.arange(119) % 2, 1, 1e15) * np.linspace(1, 2, 119)
    rates = sparse.diags_array([bonds, bonds], offsets=[-1, 1]).toarray()
    with pytest.raises(sdep.AccuracyError, match="mixes too slowly for its 120 states"):
        chain_of(rates, (rates > 0) & (rates < 3)).tilt(1)
