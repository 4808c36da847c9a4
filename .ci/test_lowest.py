"""One short use of each dependency, for .ci/lowest. Together they take about a minute."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sdep_exact as sdep
from sdep_exact.parallel.workers import share
from sdep_exact.progress import SILENT

STORED = Path(__file__).parents[1] / "tests" / "data" / "stored"
RING = sdep.State(sdep.Ring(8), range(3))


@pytest.mark.parametrize("suffix", [".nc", ".json", ".csv"])
def test_a_result_is_written_and_read(tmp_path, suffix):
    result = sdep.evolve(RING, [0, 1], observables="density,current")
    sdep.save(result, tmp_path / f"result{suffix}")
    xr.testing.assert_equal(sdep.load(tmp_path / f"result{suffix}"), result)


@pytest.mark.parametrize(
    "name",
    [f.name for f in sorted(STORED.iterdir()) if f.suffix != ".npz" and not f.match("report-*")],
)
def test_a_stored_result_opens(name):
    assert sdep.load(STORED / name).data_vars


@pytest.mark.parametrize("method", ["master", "fermion", "kmc", "hydro", "dyson"])
def test_a_method_spreads_a_block_and_keeps_its_particles(method):
    start = sdep.State(sdep.Line() if method == "dyson" else sdep.Ring(12), range(4))
    density = sdep.evolve(start, [2], method=method).density
    assert float(density.sum()) == pytest.approx(4, abs=0.5)  # the last two sample a continuum
    assert 0 < density.sel(site=4).item() < 1


def test_the_exact_laws_agree():
    laws = [sdep.counts(RING, [1], 2, method).probability for method in ("fermion", "master")]
    np.testing.assert_allclose(*xr.align(*laws), rtol=0, atol=2e-13)


def test_the_tilted_solvers_agree():
    solvers = ("diagonalisation", "bethe")
    tables = [sdep.condition_ssep(sdep.Ring(8), 3, [0.5], solver=name) for name in solvers]
    xr.testing.assert_allclose(*tables, rtol=1e-10)


def test_both_methods_for_a_finite_activity_nearly_agree():
    model = sdep.FiniteActivity(0.7)
    exact = sdep.evolve(RING, [6], "master", model=model)
    limit = sdep.evolve(RING, [6], "hydro", model=model, tolerance=0.1)
    np.testing.assert_allclose(limit.density, exact.density, atol=0.02)  # the finite size


def test_workers_start():
    assert share(lambda number, _: 2 * number, [1, 2], 2, SILENT) == [2, 4]


def test_a_cluster_gives_the_same_runs():
    from distributed import Client

    options = {"method": "kmc", "runs": 20, "seed": 1}
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        there = sdep.evolve(RING, [1], executor=client.get_executor(), **options)
    xr.testing.assert_equal(there, sdep.evolve(RING, [1], **options))


@pytest.mark.parametrize(
    ("line", "status", "written"),
    [
        ("--help", 0, None),
        ("evolve --help", 0, None),
        ("evolve --no-such-option", 2, None),
        ("evolve --line --sites 0..3 --times 1,2 --out r.nc --plot r.png", 0, "r.png"),
        ("evolve --line --sites 0..3 --times 1,2 --plot r.gif", 0, "r.gif"),
        ("verify --serial --only symbolic --out report", 0, "report"),
    ],
)
def test_the_command_runs(tmp_path, line, status, written):
    command = [sys.executable, "-m", "sdep_exact", *line.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert written is None or (tmp_path / written).exists()
