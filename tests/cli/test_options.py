import errno
import re
import sys

import numpy as np
import pytest
import xarray as xr
from scipy import sparse
from scipy.io import mmwrite
from typer.main import get_command

import sdep_exact as sdep
from sdep_exact.cli.commands import app
from sdep_exact.cli.repeats import each_once


def test_a_whole_number_may_have_an_exponent_and_keeps_every_digit(sdep_command):
    line = "evolve --ring 0.8e1 --sites 0 --times 1 --method kmc --runs 1e3 --out r.json"
    assert sdep_command(line, "--seed", f"{2**62 + 1}.0")[0] == 0
    found = sdep.load("r.json").attrs
    assert (found["size"], found["runs"], found["seed"]) == (8, 1000, 2**62 + 1)


def test_every_integer_option_is_read_so(sdep_command):
    messages = {
        f"{command} {option}": sdep_command(command, option, "1.5")[2]
        for command in get_command(app).commands
        for option in re.findall(r"  (--\w+) [IKLNRS] ", sdep_command(command, "--help")[1])
    }
    assert "stationary --samples" in messages
    assert [line for line, message in messages.items() if "1000 or 1e3" not in message] == []


def test_a_tilde_after_an_equals_sign_is_the_home_folder(sdep_command, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    assert sdep_command("stationary --ring 4 --particles 2 --out=~/r.nc")[0] == 0
    assert sorted(path.name for path in home.iterdir()) == ["r.nc"]


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".json"])
def test_a_stored_result_is_drawn(sdep_command, tmp_path, suffix):
    sdep_command(f"evolve --ring 6 --sites 0..2 --times 7 --out r{suffix}")
    assert sdep_command(f"plot r{suffix} --plot p.svg --title Melting") == (0, "", "")
    assert all(text in (tmp_path / "p.svg").read_text() for text in ("Melting", "$t$ = 7"))


def test_the_default_picture_is_named_after_the_file_and_replaces_nothing(sdep_command, tmp_path):
    sdep_command("evolve --ring 6 --sites 0..2 --times 1 --out r.json")
    assert sdep_command("plot r.json") == (0, "", "see r.png\n")
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert "r.png exists" in sdep_command("plot r.json")[2]


def test_the_scale_reaches_the_profile(sdep_command, tmp_path):
    (tmp_path / "p.csv").write_text("x,density\n-0.5,0\n0,0.8\n0.5,0\n")
    sdep_command("trajectories --line --profile p.csv --scale 20 --until 1 --out r.json")
    assert sdep.load("r.json").sizes["particle"] == 20 * 0.4


def test_sparse_matrices_are_transposed(sdep_command):
    generator, counted = np.array([[-1.0, 1], [2, -2]]), np.array([[0.0, 1], [0, 0]])
    mmwrite("g.mtx", sparse.csr_array(generator))
    sparse.save_npz("c.npz", sparse.csr_array(counted))
    sdep_command("condition --generator g.mtx --counted c.npz --transpose --tilt 1 --out r.json")
    expected = sdep.condition(sdep.MarkovChain(generator.T, counted.T), [1])
    xr.testing.assert_identical(sdep.load("r.json"), expected)


@pytest.mark.parametrize("blocks", [sdep.State(sdep.Line(), [0]), None, 3, np.array(1), ["01"]])
def test_derive_refuses_what_is_no_list_of_blocks(blocks):
    with pytest.raises(sdep.InputError, match="ends"):
        sdep.derive(blocks)


@pytest.mark.parametrize(
    ("repeated", "joined"),
    [
        (
            "evolve --sites -1 --ring 6 --times=1 --sites=2 --sites= --times 2:3:2 "
            "--observables density --observables current",
            "evolve --ring 6 --sites -1,2 --times 1,2,3 --observables density,current",
        ),
        ("condition --density 0.5 --tilt 1 --tilt 2", "condition --density 0.5 --tilt 1,2"),
    ],
)
def test_a_list_given_twice_is_joined(sdep_command, repeated, joined):
    found = sdep_command(repeated)
    assert found == (0, sdep_command(joined)[1], "")


def test_every_other_option_given_twice_is_refused(sdep_command):
    commands, joined = get_command(app).commands, set()
    for command, declared in commands.items():
        for option in (option for option in declared.params if option.opts[0][0] == "-"):
            once = option.opts[:1] if option.is_flag else [option.opts[0], "1"]
            try:
                each_once(commands, [command, *once, *once])
                joined.add(once[0])
            except sdep.InputError as error:
                assert str(error).startswith(f"{once[0]} is given twice")
    assert {"--sites", "--times", "--tilt", "--observables", "--methods", "--blocks"} <= joined
    assert not {"--ring", "--out", "--title", "--window", "--force", "--seed"} & joined
    assert sdep_command("stationary --ring 4 --particles 2 --ring=5")[:2] == (2, "")


def test_a_value_is_not_taken_for_an_option(sdep_command):
    assert sdep_command("stationary --ring 4 --particles 2 --title --ring")[0] == 0


@pytest.mark.parametrize("line", ["stationary --ring 4 --particles 2", "--version", "plot --help"])
def test_a_closed_pipe_on_windows_is_quiet(sdep_command, monkeypatch, tmp_path, line):
    def closed(text):
        if text:
            raise OSError(errno.EINVAL, "Invalid argument")
        return "" + text  # Click tries b"" to tell a binary stream

    with (tmp_path / "pipe").open("w") as pipe, monkeypatch.context() as patch:
        pipe.write = closed
        patch.setattr(sys, "stdout", pipe)
        status, _, message = sdep_command(line)
    assert (status, "sdep:" in message) == (0, False)
