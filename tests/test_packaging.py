import runpy
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
NEEDS = [Requirement(line) for line in PROJECT["dependencies"]]


@pytest.mark.parametrize(
    ("system", "machine", "python", "wanted"),
    [
        ("linux", "x86_64", "3.11", True),
        ("darwin", "arm64", "3.13", True),
        ("win32", "AMD64", "3.14", True),
        ("linux", "aarch64", "3.11", False),
        ("linux", "x86_64", "3.15", False),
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
