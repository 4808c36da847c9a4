import shlex
import signal
import subprocess
import sys

import psutil
import pytest
from support import SDEP, wait_for

from sdep_exact.stopping import termination_as_interrupt

# The first process waits in its first claim, while the second is at work.
_ENDLESS_VERIFY = """
import time
from sdep_exact import cli
from sdep_exact.report import running

def judge(*arguments):
    print("judging", flush=True)
    time.sleep(200)

running.judge = judge
cli.main()
"""


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("stop", "ending"),
    [(signal.SIGTERM, (143, b"sdep: interrupted by SIGTERM\n")), (signal.SIGKILL, (-9, b""))],
)
def test_verify_takes_its_second_process_with_it(tmp_path, stop, ending):
    (tmp_path / "endless.py").write_text(_ENDLESS_VERIFY)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "endless.py", "verify"], cwd=tmp_path, **pipes) as run:
        assert run.stdout.readline() == b"judging\n"
        (second,) = psutil.Process(run.pid).children()
        run.send_signal(stop)
        wait_for(lambda: ended(second), 60)
        assert (run.wait(), run.stderr.read()) == ending


def test_a_long_law_is_left_to_a_worker_which_a_signal_ends():
    line = "counts --ring 100000 --sites 0..9 --times 1 --bond 9"
    with subprocess.Popen([*SDEP, *line.split()], stderr=subprocess.PIPE) as run:
        assert b"this will take" in run.stderr.readline()
        children = psutil.Process(run.pid).children()
        run.terminate()
        assert (run.wait(), run.stderr.read()) == (143, b"sdep: interrupted by SIGTERM\n")
    assert children
    wait_for(lambda: all(map(ended, children)), 60)


def test_a_signal_that_nohup_ignores_stays_ignored():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with termination_as_interrupt():
            assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    finally:
        signal.signal(signal.SIGHUP, before)


@pytest.mark.parametrize(
    ("ending", "status", "said"),
    [
        ("--out a.csv >&- 2>&-", 0, ""),
        (">&-", 2, "sdep: standard output is closed; leave it open\n"),
    ],
)
def test_a_closed_standard_output_matters_only_if_it_is_needed(tmp_path, ending, status, said):
    line = f"{shlex.join(SDEP)} evolve --ring 4 --sites 0 --times 1 {ending}"
    done = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (status, said)
    assert (tmp_path / "a.csv").exists() == (status == 0)
