"""Runs the commands and code blocks of each page in order, in an empty folder.

Commands that install, or that take minutes, are matched with the script or test that runs them.
A command or a kind of block that nothing runs is a failure.
"""

import ast
import json
import os
import re
import runpy
import shlex
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import ROOT

from sdep_exact import cli

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^```(.*?)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_PAGE = re.compile(r"docs/[\w-]+\.md")
_START = "--line --sites 160..199"
#: Each way to install, with the script of CI that takes it and the words there that do.
_INSTALLED_BY = {
    "pip install .": ("lowest", '"$scratch/source[cluster]"'),
    'pip install ".[cluster]"': ("lowest", '"$scratch/source[cluster]"'),
    "pip install dist/*.whl": ("installed", "install dist/*.whl"),
    'pip install "git+$URL"': ("installed", '"git+file://$checkout"'),
}


def prose(page):
    return _BLOCK.sub("", page.read_text())


def bash(line):
    done = subprocess.run(["bash", "-e", "-c", line], capture_output=True, text=True)
    assert done.returncode == 0, f"{line}\n{done.stderr}"


def run(line):
    """One command. A plain `sdep` runs in this process, which spares its start-up."""
    if line.startswith("pip "):
        script, words = _INSTALLED_BY[line]
        assert words in (ROOT / ".ci" / script).read_text()
    elif line.startswith("make "):  # its targets are these tests, or take minutes
        bash(f"{line} --dry-run --directory {shlex.quote(str(ROOT))}")
    elif re.fullmatch(r"sdep [^|&;<>$]*", line):
        assert cli.run(shlex.split(line)[1:]) == 0, line
    else:
        bash(line)


def shell(code):
    for line in code.replace("\\\n", "").splitlines():
        run(re.sub(r"\s+# .*", "", line))


def inline(command):
    """A command within a sentence or a table."""
    words = command.split()
    if words[:2] == ["python", "-m"]:  # the blocks run the quick ones
        assert find_spec(words[2]), command
    elif words[:2] == ["sdep", "verify"]:  # tests/report runs every claim
        run(f"{command} --list")
    elif words[0] == "sdep" and len(words) == 2:  # only its name
        run(f"{command} --help")
    else:
        run(command.replace("START", _START).replace("COMMAND", "evolve"))


def run_page(text):
    namespace = {}
    for language, code in _BLOCK.findall(text):
        if language == "sh":
            shell(code)
        elif language == "python":
            exec(code, namespace)
        else:
            assert language in ("math", "bibtex"), f"nothing runs a block of {language!r}"
    rest = _BLOCK.sub("", text)
    assert "```" not in rest, "nothing runs an indented block"
    for code in re.findall(r"`([^`]+)`", rest):
        if re.match(r"(sdep|make|pip|python)\s", code):
            inline(" ".join(code.split()))


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_code_blocks_run(page, empty_folder):
    run_page(page.read_text())


@pytest.mark.parametrize(
    "text",
    [
        "```\nsdep --version\n```",
        "```python not-run\n1\n```",
        "- a list\n  ```sh\n  true\n  ```",
        "```sh\npip install sdep-exact\n```",
        "```sh\nmake nothing\n```",
        "Run `sdep evolve --ring 3`.",
        "Run `sdep verify --only nothing`.",
    ],
)
def test_a_command_that_fails_or_that_nothing_runs_is_noticed(text, empty_folder):
    with pytest.raises((AssertionError, KeyError)):
        run_page(text)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_resolve(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_sentence_shows_a_raw_exponent_or_index(page):
    shown = re.sub(r"`[^`]*`|\]\([^)]*\)|<!--.*?-->", "", prose(page))
    assert re.findall(r"\S*[_^]\S*", shown.replace("x86_64", "")) == []


def headings(page):
    """Those of its sections, and the bold words that open a paragraph."""
    found = re.findall(r"^#+ (.*)|^\*\*(.*?)\*\*", prose(page), re.MULTILINE)
    return ["".join(either).replace("`", "") for either in found]


def test_the_pages_and_headings_that_the_source_cites_exist():
    packages = ("sdep_exact", "kmc", "symbolic", "tools", "benchmarks")
    for path in (path for name in packages for path in (ROOT / name).rglob("*.py")):
        source = path.read_text()
        assert {ROOT / name for name in _PAGE.findall(source)} <= set(PAGES), path
        docstring = " ".join((ast.get_docstring(ast.parse(source)) or "").split())
        known = [title for name in _PAGE.findall(docstring) for title in headings(ROOT / name)]
        for quoted in re.findall(r'"(.+?)"', docstring) if known else ():
            assert any(title.startswith(quoted) for title in known), (path, quoted)


def test_the_readme_is_short_and_has_the_reports_counts():
    readme = (ROOT / "README.md").read_text()
    assert len(readme.splitlines()) <= 100
    equations = json.loads((ROOT / "reports" / "results.json").read_text())["equations"]
    verdicts = Counter(row["verdict"] for row in equations)
    paragraph = readme.split("## The verdict on the paper")[1].split("##")[0]
    assert [int(number) for number in re.findall(r"\d+", paragraph)] == [
        len(equations),
        verdicts["verified"],
        verdicts["supported"],
        verdicts["erratum"],
        verdicts["definition"] + verdicts["not checked"],
    ]


def first_figure(page, *words):
    """The number and the unit in the first row of a table that has all these words."""
    rows = (line for line in page.read_text().splitlines() if line.startswith("|"))
    row = next(row for row in rows if all(word in row for word in words))
    number, *_, unit = row.split("|")[2].split()
    return float(number.replace(",", "")), unit


@pytest.mark.parametrize(
    ("headline", "benchmark"),
    [
        ("10⁶ particles on the line", ["N = 1,000,001, one block on the line"]),
        ("10⁴ particles on a ring", ["N = 10,000, one block on a ring"]),
        ("One Monte Carlo jump", ["`hook`", "N = 1000, ring"]),
        ("over updating", ["`update`"]),
        ("over recomputing", ["`direct`"]),
    ],
)
def test_the_readmes_speeds_are_the_measured_ones(headline, benchmark):
    """They are rounded to one or two digits, and said to be approximate."""
    measured, unit = first_figure(ROOT / "docs" / "performance.md", *benchmark)
    assert first_figure(ROOT / "README.md", headline) == (pytest.approx(measured, rel=0.15), unit)


def test_the_hook_walk_is_drawn(empty_folder):
    runpy.run_path(str(ROOT / "docs" / "hook_walk.py"))
    assert (empty_folder / "hook-walk.png").stat().st_size
