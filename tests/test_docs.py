"""Runs the code blocks of each page in order, in an empty folder.

A command in the text is run too, if it has a START. `make` is a dry run, since its targets are
these tests, or take minutes. A block marked `not-run` needs a cluster, and is only compiled.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from sdep_exact import cli

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
_PRELUDE = f'set -e\nmake() {{ command make --dry-run -C "{ROOT}" "$@"; }}\n'
_BLOCK = re.compile(r"^```(.*?)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_START = "--line --sites 160..199"


def shell(code):
    """A plain `sdep` line runs in this process, which spares its start-up."""
    for line in [code] if "$" in code else code.replace("\\\n", "").splitlines():
        if re.fullmatch(r"sdep [^|&;<>#$]*", line):
            assert cli.run(shlex.split(line)[1:]) == 0, line
        else:
            done = subprocess.run(["bash", "-c", _PRELUDE + line], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_code_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    text, namespace = page.read_text(), {}
    for language, code in _BLOCK.findall(text):
        if language == "sh":
            shell(code)
        elif language == "python":
            exec(code, namespace)
        elif language == "python not-run":
            compile(code, page.name, "exec")
        else:
            assert language in ("text", "math", "bibtex")
    prose = _BLOCK.sub("", text)
    assert "```" not in prose, "an indented block would not be run"
    for command in re.findall(r"`(sdep \w+ START[^`]*|make \w[^`]*)`", prose):
        shell(command.replace("START", _START))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", _BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_resolve(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_pages_that_the_source_names_exist():
    packages = ("sdep_exact", "kmc", "symbolic", "tools", "benchmarks")
    source = "".join(path.read_text() for name in packages for path in (ROOT / name).rglob("*.py"))
    assert {ROOT / name for name in re.findall(r"docs/[\w-]+\.md", source)} <= set(PAGES)


def test_the_hook_walk_is_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "docs" / "hook_walk.py"))
    assert (tmp_path / "hook-walk.png").stat().st_size
