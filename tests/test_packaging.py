import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT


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
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (marker,) = (need.marker for need in map(Requirement, needs) if need.name == "quspin")
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert (marker is None or marker.evaluate(platform)) == wanted
