"""Runs the code blocks of each page in order, in an empty folder.

`make` is a dry run here, since CI runs its targets. A block marked `not-run` is only compiled.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from sdep_exact import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_PRELUDE = f'set -e\nmake() {{ command make --dry-run -C "{ROOT}" "$@"; }}\n'


def shell(code):
    """A plain `sdep` line runs in this process, which spares its start-up."""
    for line in [code] if "$" in code else code.replace("\\\n", "").splitlines():
        if re.fullmatch(r"sdep [^|&;<>#$]*", line):
            assert cli.run(shlex.split(line)[1:]) == 0, line
        else:
            done = subprocess.run(["bash", "-c", _PRELUDE + line], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_blocks_run_and_the_links_resolve(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    text, namespace = page.read_text(), {}
    for language, code in re.findall(r"^```(.*?)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        if language == "sh":
            shell(code)
        elif language == "python":
            exec(code, namespace)
        elif language == "python not-run":
            compile(code, page.name, "exec")
        else:
            assert language in ("text", "math", "bibtex")
    for target in re.findall(r"\]\((?!https:|#)([^)#]+)", text):
        assert (page.parent / target).exists()
