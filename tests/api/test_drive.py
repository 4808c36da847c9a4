"""The drive through the deterministic methods: reference values and the window."""

import pytest
from support import (
    ALL,
    DRIVEN_STARTS,
    EDGE_BIASES,
    assert_close,
    drive,
    reference,
)

import sdep_exact as sdep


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
