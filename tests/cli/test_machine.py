import signal
import subprocess

import pytest
from support import SDEP, python


def test_a_reader_that_stops_early_is_no_error(tmp_path):
    line = "evolve --ring 30000 --sites 0..99 --times 1,2 --method hydro --plot p.png"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*SDEP, *line.split()], cwd=tmp_path, env={}, **pipes) as process:
        assert process.stdout.readline() == b"time,site,density\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (tmp_path / "p.png").exists()  # with no display in its environment


def test_long_work_says_so_and_can_be_interrupted():
    line = "evolve --ring 9000 --sites 0..5998:2 --times 100"
    with subprocess.Popen([*SDEP, *line.split()], stderr=subprocess.PIPE, text=True) as process:
        assert "will take roughly" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("sdep: interrupted\n", 130)


def test_without_quspin_only_master_is_refused():
    done = python("""
import sys
sys.modules["quspin"] = None
from sdep_exact import cli
start = "--ring 6 --sites 0..2 --times 1".split()
methods = ("fermion", "kmc", "hydro", "master")
statuses = [cli.run(["evolve", *start, "--method", method]) for method in methods]
print(statuses, cli.run(["compare", *start]))
""")
    assert done.stdout.endswith("[0, 0, 0, 2] 0\n")
    assert "needs QuSpin, which does not import" in done.stderr


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("kmc.py", "evolve --line --sites 0 --times 1 --method kmc"),
        ("symbolic.py", "derive --blocks 0:1"),
        ("kmc.py", "verify"),
    ],
)
def test_a_file_that_shadows_ours_is_named_and_not_run(tmp_path, name, line):
    (tmp_path / name).write_text("print('ran')")
    done = subprocess.run([*SDEP, *line.split()], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert f"{name} shadows" in done.stderr
