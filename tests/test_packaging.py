import re
import runpy
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from support import ROOT

from sdep_exact import cli

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
NEEDS = [Requirement(line) for line in PROJECT["dependencies"]]


@pytest.mark.parametrize(
    ("system", "machine", "python", "wanted"),
    [
        ("linux", "x86_64", "3.11", True),
        ("darwin", "arm64", "3.13", True),
        ("win32", "AMD64", "3.14", True),
        ("linux", "aarch64", "3.11", False),
    ],
)
def test_quspin_is_required_only_where_it_has_a_build(system, machine, python, wanted):
    (marker,) = (need.marker for need in NEEDS if need.name == "quspin")
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert (marker is None or marker.evaluate(platform)) == wanted


@pytest.mark.parametrize(("machine", "capped"), [("x86_64", True), ("arm64", False)])
def test_an_intel_mac_gets_a_numba_that_is_built_for_it(machine, capped):
    platform = {"sys_platform": "darwin", "platform_machine": machine}
    bounds = [
        need.specifier
        for need in NEEDS
        if need.name == "numba" and (not need.marker or need.marker.evaluate(platform))
    ]
    assert all("0.62.1" in bound for bound in bounds)
    assert all("0.63" in bound for bound in bounds) != capped


def test_every_requirement_has_a_floor_that_ci_installs(capsys):
    runpy.run_path(ROOT / ".ci" / "floors.py")
    pinned = {Requirement(line).name for line in capsys.readouterr().out.split()}
    assert pinned >= {need.name for need in NEEDS}


def test_only_pythons_with_a_build_of_h5py_are_promised():
    promised = SpecifierSet(PROJECT["requires-python"]).filter(f"3.{n}" for n in range(9, 20))
    assert list(promised) == ["3.11", "3.12", "3.13", "3.14"]


@pytest.mark.parametrize("name", ["numba", "typer"])
def test_a_library_whose_internals_we_use_is_bounded_by_the_tested_release(name):
    (bounds,) = (need.specifier for need in NEEDS if need.name == name and not need.marker)
    pins = (ROOT / "constraints.txt").read_text()
    major, minor = re.search(rf"^{name}==(\d+)\.(\d+)", pins, re.MULTILINE).groups()
    assert f"{major}.{minor}" in bounds
    assert f"{major}.{int(minor) + 1}" not in bounds


@pytest.mark.parametrize(
    "line",
    [
        "--version",
        "evolve --ring 4 --sites 0 --times 1",
        "evolve --ring 4 --sites 0,0 --times 1",
        "evolve --ring 4 --ring=5 --sites 0 --times 1",
        "evolve --no-such-option",
    ],
)
def test_the_commands_run_on_the_documented_interface_of_typer(sdep_command, monkeypatch, line):
    usual = sdep_command(line)
    monkeypatch.setattr(cli, "each_once", lambda commands, _: commands.renamed_by_typer)
    status, table, complaint = sdep_command(line)
    assert (status, table, bool(complaint)) == (usual[0], usual[1], bool(usual[2]))
