import itertools

import numpy as np
import pytest
from hypothesis import given
from support import assert_close, line_states, rates, ring_states

import sdep_exact as sdep
from sdep_exact.model.ranges import format_sites, parse_sites
from sdep_exact.sampling.views import rates_of


@given(ring_states(60) | line_states, rates)
def test_the_rates_to_each_side_sum_to_half_the_escape_rate(state, rate):
    total = sdep.escape_rate(state.lattice, state.particles, rate)
    assert_close([side.sum() for side in state.hop_rates(rate)], total / 2, 1e-11)


@pytest.mark.parametrize("size", [0, 1501])
def test_the_fft_gives_the_kernels_rates(size):
    sites = np.sort(np.random.default_rng(1).choice(1501, 700, replace=False))
    state = sdep.State(sdep.Ring(size) if size else sdep.Line(), sites)
    np.testing.assert_allclose(
        state.hop_rates(), rates_of(state.lattice, sites[None])[0], rtol=1e-11
    )


def test_psi_is_normalised():
    states = (sdep.State(sdep.Ring(9), sites) for sites in itertools.combinations(range(9), 4))
    assert sum(sdep.psi(state) ** 2 for state in states) == pytest.approx(1, abs=1e-13)


@given(line_states)
def test_sites_survive_their_text_form(state):
    assert sdep.State(state.lattice, parse_sites(format_sites(state.sites))) == state


def test_equivalent_spellings_give_one_state():
    ring = sdep.Ring(np.int64(6))
    spellings = [range(-1, 2), {5, 0, 1}, np.array([11.0, 6, 1]), (site for site in (0, 1, 5))]
    assert {sdep.State(ring, sites) for sites in spellings} == {
        sdep.State.from_pattern(ring, "110001")
    }


@pytest.mark.parametrize(
    ("sites", "cause"),
    [
        ([1, 7], "site 1 is repeated"),
        (range(7), "do not fit"),
        ([0.5], "whole numbers"),
        ([np.nan], "whole numbers"),
        ([10**30], "whole numbers"),
        ([True, False], "real numbers"),
        (np.arange(6) > 2, "from_pattern"),
        ([0, 0, 1, 1, 0, 1], "from_pattern"),
        ([[1, 2]], "flat list"),
        ("012", "list of numbers"),
        (range(10**30), "limit"),
    ],
)
def test_bad_sites_are_refused(sites, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.State(sdep.Ring(6), sites)


@pytest.mark.parametrize(
    "pattern",
    [
        [0, 0, 1, 1, 0, 1],
        np.array([0.0, 0, 1, 1, 0, 1]),
        np.array([0, 0, 1, 1, 0, 1], dtype=bool),
        (False, False, True, True, False, True),
        "0 0 1 1 0 1",
        "0,0,1,1,0,1",
    ],
)
def test_a_pattern_may_be_any_list_of_occupations(pattern):
    assert sdep.State.from_pattern(sdep.Ring(6), pattern).sites.tolist() == [2, 3, 5]


@pytest.mark.parametrize("pattern", ["", "012", [], [0, 2], [0.5], [[0, 1]], {0, 1}, 110, None])
def test_other_patterns_are_refused(pattern):
    with pytest.raises(sdep.InputError, match=r"digits 0 and 1|flat list"):
        sdep.State.from_pattern(sdep.Line(), pattern)


def test_a_range_may_have_a_step():
    assert parse_sites("0..98:2").tolist() == list(range(0, 99, 2))
    assert parse_sites("-7..0:3, 4, 6..7, 9..9:5").tolist() == [-7, -4, -1, 4, 6, 7, 9]
    assert len(parse_sites(f"0..{10**15}:{10**14}")) == 11


@pytest.mark.parametrize("text", ["0..9:0", "0..9:-1", "0..9:", "0..9:1.5", "0:9", "0:9:2"])
def test_a_bad_step_shows_the_spelling(text):
    with pytest.raises(sdep.InputError, match=r"0\.\.98:2"):
        parse_sites(text)
