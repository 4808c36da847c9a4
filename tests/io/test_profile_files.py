import pytest

import sdep_exact as sdep
from sdep_exact.cli import parsing

LINE = sdep.Line()
TENT = "-0.5,0\n0,0.8\n0.5,0\n"


def test_the_scale_multiplies_x(input_file):
    profile = parsing.start(None, True, None, None, None, input_file(TENT), scale=100)
    assert profile([-50, -25, 0, 50]).tolist() == pytest.approx([0, 0.4, 0.8, 0])
    assert profile.to_state().particles == 40


@pytest.mark.parametrize("scale", [0, -1, float("nan"), "2"])
def test_a_bad_scale_is_refused(input_file, scale):
    with pytest.raises(sdep.InputError, match="the scale is"):
        sdep.read_profile(input_file(TENT), LINE, scale=scale)


def test_a_scale_needs_a_profile():
    with pytest.raises(sdep.InputError, match="give --profile"):
        parsing.start(8, False, "1..3", None, None, None, scale=2)
