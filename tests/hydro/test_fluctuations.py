import numpy as np
import pytest
from scipy import integrate
from support import INTEGRATED, assert_close, reference

import sdep_exact as sdep
from sdep_exact.hydro import free_field, tracy_widom
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates

LINE, RING = sdep.Line(), sdep.Ring(40)
BLOCK = sdep.State(LINE, range(-10, 10))
STARTS = {
    "blocks": sdep.State(LINE, [*range(-9, -3), *range(2, 7)]),
    "ramp": sdep.Profile.from_samples(LINE, [-8, -2, 3, 9], [0, 1, 0.4, 0.4]),
    "ring": sdep.State(RING, range(-4, 9)),
    "wave": sdep.Profile.from_samples(RING, [3, 11, 30], [0.2, 0.9, 0.5]),
}


def hydro(start, times, **options):
    return sdep.evolve(start, times, "hydro", observables=INTEGRATED, **options)


def test_the_reference_variance():
    expected, _ = reference("line20_bonds")
    found = hydro(BLOCK, [6], rate=2, bias=0.5).integrated_current_variance
    assert_close(found.sel(site=expected.site), expected.free_field, 1e-8)


@pytest.mark.parametrize("name", STARTS)
@pytest.mark.parametrize(("method", "bias"), [("hydro", 0), ("hydro", -1), ("dyson", 0.7)])
def test_the_mean_starts_from_zero_and_grows_by_the_current(name, method, bias):
    step = 1e-5
    times = [0, 1e-9, 7.1 - step, 7.1, 7.1 + step]
    found = sdep.evolve(
        STARTS[name], times, method, observables="current,integrated_current", bias=bias
    )
    mean = found.integrated_current.values
    assert not mean[0].any()
    assert_close(mean[1], 0, np.sqrt(20 * 1e-9))  # at a step it grows as √(Nt)
    assert_close((mean[4] - mean[2]) / (2 * step), found.current[3], 1e-6)


@pytest.mark.parametrize("bias", [0, 0.5, 1])
def test_frozen_regions_count_whole_particles_and_do_not_fluctuate(bias):
    found = hydro(BLOCK, [0.5, 900], bias=bias)
    assert (found.integrated_current_variance >= 0).all()
    assert not found.isel(site=[0, -1]).to_dataarray().any()
    assert not found.sel(time=0.5, site=-1).to_dataarray().any()
    if bias:  # the default window holds the start, which the particles have left
        left_behind = found.sel(time=900, site=[-6, 30])
        assert_close(left_behind.integrated_current, [5, 20], 1e-12)
        assert not left_behind.integrated_current_variance.any()


@pytest.mark.parametrize("method", ["hydro", "dyson"])
def test_a_settled_ring_keeps_winding(method):
    start, times = STARTS["ring"], np.array([500, 1e9])
    found = sdep.evolve(start, times, method, observables="current,integrated_current", bias=0.4)
    assert_close(found.integrated_current.diff("time") / np.diff(times), found.current[:1], 1e-14)
    variance = hydro(start, times, bias=0.4).integrated_current_variance
    assert_close(
        variance.diff("time") / np.diff(times), np.sin(np.pi * 13 / 40) / np.pi / 40, 1e-14
    )


@pytest.mark.parametrize("bias", [0, 0.8])
def test_a_stationary_start_adds_its_own_fluctuations(bias):
    """Exactly, Var J = wSt/L² + Σ_q (S(q, 0) - Re S(q, t)) / 2L sin²(q/2)."""
    ring, particles, times = sdep.Ring(600), 200, np.array([40, 150, 900])
    modes = sdep.structure_factor(ring, particles, [0, *times], bias=bias).real[:, 1:]
    weights = 1 / (1200 * np.sin(np.pi * np.arange(1, 600) / 600) ** 2)
    exact = sdep.escape_rate(ring, particles) * times / 600**2 + (modes[0] - modes[1:]) @ weights
    found = hydro(sdep.Stationary(ring, particles), times, bias=bias, window=(0, 0))
    assert_close(found.integrated_current_variance[:, 0], exact, 1 / 40**2)
    assert_close(found.integrated_current[:, 0], bias * times * np.sin(np.pi / 3) / np.pi, 1e-10)


@pytest.mark.parametrize("name", ["blocks", "ring"])
def test_near_points_have_the_covariance_that_the_sine_kernel_implies(name):
    """The particles within d have the variance [ln(2d sin πρ) + γ + 1]/π²."""
    profile, rates, d = as_profile(STARTS[name]), Rates(2, 0.3), 1e-4
    shifted = sdep.evolve(
        STARTS[name], [9], "hydro", observables="current,activity", rate=2, bias=0.3
    )
    current, activity = shifted.sel(time=9, site=5).to_dataarray().values / 2
    sine = np.pi * np.sqrt((activity**2 - current**2) / (1 - 0.3**2))
    variance = hydro(profile, [9], rate=2, bias=0.3).integrated_current_variance.sel(site=5)
    covariance = free_field.covariance(profile, rates, (5.5 - d / 2, 9), (5.5 + d / 2, 9))
    expected = (np.log(2 * d * sine) + np.euler_gamma + 1) / np.pi**2
    assert_close(2 * (variance - covariance), expected, 1e-8)
    assert free_field.covariance(profile, rates, (5.5, 9), (5.5, 0)) == 0
    with pytest.raises(sdep.InputError, match="the same"):
        free_field.covariance(profile, rates, (5.5, 9), (5.5, 9))


@pytest.mark.parametrize(("method", "solver"), [("hydro", "spectral"), ("dyson", None)])
def test_what_a_solver_lacks_is_refused_by_name(method, solver):
    with pytest.raises(sdep.InputError, match="no integrated_current_variance; use"):
        sdep.evolve(STARTS["wave"], [1], method, observables=INTEGRATED[1], solver=solver)


@pytest.mark.parametrize(
    ("beta", "mean", "variance"),
    [(2, -1.771086807411, 0.8131947928329), (1, -1.2065335745820, 1.607781034581)],
)
def test_the_tracy_widom_moments_are_bornemanns(beta, mean, variance):
    s = np.linspace(-10, 14, 97)
    tail = tracy_widom.cdf(s, beta) - (1 + np.tanh(4 * s / 3)) / 2
    # The trapezoidal rule is spectrally accurate, once a smooth step of known moments is removed.
    first = -integrate.trapezoid(tail, s)
    second = -2 * integrate.trapezoid(s * tail, s) + (3 * np.pi / 8) ** 2 / 3
    assert_close([first, second - first**2], [mean, variance], 1e-9)
    assert tracy_widom.cdf(-30, beta) == 0
    assert tracy_widom.cdf(30.0, beta) == 1
