import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, assert_close

import sdep_exact as sdep

BLOCK = sdep.Profile.from_steps(sdep.Line(), [(-0.5, 0.5, 1)])


@given(st.floats(0.01, 5), st.floats(-3, 3), st.sampled_from([0, 0.4, -0.9]))
def test_the_papers_block_solves_its_implicit_equation(time, x, bias):
    found = sdep.hydrodynamics(BLOCK, [time], [x], rate=2, bias=bias).squeeze()
    z = complex(found.foot_real, found.foot_imag)
    g = np.pi * complex(found.hilbert, -found.density)
    assert abs(np.exp(-g) * (z + 0.5) / (z - 0.5) - 1) < 1e-6  # √rounding, on an arctic curve
    assert abs(z + 2 * time * (np.sinh(g) + bias * np.cosh(g)) - x) < 1e-6


def test_a_step_has_an_infinite_hilbert_transform_while_it_stands():
    found = sdep.hydrodynamics(BLOCK, [0, 0.1], [-0.5, 0.5], bias=1)
    assert found.hilbert.values[0].tolist() == [-np.inf, np.inf]
    standing = found.isel(time=1, x=0)
    assert [standing[name].item() for name in found] == [0.5, -np.inf, 0, -0.5, 0]


def test_the_characteristics_of_a_full_ring_run_against_the_drive():
    found = sdep.hydrodynamics(sdep.State(sdep.Ring(3), range(3)), [2], [0.25], bias=0.5)
    assert_close([found[name].item() for name in found], [1, 0, 0, 1.25, 0], 1e-15)


@pytest.mark.parametrize(
    ("x", "cause"), [([], "no positions"), ([np.nan], "invalid"), ([3.6], "off"), ("0", "list")]
)
def test_bad_positions_are_refused(x, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.hydrodynamics(sdep.State(sdep.Segment(4), [0]), [1], x)


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".json"])
def test_a_stored_solution_opens_and_is_that_of_the_command(sdep_command, suffix):
    assert (
        sdep_command("hydro --line --blocks=-1/2:1/2 --times 0,0.5 --x=-1:1:5 --out r.nc")[0] == 0
    )
    stored = sdep.load(DATA / "stored" / f"hydrodynamics-1{suffix}")
    assert stored.kind == "hydrodynamics"
    xr.testing.assert_allclose(stored, sdep.load("r.nc"), rtol=0, atol=1e-9)
    assert len(sdep.plot(stored).axes) == 5


@pytest.mark.parametrize("more", ["--blocks 0:1 --sites 0", "--blocks 0:1 --scale 2", ""])
def test_blocks_are_one_of_the_initial_states(sdep_command, more):
    status, _, message = sdep_command(f"hydro --line --times 1 --x 0 {more}")
    assert status == 2
    assert "--blocks" in message


@pytest.mark.parametrize(("other", "kind"), [("branch", "arctic"), ("site,density", "evolution")])
def test_a_column_x_does_not_make_another_table_a_solution(tmp_path, other, kind):
    row = ",".join("0" for _ in other.split(","))
    (tmp_path / "r.csv").write_text(f"time,x,{other}\n1.0,0.5,{row}\n")
    assert sdep.load(tmp_path / "r.csv").kind == kind
