import re

import pytest

import sdep_exact as sdep
from sdep_exact.cli import parsing

LINE = sdep.Line()
TENT = "-0.5,0\n0,0.8\n0.5,0\n"


def test_the_scale_multiplies_x(input_file):
    profile = parsing.start(sdep.Line(), None, None, None, input_file(TENT), scale=100)
    assert profile([-50, -25, 0, 50]).tolist() == pytest.approx([0, 0.4, 0.8, 0])
    assert profile.to_state().particles == 40


@pytest.mark.parametrize("scale", [0, -1, float("nan"), "2"])
def test_a_bad_scale_is_refused(input_file, scale):
    with pytest.raises(sdep.InputError, match="the scale is"):
        sdep.read_profile(input_file(TENT), LINE, scale=scale)


def test_a_scale_needs_a_profile():
    with pytest.raises(sdep.InputError, match="give --profile"):
        parsing.start(sdep.Ring(8), "1..3", None, None, None, scale=2)


@pytest.mark.parametrize(
    ("lattice", "text"),
    [
        ("--line", TENT),
        ("--line", "-0.5,1\n0.5,1"),
        ("--line", "0,0.2\n1,0.2"),
        ("--line", "x/L,rho\n0,1\n5,1"),
        ("--ring 40", TENT),
        ("--ring 40", "0,0.2\n0.5,0.8\n1,0.2"),
        ("--ring 40", "0,1\n0.5,1\n0.5,0\n1,0"),
        ("--ring 40", "\n".join(f"{k * 0.628:.4f},{0.4 + k % 2 / 5}" for k in range(11))),
    ],
)
def test_scaled_units_are_not_taken_for_sites(sdep_command, input_file, lattice, text):
    status, out, err = sdep_command(f"evolve {lattice} --times 1 --profile", input_file(text))
    assert (status, out) == (2, "")
    assert "x is in sites, so multiply it by N or L with --scale" in err


def test_hydro_takes_a_profile_of_any_mass(sdep_command, input_file):
    line = "evolve --line --times 0 --method hydro --window 0 --profile"
    status, out, err = sdep_command(line, input_file(TENT))
    assert (status, float(out.split(",")[-1])) == (0, pytest.approx(0.8))
    assert err.endswith(": mass 0.4, x from -0.5 to 0.5 in sites (--scale multiplies x)\n")


def test_a_scale_of_one_confirms_the_units(input_file):
    cell = sdep.read_profile(input_file("-0.5,1\n0.5,1"), LINE, scale=1)
    assert cell.to_state().sites.tolist() == [0]
    ramp = sdep.read_profile(input_file("0,0.2\n0.5,0.8"), sdep.Ring(40), scale=1)
    assert ramp.mass == pytest.approx(20)


def test_a_uniform_ring_needs_no_units(input_file):
    uniform = sdep.read_profile(input_file("0,0.5\n0.5,0.5\n1,0.5"), sdep.Ring(40))
    assert uniform.to_state().particles == 20


@pytest.mark.parametrize("lattice", ["--ring", "--segment", "--open-segment"])
@pytest.mark.parametrize("text", ["0,0.8\n1,0.2", "0,0.8\n0.5,0.5\n1,0.2", "0,0\n0.5,1\n1,0"])
def test_x_from_0_to_1_is_refused_with_a_scale_that_works(sdep_command, input_file, lattice, text):
    line, file = f"evolve {lattice} 100 --times 0 --method hydro --profile", input_file(text)
    status, _, err = sdep_command(line, file)
    assert status == 2
    scale = re.search(r"--scale (\d+) stretches", err)[1]
    status, out, _ = sdep_command(line, file, "--scale", scale)
    densities = [float(row.split(",")[-1]) for row in out.splitlines()[1:]]
    assert (status, sum(densities)) == (0, pytest.approx(50, abs=0.51))


def test_a_part_of_the_unit_interval_is_refused_on_a_segment(input_file):
    with pytest.raises(sdep.InputError, match="--scale"):
        sdep.read_profile(input_file("0.05,0.8\n0.95,0.2"), sdep.OpenSegment(100))


def test_the_sites_0_and_1_need_no_scale(input_file):
    assert sdep.read_profile(input_file("site,rho\n0,1\n1,1"), sdep.Segment(9)).mass == 1.5
