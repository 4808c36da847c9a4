import numpy as np
import pytest
from scipy.linalg import expm
from support import assert_close, drive

import sdep_exact as sdep


@pytest.mark.parametrize(("size", "particles"), [(2, 1), (7, 0), (7, 3), (8, 4), (9, 6)])
@pytest.mark.parametrize("bias", [0, 0.4, -1])
def test_the_sine_kernel_and_structure_factor_are_the_master_equations(size, particles, bias):
    ring = sdep.Ring(size)
    chain = sdep.XXChain(ring, particles, **drive(bias, 1.5))
    n, measure = chain.occupations.astype(float), chain.psi**2
    kernel = sdep.sine_kernel(ring, particles, range(1, size))
    assert_close((particles / size) ** 2 - kernel**2, (measure * n[:, 0]) @ n[:, 1:], 1e-13)
    waves = np.fft.fft(n - particles / size)
    later = [
        expm(time * chain.generator.toarray()) @ (measure[:, None] * waves.conj())
        for time in (0, 0.7)
    ]
    expected = np.sum(waves * later, axis=1) / size
    found = sdep.structure_factor(ring, particles, [0, 0.7], **drive(bias, 1.5))
    assert_close(found, expected, 1e-13)
    assert np.iscomplexobj(found) == bool(bias)


def test_draws_are_sound_at_two_thousand_sites():
    sites = sdep.stationary(sdep.Ring(2000), 1000, 3, seed=1).site.values
    assert (np.diff(sites) > 0).all()
    # The count on half the ring has variance 1, where independent sites would give 125.
    assert_close((sites < 1000).sum(axis=1), 500, 6)


@pytest.mark.parametrize("particles", [0, 3, 9, 10])
def test_an_ensemble_starts_from_the_same_draws(particles):
    ring = sdep.Ring(10)
    runs = sdep.configurations(sdep.Stationary(ring, particles), [0, 1], 5, seed=2, kernel="hook")
    assert np.array_equal(runs.position[:, 0], sdep.stationary(ring, particles, 5, seed=2).site)
