import pytest
from hypothesis import given
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact.model.ranges import parse_range, parse_sites


@given(tenths=st.integers(0, 99), power=st.integers(1, 14))
def test_an_end_may_have_an_exponent(tenths, power):
    end, text = tenths * 10 ** (power - 1), f"{tenths / 10}e{power}"
    assert parse_range(f"-{text}..{text}") == (-end, end)


def test_a_step_may_have_an_exponent():
    assert parse_sites("0..2e3:1E+3, 1e9").tolist() == [0, 1000, 2000, 10**9]


@pytest.mark.parametrize(
    "text", ["0..1.25e1", "1e-1", "0..1e", "0...5", "0..1..2", "2.5", "0..1e99"]
)
def test_an_end_that_is_no_site_is_refused(text):
    with pytest.raises(sdep.InputError, match="site"):
        parse_range(text)


def test_a_window_may_have_an_exponent(sdep_command):
    line = "evolve --line --sites 10 --times 1 --window"
    assert sdep_command(line, "0..1e1")[:2] == (0, sdep_command(line, "0..10")[1])
