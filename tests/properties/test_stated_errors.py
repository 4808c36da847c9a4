"""A stated error covers the distance from a much more accurate result."""

import numpy as np
import xarray as xr
from hypothesis import strategies as st
from properties.algorithms import forced, imprecise
from properties.calls import for_algorithms, for_calls, function_of, is_on_grid, is_sdep, related
from properties.comparing import accuracy, assert_gives, assert_within
from properties.thresholds import AVERAGED_GAPS, FEW_CUTS, SMALL_GRIDS, shrunk, thresholds

import sdep_exact as sdep


def _has_rounded_values(result):
    """A float with more than 30 binary places is hardly the true value."""
    values = np.concatenate([each.values.ravel() for each in result.data_vars.values()])
    return bool((values[np.isfinite(values)] * 2**30 % 1).any())


@for_algorithms(count=2)
def test_a_loose_tolerance_is_kept_and_the_error_bound_covers(call, draw, algorithm):
    fine = call.without("tolerance")
    reference = fine.result()
    tolerance = draw(st.sampled_from([1e-3, 0.3, 1e-6, 1e-9]))
    with forced(call.start.lattice, algorithm):
        found = assert_gives(call.but(tolerance=tolerance), reference.data_vars, fine, reference)
    if "error_bound" in found.attrs:
        assert found.error_bound <= tolerance
        for result in (found, reference):
            assert result.error_bound > 0 or not _has_rounded_values(result)


@for_algorithms(lambda cell: function_of(cell) in ("evolve", "counts", "tagged"), count=1)
def test_the_error_bound_covers_the_least_accurate_part(call, draw, algorithm):
    fine = call.without("tolerance")
    reference = fine.result()
    loose = call.but(tolerance=1e-3)
    with forced(call.start.lattice, algorithm), shrunk(draw(thresholds())):
        with imprecise(None) as parts:
            loose.result()
        count = len(parts)
        for part in {0, count // 3, count // 2, count - 2, count - 1} & set(range(count)):
            with imprecise(part):
                assert_gives(loose, reference.data_vars, fine, reference)


@for_calls(
    lambda cell: cell.method == "hydro" and function_of(cell) == "evolve" and is_sdep(cell), count=1
)
def test_the_error_estimate_is_that_of_the_worst_point(call, draw):
    whole = call.result()
    call = call.but(window=(int(whole.site[0]), int(whole.site[-1]))) if whole.site.size else call
    parts = [call.but(times=[time]) for time in set(call["times"])]
    parts += [call.but(observables=[name]) for name in call["observables"] if name != "density"]
    worst = max(part.result().error_estimate for part in parts)
    assert_within(whole.error_estimate, worst, worst / 100, "error_estimate")
    moves = min(call["times"]) > 0 and not isinstance(call.start, sdep.Stationary)
    assert whole.error_estimate > 0 or not (moves and _has_rounded_values(whole))


@for_calls(is_on_grid, count=3)
def test_at_an_infinite_tilt_each_estimate_covers_the_characteristics(call, draw):
    with shrunk(draw(st.sampled_from([{}, FEW_CUTS]))):
        found = call.but(model=sdep.FiniteActivity(np.inf)).result()
    exact = call.without("model", "tolerance").result()
    for name in call["observables"]:
        allowed = found[f"{name}_err"].values + accuracy(call, exact, name)
        assert_within(found[name], exact[name], allowed, name)


@for_calls(is_on_grid, count=1)
def test_at_a_finite_tilt_each_estimate_covers_a_finer_grid(call, draw):
    coarse = call.result()
    with shrunk({name: 3 * value for name, value in SMALL_GRIDS.items()}):
        fine = call.result()
    for name in call["observables"]:
        assert_within(coarse[name], fine[name], coarse[f"{name}_err"].values + 1e-12, name)


@for_calls(lambda cell: cell.quantity == "rare", count=2)
def test_the_error_of_an_action_covers(call, draw):
    call = call.but(counts=call["counts"][:1])
    with shrunk(draw(st.sampled_from([AVERAGED_GAPS, {}]))):
        coarse = call.result()
    error = coarse.action_err.item()
    assert error > 0 or coarse.action.item() == 0
    tolerance = max(error / 2, 1e-9)
    fine = call.but(tolerance=tolerance).result()
    assert fine.action_err.item() <= tolerance
    assert_within(coarse.action, fine.action, error + fine.action_err.item(), "action")


@for_calls(lambda cell: cell.method == "kmc" and cell.quantity == "density", count=3)
def test_means_and_standard_errors_are_those_of_the_single_runs(call, draw):
    """The error also allows for 16 runs that were missed, which for a density lie 1 away."""
    found = call.but(observables=["density"], window=None).result()
    runs = related(call, "configurations").result()
    if "occupied" in runs:
        occupied = runs.occupied.values
    else:
        sites = runs.position.values[..., None]
        if isinstance(call.start.lattice, sdep.Ring):
            sites = sites % call.start.lattice.size
        occupied = (sites == found.site.values).any(axis=2)
    count = call["runs"]
    assert_within(found.density, occupied.mean(axis=0), 1e-15, "density")
    scatter = occupied.var(axis=0, ddof=1)
    expected = np.sqrt(np.hypot(scatter, 16 / (count + 16)) / count)
    is_exact = (found.density_err == 0).all("site").values
    assert not scatter[is_exact].any()
    assert_within(found.density_err[~is_exact], expected[~is_exact], 1e-14, "density_err")


@for_calls(
    lambda cell: cell.method == "kmc" and cell.quantity in ("density", "counts", "tagged"),
    count=1,
    each_lattice=False,
    size="small",
)
def test_a_standard_error_covers_the_scatter_among_seeds(call, draw):
    """Over 12 seeds, the scatter exceeds 2.7 Gaussian errors with a chance below 10⁻¹¹."""
    call = call.but(runs=400, times=[1.1], workers=1)
    results = [call.but(seed=call["seed"] + index).result() for index in range(12)]
    joined = xr.concat(results, "seed", join="outer", fill_value=0)
    for name in (name for name in joined.data_vars if not name.endswith("_err")):
        stated = joined[f"{name}_err"].max("seed").fillna(0).values
        scatter = joined[name].std("seed", ddof=1).fillna(0).values
        assert_within(scatter, 0, 2.7 * stated + 1e-9, name)
