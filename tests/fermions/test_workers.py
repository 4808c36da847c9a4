import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import jobs
import numpy as np
import psutil
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st
from support import ALL, INTEGRATED, python, wait_for

import sdep_exact as sdep
from sdep_exact import limits
from sdep_exact.balls import precision
from sdep_exact.fermions import profiles
from sdep_exact.fermions.line import sweeps
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.parallel import processes, workers
from sdep_exact.progress import SILENT, Progress

SITES = [*range(12), 20, 23]
REQUEST = Request(np.array([0, 0.5, 6]), np.arange(40), tuple(ALL), Rates(1.5, 0.4))


def solved(lattice, count, tolerance=None):
    fields, bound = profiles.solve(sdep.State(lattice, SITES), REQUEST, tolerance, SILENT, count)
    return [values.tobytes() for values in fields.values()], bound


@pytest.fixture
def started(monkeypatch):
    """The workers that have been started, for jobs however small."""
    team, start = [], workers.Worker
    monkeypatch.setattr(workers, "Worker", lambda *given: team.append(start(*given)) or team[-1])
    monkeypatch.setattr(profiles, "_SECONDS_A_WORKER", 1e-9)
    monkeypatch.setattr(sweeps, "_TERMS_A_PIECE", 100)
    return team


@given(st.integers(), st.integers(0, 2**30), st.integers(-3000, 3000))
def test_a_ball_travels_bit_for_bit(middle, radius, exponent):
    def bits(ball):
        return [x.man_exp() for part in (ball.real, ball.imag) for x in (part.mid(), part.rad())]

    with precision(300):
        ball = acb(arb(middle) / 3, arb(middle, (radius, exponent)))
    assert bits(pickle.loads(processes.pickled(ball))) == bits(ball)


@pytest.mark.parametrize("lattice", [sdep.Ring(40), sdep.Ring(10**9), sdep.Line()])
def test_the_number_of_workers_changes_no_bit(started, lattice):
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(solved, lattice, 2).result() == solved(lattice, 1)
    assert len(started) == 2
    assert all(worker.process.returncode is not None for worker in started)


def test_a_small_job_starts_no_process(monkeypatch):
    monkeypatch.delattr(workers, "Worker")
    assert solved(sdep.Ring(40), 8) == solved(sdep.Ring(40), None)


def test_an_error_in_a_worker_is_raised_as_it_is(started):
    with pytest.raises(sdep.AccuracyError, match="float64"):
        solved(sdep.Line(), 2, tolerance=1e-25)


@pytest.mark.parametrize(
    ("job", "cause"),
    [(jobs.die, "exit status 9;"), (lambda number, _: signal.raise_signal(number), "SIGKILL, as")],
)
def test_a_worker_that_dies_is_our_error_with_its_cause(job, cause):
    with pytest.raises(sdep.InputError, match=f"ended early with .*{cause}"):
        workers.share(job, [9, 9], 2, SILENT)


def test_what_workers_print_and_the_files_in_their_folder_do_no_harm(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text("print('Welcome', end='')")
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "queue.py").write_text("raise SystemExit('a model of a queue')")
    done = python(
        "import os, sys\n"
        "from sdep_exact.parallel.workers import share, Progress\n"
        "os.chdir('models')\n"
        "job = lambda size, _: print('busy') or bytes(size)\n"
        "print(*map(len, share(job, [10**7, 1], 2, Progress())), file=sys.stderr)",
        cwd=tmp_path,
        PYTHONPATH=os.pathsep.join([str(tmp_path / "site"), *filter(None, sys.path)]),
        PYTHONUNBUFFERED="1",
    )
    assert done.stdout == "Welcome"
    assert done.stderr == "10000000 1\n"


class Forecasts(Progress):
    def __init__(self):
        self.heard = []

    def forecast(self, seconds):
        self.heard.append(seconds)


def test_only_work_forecast_to_be_long_leaves_this_process():
    def where(seconds):
        return workers.stoppable(lambda report: report.forecast(seconds) or os.getpid(), progress)

    progress = Forecasts()
    assert where(0.1) == os.getpid() != where(100)
    assert progress.heard == [0.1, 100]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda patch: patch.setenv("PYTHONHASHSEED", "no number"), "exit status 1"),
        (lambda patch: patch.setattr(sys, "executable", "no-such-python"), "No such file"),
        (lambda patch: patch.setattr(sys, "executable", None), "no Python"),
        (lambda patch: patch.setattr(sys, "path", []), "exit status 1"),
    ],
)
def test_where_no_worker_can_start_the_work_is_done_in_place(monkeypatch, capsys, spoil, cause):
    workers.share(jobs.double, [1], 2, SILENT)  # with all that we import on first use
    spoil(monkeypatch)
    pid = workers.stoppable(lambda report: report.forecast(100) or os.getpid(), SILENT)
    assert pid == os.getpid()
    assert workers.share(jobs.double, [1, 2], 2, SILENT) == [2, 4]
    assert cause in capsys.readouterr().err


_IN_AN_ODD_PROCESS = """
import os, sys
from sdep_exact import progress
from sdep_exact.parallel.workers import share, stoppable

def where(report):
    report.forecast(100)
    return os.getpid()

progress._PATIENCE_SECONDS = 0
answer = open(os.environ["ANSWER"], "w")
{}
with answer, progress.reporting("work", True) as bar:
    pids = [stoppable(where, bar), *share(lambda *_: os.getpid(), [0], 2, bar)]
    print(len({{os.getpid(), *pids}}), file=answer)
"""


@pytest.mark.parametrize(
    "oddity",
    [
        "sys.stdout = None",
        "sys.stderr = None",
        "sys.stdout.close(); sys.stderr.close()",
        "os.close(0); os.close(1); os.close(2); sys.stdout = sys.stderr = None",
        "os.mkdir('gone'); os.chdir('gone'); os.rmdir('../gone')",
    ],
)
def test_workers_need_no_standard_stream_and_no_working_folder(tmp_path, oddity):
    done = python(_IN_AN_ODD_PROCESS.format(oddity), tmp_path, ANSWER=str(tmp_path / "answer"))
    assert (tmp_path / "answer").read_text() == "3\n", done.stderr
    assert done.stdout == ""


_BESIDE_JOBLIB = """
import multiprocessing, os, signal, psutil
from joblib import Parallel, delayed
from sdep_exact.parallel.workers import Progress, share

def state():
    return (
        multiprocessing.get_context("loky"), multiprocessing.get_start_method(allow_none=True),
        dict(os.environ), signal.getsignal(signal.SIGINT), psutil.Process().children(),
        signal.pthread_sigmask(signal.SIG_BLOCK, []),
    )

before = state()
share(lambda *_: None, [0, 1], 2, Progress())
print(state() == before, Parallel(2)(delayed(abs)(-n) for n in range(3)))
"""


def test_the_process_and_its_joblib_are_left_as_they_were():
    done = python(_BESIDE_JOBLIB)
    assert (done.stdout, done.stderr) == ("True [0, 1, 2]\n", "")


def test_a_worker_can_have_workers_but_starts_none_by_default():
    def work(report):
        report.forecast(100)
        return workers.available(), workers.share(jobs.double, [1, 2], 2, report)

    assert workers.stoppable(work, SILENT) == (1, [2, 4])


@pytest.mark.parametrize("count", [0, 1.5, "two"])
def test_a_bad_number_of_workers_is_refused(count):
    with pytest.raises(sdep.InputError, match="workers"):
        sdep.evolve(sdep.State(sdep.Line(), SITES), [1], workers=count)


def test_the_memory_counts_the_workers(started, monkeypatch):
    for module in (limits, profiles):
        monkeypatch.setattr(module, "free_memory", lambda: (workers.IDLE_BYTES, "here"))
    with pytest.raises(sdep.InputError, match="fewer workers"):
        solved(sdep.Line(), 2)
    assert solved(sdep.Line(), None) == solved(sdep.Line(), 1)
    assert not started


def test_inside_a_pool_the_default_is_one_worker_but_more_can_start():
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(workers.available).result() == 1
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(workers.available) == 1
        assert pool.apply(workers.share, (jobs.double, [1, 2, 3], 2, SILENT)) == [2, 4, 6]


_UNGUARDED = """
import os, signal
from sdep_exact.parallel.workers import Progress, share

def hold_the_gil(task, progress):
    os.write(2, b"%d\\n" % os.getpid())
    sum(range(10**11))

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    share(hold_the_gil, [0, 1], 2, Progress())
except KeyboardInterrupt:
    pass
"""


@pytest.mark.parametrize(
    ("kill", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)]
)
def test_no_worker_outlives_a_script_without_a_main_guard(tmp_path, kill, number):
    def running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    (tmp_path / "script.py").write_text(_UNGUARDED)
    command = [sys.executable, tmp_path / "script.py"]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as script:
        busy = {int(script.stderr.readline()) for _ in range(2)}
        children = psutil.Process(script.pid).children()
        kill(script.pid, number)
        wait_for(lambda: not any(map(running, children)), 60)
        assert script.stderr.read() == b""
    assert busy <= {child.pid for child in children}


RING, LINE = sdep.State(sdep.Ring(9), [0, 1, 4]), sdep.State(sdep.Line(), [0, 1, 4])
CALLS = {
    "counts": lambda: sdep.counts(RING, [1, 2], 0, tails=True).log_probability,
    "tagged": lambda: sdep.tagged(LINE, [1], 1).probability,
    "correlation": lambda: sdep.correlation(RING, [(0, 1), (2, 3)]),
    "Correlations": lambda: sdep.Correlations(LINE, 1).counts((0, 3)),
    "variance": lambda: sdep.evolve(RING, [1], observables=INTEGRATED).to_dataarray(),
    "profile": lambda: sdep.evolve(LINE, [1], workers=1).density,
}


@pytest.mark.parametrize("name", CALLS)
def test_every_long_call_gives_the_same_bits_from_a_worker(started, monkeypatch, name):
    in_place = CALLS[name]()
    assert not started
    monkeypatch.setattr(workers, "_SECONDS_IN_PLACE", 0)
    np.testing.assert_array_equal(CALLS[name](), in_place)
    assert len(started) == 1


def test_a_determinant_of_several_seconds_is_not_taken_in_place(monkeypatch):
    monkeypatch.setattr(workers, "_in_workers", lambda *_: [([0.25], 0)])
    assert sdep.Correlations(sdep.Stationary(sdep.Ring(1200), 600)).emptiness((0, 280)) == 0.25
