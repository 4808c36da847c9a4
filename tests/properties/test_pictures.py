"""The options of `plot` change how a result is shown, and never its numbers."""

from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image, ImageSequence
from properties.calls import examples
from properties.commands import in_empty_folder, listed, run
from support import ALL, ring_states

import sdep_exact as sdep

several_times = st.lists(
    st.integers(0, 40).map(lambda n: n / 8), min_size=2, max_size=4, unique=True
)
observables = st.lists(st.sampled_from(ALL), min_size=1, unique=True)


def curves(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


@examples(5)
@given(ring_states(6), several_times, observables)
def test_the_users_axes_get_the_usual_curves_and_the_others_nothing(start, times, names):
    result = sdep.evolve(start, times, observables=names)
    figure = Figure()
    other, *axes = figure.subplots(1, 1 + len(names))
    children = figure.get_children()
    assert sdep.plot(result, ax=axes) is figure
    assert list(map(curves, axes)) == list(map(curves, sdep.plot(result).axes))
    assert figure.get_children() == children
    assert not other.has_data()


@examples(5)
@given(several_times)
def test_each_label_goes_to_the_curve_of_its_time(times):
    result = sdep.evolve(sdep.State(sdep.Ring(6), [1, 2]), times)
    axes = Figure().subplots()
    sdep.plot(result, ax=axes, labels=times)
    assert len(axes.get_legend().texts) == len(times)
    for curve in axes.containers:
        expected = result.density.sel(time=float(curve.get_label()))
        np.testing.assert_array_equal(curve[0].get_ydata(), expected)


@examples(6)
@given(ring_states(6), several_times, st.sampled_from(ALL))
def test_each_value_of_a_map_lies_at_its_place_and_time(start, times, name):
    result = sdep.evolve(start, times, observables=name)
    axes, bar = sdep.plot(result, kind="map").axes
    (mesh,) = axes.findobj(lambda artist: hasattr(artist, "get_coordinates"))
    corners = np.asarray(mesh.get_coordinates())
    x = (corners[0, 1:, 0] + corners[0, :-1, 0]) / 2 - (name != "density") / 2
    assert (corners[:-1, 0, 1] < sorted(times)).all() and (sorted(times) < corners[1:, 0, 1]).all()
    expected = result[name].sel(time=sorted(times), site=x % start.lattice.size)
    np.testing.assert_array_equal(mesh.get_array(), expected)
    assert bar.get_ylabel().startswith(name)


@examples(2)
@given(st.floats(0.1, 50))
def test_a_film_has_the_speed_that_was_asked_for(fps):
    with in_empty_folder():
        options = ["--plot", "f.gif", "--fps", fps, "--out", "r.nc"]
        run("evolve", "--ring", 6, "--sites", 1, "--times", "0:3:4", *options)
        sdep.plot(sdep.load("r.nc"), "g.gif", fps=fps)
        assert Path("f.gif").read_bytes() == Path("g.gif").read_bytes()
        with Image.open("f.gif") as film:
            milliseconds = [frame.info["duration"] for frame in ImageSequence.Iterator(film)]
    assert abs(sum(milliseconds[:3]) - 3000 / fps) <= 5 + 1e-9  # a GIF counts in hundredths


@examples(1)
@given(several_times)
def test_the_command_plot_takes_the_functions_options(times):
    with in_empty_folder():
        for bias in (0, 1):
            options = ["--times", listed(times), "--bias", bias, "--out", f"{bias}.nc"]
            run("evolve", "--ring", 6, "--sites", 1, *options)
        run("plot", "0.nc", "1.nc", "--kind", "map", "--labels", 'free, "driven, $B$"')
        results = [sdep.load("0.nc"), sdep.load("1.nc")]
        figure = sdep.plot(results, "f.png", kind="map", labels=["free", "driven, $B$"])
        assert [axes.get_title() for axes in figure.axes[:2]] == ["free", "driven, $B$"]
        assert Path("f.png").read_bytes() == Path("0.png").read_bytes()
