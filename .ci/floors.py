"""Prints pip constraints that hold each requirement in pyproject.toml at its lowest version."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for need in map(Requirement, project["dependencies"] + project["optional-dependencies"]["cluster"]):
    for bound in need.specifier:
        if bound.operator == ">=":
            print(f"{need.name}=={bound.version}")
