"""Whatever we write that holds one configuration or one profile is a start."""

import numpy as np
import pytest

import sdep_exact as sdep

RING = sdep.Ring(12)
BLOCK = sdep.State(RING, range(3, 7))


@pytest.fixture(params=[".csv", ".nc", ".json"])
def stored(request, tmp_path):
    def stored(result):
        sdep.save(result, tmp_path / f"result{request.param}", force=True)
        return tmp_path / f"result{request.param}"

    return stored


@pytest.mark.parametrize("particles", [1, 2, 5])
def test_one_draw_is_a_start(stored, particles):
    draws = sdep.stationary(RING, particles, 3)
    for one in (draws.isel(sample=[2]), draws.isel(sample=2)):
        assert sdep.read_start(stored(one), RING) == sdep.State(RING, draws.site[2].values)
    with pytest.raises(sdep.InputError, match=r"3 values of sample.*isel\(sample=-1\)"):
        sdep.read_start(stored(draws), RING)
    with pytest.raises(sdep.InputError, match="--start"):
        sdep.read_profile(stored(one), RING)


def test_one_frame_is_a_start(stored):
    runs = sdep.configurations(BLOCK, [1, 50], 2)
    last = sdep.State(RING, runs.position[0, 1].values)
    lines = sdep.trajectories(BLOCK, 50, frames=3, seed=runs.seed)
    assert sdep.read_start(stored(runs.isel(run=0, time=1)), RING) == last
    assert sdep.read_start(stored(lines.isel(time=-1)), RING) == last
    with pytest.raises(sdep.InputError, match="2 values of run"):
        sdep.read_start(stored(runs.isel(time=1)), RING)


@pytest.mark.parametrize("method", ["fermion", "kmc", "hydro"])
@pytest.mark.parametrize("lattice", [RING, sdep.Line()])
def test_one_time_is_a_profile(stored, method, lattice):
    block = sdep.State(lattice, BLOCK.sites)
    result = sdep.evolve(block, [0, 1], method, observables="current,density")
    profile = sdep.read_profile(stored(result.sel(time=1)), lattice)
    np.testing.assert_allclose(profile(result.site), result.density[1], atol=1e-13)
    assert sdep.read_start(stored(result.sel(time=0)), lattice) == block
    with pytest.raises(sdep.InputError, match="--profile"):
        sdep.read_start(stored(result.sel(time=1)), lattice)
    with pytest.raises(sdep.InputError, match="2 values of time"):
        sdep.read_profile(stored(result), lattice)


@pytest.mark.parametrize("read", [sdep.read_start, sdep.read_profile])
def test_a_current_is_no_start(stored, read):
    with pytest.raises(sdep.InputError, match=r"it holds '?current"):
        read(stored(sdep.evolve(BLOCK, [0], observables="current")), RING)


@pytest.mark.parametrize("stored", [".nc", ".json"], indirect=True)
def test_a_stored_lattice_must_be_the_given_one(stored):
    for other in (sdep.Ring(13), sdep.Line()):
        with pytest.raises(sdep.InputError, match=r"computed on Ring\(size=12\)"):
            sdep.read_start(stored(sdep.stationary(RING, 3)), other)
    with pytest.raises(sdep.InputError, match=r"only the sites 2\.\.6"):
        sdep.read_profile(stored(sdep.evolve(BLOCK, [1], window=(2, 6))), RING)


def test_a_json_list_is_read_and_another_object_is_named(tmp_path):
    (file := tmp_path / "a.json").write_text("[2, 3]")
    assert sdep.read_start(file, RING).sites.tolist() == [2, 3]
    file.write_text('{"2": 3}')
    with pytest.raises(sdep.InputError, match="JSON object"):
        sdep.read_start(file, RING)


@pytest.mark.parametrize("stored", [".nc", ".json"], indirect=True)
@pytest.mark.parametrize("lattice", [RING, sdep.Line()])
def test_a_result_that_lacks_particles_is_refused(stored, lattice):
    start = sdep.State(lattice, [1, 2, 3, 8, 9])
    for method in ("fermion", "kmc"):
        cut = stored(sdep.evolve(start, [0], method, window=(0, 5)))
        for read in (sdep.read_start, sdep.read_profile):
            with pytest.raises(sdep.InputError, match="only 3 of its 5 particles"):
                read(cut, lattice)
    whole = stored(sdep.evolve(start, [0], window=(0, 10)))
    assert sdep.read_start(whole, lattice) == start
    assert sdep.read_profile(whole, lattice).mass == pytest.approx(5)
    frame = sdep.trajectories(start, 1, frames=2).isel(time=0, particle=[0, 1])
    with pytest.raises(sdep.InputError, match="only 2 of its 5 particles"):
        sdep.read_start(stored(frame), lattice)


@pytest.mark.parametrize("stored", [".json"], indirect=True)
@pytest.mark.parametrize("method", ["fermion", "hydro"])
def test_coarse_samples_are_told_from_a_missing_part(stored, method):
    result = sdep.evolve(sdep.State(sdep.Line(), range(30)), [3], method)
    coarse = stored(result.isel(site=slice(None, None, 4)))
    assert sdep.read_profile(coarse, sdep.Line()).mass == pytest.approx(30, abs=4)
    with pytest.raises(sdep.InputError, match="of its 30 particles"):
        sdep.read_profile(stored(result.sel(site=slice(0, 20))), sdep.Line(), scale=2)


@pytest.mark.parametrize("method", ["fermion", "kmc", "hydro"])
def test_a_result_with_reservoirs_is_read_without_its_site_minus_one(stored, method):
    start = sdep.State(sdep.OpenSegment(6), [0, 1, 4])
    result = sdep.evolve(start, [0, 1], method, observables="density,current")
    assert result.site[0] == -1
    for part in (result, result.density):
        assert sdep.read_start(stored(part.sel(time=0)), start.lattice) == start
        profile = sdep.read_profile(stored(part.sel(time=1)), start.lattice)
        np.testing.assert_allclose(profile(range(6)), result.density[1, 1:], atol=1e-13)


def test_only_a_reservoir_may_lack_its_density(input_file):
    moved = input_file("site,density,current\n-1,,0.5\n0,1,0\n1,0,0")  # as pandas writes it
    assert sdep.read_start(moved, RING).sites.tolist() == [0]
    with pytest.raises(sdep.InputError, match="line 2: the density is nan"):
        sdep.read_profile(input_file("site,density\n-1,nan\n0,1\n1,0"), sdep.Line())
