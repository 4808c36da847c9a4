"""The stored result and checkpoint of a lattice gas."""

import shutil

import pytest
import xarray as xr
from support import DATA

import sdep_exact as sdep
from sdep_exact.sampling import checkpoint

GAS = sdep.LatticeGas(1, pair={1: 0.5, 2: 0.1}, field={3: -1}, bonds={-1: (0.3, 0.1), 4: 0.5})


@pytest.mark.parametrize("suffix", ["nc", "json"])
def test_format_4_opens_and_replays(suffix):
    stored = sdep.load(DATA / "stored" / f"gas-4.{suffix}")
    assert stored.attrs["format_version"] == 4
    start = sdep.State(sdep.OpenSegment(6), [0, 2])
    options = {"observables": "density,current", "bias": 0.4, "runs": 20, "seed": 11}
    fresh = sdep.evolve(start, [1, 3], "kmc", model=GAS, **options)
    xr.testing.assert_allclose(stored, fresh, rtol=0, atol=1e-9)
    xr.testing.assert_equal(sdep.replay(stored), fresh)


def test_a_checkpoint_of_format_3_resumes_in_mid_trajectory(tmp_path):
    file = shutil.copy(DATA / "stored" / "checkpoint-3-gas.npz", tmp_path)
    assert any(task.cursor for task in checkpoint.load(file)[1].schedule.pending.values())
    asked = (sdep.State(sdep.OpenSegment(30), range(10)), [3, 400], "kmc")
    options = {"bias": 0.4, "runs": 4, "model": GAS}
    resumed = sdep.evolve(*asked, checkpoint=file, **options)
    xr.testing.assert_equal(resumed, sdep.evolve(*asked, seed=5, **options))
