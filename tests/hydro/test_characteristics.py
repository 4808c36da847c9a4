import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    ALL,
    LARGE_STARTS,
    assert_close,
    biases,
    drive,
    line_states,
    reference,
    ring_states,
)

import sdep_exact as sdep
from sdep_exact.hydro import characteristics
from sdep_exact.hydro.fluxes import flux_of, profile_flux
from sdep_exact.hydro.solver import at_points, is_frozen
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates


@pytest.mark.parametrize("name", LARGE_STARTS)
def test_the_reference_values(name):
    expected, window = reference(name)
    found = sdep.evolve(LARGE_STARTS[name], expected.time, "hydro", window=window)
    assert_close(found.density, expected.hydro, 1e-8)


@given(ring_states(40) | line_states, st.floats(-9, 9), biases)
def test_blocks_agree_with_the_general_transform(start, decade, bias):
    profile, x = as_profile(start), np.random.default_rng(0).uniform(-30, 60, 200)
    if is_frozen(profile):
        found = sdep.evolve(start, [0, 1], "hydro", observables=ALL)
        assert (found.density == (start.particles > 0)).all()
        assert not found.activity.any()
        return
    blocks, general = (
        at_points(profile, f(profile), x, 10**decade, Rates(1, bias))[0]
        for f in (flux_of, profile_flux)
    )
    for name in ALL:
        assert_close(blocks[name], general[name], 1e-8)


@given(
    st.lists(st.sampled_from([0, 1]) | st.floats(0.01, 1), min_size=4, max_size=12).filter(any),
    st.sampled_from([sdep.Line(), sdep.Ring(4000)]),
    st.floats(30, 3000),
    biases,
)
def test_any_piecewise_linear_profile_keeps_its_mass(density, lattice, time, bias):
    x = np.arange(len(density)) * 2 // 3 * 400  # every third point makes a step
    profile = sdep.Profile.from_samples(lattice, x, density)
    found = sdep.evolve(profile, [time], "hydro", **drive(bias)).density
    assert ((found >= 0) & (found <= 1)).all()
    # A sum over sites misses about 0.2 c at an edge where ρ rises as c√x, and c < 0.3 here.
    assert_close(found.sum(), profile.mass, 0.5)


@pytest.mark.parametrize("bias", [0, 0.6])
def test_the_current_obeys_the_continuity_equation(bias):
    start = sdep.State(sdep.Line(), range(-2000, 2000))
    found = sdep.evolve(
        start, [99.95, 100, 100.05], "hydro", observables=ALL, window=(1000, 3000), **drive(bias, 3)
    )
    change = (found.density[2, 1:] - found.density[0, 1:]) / 0.1
    assert abs(change).max() > 1e-4
    # A central difference errs by j/24ℓ³, and j varies over ℓ > 200 sites.
    assert_close(change, -found.current[1].diff("site"), 1e-8)


def test_time_zero_gives_the_start_and_infinite_flows_at_its_edges():
    found = sdep.evolve(sdep.State(sdep.Ring(6), [5, 0, 1]), [0], "hydro", observables=ALL)
    assert found.density[0].values.tolist() == [1, 1, 0, 0, 0, 1]
    assert found.current[0].values.tolist() == [0, np.inf, 0, 0, -np.inf, 0]


@pytest.mark.parametrize("lattice", [sdep.Line(), sdep.Ring(60)])
@pytest.mark.parametrize("height", [1, 0.99])
def test_at_full_bias_nothing_crosses_the_rear_of_a_block(lattice, height):
    start = sdep.Profile.from_steps(lattice, [(-0.5, 19.5, height)])
    times = [0, 1e-6, 5, 20, 20.001]  # on the line the melting reaches the rear at t = 20
    found = sdep.evolve(start, times, "hydro", observables=ALL, window=(-1, -1), **drive(1))
    assert_close(
        found.isel(time=slice(None if lattice == sdep.Line() else 3)).to_dataarray(), 0, 1e-13
    )


def test_a_standing_step_has_the_mean_of_its_sides():
    start = sdep.Profile.from_steps(sdep.Line(), [(0, 20, 1)])
    found = sdep.evolve(start, [0, 5, 21], "hydro", window=(0, 0), **drive(1))
    assert found.density.values.ravel().tolist() == [0.5, 0.5, 0]


def test_frozen_regions_are_exact_and_the_cusp_is_close():
    start = sdep.State(sdep.Line(), range(-50, 51))
    found = sdep.evolve(start, [5, 101 / 4], "hydro", observables=ALL)
    assert found.density.sel(time=5, site=[-100, 0, 10]).values.tolist() == [0, 1, 1]
    assert_close(found.density.sel(site=0), 1, 1e-5)


def test_a_ring_ends_flat():
    assert_close(
        sdep.evolve(LARGE_STARTS["ring300_one_block"], [1e4, 1e200], "hydro").density, 1 / 3, 1e-13
    )


def test_a_start_far_from_the_origin_loses_no_digits():
    near, far = (sdep.State(sdep.Line(), range(s, s + 20)) for s in (0, 10**14))
    assert_close(*(sdep.evolve(s, [3], "hydro").density.values for s in (near, far)), 1e-13)


def test_the_dyson_gas_keeps_a_semicircle():
    def semicircle(x, time):
        return np.sqrt(np.maximum(0, 40 * time - x**2)) / (2 * np.pi * time)

    start = sdep.Profile.from_function(sdep.Line(), lambda x: semicircle(x, 11), (-25, 25))
    found = sdep.dyson_gas(start, [0, 8], rate=2)
    assert_close(found.density, [semicircle(found.site, time) for time in (11, 27)], 1e-9)


def test_an_unconverged_root_is_an_error(monkeypatch):
    monkeypatch.setattr(characteristics, "_descend", lambda _: None)
    monkeypatch.setattr(characteristics, "_polish", lambda _: None)
    with pytest.raises(sdep.AccuracyError, match="did not converge"):
        sdep.evolve(LARGE_STARTS["line20"], [1], "hydro")
