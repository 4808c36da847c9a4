from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ALL, assert_close, biases, drive, rates

import sdep_exact as sdep
from sdep_exact.fermions import profiles
from sdep_exact.fermions.ring import dilute
from sdep_exact.fermions.ring import profiles as ring_profiles
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request


def by(route, start, times, **options):
    """`evolve` by the route "space" or "modes", whatever they cost."""
    cost = mock.patch.object(dilute.DiluteKernel, "cost", return_value=(0, 0))
    with cost, mock.patch.object(ring_profiles, "_DILUTE_SITES", 1 if route == "space" else 10**18):
        return sdep.evolve(start, times, observables=ALL, **options)


def assert_certified_alike(first, second):
    assert_close(first, second, first.error_bound + second.error_bound)


@st.composite
def few_particles_or_holes(draw):
    size = draw(st.integers(60, 260))
    anywhere = st.integers(-4, 4) | st.integers(0, size - 1)
    few = {site % size for site in draw(st.lists(anywhere, min_size=1, max_size=6))}
    return sdep.State(sdep.Ring(size), draw(st.sampled_from([few, set(range(size)) - few])))


@settings(max_examples=25)
@given(few_particles_or_holes(), st.floats(0, 10), st.floats(10, 3000), rates, biases)
def test_it_equals_the_route_by_modes(start, early, late, rate, bias):
    routes = (by(route, start, [early, late], **drive(bias, rate)) for route in ("space", "modes"))
    assert_certified_alike(*routes)


@pytest.mark.parametrize("sites", [[0, 1, 1499], [-1, 0, 1, 700]])
@pytest.mark.parametrize("bias", [1, -0.8])
def test_a_drive_carries_the_nearest_image_round_the_ring(sites, bias):
    start, times = sdep.State(sdep.Ring(1500), sites), [1900, 3100]
    assert dilute.DiluteKernel(1500, start.sites, None)._reach(times[-1], 5e-17)
    assert_certified_alike(*(by(r, start, times, **drive(bias)) for r in ("space", "modes")))


@pytest.mark.parametrize("time", [0.5, 30, 400])
def test_the_bounds_hold_at_a_loose_tolerance(time):
    start = sdep.State(sdep.Ring(200), [0, 1, 2, 90])
    loose = by("space", start, [time], tolerance=0.5, bias=0.5)
    assert_certified_alike(loose, by("modes", start, [time], bias=0.5))


@pytest.mark.parametrize("bias", [0, 0.5, -1])
def test_a_huge_ring_is_the_line(bias):
    """They differ by about (x/L)²."""
    ring, line = (
        sdep.evolve(sdep.State(on, range(-5, 5)), [0, 5], observables=ALL, **drive(bias))
        for on in (sdep.Ring(10**12), sdep.Line())
    )
    assert_close(ring.sel(site=line.site % 10**12), line, 2e-13)
    assert ring.error_bound < 1e-13


def test_a_few_holes_on_a_long_ring_are_particles_with_the_opposite_bias():
    ring, options = sdep.Ring(10**6), {"observables": ALL, "window": (-150, 150)}
    holes = sdep.evolve(sdep.State(ring, np.arange(3, 10**6)), [5], bias=0.5, **options)
    few = sdep.evolve(sdep.State(ring, range(3)), [5], bias=-0.5, **options)
    assert_close(holes, few.assign(density=1 - few.density, current=-few.current), 2e-13)


@pytest.mark.parametrize("time", [1e26, 1e300])
def test_a_huge_ring_ends_flat(time):
    start = sdep.State(sdep.Ring(10**12), range(4))
    found = sdep.evolve(start, [time], window=(0, 3), bias=1, tolerance=1e-24)
    assert_close(found.density, 4e-12, 1e-24)


def test_an_empty_huge_ring_costs_nothing():
    assert not sdep.evolve(sdep.State(sdep.Ring(10**12), []), [1], window=(0, 3)).density.any()


def test_the_estimate_follows_the_route():
    start = sdep.State(sdep.Ring(10**12), range(10))
    assert profiles.estimate(start, Request(np.array([5.0]), np.arange(4), ALL[:1], Rates(1))) < 1
