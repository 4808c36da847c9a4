"""A call as a command line. The parameter `name` is the option `--name`."""

from contextlib import chdir, contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact import cli

#: The command of each function that has one and takes a lattice.
COMMANDS = {
    "evolve": "evolve",
    "counts": "counts",
    "tagged": "tagged",
    "rare": "rare",
    "compare": "compare",
    "trajectories": "trajectories",
    "hydrodynamics": "hydro",
    "arctic_curve": "arctic",
    "stationary": "stationary",
}
_LATTICES = {sdep.Ring: "--ring", sdep.Segment: "--segment", sdep.OpenSegment: "--open-segment"}


@contextmanager
def in_empty_folder():
    with TemporaryDirectory() as folder, chdir(folder):
        yield


def run(*words):
    """Runs a command that must succeed, and returns what it printed."""
    with redirect_stdout(StringIO()) as printed:
        assert cli.run([str(word) for word in words]) == 0, words
    return printed.getvalue()


def stored(words, draw):
    """The result of a command, by way of a file."""
    name = draw(st.sampled_from(["result.json", "result.nc"]))
    run(*words, "--out", name)
    return sdep.load(name)


def listed(values):
    return ",".join(map(str, values))


def write_columns(name, first, second):
    """A table with these as its third and first columns, which only `columns` can tell."""
    rows = [f"{b},7,{a}\n" for a, b in zip(first, second, strict=True)]
    Path(name).write_text("".join(["b,other,a\n", *rows]))
    return name


def _lattice(lattice):
    return ["--line"] if lattice == sdep.Line() else [_LATTICES[type(lattice)], lattice.size]


def _start(start, draw):
    if isinstance(start, sdep.Stationary):
        return ["--stationary", "any" if start.particles is None else start.particles]
    if isinstance(start, sdep.Profile):
        file = write_columns("profile.csv", start.x / 4, start.density)
        return ["--profile", file, "--scale", 4, "--columns", "a,b"]
    form = (
        "sites"
        if start.lattice == sdep.Line()
        else draw(st.sampled_from(["sites", "file", "pattern"]))
    )
    if form == "sites":
        return ["--sites", listed(start.sites)]
    digits = [int(site in start.sites) for site in range(start.lattice.size)]
    if form == "pattern":
        return ["--pattern", "".join(map(str, digits))]
    file = write_columns("start.csv", range(len(digits)), digits)
    return ["--start", file, "--columns", "3,1"]


def _option(name, value):
    flag = "--" + name.replace("_", "-")
    if value is None or value is False or name == "progress":  # a command always shows progress
        return []
    if name == "model":
        stored = value.attributes
        flags = ["--beta", "--pair", "--field", "--bonds", "--tilt"]
        return [f"{flag}={stored[flag[2:]]}" for flag in flags if flag[2:] in stored]
    if value is True:
        return [flag]
    if isinstance(value, tuple):
        return [flag, "{}..{}".format(*value)]
    return [flag, listed(value) if isinstance(value, list) else value]


def command_line(call, draw):
    """The words of the command. Any input file is written to the current folder."""
    words = [COMMANDS[call.function], *_lattice(call.start.lattice)]
    if call.takes("start"):
        words += _start(call.start, draw)
    for name, value in call.without("start", "ring").arguments.items():
        words += _option(name, value)
    return words
