from functools import partial

import numpy as np
import pytest
from hypothesis import given
from scipy import special, stats
from support import (
    ALL,
    LARGE_STARTS,
    assert_close,
    biases,
    drive,
    line_states,
    rates,
    reference,
    times,
)

import sdep_exact as sdep
from sdep_exact.fermions.line import sweeps
from sdep_exact.fermions.ring import momentum


@pytest.mark.parametrize("name", LARGE_STARTS)
def test_the_reference_values(name):
    expected, window = reference(name)
    found = sdep.evolve(LARGE_STARTS[name], expected.time, window=window)
    assert_close(found.density, expected.exact, 1e-12)


@given(line_states, times, rates, biases)
def test_the_line_keeps_its_particles_and_its_escape_rate(start, times, rate, bias):
    found = sdep.evolve(start, times, observables=ALL, **drive(bias, rate)).sum("site")
    assert_close(found.density, start.particles, 1e-12)
    assert_close(found.activity, rate * start.particles, 1e-11)
    assert_close(found.current, bias * rate * start.particles, 1e-11)


@pytest.mark.parametrize("bias", [0, -0.6, 1])
def test_the_line_is_the_limit_of_large_rings(bias):
    def on(lattice):
        start = sdep.State(lattice, [-3, 0, 1, 2])
        return sdep.evolve(start, [0, 1.5], observables=ALL, window=(-12, 12), **drive(bias))

    # Richardson's extrapolation removes the 1/L² term, and leaves about 100/L⁴.
    assert_close((4 * on(sdep.Ring(2000)) - on(sdep.Ring(1000))) / 3, on(sdep.Line()), 1e-9)


@pytest.mark.parametrize("time", [1e-9, 3.0, 1e5])
def test_far_apart_particles_walk_alone(time):
    found = sdep.evolve(sdep.State(sdep.Line(), [-(10**14), 0, 10**14]), [time])
    near = found.sel(site=slice(-(10**6), 10**6))
    assert found.sizes["site"] < 30_000
    assert_close(near.density[0], special.ive(near.site, time), 1e-13)


@pytest.mark.parametrize("time", [1e-9, 3.0, 1e5])
@pytest.mark.parametrize("bias", [-0.3, 1])
def test_a_lone_driven_particle_makes_two_poisson_counts(time, bias):
    window = round(bias * time) - 30, round(bias * time) + 30
    found = sdep.evolve(sdep.State(sdep.Line(), [0]), [time], window=window, **drive(bias))
    right, left = time * (1 + bias) / 2, time * (1 - bias) / 2
    law = stats.skellam(right, left) if left else stats.poisson(right)
    # SciPy takes logarithms of size t ln t, and so is good to 1e-9 of values near 1e-3.
    assert_close(found.density[0], law.pmf(found.site), 1e-12)


def test_a_window_beyond_the_particles_is_empty():
    found = sdep.evolve(LARGE_STARTS["line20"], [2], observables=ALL, window=(10**9, 10**9 + 9))
    assert not found.to_dataarray().any()


@pytest.mark.parametrize("bias", [0, 1])
def test_late_times_are_flat(bias):
    found = sdep.evolve(LARGE_STARTS["ring300_one_block"], [1e4, 1e200], **drive(bias))
    assert_close(found.density, 1 / 3, 1e-13)


@pytest.mark.parametrize("bias", [0, 0.7, -1])
def test_the_bound_on_distant_particles_holds(bias):
    start = sdep.State(sdep.Line(), [0, 1, 2, 40])
    tight, loose = (
        sdep.evolve(start, [0.1, 30], observables=ALL, tolerance=tolerance, **drive(bias))
        for tolerance in (1e-15, 0.5)
    )
    assert np.count_nonzero(loose.density) < np.count_nonzero(tight.density)
    assert_close(loose, tight, loose.error_bound + tight.error_bound)


def test_the_bound_holds_at_a_loose_tolerance_and_too_few_first_bits(monkeypatch):
    start = LARGE_STARTS["ring300_two_blocks"]
    tight = sdep.evolve(start, [5, 500])
    monkeypatch.setattr(momentum, "cancelling_bits", lambda *_: 0)
    monkeypatch.setattr(momentum, "_BITS_AT_ONCE", 5000)
    loose = sdep.evolve(start, [5, 500], tolerance=1e-3)
    assert_close(loose, tight, loose.error_bound + tight.error_bound)
    assert loose.error_bound <= 1e-3


def test_a_tolerance_below_float64_is_an_error():
    with pytest.raises(sdep.AccuracyError, match="float64"):
        sdep.evolve(LARGE_STARTS["line20"], [1], tolerance=1e-25)


@pytest.mark.parametrize("bias", [-0.9, 0.9])
def test_the_one_way_sweep_agrees_with_the_outward_one(monkeypatch, bias):
    start = sdep.State(sdep.Line(), [*range(20), *range(150, 160)])
    one_way = sdep.evolve(start, [20], observables=ALL, **drive(bias))
    monkeypatch.setattr(sweeps, "_STEEP", 1)
    assert_close(sdep.evolve(start, [20], observables=ALL, **drive(bias)), one_way, 2e-13)


@pytest.mark.parametrize("bias", [0, 0.5, -1])
def test_the_line_in_pieces_agrees_with_the_whole(monkeypatch, bias):
    start = sdep.State(sdep.Line(), [*range(20), 31, *range(900, 905), 5000])
    solve = partial(sdep.evolve, start, [0, 8], observables=ALL, **drive(bias))
    whole = solve()
    monkeypatch.setattr(sweeps, "_TERMS_A_PIECE", 500)
    monkeypatch.setattr(sweeps, "_SAMPLING", 3)
    cut = solve()
    assert_close(cut, whole, cut.error_bound + whole.error_bound)
    assert not solve(window=(10**6, 10**6 + 99)).to_dataarray().any()
