"""`rare` as a function, a command, a stored result and a picture."""

import numpy as np
import pytest
import xarray as xr
from samples import RING, START, result
from support import DATA

import sdep_exact as sdep
from sdep_exact import limits
from sdep_exact.hydro.minimal_action import minimum
from sdep_exact.hydro.rare import refinement

BLOCK = sdep.State(sdep.Line(), range(8))


def test_counts_keep_their_order_and_owe_nothing_to_each_other_or_to_the_workers():
    found = sdep.rare(START, 2, 2, [2, 0.5, 2], "dyson", bias=0.5, tolerance=1, workers=2)
    assert found["count"].values.tolist() == [2, 0.5, 2]
    xr.testing.assert_identical(found.isel(count=[2, 1]), result("rare"))
    np.testing.assert_allclose(found.density.sum("site"), 4)


def test_the_default_sites_follow_a_huge_block_on_a_long_ring():
    start = sdep.Profile.from_steps(sdep.Ring(10**12), [(-(10**6), 0, 1)])
    found = sdep.rare(start, 5e5, 0, [1e5], tolerance=1e9)
    assert abs(found.action - 0.06413e12) < found.action_err
    assert found.sizes["site"] <= 1000
    mass = found.density.isel(count=0).integrate("site")
    np.testing.assert_allclose([mass, found.typical_density.integrate("site")], 1e6, rtol=0.01)


def test_a_full_ring_stays_full_at_no_cost():
    found = sdep.rare(sdep.State(RING, range(8)), 1, 0, [0])
    assert (found.action.item(), found.density.min(), found.sizes["site"]) == (0, 1, 8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": [1, 9]}, "count 9 cannot cross the bond 5; give counts from -2 to 6"),
        ({"counts": []}, "one or more counts"),
        ({"counts": [np.nan]}, "one or more counts"),
        ({"counts": range(2000)}, "fewer counts"),
        ({"until": 0}, "final time"),
        ({"until": 1e12}, "earlier time"),
        ({"tolerance": 0}, "tolerance"),
        ({"workers": 0}, "workers"),
        ({"method": "kmc"}, "method kmc gives no rare; use method hydro"),
        ({"start": sdep.Stationary(RING, 3)}, "a State or a Profile"),
        ({"start": sdep.State(sdep.Segment(8), [0])}, "a ring or the line for rare, not a segment"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(sdep.InputError, match=message):
        sdep.rare(**{"start": BLOCK, "until": 4, "bond": 5, "counts": [1]} | change)


def test_a_failure_names_every_count_and_the_tolerance_that_works(sdep_command, monkeypatch):
    monkeypatch.setattr(refinement, "_PROGRESS_AT_LEVEL", (0, 0.1, 0.2))  # three grids, for speed
    line = "rare --line --sites 0..15 --until 8 --bond 15 --counts 4,12,16 --workers 1 --tolerance"
    status, _, said = sdep_command(f"{line} 0.1")
    assert status == 1
    assert "for the counts 12, 16, the finest grid" in said
    assert "the count 4 succeeded; give a tolerance of at least" in said
    assert sdep_command(f"{line} {said.split()[-1]}")[0] == 0


def test_a_finer_grid_that_does_not_fit_is_advised_against(monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(limits, "free_memory", lambda: (3e7, "here"))
    with pytest.raises(sdep.AccuracyError, match="does not fit in memory") as refusal:
        sdep.rare(BLOCK, 4, 7, [4], tolerance=1e-7)
    tolerance = float(str(refusal.value).split()[-1])
    assert sdep.rare(BLOCK, 4, 7, [4], tolerance=tolerance).action_err > 0.9 * tolerance


def test_a_search_that_fails_on_the_first_grids_is_not_blamed_on_the_tolerance(monkeypatch):
    monkeypatch.setattr(minimum, "_MOST_STEPS", 2)
    with pytest.raises(sdep.AccuracyError, match=r"counts 0, 1, .* below 1e-07 N; no tolerance"):
        sdep.rare(BLOCK, 1e-9, 7, [0, 1], workers=1)


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".json"])
def test_the_stored_sample_loads_and_its_action_replays(suffix):
    stored = sdep.load(DATA / "stored" / f"rare-2{suffix}")
    assert stored.kind == "rare"
    assert (abs(stored.action - result("rare").action) < stored.action_err).all()
    if suffix == ".nc":
        assert sdep.replay(stored[["action"]].sel(count=2)).action == pytest.approx(
            stored.action[0]
        )


def test_the_command_writes_the_table_and_the_exact_tails_are_drawn_over_it(sdep_command):
    start = "--line --sites 0..7 --bond 7"
    status, table, _ = sdep_command(f"rare {start} --until 4 --counts 4 --tolerance 1")
    assert (status, table[:26]) == (0, "count,action,action_err\n4,")
    with open("rare.csv", "w") as file:  # noqa: PTH123
        file.write(table)
    assert sdep_command(f"counts {start} --times 4 --tails --out tails.nc")[0] == 0
    assert sdep_command("plot rare.csv tails.nc")[0] == 0
    least, exact = sdep.plot([sdep.load("rare.csv"), sdep.load("tails.nc")]).axes[0].lines
    assert 0 < np.interp(4, *exact.get_data()) - least.get_ydata()[0] < np.log(8)


def test_the_picture_has_the_costliest_history_beside_the_typical_one():
    found = result("rare")
    _, likeliest, typical, _ = sdep.plot(found).axes
    assert likeliest.get_title() == "optimal for $J$ = 2"
    np.testing.assert_equal(likeliest.collections[0].get_array().data, found.density.values[0])
    np.testing.assert_equal(typical.collections[0].get_array().data, found.typical_density.values)
    last = sdep.plot(found.sel(time=2, count=0.5)).axes[1].lines[0].get_ydata()
    np.testing.assert_equal(last, found.density.values[1, -1])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: sdep.counts(START, [2], 2, bias=0.5), "--tails"),
        (lambda: sdep.counts(START, [1], 2, bias=0.5, tails=True), "final time"),
        (lambda: sdep.counts(START, [2], 2, tails=True), "differ in their bias"),
        (lambda: result("arctic"), "only rare currents"),
    ],
)
def test_what_does_not_belong_in_one_picture_is_refused(other, message):
    with pytest.raises(sdep.InputError, match=message):
        sdep.plot([result("rare"), other()])
