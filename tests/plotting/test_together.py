import numpy as np
import pytest
import xarray as xr
from samples import RING, START, result

import sdep_exact as sdep


def legend(figure):
    return [text.get_text().replace("$", "") for text in figure.legends[0].texts]


def curves(figure):
    return [line for line in figure.axes[0].lines if len(line.get_xdata())]


def test_what_differs_is_in_the_legend_and_the_rest_in_the_subtitle():
    results = [sdep.evolve(START, [1], bias=bias) for bias in (0, 0.5)]
    figure = sdep.plot(results)
    assert legend(figure) == ["B = 0", "B = 0.5"]
    assert figure.subfigs[0].get_suptitle().endswith("$N$ = 4 · method fermion · $t$ = 1")
    for line, one in zip(curves(figure), results, strict=True):
        np.testing.assert_equal(line.get_ydata(), one.density.values[0])


@pytest.mark.parametrize(
    ("make", "labels"),
    [
        (lambda k: sdep.evolve(sdep.State(RING, range(k)), [k]), ["N = 1, t = 1", "N = 2, t = 2"]),
        (lambda k: sdep.evolve(sdep.State(RING, [k]), [1]), ["start 1", "start 2"]),
        (lambda k: sdep.counts(START, [1], k), ["bond 1", "bond 2"]),
        (lambda k: sdep.evolve(START, [1]).density * k, ["result 1", "result 2"]),
        (lambda k: sdep.arctic_curve(START, 1, points=3, rate=k), ["w = 1", "w = 2"]),
        (
            lambda k: result("rare")[["action"]].assign_attrs(bias=k / 2),
            ["minimal action, B = 0.5", "minimal action, B = 1"],
        ),
    ],
)
def test_results_are_told_apart(make, labels):
    assert legend(sdep.plot([make(1), make(2)])) == labels


def test_several_times_keep_their_colours_and_each_result_has_a_style():
    figure = sdep.plot([sdep.evolve(START, [1, 2], method) for method in ("fermion", "master")])
    assert legend(figure) == ["t = 1", "t = 2", "method fermion", "method master"]
    looks = [(line.get_color(), line.get_linestyle()) for line in curves(figure)]
    assert len(set(looks)) == 4 and looks[0][0] == looks[2][0]


def test_a_ring_is_cut_in_one_place_for_all():
    starts = [sdep.State(RING, sites) for sites in ([-1, 0], [2, 3])]
    figure = sdep.plot([sdep.evolve(start, [1]) for start in starts])
    assert [line.get_xdata().tolist() for line in curves(figure)] == [list(range(8))] * 2


@pytest.mark.parametrize(
    ("results", "message"),
    [
        (lambda: [], "no result"),
        (lambda: [result("line"), result("counts")], "counts and evolution cannot share"),
        (lambda: [result("trajectories")] * 2, "trajectories cannot share"),
        (lambda: [result("line"), result("integrated")], "no quantity in common"),
        (lambda: [result("line")] * 5, "give one time each"),
        (lambda: [result("master")] * 9, "at most 8"),
    ],
)
def test_what_cannot_share_a_picture_says_why(results, message):
    with pytest.raises(sdep.InputError, match=message):
        sdep.plot(results())


@pytest.mark.parametrize(
    ("name", "values", "labels"),
    [
        ("particles", [2, 4], ["particles = 2", "particles = 4"]),
        ("case", ["thin", "$wide"], ["case = thin", r"case = \wide"]),
        ("bias", [0.0, 0.5], ["B = 0", "B = 0.5"]),
    ],
)
def test_joined_results_are_labelled_by_their_coordinate(name, values, labels):
    results = [sdep.evolve(sdep.State(RING, range(count)), [1]) for count in (2, 4)]
    joined = xr.concat(results, xr.Variable(name, values))
    assert legend(sdep.plot([joined.sel({name: value}) for value in values])) == labels
