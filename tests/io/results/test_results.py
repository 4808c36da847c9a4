import json

import pytest
import xarray as xr
from samples import RESULTS, START, result
from support import ALL, DATA

import sdep_exact as sdep
from sdep_exact.io.results.kinds import tabulated


@pytest.mark.parametrize("suffix", [".nc", ".json"])
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_whole_and_replays(tmp_path, name, suffix):
    sdep.save(result(name), path := tmp_path / f"r{suffix}")
    xr.testing.assert_identical(sdep.load(path), result(name))
    xr.testing.assert_identical(sdep.replay(sdep.load(path)), result(name))


@pytest.mark.parametrize(
    "name", [name for name in RESULTS if name not in ("no branches", "distribution", "kernel")]
)
def test_csv_keeps_every_bit_of_the_table(tmp_path, name):
    sdep.save(result(name), tmp_path / "r.csv")
    (table,) = xr.broadcast(tabulated(result(name)))
    xr.testing.assert_equal(sdep.load(tmp_path / "r.csv"), table)


def test_what_is_no_flat_table_is_not_written_as_csv(tmp_path):
    with pytest.raises(sdep.InputError, match="flat table"):
        sdep.save(result("distribution"), tmp_path / "r.csv")
    assert not list(tmp_path.iterdir())


def test_an_empty_table_and_a_selection_come_back_from_csv(tmp_path):
    sdep.save(result("no branches"), tmp_path / "a.csv")
    assert sdep.load(tmp_path / "a.csv").sizes["branch"] == 0
    sdep.save(result("unseeded").sel(time=3), tmp_path / "b.csv")
    xr.testing.assert_equal(sdep.load(tmp_path / "b.csv"), result("unseeded").sel(time=[3]))


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".json"])
def test_format_1_opens_and_its_seed_still_gives_its_numbers(suffix):
    stored = sdep.load(DATA / "stored" / f"result-1{suffix}")
    again = sdep.evolve(START, [1, 3], "kmc", observables=ALL, runs=20, seed=11, kernel="hook")
    xr.testing.assert_allclose(stored[list(ALL)], again[list(ALL)], rtol=0, atol=1e-9)
    if suffix != ".csv":
        xr.testing.assert_equal(sdep.replay(stored), again)


def test_json_is_strict(tmp_path):
    sdep.save(result("infinite"), tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)["attrs"]


def test_a_file_is_replaced_only_by_force_and_only_whole(tmp_path, monkeypatch):
    (path := tmp_path / "r.csv").write_text("mine")
    with pytest.raises(sdep.InputError, match="exists"):
        sdep.save(result("ssep"), path)

    def fill_the_disk(_, file):
        file.write("half")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(sdep.InputError, match="No space"):
        patch.setattr("sdep_exact.io.results.storage.write_csv", fill_the_disk)
        sdep.save(result("ssep"), path, force=True)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("r.csv", "mine")]
    sdep.save(result("ssep"), path, force=True)
    assert path.read_text().startswith("s,scgf")


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".json"])
def test_a_cut_off_file_is_refused(tmp_path, suffix):
    sdep.save(result("unseeded"), path := tmp_path / f"r{suffix}")
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(sdep.InputError, match="damaged"):
        sdep.load(path)


def test_a_later_format_is_named(tmp_path):
    sdep.save(result("ssep").assign_attrs(format_version=99), tmp_path / "r.nc")
    with pytest.raises(sdep.InputError, match="format 99"):
        sdep.load(tmp_path / "r.nc")


def test_text_stays_text_in_csv(tmp_path):
    sdep.save(result("ssep").rename(mean_rate='=A1,"x"'), tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text().startswith('s,scgf,"\'=A1,""x""",')


@pytest.mark.parametrize("suffix", [".nc", ".json"])
def test_a_stored_kernel_opens_and_repeats(suffix):
    stored = sdep.load(DATA / "stored" / f"kernel-1{suffix}")
    assert stored.site.values.tolist() == [3, -1, 2]
    xr.testing.assert_allclose(sdep.replay(stored), stored, rtol=0, atol=1e-12)
