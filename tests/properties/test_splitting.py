"""Several times, sites, observables, counts or runs, in any order, give what each gives alone."""

import numpy as np
from hypothesis import strategies as st
from properties.calls import for_calls
from properties.comparing import assert_gives

import sdep_exact as sdep

#: The arguments that are lists, and the dimensions that they label.
LISTS = {"times": ["time"], "x": ["x"], "counts": ["count"], "sites": ["row", "column"]}
#: The arguments that say how many to make, and their dimensions.
NUMBERS = {"runs": "run", "samples": "sample"}


def _places(values):
    """Some positions in a list, in any order and with repeats."""
    return st.lists(st.sampled_from(range(len(values))[::-1]), min_size=1, max_size=3)


def _part(call, whole, draw):
    """A call for a part of the `whole` result, and that part."""
    changes = {}
    for name, dims in LISTS.items():
        if call.takes(name):
            places = draw(_places(call[name]))
            changes[name] = [call[name][place] for place in places]
            whole = whole.isel(dict.fromkeys(dims, places))
    for name, dim in NUMBERS.items():
        if dim in whole.dims:
            changes[name] = draw(st.integers(1, call[name]))
            whole = whole.isel({dim: slice(changes[name])})
    if call.takes("observables"):
        names = [call["observables"][place] for place in draw(_places(call["observables"]))]
        changes["observables"] = names
        whole = whole[[name for name in whole if name.removesuffix("_err") in names]]
        if set(names) == {"density"} and isinstance(call.start.lattice, sdep.OpenSegment):
            whole = whole.drop_sel(site=-1, errors="ignore")  # a reservoir has only its bond
    if call.takes("window") and whole.sizes["site"]:
        ends = sorted(draw(st.sampled_from(whole.site.values.tolist())) for _ in range(2))
        changes["window"] = tuple(ends)
        whole = whole.sel(site=slice(*ends))
    elif call.takes("window"):
        changes["window"] = None
    if call.function == "Correlations" and set(changes["sites"]) != set(call["sites"]):
        whole = whole.drop_vars("joint")
    return call.but(**changes), whole


@for_calls(
    lambda cell: cell.quantity not in ("correlation", "trajectories", "arctic_curve"), count=2
)
def test_a_part_gives_what_it_gives_in_the_whole(call, draw):
    whole = call.result()
    part, expected = _part(call, whole, draw)
    found = assert_gives(part, expected.data_vars, call, whole)
    assert set(expected.data_vars) <= set(found.data_vars)
    for name, dim in (("times", "time"), ("counts", "count")):
        if call.takes(name):
            assert found[dim].values.tolist() == part[name]


@for_calls(lambda cell: cell.quantity == "correlation")
def test_points_may_come_in_any_order_and_repeat(call, draw):
    points = call["points"]
    result = call.result()
    shuffled = draw(st.permutations(points + points[:1]))
    assert_gives(call.but(points=shuffled), result.data_vars, call, result)


@for_calls(lambda cell: cell.quantity == "arctic_curve", count=3)
def test_more_points_lie_between_those_of_a_coarser_curve(call, draw):
    coarse = call.but(points=draw(st.integers(2, 5)))
    fine = call.but(points=2 * coarse["points"] - 1).result()
    assert_gives(coarse, fine.isel(point=np.s_[::2]).data_vars, call, fine)
