"""The user's axes and labels, and space-time maps."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from samples import SMOOTH, START, result

import sdep_exact as sdep

TIMES = [0, 0.5, 2]


def axes(count=1):
    return Figure().subplots(1, count)


def legend(figure):
    return [text.get_text() for each in figure.legends for text in each.texts]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("line", {"fps": 5}, "fps is the speed of a film"),
        ("line", {"path": "f.gif", "fps": 51}, "fps is 51"),
        ("line", {"path": "f.gif", "fps": True}, "fps is True"),
        ("line", {"path": "f.gif", "ax": axes()}, "leave out ax"),
        ("line", {"path": "f.gif", "kind": "map"}, "all times at once"),
        ("line", {"kind": "heat"}, "'heat'"),
        ("line", {"ax": Figure()}, "give Matplotlib axes"),
        ("line", {"ax": axes(2)}, "needs 1 axes .* has 2"),
        ("unseeded", {"ax": [axes()] * 2}, "needs 2 axes .* has 1"),
        ("unseeded", {"ax": [axes(), axes()]}, "several figures"),
        ("line", {"labels": "a"}, r"takes 3 labels \(t = 0.5; t = 9; t = 3\)"),
        ("line", {"labels": ["a", "b", "a"]}, "'a' twice"),
        ("line", {"labels": ["a", "b", r"$\nonsense$"]}, "cannot typeset"),
        ("line", {"labels": {"a", "b", "c"}}, "give a list"),
        ("kernel", {"labels": "a"}, "no curve to label"),
        ("master", {"kind": "map"}, "two or more values of time"),
        ("ssep", {"kind": "map"}, "conditioning has no map"),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(tmp_path, monkeypatch, name, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sdep.InputError, match=message):
        sdep.plot(result(name), **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", ["--fps 5", "--kind map", "--fps 5 --plot f.png"])
def test_a_command_refuses_before_it_computes(sdep_command, options):
    status, table, _ = sdep_command("evolve --ring 4 --sites 0 --times 0,1 " + options)
    assert (status, table) == (2, "")


def test_a_second_result_gets_another_colour_and_joins_the_legend():
    own = axes()
    own.set_title("mine")
    for method in ("fermion", "hydro"):
        sdep.plot(sdep.evolve(START, [1], method), ax=own, labels=method)
    assert [text.get_text() for text in own.get_legend().texts] == ["fermion", "hydro"]
    assert len({line.get_color() for line in own.lines}) == 2
    assert own.get_title() == "mine"


def test_labels_name_the_methods_of_a_comparison_and_results_in_their_order():
    comparison = sdep.compare(START, [1], methods="fermion,master")
    labels = [method.upper() for method in comparison.results]
    assert legend(sdep.plot(comparison, labels=labels))[1:] == labels
    tails = sdep.counts(START, [2], 2, "master", tails=True, bias=0.5)
    figure = sdep.plot([tails, result("rare")], labels=["tails", "action"])
    assert legend(figure)[:2] == ["action", "tails"]


def rescaled(profiles):
    return profiles.assign_coords(time=profiles.time / 2)


@pytest.mark.parametrize(
    ("compute", "drawn"),
    [
        (lambda: sdep.evolve(START, TIMES).isel(time=[1, 2]), True),
        (lambda: sdep.hydrodynamics(START, TIMES, [0, 1])[["density"]], True),
        (lambda: rescaled(sdep.evolve(START, TIMES)), False),
        (lambda: sdep.evolve(START, TIMES, "master", model=sdep.LatticeGas(1)), False),
        (lambda: sdep.evolve(START, TIMES, "dyson"), False),
        (lambda: sdep.evolve(sdep.Stationary(START.lattice, 3), TIMES), False),
        (lambda: sdep.evolve(SMOOTH, TIMES, "hydro"), False),
    ],
)
def test_a_map_has_the_arctic_curve_only_where_it_applies(compute, drawn):
    assert legend(sdep.plot(compute(), kind="map")) == ["arctic curve"] * drawn


def test_maps_side_by_side_share_their_colours_and_a_sign_shows():
    results = [sdep.evolve(START, TIMES, observables="current", rate=rate) for rate in (1, 3)]
    first, second, _ = sdep.plot(results, kind="map").axes
    largest = float(np.abs(results[1].current).max())
    assert (
        first.collections[0].get_clim() == second.collections[0].get_clim() == (-largest, largest)
    )


def test_the_map_of_a_distribution_names_its_bond():
    assert sdep.plot(result("counts"), kind="map").get_suptitle() == "bond 2"
