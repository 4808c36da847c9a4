"""Error bars are drawn only where they are the errors of the numbers drawn."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from samples import START, result

import sdep_exact as sdep
from sdep_exact.io.results.error_bars import void_errors

NOTE = "no error bars"


@cache
def sampled(seed):
    return sdep.evolve(START, [1, 2], "kmc", observables="density,current", runs=20, seed=seed)


def bars(figure):
    """The half-lengths of all bars in the first panel."""
    segments = [s for bars in figure.axes[0].collections for s in bars.get_segments()]
    return [np.ptp(segment[:, 1]) / 2 for segment in segments]


def subtitle(figure):
    return figure.subfigs[0].get_suptitle() if figure.subfigs else ""


def doubled_in_place(run):
    run = run.copy(deep=True)
    run["density"] *= 2
    return run


ALTERATIONS = {
    "difference": lambda run: run - sampled(2),
    "holes": lambda run: 1 - run,
    "coarsened": lambda run: run.coarsen(site=2, boundary="trim").mean(),
    "coarsened in time": lambda run: run.coarsen(time=2).mean(),
    "smoothed": lambda run: run.rolling(site=2).mean(),
    "gradient": lambda run: run.diff("site"),
    "interpolated": lambda run: run.interp(site=[0.5, 1.5, 2.5, 3.5]),
    "summed": lambda run: run.cumsum("site").assign_coords(site=run.site),
    "squared": lambda run: run.assign(density=run.density**2),
}
SELECTIONS = {
    "reversed": lambda run: run.isel(site=slice(None, None, -1)),
    "transposed": lambda run: run.transpose(),
    "one time": lambda run: run.isel(time=[-1]),
    "one pair": lambda run: run[["density", "density_err"]],
    "renamed start": lambda run: run.assign_attrs(start="a block"),
    "copied": lambda run: run.copy(deep=True),
}


@pytest.mark.parametrize("alter", [ALTERATIONS["difference"], doubled_in_place])
def test_altered_numbers_have_no_bars_and_the_picture_says_so(alter):
    figure = sdep.plot(alter(sampled(1)))
    assert bars(figure) == []
    assert NOTE in subtitle(figure)


@pytest.mark.parametrize("alteration", [None, *ALTERATIONS])
@given(selections=st.lists(st.sampled_from(list(SELECTIONS)), max_size=3))
def test_only_an_alteration_voids_the_errors(alteration, selections):
    run = ALTERATIONS[alteration](sampled(1)) if alteration else sampled(1)
    for selection in selections:
        run = SELECTIONS[selection](run)
    assert ("density_err" in void_errors(run)) == bool(alteration)


def test_one_of_several_joined_runs_keeps_its_bars():
    joined = xr.concat([sampled(1), sampled(2)], xr.Variable("seed", [1, 2]))
    figure = sdep.plot(joined.sel(seed=2, time=1))
    np.testing.assert_allclose(bars(figure), sampled(2).density_err.sel(time=1))
    assert NOTE not in subtitle(figure)


@pytest.mark.parametrize("name", ["counts", "rare"])
def test_the_errors_of_other_kinds_are_void_too(name):
    assert void_errors(result(name)) == []
    assert NOTE in subtitle(sdep.plot(2 * result(name)))


@pytest.mark.parametrize("suffix", [".nc", ".json"])
def test_a_file_remembers_which_errors_hold(tmp_path, suffix):
    sdep.save(ALTERATIONS["squared"](sampled(1)).sel(time=1), tmp_path / f"r{suffix}")
    assert void_errors(sdep.load(tmp_path / f"r{suffix}")) == ["density_err"]


def test_errors_under_a_name_of_the_users_are_drawn():
    first, second = (sampled(seed).sel(time=1) for seed in (1, 2))
    error = np.hypot(first.density_err, second.density_err)
    change = xr.Dataset({"change": first.density - second.density, "change_err": error})
    np.testing.assert_allclose(bars(sdep.plot(change)), error)
