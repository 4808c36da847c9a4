"""The drive through the deterministic methods: reference values, symmetries and the window."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    ALL,
    DRIVEN_STARTS,
    EDGE_BIASES,
    assert_close,
    drive,
    line_states,
    reference,
    ring_states,
)

import sdep_exact as sdep

TIMES = [0, 0.3, 2.7]
#: Two results, each within 1e-13; the characteristics lose digits near an arctic curve.
TOLERANCES = {"master": 1e-12, "fermion": 1e-12, "hydro": 1e-7, "dyson": 1e-7}


def fields(start, method, bias, window=(-25, 25)):
    found = sdep.evolve(start, TIMES, method, observables=ALL, window=window, **drive(bias))
    return found.to_dataarray().values


@pytest.mark.parametrize("method", ["master", "fermion"])
def test_the_reference_values_on_a_ring(method):
    (start, bias), (expected, _) = DRIVEN_STARTS["driven_ring9"], reference("driven_ring9")
    found = sdep.evolve(start, expected.time, method, observables=ALL, **drive(bias))
    assert_close(found, expected, 1e-11)
    assert found.bias == bias


@pytest.mark.parametrize(
    ("method", "column", "tolerance"), [("fermion", "exact", 1e-11), ("hydro", "hydro", 1e-8)]
)
def test_the_reference_values_on_the_line(method, column, tolerance):
    (start, bias), (expected, window) = DRIVEN_STARTS["driven_line20"], reference("driven_line20")
    found = sdep.evolve(start, expected.time, method, window=window, **drive(bias))
    assert_close(found.density, expected[column], tolerance)


@pytest.mark.parametrize("method", TOLERANCES)
@pytest.mark.parametrize("bias", [0.4, 1 - 1e-12, 1])
@settings(max_examples=5)
@given(data=st.data())
def test_a_mirror_flips_the_bias(method, bias, data):
    start = data.draw(ring_states() if method == "master" else ring_states() | line_states)
    density, current, activity = fields(start, method, bias)
    mirrored = fields(sdep.State(start.lattice, -start.sites), method, -bias)[..., ::-1]
    assert_close(mirrored[0], density, TOLERANCES[method])
    # The bond (k, k+1) becomes the bond (-k-1, -k).
    assert_close(mirrored[1:, :, 1:], [-current[:, :-1], activity[:, :-1]], TOLERANCES[method])


@pytest.mark.parametrize("method", ["master", "fermion", "hydro"])
@pytest.mark.parametrize("bias", [0.4, 1 - 1e-12, 1])
@settings(max_examples=5)
@given(start=ring_states())
def test_the_holes_feel_the_opposite_bias(method, bias, start):
    holes = sdep.State(start.lattice, np.setdiff1d(range(start.lattice.size), start.sites))
    density, current, activity = fields(start, method, bias)
    expected = [1 - density, -current, activity]
    assert_close(fields(holes, method, -bias), expected, TOLERANCES[method])


@pytest.mark.parametrize("bias", [0.5, *EDGE_BIASES[::3]])
def test_the_default_window_follows_the_drift(bias):
    start = sdep.State(sdep.Line(), [0, 1, 4])
    found = sdep.evolve(start, [0, 2, 40_000], **drive(bias))
    assert_close(found.density.sum("site"), 3, 1e-10)  # some thousand values, each within 1e-13
    assert found.sizes["site"] < 6000


@pytest.mark.parametrize("sign", [1, -1])
def test_at_full_bias_world_lines_run_one_way(sign):
    found = sdep.trajectories(DRIVEN_STARTS["driven_ring9"][0], 50, frames=20, **drive(sign))
    steps = sign * found.position.diff("time")
    assert steps.min() >= 0
    assert steps.max() > 0
    assert found.bias == sign


def test_the_methods_agree_under_a_drive():
    start, bias = DRIVEN_STARTS["driven_ring9"]
    found = sdep.compare(start, [1.5], observables=ALL, runs=20_000, seed=1, **drive(bias))
    causes = found.differences.explained_by.sel(time=1.5)
    assert causes.values.tolist() == [["rounding", "noise", "finite size"]] * 3
    assert found.differences.bias == bias
