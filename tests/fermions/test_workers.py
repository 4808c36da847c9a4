import multiprocessing
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import jobs
import numpy as np
import psutil
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st
from support import ALL

import sdep_exact as sdep
from sdep_exact import limits
from sdep_exact.fermions import line, profiles, workers
from sdep_exact.fermions.balls import precision
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT

SITES = [*range(12), 20, 23]
REQUEST = Request(np.array([0, 0.5, 6]), np.arange(40), tuple(ALL), Rates(1.5, 0.4))


def solved(lattice, count, tolerance=None):
    fields, bound = profiles.solve(sdep.State(lattice, SITES), REQUEST, tolerance, SILENT, count)
    return [values.tobytes() for values in fields.values()], bound


@pytest.fixture
def started(monkeypatch):
    """The workers that have been started, for jobs however small."""
    processes, start = [], workers._start
    monkeypatch.setattr(workers, "_start", lambda: processes.append(start()) or processes[-1])
    monkeypatch.setattr(profiles, "_SECONDS_A_WORKER", 1e-9)
    monkeypatch.setattr(line, "_TERMS_A_PIECE", 100)
    return processes


@given(st.integers(), st.integers(0, 2**30), st.integers(-3000, 3000))
def test_a_ball_travels_bit_for_bit(middle, radius, exponent):
    def bits(ball):
        return [x.man_exp() for part in (ball.real, ball.imag) for x in (part.mid(), part.rad())]

    with precision(300):
        ball, stream = acb(arb(middle) / 3, arb(middle, (radius, exponent))), BytesIO()
    workers._send(stream, ball)
    assert bits(pickle.loads(stream.getvalue())) == bits(ball)


@pytest.mark.parametrize("lattice", [sdep.Ring(40), sdep.Ring(10**9), sdep.Line()])
def test_the_number_of_workers_changes_no_bit(started, lattice):
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(solved, lattice, 2).result() == solved(lattice, 1)
    assert len(started) == 2
    assert all(process.returncode is not None for process in started)


def test_a_small_job_starts_no_process(monkeypatch):
    monkeypatch.delattr(workers, "_start")
    assert solved(sdep.Ring(40), 8) == solved(sdep.Ring(40), None)


def test_an_error_in_a_worker_is_raised_as_it_is(started):
    with pytest.raises(sdep.AccuracyError, match="float64"):
        solved(sdep.Line(), 2, tolerance=1e-25)


def test_a_worker_that_dies_is_our_error():
    with pytest.raises(sdep.InputError, match="ended early"):
        workers.share(jobs.die, [1, 1], 2, SILENT)


@pytest.mark.parametrize("count", [0, 1.5, "two"])
def test_a_bad_number_of_workers_is_refused(count):
    with pytest.raises(sdep.InputError, match="workers"):
        solved(sdep.Line(), count)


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


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_a_script_without_a_main_guard(tmp_path, name):
    (tmp_path / "script.py").write_text(
        f"import signal, sys; sys.path += {sys.path}; import jobs\n"
        "from sdep_exact.fermions.workers import share\n"
        "class Begun:\n"
        "    def update(self, fraction): print(flush=True)\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "share(jobs.wait, [0, 1000, 1000], 2, Begun())\n"
    )
    command = [sys.executable, tmp_path / "script.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as script:
        script.stdout.readline()
        children = psutil.Process(script.pid).children()
        script.send_signal(getattr(signal, name))

    def running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(running, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(children) == 2
    assert not any(map(running, children))
