import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_close, line_states, ring_states

import sdep_exact as sdep
from sdep_exact.model.profile import as_profile, pieces_of


@given(ring_states(30) | line_states)
def test_rounding_undoes_the_macroscopic_view(state):
    assert as_profile(state).to_state() == state


def test_a_profile_that_rounds_to_no_particle_warns():
    with pytest.warns(UserWarning, match="x is in sites"):
        sdep.Profile.from_samples(sdep.Line(), [-0.5, 0, 0.5], [0, 0.8, 0]).to_state()


@pytest.mark.filterwarnings("ignore:a mass of")
@given(
    st.lists(st.sampled_from([0, 0.5, 1]) | st.floats(0, 1), min_size=2, max_size=8),
    st.floats(-5, 5),
    st.sampled_from([sdep.Line(), sdep.Ring(40)]),
)
def test_rounding_keeps_the_count_within_half_a_particle(density, first, lattice):
    profile = sdep.Profile.from_samples(lattice, first + np.linspace(0, 37, len(density)), density)
    state = profile.to_state()
    assert abs(state.particles - profile.mass) <= 0.5 + 1e-8
    if lattice == sdep.Line():
        bonds = np.arange(-10, 50) + 0.5
        assert_close(
            np.searchsorted(state.sites, bonds), pieces_of(profile).integral(bonds), 0.5001
        )


def test_samples_are_joined_by_lines_steps_and_the_ring():
    profile = sdep.Profile.from_samples(sdep.Ring(10), [2, 4, 4, 8], [0, 1, 0.5, 0.4])
    assert_close(profile([3, 4, 6, 10, -4]), [0.5, 0.75, 0.45, 0.2, 0.45], 1e-15)
    assert profile.mass == pytest.approx(1 + 1.8 + 0.8)


@pytest.mark.parametrize(
    ("function", "mass"),
    [
        (lambda x: 0.25, 2.5),
        (lambda x: 0.7 if 1 / 3 < x < math.pi else 0, 0.7 * (math.pi - 1 / 3)),
        (lambda x: np.sqrt(np.maximum(0, 1 - (x - 4.1) ** 2)), math.pi / 2),
        (lambda x: np.abs(np.sin(x)), 7 + math.cos(10)),
    ],
)
def test_functions_with_jumps_and_kinks_are_resolved(function, mass):
    profile = sdep.Profile.from_function(sdep.Line(), function, (0, 10))
    x = np.random.default_rng(0).uniform(0, 10, 200)
    assert_close(profile(x), [function(point) for point in x], 1e-10)
    assert profile.mass == pytest.approx(mass, abs=1e-11)


@pytest.mark.parametrize(
    ("build", "arguments", "cause"),
    [
        ("from_samples", ([0, 1, 2], [0, 1.2, 0]), "row 2: the density is 1.2"),
        ("from_samples", ([0, 1, 2], [0, 1, np.nan]), "row 3: the density is nan"),
        ("from_samples", ([0, 2, 1], [0, 1, 0]), "row 3: x = 1"),
        ("from_samples", ([0, 11], [0, 1]), "one period"),
        ("from_steps", ([(0, 3, 1), (2, 4, 1)],), "overlap"),
        ("from_steps", ([(5, 6, -1), (2, 4, 1)],), "step 1"),
        ("from_function", (lambda x: x,), "at x = 1"),
        ("from_function", (lambda x: np.sin(1e9 * x) ** 2,), "too rough"),
    ],
)
def test_bad_profiles_are_refused(build, arguments, cause):
    with pytest.raises(sdep.InputError, match=cause):
        getattr(sdep.Profile, build)(sdep.Ring(10), *arguments)
