"""The method hydro for `FiniteActivity`."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import DATA

import sdep_exact as sdep
from sdep_exact.hydro.activity import grid, refinement
from sdep_exact.hydro.minimal_action import minimum

HALF = sdep.FiniteActivity(math.log(2))
NAMES = ["density", "current", "integrated_current"]
RING = sdep.Ring(600)
BLOCK = sdep.State(RING, range(300))
COARSEST = 1000


def solve(start, times, model=HALF, tolerance=COARSEST, **options):
    options.setdefault("observables", NAMES)
    return sdep.evolve(start, times, "hydro", model=model, tolerance=tolerance, **options)


def wave(density, amplitude):
    def function(x):
        return density + amplitude * np.cos(2 * np.pi * x / RING.size)

    return sdep.Profile.from_function(RING, function)


def test_the_reference_values_of_the_first_mode():
    expected = pd.read_csv(DATA / "reference" / "finite_activity_limit.csv")
    found = solve(BLOCK, expected.time_over_L * RING.size, tolerance=0.04)
    mode = (found.density * np.cos(2 * np.pi * (found.site - 149.5) / RING.size)).mean("site")
    np.testing.assert_allclose(mode, expected.first_mode, rtol=0, atol=2e-4)


@pytest.mark.parametrize(
    "start",
    [BLOCK, sdep.State(RING, [*range(120), *range(210, 300)]), wave(0.55, 0.4)],
    ids=["one block", "two blocks", "smooth"],
)
def test_a_large_tilt_meets_the_characteristics_within_the_estimate(start):
    times = [0, 20, 70, 250]
    found = solve(start, times, sdep.FiniteActivity(30), tolerance=0.06)
    expected = sdep.evolve(start, times, "hydro", observables=NAMES)
    for name in NAMES:
        difference = abs(found[name] - expected[name]).where(found[name] != expected[name], 0)
        assert (difference <= found[f"{name}_err"] + 1e-12).all()
    assert found.density_err[-1].median() < 5e-3


@pytest.mark.parametrize(("density", "tilt"), [(0.3, math.log(2)), (0.6, 0.1)])
def test_a_small_wave_decays_at_the_speed_of_sound(density, tilt):
    """Our time is slower than the tilted SSEP's by Δ. The amplitude's own effect is its square."""
    model = sdep.FiniteActivity(tilt)
    speed = model.anisotropy * sdep.condition_density(density, [tilt]).sound_speed.item()
    decay_time = RING.size / (2 * np.pi * speed)
    found = solve(wave(density, 1e-3), [decay_time], model, tolerance=2.2e-5).isel(time=0)
    sine = np.sin(2 * np.pi * (found.site + 0.5) / RING.size)
    expected = 1e-3 * (1 - math.exp(-1)) * RING.size / (2 * np.pi) * sine
    assert abs(found.integrated_current - expected).max() < 2e-3 * expected.max()


@pytest.mark.parametrize("lattice", [sdep.Ring(1500), sdep.Line()])
@pytest.mark.parametrize("time", [20, 3000])
def test_a_farther_horizon_changes_far_less_than_the_estimate(lattice, time, monkeypatch):
    """The grid is the same up to the horizon, and then has further steps.

    The finest grid's estimate is some thirty times smaller than that of this coarse one.
    """
    start = sdep.State(lattice, range(100))
    near = solve(start, [time], sdep.FiniteActivity(0.1))
    times = grid.Grids._times

    def farther(self, level):
        own = times(self, level)
        return np.r_[own, own[-1] * np.geomspace(1, 20, 9)[1:]]

    monkeypatch.setattr(grid.Grids, "_times", farther)
    far = solve(start, [time], sdep.FiniteActivity(0.1))
    assert (abs(far.density - near.density) < near.density_err / 300).all()


def test_a_ring_ends_uniform():
    found = solve(BLOCK, [1e12])
    assert (abs(found.density - 0.5) <= found.density_err).all()
    assert abs(found.density - 0.5).max() < 1e-3


@pytest.mark.parametrize("sites", [[], range(600)])
def test_an_empty_or_a_full_ring_stays_so(sites):
    found = solve(sdep.State(RING, sites), [0, 5])
    assert (found.density == bool(sites)).all()
    assert not found.drop_vars("density").to_dataarray().any()


def test_by_default_the_grid_is_the_finest_within_the_work(monkeypatch):
    grids = []
    for work in (0, 2e8):
        monkeypatch.setattr(refinement, "_DEFAULT_WORK", work)
        grids.append(solve(BLOCK, [250], tolerance=None).attrs["grid"])
    (coarse, _), (steps, nodes) = ([int(n) for n in each.split()[::2]] for each in grids)
    assert steps == 2 * coarse
    assert steps * nodes**3 < 2e8 < 16 * steps * nodes**3


def test_a_missed_tolerance_names_one_that_is_met(monkeypatch):
    monkeypatch.setattr(refinement, "_MOST_WORK", 0)
    with pytest.raises(sdep.AccuracyError, match="a tolerance of at least") as refusal:
        solve(BLOCK, [50], tolerance=1e-6)
    assert solve(BLOCK, [50], tolerance=float(str(refusal.value).split()[-1])).density.size


def test_a_search_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(minimum, "_MOST_STEPS", 2)
    with pytest.raises(sdep.AccuracyError, match="does not converge"):
        solve(BLOCK, [50])


def test_the_initial_current_right_beside_a_step_is_an_error():
    step = sdep.Profile.from_steps(sdep.Line(), [(0, 999.501, 0.6)])
    with pytest.raises(sdep.AccuracyError, match="give times after 0"):
        solve(step, [0, 50])
    assert solve(step, [0, 50], window=(300, 700)).current_err.max() < 0.1


def test_detail_finer_than_the_grid_is_an_error_until_it_has_faded(monkeypatch):
    monkeypatch.setattr(refinement, "_MOST_WORK", 0)
    monkeypatch.setattr(grid, "_MOST_CUTS", 1)
    stripes = sdep.State(RING, [site for site in range(600) if site % 5 < 2])
    with pytest.raises(sdep.AccuracyError, match="give later times, or a smoother Profile"):
        solve(stripes, [0.5])
    late = solve(stripes, [40])
    assert (abs(late.density - 0.4) <= late.density_err).all()


@pytest.mark.parametrize(
    ("start", "options", "message"),
    [
        (BLOCK, {"model": sdep.FiniteActivity(0.09)}, "the tilt is 0.09, .* only from 0.1 up"),
        (BLOCK, {"bias": 0.5}, "bias"),
        (BLOCK, {"observables": "activity"}, "gives activity only for the SDEP"),
        (BLOCK, {"solver": "spectral"}, "solver is no option"),
        (BLOCK, {"tolerance": -1}, "tolerance"),
        (sdep.Stationary(RING, 5), {}, "not Stationary"),
        (sdep.State(sdep.OpenSegment(9), [1]), {}, "not an open segment"),
        (BLOCK, {"rate": 1e-9}, "wt is below 1e-07 N"),
        (sdep.State(sdep.Line(), [0, 10**6]), {}, "a denser initial state"),
    ],
)
def test_what_is_left_out_is_refused_by_name(start, options, message):
    with pytest.raises(sdep.InputError, match=message):
        solve(start, [1], **options)


@pytest.mark.parametrize("suffix", ["nc", "json"])
def test_a_result_is_saved_replayed_and_drawn(tmp_path, suffix):
    result = solve(BLOCK, [0, 100])
    sdep.save(result, tmp_path / f"result.{suffix}")
    stored = sdep.load(tmp_path / f"result.{suffix}")
    xr.testing.assert_identical(sdep.replay(stored), result)
    assert len(sdep.plot(stored).axes) == len(NAMES)


def test_a_comparison_puts_the_difference_down_to_the_finite_size(monkeypatch):
    monkeypatch.setattr(refinement, "_DEFAULT_WORK", 0)
    found = sdep.compare(sdep.State(sdep.Ring(10), range(5)), [4], model=HALF)
    assert list(found.results) == ["master", "hydro"]
    assert found.differences.explained_by.item() == "finite size"
    assert 0 < found.differences.max_difference.item() < 0.02
