import shutil
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ALARM, DATA, DRIVEN_STARTS, assert_close, reference

import sdep_exact as sdep
from sdep_exact.claims.support import statistics as stats
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT
from sdep_exact.sampling import checkpoint, ensemble, moments, scheduler
from sdep_exact.sampling.executors import running_on
from sdep_exact.sampling.histograms import current_counts, tagged_counts
from sdep_exact.sampling.paths import Paths

MEAN, VARIANCE = BOTH = ("integrated_current", "integrated_current_variance")
DENSE = sdep.Stationary(sdep.Ring(7), 5)
# The exact variance for the sites -10..9 of the line, with B = 0.5, at t = 12.
LINE_BONDS = pd.DataFrame(
    {
        "site": [0, 9, 20, 30, 36],
        "variance": [0.30111670744, 0.30472907928, 0.29894717914, 0.27334099744, 0.24877804340],
    }
)


def sample(start, times, sites, bias, runs, workers=1, file=None, kernel="hook"):
    request = Request(np.array(times, dtype=float), np.array(sites), BOTH, Rates(1, bias))
    with running_on(workers, None, None) as (pool, width):
        return ensemble.Ensemble(start, request, runs, 3, kernel, file).run(pool, width, SILENT)


def z_test(found, name, expected, runs):
    return stats.student(found[name] - np.asarray(expected), found[f"{name}_err"], runs)


def test_the_driven_ring():
    expected, runs = reference("driven_ring9")[0], 40_000
    start, bias = DRIVEN_STARTS["driven_ring9"]
    found = sample(start, expected.time, range(9), bias, runs)
    assert stats.surprise([z_test(found, name, expected[name], runs) for name in BOTH]) < ALARM


def test_the_driven_line_and_its_last_particle():
    start, runs = sdep.State(sdep.Line(), range(-10, 10)), 5000
    found = sample(start, [12], LINE_BONDS.site, 0.5, runs)
    sites, counts = tagged_counts(
        Paths(start, np.array([12.0]), 1, "hook", rates=Rates(1, 0.5)), 19, runs
    )
    behind = np.array([counts[0, sites <= site].sum() for site in (30, 36)])
    tests = [
        z_test(found, VARIANCE, LINE_BONDS.variance, runs),
        stats.binomial(behind, np.array([0.00135085407608, 0.28494411975364]), runs),
    ]
    assert stats.surprise(tests) < ALARM


@pytest.mark.parametrize(
    ("start", "sites"),
    [
        (DENSE, range(7)),
        (sdep.State(sdep.Ring(2), [1]), [0, 1]),
        (sdep.State(sdep.Ring(30), [0, 1, 17, 29]), [3, 4, 20]),
        (sdep.State(sdep.Line(), [-4, 0, 1, 90]), [-9, -1, 0, 5, 60]),
        (sdep.State(sdep.Line(), []), [0]),
    ],
)
@pytest.mark.parametrize("kernel", ["hook", "lanes"])
def test_moments_and_laws_are_those_of_the_single_runs(start, sites, kernel):
    runs, paths = 30, Paths(start, np.array([0.0, 2, 60]), 3, kernel, rates=Rates(1, -0.6))
    positions = paths.snapshots(runs).positions[..., None]
    size = getattr(start.lattice, "size", 10**6)
    beyond = ((positions - np.array(sites) - 1) // size).sum(axis=2)
    current = (beyond - beyond[:, :1])[:, 1:]
    found = sample(start, [2, 60], sites, -0.6, runs, kernel=kernel)
    variance = current.var(axis=0, ddof=1)
    fourth = ((current - current.mean(axis=0)) ** 4).mean(axis=0)
    assert_close(found[MEAN], current.mean(axis=0), 1e-12)
    assert_close(found[VARIANCE], variance, 1e-12)
    turns = sdep.escape_rate(start.lattice, start.particles) * np.array([[2], [60]]) / size**2
    missed = np.hypot(1, 3 * (variance + turns * (size < 100))) * (start.particles > 0)
    for name, seen, power in ((MEAN, variance, 1), (VARIANCE, fourth - variance**2 * 27 / 29, 2)):
        assert_close(found[f"{name}_err"] ** 2, np.hypot(seen, 16 * missed**power / 46) / 30, 1e-10)
    values, counts = current_counts(paths, sites[0] - size * (size < 100), runs)
    assert np.array_equal(counts[1:], (current[..., :1] == values).sum(axis=0))
    assert counts[0, values == 0] == runs
    if start.particles:
        values, counts = tagged_counts(paths, start.particles - 1, runs)
        assert np.array_equal(counts, (positions[:, :, -1] == values).sum(axis=0))
        assert (counts.sum(axis=1) == runs).all()


@given(st.integers(-(2**44), 2**44), st.lists(st.integers(-(2**22), 2**22), min_size=2, max_size=6))
def test_no_digit_is_lost_to_a_large_mean(centre, offsets):
    n, sums = len(offsets), np.zeros((moments.ENDS[4], 1), dtype=np.int64)
    for place, limb in moments.power_limbs(centre + np.array(offsets), 4):
        assert np.abs(limb).max() <= 2**30
        sums[place] = limb.sum()
    mean = Fraction(sum(offsets), n)
    variance = sum((x - mean) ** 2 for x in offsets) / (n - 1)
    spread = sum((x - mean) ** 4 for x in offsets) / n - variance**2 * (n - 3) / (n - 1)
    assert moments.estimate(sums, n) == (float(variance), float(spread))
    assert moments.estimate(sums[: moments.ENDS[2]], n)[0] == float(centre + mean)


def test_a_count_beyond_the_limbs_is_refused():
    with pytest.raises(sdep.AccuracyError, match="too large"):
        list(moments.power_limbs(np.array([-(2**45)]), 4))


def test_one_run_has_a_mean_and_nothing_else():
    found = sample(DENSE, [9], range(7), 1, 1)
    assert (found.pop(MEAN) >= 0).all()
    assert np.isnan(list(found.values())).all()


@pytest.mark.parametrize("kernel", ["hook", "lanes"])
def test_workers_and_slices_change_nothing(monkeypatch, kernel):
    paths = Paths(DENSE, np.array([3.0, 40]), 3, kernel, rates=Rates(1, 0.5))

    def run(workers):
        return (
            sample(DENSE, paths.times, range(7), 0.5, 40, workers, kernel=kernel),
            current_counts(paths, 2, 40, workers),
            tuple(paths.snapshots(40, SILENT, workers)),
        )

    expected = run(1)
    monkeypatch.setattr(scheduler, "_SLICE_SECONDS", 0)
    monkeypatch.setattr("kmc.simulation._STEP_SECONDS", 2e-6)
    monkeypatch.setattr(Paths, "seconds_per_run", 0.03)
    np.testing.assert_equal(run(3), expected)


def test_a_stored_checkpoint_resumes_in_mid_trajectory(tmp_path):
    file = tmp_path / "c"
    shutil.copy(DATA / "stored" / "checkpoint-2-integrated.npz", file)
    assert any(
        task.draws is not None for task in checkpoint.load(file)[1].schedule.pending.values()
    )
    resumed, whole = (sample(DENSE, [3, 40], range(7), 0.5, 4, file=f) for f in (file, None))
    np.testing.assert_equal(resumed, whole)


def test_the_memory_of_a_law_does_not_grow_with_the_runs():
    def peak(runs):
        tracemalloc.start()
        current_counts(Paths(sdep.State(sdep.Ring(9), [0]), np.array([0.1]), 1, "hook"), 0, runs, 1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(2_400_000) < 1.5 * peak(600_000)


@pytest.mark.parametrize(("sites", "particle"), [([], 0), ([0, 1], 2), ([0, 1], -1)])
def test_a_particle_that_does_not_exist_is_refused(sites, particle):
    with pytest.raises(sdep.InputError, match="particle"):
        tagged_counts(Paths(sdep.State(sdep.Line(), sites), np.ones(1), 1, "hook"), particle, 5)
