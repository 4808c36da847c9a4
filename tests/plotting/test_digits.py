import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from samples import START, result

import sdep_exact as sdep
from sdep_exact.plotting.digits import distinguishing_digits
from sdep_exact.plotting.spec import time_label

LATE = [1_000_000, 1_000_001, 1_000_002]
LABELS = [f"$t$ = {time}" for time in LATE]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


@given(st.floats(1e-9, 1e15), st.lists(st.integers(0, 17), max_size=4))
def test_different_times_have_different_labels(time, powers):
    times = {time, *(time * (1 + 10.0**-power) for power in powers)}
    digits = distinguishing_digits(times)
    assert len({time_label(time, digits) for time in times}) == len(times)


@pytest.mark.parametrize(
    "subject",
    [
        lambda: sdep.evolve(START, LATE),
        lambda: [sdep.evolve(START, [time]) for time in LATE],
        lambda: sdep.compare(START, LATE, methods="master,fermion"),
    ],
)
def test_close_times_are_told_apart_in_the_legend(subject):
    assert legend(sdep.plot(subject()))[:3] == LABELS


def test_no_digit_is_added_without_need():
    assert legend(sdep.plot(sdep.evolve(START, [1 / 3, 1]))) == ["$t$ = 0.333333", "$t$ = 1"]
    alike = [sdep.evolve(START, [time, 1], bias=b) for time, b in ((0.3, 0), (0.1 + 0.2, 1))]
    assert legend(sdep.plot(alike))[:3] == ["$t$ = 0.3", "$t$ = 1", "$B$ = 0"]


def test_a_film_has_a_frame_for_each_of_close_times(tmp_path):
    run = result("walls").isel(time=[0, 0, 0]).assign_coords(time=LATE)
    for name, subject in (("profiles.gif", sdep.evolve(START, LATE)), ("run.gif", run.position)):
        assert sdep.plot(subject, tmp_path / name).axes[0].get_title("left") == LABELS[-1]
        with Image.open(tmp_path / name) as film:
            assert film.n_frames == 3
