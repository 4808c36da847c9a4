import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ALL, assert_close, biases, drive

import sdep_exact as sdep

RING = sdep.Ring(90)


@settings(max_examples=8)
@given(st.floats(0.3, 0.7), st.floats(-0.15, 0.15), st.floats(-0.1, 0.1), st.floats(0.1, 3), biases)
def test_both_solvers_agree_with_the_characteristics(mean, first, third, rate, bias):
    def function(x):
        return mean + first * np.sin(2 * np.pi * x / 90) + third * np.cos(6 * np.pi * x / 90)

    def solve(solver):
        return sdep.evolve(
            profile, [7, 0], "hydro", observables=ALL, solver=solver, **drive(bias, rate)
        )

    profile = sdep.Profile.from_function(RING, function)
    for solver in ("spectral", "two-field"):
        assert_close(solve(solver), solve("characteristics"), 1e-8)


def test_a_very_late_time_is_flat():
    profile = sdep.Profile.from_function(RING, lambda x: 0.5 + 0.01 * np.sin(2 * np.pi * x / 90))
    assert_close(sdep.evolve(profile, [1e12], "hydro", solver="spectral").density, 0.5, 1e-11)


@pytest.mark.parametrize("solver", ["spectral", "two-field"])
@pytest.mark.parametrize(
    "start", [sdep.State(RING, range(45)), sdep.Profile.from_samples(RING, [0, 45], [0.2, 0.6])]
)
def test_rough_data_is_refused(solver, start):
    with pytest.raises(sdep.AccuracyError, match="too rough"):
        sdep.evolve(start, [1], "hydro", solver=solver)


@pytest.mark.parametrize("points", [15, 16])
@pytest.mark.parametrize("bias", [0, -0.4, 1])
def test_the_functionals_of_one_wave(points, bias):
    angle = 2 * np.pi * np.arange(points) / points
    density, hilbert = 0.4 + 0.2 * np.cos(angle), 0.2 * np.sin(angle)
    assert_close(sdep.hilbert_transform(density), hilbert, 1e-15)
    assert_close(
        sdep.dyson_current(density, **drive(bias, 2)), 2 * density * (bias + np.pi * hilbert), 1e-14
    )
    right, left = (1 + bias) * np.exp(np.pi * hilbert), (1 - bias) * np.exp(-np.pi * hilbert)
    expected = np.sin(np.pi * density) / np.pi * (right - left)
    assert_close(sdep.current_functional(density, **drive(bias, 2)), expected, 1e-14)
