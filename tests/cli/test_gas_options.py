"""The options that choose another model than the SDEP."""

import pytest
import xarray as xr

import sdep_exact as sdep

GAS = sdep.LatticeGas(1, pair={1: 0.5, 2: 0.1}, field={3: -1}, bonds={2: 0.5, -1: (0.3, 0.1)})
OPTIONS = "--beta 1 --pair 1:0.5,2:0.1 --field 3:−1 --bonds 2:0.5 --bonds -1:0.3:0.1"
START = sdep.State(sdep.Ring(6), [0, 1])


@pytest.mark.parametrize(
    ("line", "function", "arguments", "options"),
    [
        ("evolve --times 1 --method master", sdep.evolve, ([1], "master"), {}),
        ("counts --times 1 --bond 1", sdep.counts, ([1], 1), {}),
        ("tagged --times 1 --particle 0", sdep.tagged, ([1], 0), {}),
        ("trajectories --until 1 --seed 4", sdep.trajectories, (1,), {"seed": 4}),
        ("compare --times 1 --seed 4", sdep.compare, ([1],), {"seed": 4}),
    ],
)
def test_a_command_runs_the_gas_and_replays_it(sdep_command, line, function, arguments, options):
    assert sdep_command(f"{line} --ring 6 --sites 0,1 {OPTIONS} --out r.nc")[0] == 0
    assert sdep_command("replay r.nc --out again.json")[0] == 0
    expected = function(START, *arguments, model=GAS, **options)
    for name in ("r.nc", "again.json"):
        xr.testing.assert_identical(sdep.load(name), getattr(expected, "differences", expected))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--beta 0", "use method master or kmc"),
        ("--field 0:1", "use method master or kmc"),
        ("--method master --beta -1", "beta"),
        ("--method master --beta nan", "beta"),
        ("--method master --tilt 1 --field 0:1", "--tilt and --field belong to different models"),
        ("--method master --tilt 1 --bias 0.5", "finite activity takes no bias"),
        ("--method master --pair 1", "write it as 1:0.5,2:0.1"),
        ("--method master --pair=", "write it as 1:0.5,2:0.1"),
        ("--method master --bonds 1:-2", "the weight of the bond 1"),
        ("--method master --field 1:2 --field 1:3", "names 1 twice"),
    ],
)
def test_a_refusal_names_its_cause(sdep_command, options, cause):
    status, table, message = sdep_command(f"evolve --ring 6 --sites 0,1 --times 1 {options}")
    assert (status, table) == (2, "")
    assert cause in message
