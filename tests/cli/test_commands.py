import json
import re

import pytest
import sympy as sp
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact.api.derivation import parse_blocks
from sdep_exact.cli.parsing import numbers
from sdep_exact.model.ranges import parse_sites

RING = "--ring 8 --sites -1..1,4"


@pytest.mark.parametrize(
    ("line", "header"),
    [
        (f"evolve {RING} --times 0:1:3 --method master", "time,site,density"),
        ("evolve --line --pattern 0110 --times 1 --method hydro", "time,site,density"),
        ("evolve --line --sites 0..98:2 --times 1 --method dyson", "time,site,density"),
        ("evolve --ring 8 --stationary 3 --times 1", "time,site,density"),
        (f"compare {RING} --rate 10000 --times 1e-4 --observables current", "time,observable"),
        (
            "evolve --ring 8 --stationary 3 --times 1 --method kmc --observables activity,density",
            "time,site,activity,activity_err,density,density_err",
        ),
        (
            f"compare {RING} --times 0,1 --observables density,current",
            "time,observable,method,reference",
        ),
        (f"trajectories {RING} --until 20", "time,particle,position"),
        ("trajectories --line --sites= --until 2", "time,particle,position"),
        ("arctic --line --sites -5..4 --until 3", "branch,time,x"),
        ("stationary --ring 9 --particles 4 --samples 3", "sample,site"),
        ("condition --ring 6 --particles 3 --tilt=-1,0,2", "s,scgf,mean_rate,rate_function"),
    ],
)
def test_each_command_prints_its_table_and_draws(sdep_command, tmp_path, line, header):
    status, table, _ = sdep_command(line, "--plot", "p.svg", "--title", r"$\oops <b>")
    assert status == 0
    assert table.startswith(header)
    assert r"$\oops &lt;b&gt;" in (tmp_path / "p.svg").read_text()


def test_the_table_is_the_python_result_at_full_precision(sdep_command, tmp_path):
    (tmp_path / "t.csv").write_text(
        sdep_command(f"evolve {RING} --times 2,1 --rate 0.7 --window -2..2")[1]
    )
    expected = sdep.evolve(sdep.State(sdep.Ring(8), [7, 0, 1, 4]), [2, 1], rate=0.7, window=(-2, 2))
    xr.testing.assert_equal(sdep.load(tmp_path / "t.csv"), expected)


def test_the_commands_have_the_python_defaults(sdep_command):
    """The commands repeat these numbers, because importing the API would slow --help."""
    start = sdep.State(sdep.Ring(8), [7, 0, 1, 4])
    calls = {
        "trajectories --until 1 --seed 1": sdep.trajectories(start, 1, seed=1),
        "arctic --until 1": sdep.arctic_curve(start, 1),
        "compare --times 1 --seed 1": sdep.compare(start, [1], seed=1).differences,
    }
    for line, expected in calls.items():
        sdep_command(f"{line} {RING} --out r.json --force")
        xr.testing.assert_identical(sdep.load("r.json"), expected)


def test_an_unseeded_run_shows_its_seed_and_replays(sdep_command):
    line = f"evolve {RING} --times 1 --method kmc --runs 9"
    seed = sdep_command(line, "--out", "r.nc")[2].split()[-1]
    assert sdep_command("replay r.nc")[1] == sdep_command(line, "--seed", seed)[1]


def test_derive_gives_json_that_sympy_reads(sdep_command):
    found = json.loads(sdep_command("derive --blocks=-1/2:1/2 --format json")[1])
    assert sp.discriminant(sp.sympify(found["polynomial"]), sp.Symbol("Z")) == sp.sympify(
        found["discriminant"]
    )
    assert r"\tau" in sdep_command("derive --blocks=0:1 --format latex")[1]


def test_a_transposed_generator_is_named_and_can_be_passed(sdep_command, tmp_path):
    (tmp_path / "g.csv").write_text("-1,1\n2,-2\n")
    assert "--transpose" in sdep_command("condition --generator g.csv --tilt 0")[2]
    row = sdep_command("condition --generator g.csv --tilt 0 --transpose")[1].splitlines()[1]
    assert float(row.split(",")[2]) == pytest.approx(4 / 3)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("evolve --ring 8 --sites 1,9 --times 1", "site 1 is repeated"),
        ("evolve --ring 3 --sites 0..3 --times 1", "do not fit"),
        ("evolve --ring 1 --sites 0 --times 1", "size L"),
        ("evolve --ring 8 --sites 6..2 --times 1", "backwards"),
        ("evolve --ring 8 --pattern 011 --times 1", "one digit a site"),
        ("evolve --sites 1 --times 1", "--ring L, --line"),
        ("evolve --line --times 1", "choose the initial state"),
        ("evolve --line --start absent.csv --times 1", "cannot read absent.csv"),
        ("evolve --line --sites 0..10000000000 --times 1", "limit"),
        ("evolve --line --sites 0 --times 1 --window 0..10000000000", "limit"),
        ("evolve --line --sites 0 --times 0:1:10000000000", "limit"),
        ("evolve --line --sites 0 --times 1e300", "limit"),
        ("evolve --line --sites 0 --times 1 --method master", "needs a ring"),
        ("evolve --ring 40 --sites 0..19 --times 1 --method master", "GB.*fermion"),
        ("evolve --ring 900000 --sites 0..299999 --times 1", "GB.*kmc or hydro"),
        ("evolve --ring 1000000000 --sites 0..99999 --times 1 --window 0..3", "GB.*kmc or hydro"),
        (f"evolve {RING} --times=-1", "time -1"),
        (f"evolve {RING} --times nan", "time nan"),
        (f"evolve {RING} --times 1;2", "cannot read"),
        (f"evolve {RING} --times 1 --rate 0", "rate w"),
        (f"evolve {RING} --times 1 --method exact", "unknown method"),
        (f"evolve {RING} --times 1 --observables mass", "unknown observable"),
        (f"evolve {RING} --times 1 --checkpoint c", "option of method kmc"),
        (f"evolve {RING} --times 1 --method kmc --runs 0", "number of runs"),
        (f"evolve {RING} --times 1 --method kmc --workers 0", "number of workers"),
        (f"evolve {RING} --times 1 --method kmc --seed=-1", "seed"),
        (f"evolve {RING} --times 1 --method kmc --kernel fast", "unknown kernel"),
        (f"evolve {RING} --times 1e20 --method kmc", "jumps"),
        (f"evolve {RING} --times 1 --method kmc --checkpoint a.nc --out a.nc", "two names"),
        (f"evolve {RING} --times 1e12 --method kmc --out absent/r.csv", "does not exist"),
        (f"evolve {RING} --times 1e12 --method kmc --plot p.jpg", ".png"),
        (f"evolve {RING}", "--times"),
        ("evolve --ring eight --sites 1 --times 1", "--ring"),
        ("stationary --ring 4 --particles 5", "particles"),
        ("stationary --ring 10000000 --particles 5000000", "GB"),
        ("condition --ring 6 --particles 3 --tilt 31", "±30"),
        ("condition --ring 60 --particles 30 --tilt=-1", "GB"),
        ("condition --tilt 1", "choose the chain"),
        ("arctic --line --sites 0 --until 0", "final time"),
        ("stationary --ring 8.5 --particles 2", "--ring.*whole"),
        ("stationary --ring 8 --particles 2 --samples 1e999999999", "--samples.*whole"),
        ("stationary --ring 8 --particles 2 --seed nan", "--seed.*whole"),
        ("plot absent.nc", "no file absent.nc"),
        ("verify --only nothing", "topics"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(sdep_command, tmp_path, line, cause):
    status, table, message = sdep_command(line)
    assert (status, table, message.count("\n")) == (2, "", 1)
    assert re.search(cause, message)
    assert not list(tmp_path.iterdir())


def test_an_uncertified_result_exits_1_and_prints_no_number(sdep_command):
    assert sdep_command(f"evolve {RING} --times 1 --tolerance 1e-30")[:2] == (1, "")


@settings(max_examples=600)
@given(
    st.sampled_from([parse_sites, parse_blocks, lambda text: numbers(text, "--times")]),
    st.lists(st.sampled_from([*"0159.,:/-−e ", "..", "nan", "1e308", "9" * 20]), max_size=12).map(
        "".join
    )
    | st.text(max_size=8),
)
def test_any_option_text_gives_a_result_or_our_error(parse, text):
    try:
        assert len(parse(text)) >= bool(text.strip())
    except sdep.InputError as error:
        assert str(error)
