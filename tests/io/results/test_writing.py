"""Writing on a machine that is not ideal."""

import errno
import io
import os
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
import xarray as xr
from support import python

import sdep_exact as sdep
from sdep_exact.plotting.draw import draw
from sdep_exact.plotting.spec import Chart, Panel, Series


@pytest.fixture(scope="module")
def result():
    return sdep.evolve(sdep.State(sdep.Ring(6), range(3)), [1, 2])


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_limit_on_the_size_of_files_is_one_line_for_every_format(tmp_path):
    code = """
import resource
import sdep_exact as sdep
result = sdep.evolve(sdep.State(sdep.Ring(3000), range(100, 200)), [1, 2, 3], "hydro")
writers = {"nc": sdep.save, "json": sdep.save, "csv": sdep.save, "pdf": sdep.plot, "png": sdep.plot}
resource.setrlimit(resource.RLIMIT_FSIZE, (10240, 10240))
for suffix, write in writers.items():
    try:
        write(result, f"r.{suffix}")
    except sdep.InputError as error:
        print(error)
"""
    done = python(code, cwd=tmp_path, PYTHONDONTWRITEBYTECODE="1")
    assert (done.returncode, done.stderr, done.stdout.count("File too large")) == (0, "", 5)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("step", ["pathlib.Path.touch", "pathlib.Path.write_bytes", "os.fsync"])
def test_a_disk_that_fills_at_any_step_leaves_the_old_file(result, tmp_path, monkeypatch, step):
    (path := tmp_path / "r.nc").write_text("mine")
    monkeypatch.setattr(step, failing(errno.ENOSPC))
    with pytest.raises(sdep.InputError, match="No space"):
        sdep.save(result, path, force=True)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("r.nc", "mine")]


def test_a_folder_without_chmod_or_fsync_serves_and_a_private_file_stays_so(
    result, tmp_path, monkeypatch
):
    (path := tmp_path / "r.json").touch(0o600)
    monkeypatch.setattr(Path, "chmod", failing(errno.EPERM))
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    sdep.save(result, path, force=True)
    xr.testing.assert_identical(sdep.load(path), result)
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "options", ["--out a.nc --force", "--plot a.nc/p.png", "--method kmc --checkpoint a.nc"]
)
def test_a_loop_of_links_is_refused_and_left_alone(sdep_command, tmp_path, options):
    (tmp_path / "a.nc").symlink_to("b.nc")
    (tmp_path / "b.nc").symlink_to("a.nc")
    status, _, message = sdep_command(f"evolve --ring 4 --sites 0 --times 1 {options}")
    assert (status, "symbolic links" in message) == (2, True)
    assert [path.is_symlink() for path in tmp_path.iterdir()] == [True, True]


def test_a_tilde_is_the_home_folder(result, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    sdep.save(result, "~/r.nc")
    sdep.plot(sdep.load("~/r.nc"), Path("~/r.svg"))
    sdep.save(result, "~draft.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.nc", "r.svg", "~draft.csv"]


@pytest.mark.parametrize("path", [None, 3, "a\0.nc", "x" * 300 + ".nc"])
def test_what_is_no_path_is_refused(result, path):
    with pytest.raises(sdep.InputError):
        sdep.save(result, path)
    with pytest.raises(sdep.InputError):
        sdep.load(path)


def test_a_title_that_is_not_text_is_drawn_with_a_mark(result, tmp_path):
    sdep.plot(result, tmp_path / "p.svg", title=os.fsdecode(b"densit\xe9\x01"))
    assert "densit\ufffd\ufffd" in (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("form", ["png", "pdf"])
def test_a_figure_needs_no_latex_whoever_saves_it(monkeypatch, form):
    monkeypatch.setenv("PATH", "")
    chart = Chart([Panel("$x$", "y", [Series([1, 1e4], [1, 2], "a_b")], log="x")], title="50%")
    with matplotlib.rc_context({"text.usetex": True}):
        draw(chart).savefig(content := io.BytesIO(), format=form, bbox_inches="tight")
        assert matplotlib.rcParams["text.usetex"]
    assert form.upper().encode() in content.getvalue()[:8]
