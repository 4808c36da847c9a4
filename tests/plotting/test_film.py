import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence
from samples import START, result

import sdep_exact as sdep
from sdep_exact.plotting import scenes
from sdep_exact.plotting.spec import PALETTE


def frames(path):
    with Image.open(path) as film:
        return [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(film)]


@pytest.mark.parametrize(
    "subject",
    [
        lambda: result("line"),
        lambda: sdep.compare(START, [0, 1, 2], methods="master,fermion"),
        lambda: [sdep.evolve(START, [0, 1, 2], bias=bias) for bias in (0, 1)],
        lambda: result("trajectories").isel(time=[0, 2, 4]),
        lambda: result("open trajectories").isel(time=[0, 2, 4]),
    ],
)
def test_there_is_a_frame_for_each_time(tmp_path, subject):
    sdep.plot(subject(), tmp_path / "f.gif")
    assert len(frames(tmp_path / "f.gif")) == 3


def test_the_axes_hold_every_time_and_the_figure_is_the_latest(tmp_path):
    profiles = result("line")
    (axes,) = sdep.plot(profiles, tmp_path / "f.gif").axes
    assert axes.get_title("left") == "$t$ = 9"
    np.testing.assert_equal(axes.lines[-1].get_ydata(), profiles.density.sel(time=9).values)
    assert axes.get_ylim()[1] > profiles.density.max()
    first, *_, last = frames(tmp_path / "f.gif")
    np.testing.assert_equal(first[:, :50], last[:, :50])  # the labels of the density


def test_a_run_leaves_its_history_behind(tmp_path):
    run = result("walls")
    (axes,) = sdep.plot(run, tmp_path / "f.gif").axes
    assert axes.lines[-1].get_xdata().tolist() == run.position.values[-1].tolist()
    coloured = [np.count_nonzero(np.ptp(f, axis=2) > 100) for f in frames(tmp_path / "f.gif")]
    assert coloured == sorted(set(coloured)) and coloured[0] < 0.02 * coloured[-1]


def test_a_long_film_says_what_it_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setattr(scenes, "_MOST_FRAMES", 2)
    figure = sdep.plot(result("line"), tmp_path / "f.gif")
    assert figure.subfigs[0].get_suptitle().endswith("2 of 3 times")


@pytest.mark.parametrize(
    ("subject", "message"),
    [
        (lambda: result("counts"), "only profiles and runs"),
        (lambda: result("line").mean("time", keep_attrs=True), "needs the result's time"),
        (lambda: [result("line"), result("master")], "differ in their times"),
        (lambda: result("walls").isel(time=0), "two or more times"),
    ],
)
def test_what_makes_no_film_says_why_and_leaves_no_file(tmp_path, subject, message):
    with pytest.raises(sdep.InputError, match=message):
        sdep.plot(subject(), tmp_path / "f.gif")
    assert not list(tmp_path.iterdir())


def test_a_command_replaces_a_film_only_by_force_and_refuses_before_computing(sdep_command):
    line = "evolve --ring 4 --sites 0 --times 0,1 --plot f.gif"
    assert [sdep_command(line + more)[0] for more in ("", "", " --force")] == [0, 2, 0]
    status, table, error = sdep_command("counts --ring 4 --sites 0 --times 1 --bond 0 --plot g.gif")
    assert (status, table) == (2, "") and "only profiles and runs" in error


def test_white_and_the_colours_of_the_curves_are_true_in_every_frame(tmp_path):
    results = [sdep.evolve(START, [0, 1, 2], bias=bias) for bias in (0, 0.5, 1)]
    sdep.plot(results, tmp_path / "f.gif")
    for frame in frames(tmp_path / "f.gif"):
        assert frame[0, 0].tolist() == [255, 255, 255]
        above_legend = frame[: len(frame) * 3 // 4]
        for colour in PALETTE[:3]:
            assert (above_legend == ImageColor.getrgb(colour)).all(axis=2).any()
