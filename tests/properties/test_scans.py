"""A scan from `xr.concat` gives the table and the picture of its results, and of nothing else."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from properties.calls import examples
from properties.commands import in_empty_folder

import sdep_exact as sdep

INDEXES = {
    "N": pd.Index([3, 1, 2], name="N"),
    "bias": pd.Index([-0.5, 0.0, 0.5], name="bias"),
    "method": pd.Index(["a", "b, c", "d"], name="method"),
    "N_index": "N",
}
SELECTIONS = [{}, {"site": 1}, {"site": [0, 2]}]


def block(size, times, **options):
    start = sdep.State(sdep.Line(), range(size))
    return sdep.evolve(start, times, window=(-size, 2 + size), **options)


@st.composite
def scans(draw):
    """Results on differing sites and times, their scan, and the name of its column."""
    column = draw(st.sampled_from(list(INDEXES)))
    options = draw(st.sampled_from([{}, {"method": "kmc", "runs": 5, "workers": 1}]))
    count = draw(st.integers(1, 2))
    times = st.lists(st.sampled_from([0.5, 1, 2]), min_size=count, max_size=count, unique=True)
    results = [block(size, sorted(draw(times)), **options) for size in (3, 1, 2)]
    scan = xr.concat(results, INDEXES[column], join="outer")
    selection = draw(st.sampled_from(SELECTIONS))
    return [result.sel(selection) for result in results], scan.sel(selection), column


@examples(12)
@given(scans())
def test_the_table_of_a_scan_is_those_of_its_results(drawn):
    results, scan, column = drawn
    with in_empty_folder():
        tables = []
        for result in (*results, scan):
            sdep.save(result, "table.csv", force=True)
            tables.append(pd.read_csv("table.csv"))
        loaded = sdep.load("table.csv")
    found = tables.pop()
    labels = range(3) if column == "N_index" else INDEXES[column]
    assert found.pop(column).tolist() == np.repeat(labels, list(map(len, tables))).tolist()
    pd.testing.assert_frame_equal(found, pd.concat(tables, ignore_index=True))
    whole = scan if "site" in scan.dims else scan.expand_dims("site")
    xr.testing.assert_equal(loaded, whole.transpose(*loaded.dims))


@examples(8)
@given(scans(), st.sampled_from(["scan.nc", "scan.json"]))
def test_a_scan_shows_every_number_and_no_attribute_of_its_first_result(drawn, name):
    results, scan, _ = drawn
    with in_empty_folder():
        sdep.save(scan.assign_attrs(note="mine"), name)
        loaded = sdep.load(name)
    assert loaded.attrs == scan.attrs | {"note": "mine"}
    with pytest.raises(sdep.InputError):
        sdep.replay(loaded)
    expected = sorted(value for result in results for value in result.density.values.flat)
    for each in (scan, loaded):
        figure = sdep.plot(each)
        curves = [curve for curve in figure.axes[0].containers if len(curve[0].get_ydata())]
        assert sorted(value for curve in curves for value in curve[0].get_ydata()) == expected
        assert {curve.has_yerr for curve in curves} == {"density_err" in scan}
        assert not any("line" in part.get_suptitle() for part in figure.subfigs)


def test_a_scan_over_two_parameters_is_drawn_against_the_longer(tmp_path):
    rows = [
        xr.concat([block(size, [1], bias=bias) for size in (3, 1, 2)], INDEXES["N"], join="outer")
        for bias in (0, 1)
    ]
    scan = xr.concat(rows, pd.Index([0, 1], name="B")).sel(site=[0])
    (axes,) = sdep.plot(scan).axes
    assert axes.get_xlabel() == "N"
    drawn = [line.get_ydata().tolist() for line in axes.lines if len(line.get_ydata())]
    assert drawn == scan.density.sortby("N").squeeze().values.tolist()
    sdep.save(scan, tmp_path / "scan.csv")
    xr.testing.assert_equal(sdep.load(tmp_path / "scan.csv").sortby("N"), scan.sortby("N"))


def test_a_crowded_scan_says_what_it_leaves_out():
    scan = xr.concat([block(1, [2, 1])] * 9, "case")
    subtitle = sdep.plot(scan).subfigs[0].get_suptitle()
    assert subtitle == "$t$ = 2 · 8 of 9 results · each at its last time"


def test_a_labelled_selection_keeps_its_attributes_in_a_file(tmp_path):
    part = block(3, [1, 2]).assign_coords(N=3).sel(time=1)
    sdep.save(part, tmp_path / "part.nc")
    assert sdep.load(tmp_path / "part.nc").attrs == part.attrs


def test_a_variable_that_was_moved_to_the_front_makes_no_scan(tmp_path):
    result = block(1, [1, 2])
    result["mine"] = 2 * result.density + result.site
    table = result.to_dataframe().reset_index()
    table[["mine", "time", "site", "density"]].to_csv(tmp_path / "moved.csv", index=False)
    xr.testing.assert_equal(sdep.load(tmp_path / "moved.csv"), result)
