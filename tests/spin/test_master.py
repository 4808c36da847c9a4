import numpy as np
import pytest
from hypothesis import given
from scipy.linalg import expm
from support import (
    ALL,
    SMALL_RINGS,
    assert_close,
    biases,
    drive,
    rates,
    reference,
    ring_states,
    times,
)

import sdep_exact as sdep


@pytest.mark.parametrize("name", SMALL_RINGS)
def test_the_reference_values(name):
    expected, _ = reference(name)
    found = sdep.evolve(SMALL_RINGS[name], expected.time, "master", observables=ALL)
    assert_close(found, expected, 1e-11)


@given(ring_states(8), times, rates, biases)
def test_the_distribution_is_the_dense_exponential_at_times_in_any_order(start, times, rate, bias):
    found = sdep.distribution(start, times, **drive(bias, rate))
    generator = sdep.XXChain(
        start.lattice, start.particles, **drive(bias, rate)
    ).generator.toarray()
    initial = found.occupied.values[:, start.sites].all(axis=1)
    assert_close(found.probability, [expm(time * generator) @ initial for time in times], 1e-12)


@pytest.mark.parametrize(("size", "particles"), [(33, 0), (33, 2), (65, 2), (100, 1), (100, 99)])
def test_long_rings_with_few_particles_or_holes(size, particles):
    start = sdep.State(sdep.Ring(size), range(-1, particles - 1))
    master, exact = (sdep.evolve(start, [30, 2], m, observables=ALL) for m in ("master", "fermion"))
    assert_close(master, exact, 1e-12)


@pytest.mark.parametrize("bias", [-1, 0.4])
def test_a_driven_ring_of_two_sites_carries_a_current_round(bias):
    found = sdep.evolve(
        sdep.State(sdep.Ring(2), [0]), [0.3], "master", observables=ALL, **drive(bias)
    )
    stays = (1 + np.exp(-0.6)) / 2
    assert_close(found.density[0], [stays, 1 - stays], 1e-14)
    assert_close(found.current[0], bias / 2 + np.array([1, -1]) * (stays - 0.5), 1e-14)


@pytest.mark.parametrize("bias", [0, 1])
def test_very_late_times_and_the_stationary_start_are_flat(bias):
    ring = sdep.Ring(9)
    for start, time in ((sdep.State(ring, range(4)), 1e15), (sdep.Stationary(ring, 4), 1)):
        found = sdep.evolve(start, [time], "master", observables=ALL, **drive(bias))
        assert_close(found.density, 4 / 9, 1e-13)
        assert_close(found.activity, sdep.escape_rate(ring, 4) / 9, 1e-13)
        assert_close(found.current, bias * found.activity, 1e-13)


def test_a_wrong_ground_state_is_not_used(monkeypatch):
    monkeypatch.setattr("sdep_exact.spin.couplings.ground_state", lambda _, n: np.ones(len(n)))
    with pytest.raises(sdep.AccuracyError, match="not an eigenvector"):
        sdep.evolve(SMALL_RINGS["ring10"], [1], "master")


@pytest.mark.parametrize("rate", [1e-300, 1e-25, 1e250])
@pytest.mark.parametrize("lattice", [sdep.Segment(64), sdep.OpenSegment(9), sdep.Ring(30)])
def test_the_ground_state_does_not_depend_on_the_rate(lattice, rate):
    scaled, plain = (sdep.XXChain(lattice, 2, w) for w in (rate, 1))
    np.testing.assert_allclose(scaled.psi, plain.psi, rtol=1e-12)
    assert scaled.energy / rate == pytest.approx(plain.energy, rel=1e-12)
