import json
import shutil

import numpy as np
import pytest
from scipy.stats import binomtest
from support import ALARM, ALL, DATA, reference

import sdep_exact as sdep
from kmc.simulation import KERNELS
from sdep_exact.claims.support import statistics as stats
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT
from sdep_exact.sampling import checkpoint
from sdep_exact.sampling.ensemble import Ensemble
from sdep_exact.sampling.executors import running_on
from sdep_exact.sampling.paths import Paths

BLOCK = sdep.State(sdep.Ring(60), range(20))


def sample(start, times, sites, rates, runs, kernel, file=None):
    request = Request(np.array(times, dtype=float), np.array(sites), ALL, rates)
    with running_on(1, None, None) as (pool, width):
        return Ensemble(start, request, runs, 3, kernel, file).run(pool, width, SILENT)


def spread(bias, file=None, runs=4, kernel="hook"):
    return sample(BLOCK, [1, 5], range(60), Rates(1, bias), runs, kernel, file)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("holes", [False, True])
def test_the_driven_ring_and_its_holes_with_the_opposite_bias(kernel, holes):
    expected, runs, w = reference("driven_ring9")[0], 20_000, 2.5
    sites, sign = ([3, 4, 5, 7, 8], -1) if holes else ([0, 1, 2, 6], 1)
    start, rates = sdep.State(sdep.Ring(9), sites), Rates(w, 0.4 * sign)
    found = sample(start, expected.time / w, range(9), rates, runs, kernel)
    tests = [stats.binomial(runs * found["density"], holes + sign * expected.density.values, runs)]
    tests += [
        stats.student(found[name] - unit * expected[name].values, found[f"{name}_err"], runs)
        for name, unit in (("current", sign * w), ("activity", w))
    ]
    assert stats.surprise(tests) < ALARM


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_driven_line(kernel):
    expected, runs = reference("driven_line20")[0], 1000
    start = sdep.State(sdep.Line(), range(-10, 10))
    found = sample(start, expected.time, expected.site, Rates(1, 0.5), runs, kernel)
    test = stats.binomial(runs * found["density"], expected.exact.values, runs)
    assert stats.surprise([test]) < ALARM


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("lattice", [sdep.Line(), sdep.Ring(40), sdep.Ring(15), sdep.Ring(13)])
@pytest.mark.parametrize("bias", [-1, -0.3, 1 - 1e-12, 1])
def test_the_share_of_jumps_to_the_right(kernel, lattice, bias):
    start = sdep.State(lattice, range(12))
    until = 5000 / sdep.escape_rate(lattice, 12)
    end = Paths(start, np.array([until]), 1, kernel, rates=Rates(1, bias)).snapshots(1)
    jumps, moved = end.jumps.item(), (end.positions - start.sites).sum()
    assert abs(jumps - 5000) < 6 * 5000**0.5
    assert binomtest((jumps + moved) // 2, jumps, (1 + bias) / 2).pvalue > 10**-ALARM


@pytest.mark.parametrize("bias", [-1, 1])
def test_at_full_drive_the_activity_is_the_current(bias):
    found = spread(bias)
    assert found["activity"].any()
    assert np.array_equal(found["activity"], bias * found["current"])


@pytest.mark.parametrize(("made", "asked"), [(0.5, 0.0), (0.0, 0.5), (0.5, -0.5), (1.0, 1 - 1e-12)])
def test_a_checkpoint_with_another_bias_is_refused(tmp_path, made, asked):
    spread(made, file := tmp_path / "c")
    before = file.read_bytes()
    with pytest.raises(sdep.InputError, match=f"bias = {made}, not {asked}"):
        spread(asked, file, runs=8)
    assert file.read_bytes() == before


@pytest.mark.parametrize(("bias", "number"), [(0, 1), (1e-30, 2)])
def test_only_a_driven_checkpoint_is_closed_to_readers_of_format_1(tmp_path, bias, number):
    spread(bias, file := tmp_path / "c")
    with np.load(file) as arrays:
        assert json.loads(arrays["header"].tobytes())["format_version"] == number


@pytest.mark.parametrize("kernel", KERNELS)
def test_format_2_resumes_in_mid_trajectory(tmp_path, kernel):
    file = tmp_path / "c"
    shutil.copy(DATA / "stored" / f"checkpoint-2-{kernel}.npz", file)
    assert any(task.cursor for task in checkpoint.load(file)[1].schedule.pending.values())
    np.testing.assert_equal(spread(0.4, file, kernel=kernel), spread(0.4, kernel=kernel))
