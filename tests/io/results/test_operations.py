"""Saving, loading, plotting and replaying after the usual operations of xarray."""

import json
import warnings
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from samples import RESULTS, START, result
from support import ALL, DATA

import sdep_exact as sdep
from sdep_exact.api.repeats import REPEATS
from sdep_exact.io.results.fingerprint import untouched
from sdep_exact.io.results.kinds import KINDS, tabulated
from sdep_exact.plotting.charts import CHARTS


@contextmanager
def warnings_raise():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


def along(draw, data, dims=None):
    dims = [dim for dim in dims or data.dims if data.sizes.get(dim)]
    assume(dims)
    return draw(st.sampled_from(dims))


def select(draw, data, dims=None):
    dim = along(draw, data, dims)
    places = st.integers(0, data.sizes[dim] - 1)
    lists = st.lists(places, min_size=1, max_size=3, unique=True)
    return data.isel({dim: draw(places | lists | st.just(slice(None, None, -2)))})


def transpose(draw, data):
    return data.transpose(*draw(st.permutations(list(data.dims))))


def numbers(data):
    if isinstance(data, xr.DataArray):
        return data
    return data[[name for name in data if data[name].dtype.kind in "biuf"]]


def mean(draw, data):
    return numbers(data).mean(along(draw, data), keep_attrs=True)


def coarsen(draw, data):
    dim = along(draw, data, [dim for dim in data.dims if data[dim].dtype.kind in "if"] or [""])
    return numbers(data).coarsen({dim: draw(st.integers(2, 3))}, boundary="trim").mean()


def concat(draw, data):
    options = {"coords": "minimal", "compat": "equals"}
    return xr.concat([data, data], draw(st.sampled_from([*data.dims, "copy"])), **options)


def arithmetic(draw, data):
    formulas = [lambda x: 2 * x, lambda x: 1 - x, lambda x: x / 3, lambda x: x > 0.5]
    with xr.set_options(keep_attrs=True):
        return draw(st.sampled_from(formulas))(numbers(data))


def one_variable(draw, data):
    assume(isinstance(data, xr.Dataset))
    name = draw(st.sampled_from(list(numbers(data))))
    return data[draw(st.sampled_from([name, [name]]))]


@st.composite
def altered(draw):
    data = result(draw(st.sampled_from(list(RESULTS))))
    steps = [select, transpose, mean, coarsen, concat, arithmetic, one_variable]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of empty and infinite means, and xarray's own defaults
        for step in draw(st.lists(st.sampled_from(steps), min_size=1, max_size=3)):
            data = step(draw, data)
    return data


def assert_same_numbers(found, expected):
    assert found.coords.equals(expected.coords)
    xr.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


def test_every_kind_has_a_sample_and_a_chart():
    assert {result(name).kind for name in RESULTS} == set(KINDS) == set(CHARTS)
    assert set(REPEATS) == set(KINDS)


@settings(max_examples=30)
@given(data=altered())
def test_whatever_was_done_it_is_kept_whole_and_never_replayed_as_something_else(tmp_path, data):
    whole = data.to_dataset() if isinstance(data, xr.DataArray) else data
    for suffix in (".nc", ".json"):
        sdep.save(data, path := tmp_path / f"r{suffix}", force=True)
        xr.testing.assert_identical(sdep.load(path), whole)
    with suppress(sdep.InputError), warnings_raise():
        assert_same_numbers(sdep.replay(data), data)
    with suppress(sdep.InputError):
        assert sdep.plot(data).axes
    try:
        sdep.save(data, tmp_path / "r.csv", force=True)
    except sdep.InputError:
        return
    table, whole = sdep.load(tmp_path / "r.csv"), tabulated(whole)
    if all(whole.sizes.values()) and "copy" not in whole.dims:  # an empty table loses its shape
        whole = whole.expand_dims([dim for dim in whole.coords if dim not in whole.dims])
        xr.testing.assert_equal(table, xr.broadcast(whole)[0].transpose(*table.dims))


@given(st.sampled_from([name for name in RESULTS if name != "no branches"]), st.data())
def test_a_selection_replays_with_its_own_labels(name, data):
    dims = KINDS[result(name).kind].labelled
    part = transpose(data.draw, select(data.draw, result(name), dims))
    with warnings_raise():
        again = sdep.replay(part)
    assert_same_numbers(again, part)
    assert again.attrs.get("window") == part.attrs.get("window")


def sampled(seed, times=(1, 3)):
    return sdep.evolve(START, times, "kmc", runs=20, seed=seed, kernel="hook")


@pytest.mark.parametrize(
    "alter",
    [
        lambda r: 2 * r,
        lambda r: r - sampled(2),
        lambda r: r.assign(density=1 - r.density),
        lambda r: r.assign_coords(time=r.time / 4),
        lambda r: r.rename(density="current", density_err="current_err"),
        lambda r: r.coarsen(site=3, boundary="trim").mean(),
        lambda r: r.mean("site"),
        lambda r: r.density,
        lambda r: xr.concat([r, sampled(2, [5])], "time"),
        lambda r: r.assign_attrs(start="a block"),
    ],
)
def test_altered_numbers_are_not_replayed_even_from_a_file(tmp_path, alter):
    sdep.save(changed := alter(sampled(1)), tmp_path / "r.json")
    for given_result in (changed, sdep.load(tmp_path / "r.json")):
        with warnings_raise(), pytest.raises(sdep.InputError):
            sdep.replay(given_result)


def test_a_fresh_result_of_any_kind_is_known_so_that_its_attributes_may_change():
    assert [name for name in RESULTS if not untouched(result(name))] == []
    xr.testing.assert_identical(sdep.replay(sampled(1).assign_attrs(seed=2)), sampled(2))


def test_a_changed_attribute_is_followed_also_in_a_selection_and_through_a_file(tmp_path):
    stored = sdep.load(DATA / "stored" / "result-1.nc").assign_attrs(seed=12)
    expected = sdep.evolve(START, [1, 3], "kmc", observables=ALL, runs=20, seed=12, kernel="hook")
    sdep.save(stored.sel(time=3), tmp_path / "r.nc")
    with warnings_raise():
        xr.testing.assert_identical(sdep.replay(stored), expected)
        for part in (stored.sel(time=3), sdep.load(tmp_path / "r.nc")):
            xr.testing.assert_identical(sdep.replay(part), expected.sel(time=3))
    with pytest.raises(sdep.InputError, match="altered: its density"):
        sdep.replay(stored.assign(density=2 * stored.density))


def test_a_file_that_was_edited_by_hand_replays_with_a_notice(sdep_command, tmp_path):
    content = json.loads((DATA / "stored" / "result-1.json").read_text())
    content["attrs"]["seed"] = 12
    (tmp_path / "r.json").write_text(json.dumps(content))
    status, _, message = sdep_command("replay r.json --out again.json")
    assert (status, message.startswith("the replayed density differs")) == (0, True)
    xr.testing.assert_equal(sdep.load("again.json").density, sampled(12).density)


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".json"])
def test_coarsened_sites_keep_their_halves(tmp_path, suffix):
    coarse = sdep.load(DATA / "stored" / "result-1.nc").coarsen(site=2).mean()
    sdep.save(coarse, path := tmp_path / f"r{suffix}")
    assert sdep.load(path).site.values.tolist() == [0.5, 2.5, 4.5, 6.5]
    xr.testing.assert_equal(sdep.load(path), coarse)


def test_a_mean_over_time_is_a_table_of_sites(tmp_path):
    sdep.save(average := result("master").density.mean("time"), tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text().startswith("site,density\n")
    xr.testing.assert_equal(sdep.load(tmp_path / "r.csv").density, average)


@pytest.mark.parametrize("suffix", [".nc", ".json"])
def test_attributes_of_any_plain_type_come_back(tmp_path, suffix):
    mine = {
        "none": None, "flag": True, "huge": 10**30, "infinite": np.inf, "one": [1], "empty": [],
        "text": "", "mixed": [1, "a"], "nested": {"a": [None]}, "name": "caf\udce9\0",
        "words": ["a", "b"], "json_attributes": 1,
    }  # fmt: skip
    noted = result("ssep").assign_attrs(mine, array=np.arange(2), scalar=np.bool_(False))
    sdep.save(noted, path := tmp_path / f"r{suffix}")
    expected = result("ssep").attrs | mine | {"array": [0, 1], "scalar": False}
    assert json.dumps(sdep.load(path).attrs, sort_keys=True) == json.dumps(expected, sort_keys=True)


@pytest.mark.parametrize("suffix", [".nc", ".json"])
@pytest.mark.parametrize(
    ("alter", "cause"),
    [
        (lambda r: r.assign_attrs(start=START), "attribute 'start'"),
        (lambda r: r.assign_attrs({1: 2}), "attribute 1"),
        (lambda r: r * 1j, "real numbers"),
        (lambda r: r.scgf * r.mean_rate, "no name"),
    ],
)
def test_what_no_file_can_hold_is_named(tmp_path, suffix, alter, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.save(alter(result("ssep")), tmp_path / f"r{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["bias", "particles", "method"])
@pytest.mark.parametrize("place", [1, [1]])
def test_one_of_several_joined_results_is_a_table(tmp_path, name, place):
    results = [sdep.evolve(START, [1, 2], bias=bias) for bias in (0, 1)]
    joined = xr.concat(results, xr.Variable(name, [0, 1]))
    for part in (joined, joined.density):
        sdep.save(part.sel({name: place}), tmp_path / "r.csv", force=True)
        xr.testing.assert_equal(sdep.load(tmp_path / "r.csv"), results[1])
