"""The methods on the two segments, against values that were computed apart from the package."""

import shutil

import pytest
import xarray as xr
from support import ALL, DATA, assert_close, reference

import sdep_exact as sdep
from sdep_exact.sampling import checkpoint

STARTS = {
    "walls9": (sdep.State(sdep.Segment(9), [0, 1, 2, 5]), 0),
    "reservoirs7": (sdep.State(sdep.OpenSegment(7), [0, 1, 2, 5]), 0.4),
}


@pytest.mark.parametrize("method", ["master", "fermion"])
@pytest.mark.parametrize("name", STARTS)
def test_the_exact_methods_meet_the_reference(name, method):
    (start, bias), (expected, window) = STARTS[name], reference(name)
    found = sdep.evolve(start, expected.time, method, observables=ALL, bias=bias, window=window)
    assert_close(found, expected, 1e-11)


@pytest.mark.parametrize("name", STARTS)
def test_kmc_meets_the_reference_within_its_errors(name):
    """6.2 errors in any of these 100 values have a probability below 10⁻⁷."""
    (start, bias), (expected, window) = STARTS[name], reference(name)
    options = {"observables": ALL, "bias": bias, "window": window, "runs": 20_000}
    found = sdep.evolve(start, expected.time, "kmc", **options)
    for key in ALL:
        assert (abs(found[key] - expected[key]) <= 6.2 * found[f"{key}_err"] + 1e-9).all()
        assert found[f"{key}_err"].max() < 0.01


@pytest.mark.parametrize(
    ("name", "kind", "bias"),
    [("1-walls", sdep.Segment, 0), ("2-reservoirs", sdep.OpenSegment, 0.4)],
)
def test_a_stored_checkpoint_resumes_in_mid_trajectory(tmp_path, name, kind, bias):
    shutil.copy(DATA / "stored" / f"checkpoint-{name}.npz", file := tmp_path / "c")
    assert any(task.cursor for task in checkpoint.load(file)[1].schedule.pending.values())
    asked, options = (sdep.State(kind(30), range(10)), [3, 400], "kmc"), {"bias": bias, "runs": 4}
    resumed = sdep.evolve(*asked, checkpoint=file, **options)
    xr.testing.assert_equal(resumed, sdep.evolve(*asked, seed=5, **options))


@pytest.mark.parametrize(
    "name", ["walls", "reservoirs", "open_trajectories", "open_configurations", "open_stationary"]
)
def test_format_3_opens_and_replays(name):
    nc, json, csv = (sdep.load(DATA / "stored" / f"{name}-3.{s}") for s in ("nc", "json", "csv"))
    xr.testing.assert_identical(nc, json)
    xr.testing.assert_allclose(sdep.replay(nc), nc, rtol=0, atol=1e-9)
    xr.testing.assert_equal(csv, xr.broadcast(nc)[0])


def test_a_result_between_reservoirs_is_a_start_only_if_it_is_whole(tmp_path):
    start = STARTS["reservoirs7"][0]
    found = sdep.evolve(start, [1], "master", observables=ALL)
    sdep.save(found, tmp_path / "whole.nc")
    assert sdep.read_profile(tmp_path / "whole.nc", start.lattice).mass == pytest.approx(
        found.density.sum()
    )
    sdep.save(sdep.configurations(start, [0], 1).isel(site=slice(6)), tmp_path / "cut.nc")
    with pytest.raises(sdep.InputError, match="only 6 of the 7 sites"):
        sdep.read_start(tmp_path / "cut.nc", start.lattice)


@pytest.mark.parametrize("lattice", [sdep.Segment(14), sdep.OpenSegment(10)])
def test_the_eigensolver_resolves_the_least_component_of_psi(lattice):
    chain = sdep.XXChain(lattice, 7)
    least = chain.psi.argmin()
    expected = sdep.psi(sdep.State.from_pattern(lattice, chain.occupations[least]))
    assert chain.psi[least] == pytest.approx(expected, rel=1e-12, abs=0)


def test_between_walls_the_variance_stays_bounded_for_ever():
    start, name = sdep.Stationary(sdep.Segment(5), 2), "integrated_current_variance"
    settled, much_later = sdep.evolve(start, [1e3, 1e20], "master", observables=name)[name]
    assert_close(much_later, settled, 1e-13)
