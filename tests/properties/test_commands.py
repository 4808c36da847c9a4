"""Each command gives what its Python function gives, and a stored result repeats."""

import inspect
import json
from pathlib import Path
from unittest import mock

import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from properties.calls import any_call, examples, for_calls, function_of, related
from properties.commands import COMMANDS, command_line, in_empty_folder, run, stored
from properties.thresholds import shrunk

import sdep_exact as sdep


def _by_command(call, draw, *more):
    """The command's result. Its function must receive even an option that leaves no trace."""
    function = getattr(sdep, call.function)
    with in_empty_folder():
        words = [*command_line(call, draw), *more]
        with mock.patch.object(sdep, call.function, wraps=function) as watched:
            found = stored(words, draw)
    received = inspect.signature(function).bind(*watched.call_args.args, **watched.call_args.kwargs)
    for name, value in call.arguments.items():
        if isinstance(value, int | float | str):
            assert received.arguments.get(name) == value, name
    return found


@for_calls(lambda cell: function_of(cell) in COMMANDS, count=2, each_lattice=False)
def test_a_command_gives_what_its_function_gives(call, draw):
    expected = call.result()  # first, since it sets aside a call that is rightly refused
    xr.testing.assert_identical(_by_command(call, draw), expected)


SAMPLED_DENSITY = any_call(lambda cell: cell.method == "kmc" and cell.quantity == "density")


@examples(3)
@given(SAMPLED_DENSITY, st.sampled_from(["kmc,hydro", "fermion,kmc"]), st.data())
def test_the_command_compare_gives_what_its_function_gives(call, methods, data):
    call = related(call, "compare", observables=["current", "density"])
    found = _by_command(call, data.draw, "--methods", methods)
    xr.testing.assert_identical(found, sdep.compare(**call.arguments, methods=methods).differences)
    xr.testing.assert_identical(sdep.replay(found), found)


@examples(2)
@given(SAMPLED_DENSITY, st.data())
def test_a_command_leaves_a_checkpoint_from_which_its_function_resumes(call, data):
    with in_empty_folder():
        found = stored([*command_line(call, data.draw), "--checkpoint", "runs"], data.draw)
        assert Path("runs").exists()
        resumed = sdep.evolve(**call.without("seed").arguments, checkpoint="runs")
    xr.testing.assert_identical(found, resumed)


@examples(1)
@given(
    any_call(lambda cell: cell.quantity == "counts"), st.sampled_from(["Ours", "a $"]), st.data()
)
def test_a_command_draws_what_plot_draws(call, title, data):
    with in_empty_folder():
        pictures = [Path(name) for name in ("function.png", "command.png", "plot.png")]
        for picture in pictures:
            picture.write_text("to be replaced")
        sdep.plot(call.result(), pictures[0], title=title, force=True)
        options = ["--title", title, "--force", "--plot"]
        run(*command_line(call, data.draw), "--out", "result.nc", *options, pictures[1])
        run("plot", "result.nc", *options, pictures[2])
        assert len({picture.read_bytes() for picture in pictures}) == 1


@for_calls(
    lambda cell: function_of(cell) not in ("Correlations", "correlation"),
    count=2,
    each_lattice=False,
)
def test_a_result_survives_a_file_and_repeats(call, draw):
    result = call.result()
    name = draw(st.sampled_from(["first.json", "first.nc"]))
    with in_empty_folder():
        Path(name).write_text("to be replaced")
        sdep.save(result, name, force=True)
        xr.testing.assert_identical(sdep.load(name), result)
        if draw(st.booleans()):
            again = stored(["replay", name], draw)
        else:
            again = sdep.replay(sdep.load(name), progress=True)
    xr.testing.assert_identical(again, result)


@examples(12)
@given(any_call(lambda cell: function_of(cell) in ("evolve", "counts", "tagged")), st.data())
def test_the_printed_table_has_every_digit(call, data):
    with in_empty_folder(), shrunk({"io._ROWS_AT_ONCE": data.draw(st.sampled_from([3, 1, 1000]))}):
        call = call.but(times=list(dict.fromkeys(call["times"])))
        printed = run(*command_line(call, data.draw))
    header, *rows = (line.split(",") for line in printed.splitlines())
    expected = call.result().to_dataframe().reset_index()
    assert header == list(expected)
    found = np.array([[cell or "nan" for cell in row] for row in rows], dtype=float)
    np.testing.assert_array_equal(found.reshape(expected.shape), expected)


@examples(2)
@given(st.sampled_from([True, False]), st.integers(0, 2**62))
def test_the_command_verify_gives_what_its_function_gives(full, seed):
    only = "symbolic.dyson-limit"
    with in_empty_folder():
        Path("report").mkdir()
        Path("report/README.md").write_text("to be replaced")
        options = ["--only", only, "--seed", seed, "--out", "report", "--force", "--serial"]
        run("verify", *options, *(["--full"] if full else []))
        found = json.loads(Path("report/results.json").read_text())
        expected = sdep.verify(
            "report", full=full, only=only, seed=seed, force=True, parallel=False, progress=True
        )
    for each in (found, *found["claims"], expected, *expected["claims"]):
        each["seconds"] = each["date"] = None
    assert found == json.loads(json.dumps(expected))
