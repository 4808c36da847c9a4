"""The bias through the public functions, the commands and the files."""

import inspect

import numpy as np
import pytest
import sympy as sp
from support import DATA, assert_close

import sdep_exact as sdep

START = sdep.State(sdep.Ring(9), [0, 1, 2, 6])
RESULTS = {
    "evolve": lambda bias: sdep.evolve(START, [1.5], bias=bias),
    "kmc": lambda bias: sdep.evolve(START, [1.5], "kmc", bias=bias, runs=50, seed=1),
    "dyson_gas": lambda bias: sdep.dyson_gas(START, [1.5], bias=bias),
    "distribution": lambda bias: sdep.distribution(START, [1.5], bias=bias),
    "configurations": lambda bias: sdep.configurations(START, [9], 3, bias=bias, seed=1),
    "trajectories": lambda bias: sdep.trajectories(START, 9, frames=4, bias=bias, seed=1),
    "arctic_curve": lambda bias: sdep.arctic_curve(START, 1, points=3, bias=bias),
    "compare": lambda bias: sdep.compare(START, [1], bias=bias, runs=50, seed=1).differences,
}


def test_the_bias_goes_wherever_the_rate_does():
    public = [getattr(sdep, name) for name in sdep.__all__ if not name.endswith("Error")]
    public.remove(sdep.XXZChain)  # its model has no drive
    signatures = [inspect.signature(f).parameters for f in (*public, sdep.State.hop_rates)]
    assert all("bias" in parameters for parameters in signatures if "rate" in parameters)


@pytest.mark.parametrize("suffix", [".nc", ".json"])
@pytest.mark.parametrize("name", RESULTS)
def test_a_bias_acts_and_survives_a_file(name, suffix, tmp_path):
    driven, plain = RESULTS[name](0.4), RESULTS[name](0)
    assert not driven.equals(plain)
    assert (driven.format_version, plain.format_version, "bias" in plain.attrs) == (2, 1, False)
    sdep.save(driven, tmp_path / f"r{suffix}")
    assert sdep.replay(sdep.load(tmp_path / f"r{suffix}")).identical(driven)


@pytest.mark.parametrize("suffix", [".nc", ".json"])
def test_a_stored_driven_result_replays(suffix):
    stored = sdep.load(DATA / "stored" / f"result-2{suffix}")
    assert stored.bias == 0.4
    assert_close(sdep.replay(stored), stored, 2e-13)


@pytest.mark.parametrize("bias", ["1.01", "-2", "nan", "inf"])
@pytest.mark.parametrize(
    "command",
    [
        "evolve --line --sites 0 --times 1",
        "compare --line --sites 0 --times 1",
        "trajectories --line --sites 0 --until 1",
        "arctic --line --sites 0 --until 1",
        "derive --blocks 0:1",
    ],
)
def test_a_bias_out_of_range_exits_2_with_the_range(sdep_command, command, bias):
    status, _, message = sdep_command(f"{command} --bias={bias}")
    assert (status, "from -1 to 1" in message) == (2, True)


def test_a_checkpoint_with_another_bias_is_refused(sdep_command):
    run = "evolve --ring 9 --sites 0..2 --times 1 --method kmc --runs 5 --checkpoint c"
    assert sdep_command(f"{run} --bias 0.4")[0] == 0
    for other in ("--bias 0.5", ""):
        status, _, message = sdep_command(f"{run} {other}")
        assert (status, "bias" in message) == (2, True)


@pytest.mark.parametrize("bias", ["1/3", -0.5, 1])
def test_the_driven_arctic_curve_lies_on_the_derived_discriminant(bias):
    delta = sp.lambdify(sp.symbols("xi tau"), sdep.derive("0:1", bias=bias).discriminant)
    block = sdep.Profile.from_steps(sdep.Line(), [(0, 1, 1)])
    curve = sdep.arctic_curve(block, 2, points=5, bias=float(sp.Rational(bias))).isel(branch=-1)
    x, time = curve.x.values[1:], curve.time.values[1:]
    assert np.abs(delta(x, time) / delta(x + 0.01, time)).max() < 1e-9
