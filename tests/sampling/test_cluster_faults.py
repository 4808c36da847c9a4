"""Clusters on the loopback interface, whose machines differ from ours."""

import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from threading import Thread

import dask
import pytest
from distributed import Client, LocalCluster
from support import wait_for

import sdep_exact as sdep

START = sdep.State(sdep.Ring(30), range(10))
OTHER_VERSION = rf"worker .*on .* has sdep-exact 0\.9, not {sdep.__version__}; install"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def run(runs=10, **options):
    return sdep.evolve(START, [5], "kmc", runs=runs, seed=8, **options)


@pytest.fixture
def launch(tmp_path):
    """Starts a Dask program whose sdep_exact consists of `version.py` with this text."""
    processes = []

    def start(text, program, *arguments):
        package = tmp_path / str(len(processes)) / "sdep_exact"
        package.mkdir(parents=True)
        (package / "__init__.py").touch()
        (package / "version.py").write_text(text)
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=package.parent, stderr=subprocess.DEVNULL))

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def cluster():
    """A scheduler without workers."""
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(
            n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", **settings
        ) as cluster,
    ):
        yield cluster


def test_a_worker_of_another_version_is_refused_however_it_is_reached(cluster, launch, capsys):
    address = cluster.scheduler_address
    with ThreadPoolExecutor(1) as background:
        waiting = background.submit(run, scheduler=address)
        try:
            wait_for(lambda: "waiting for workers" in capsys.readouterr().err)
        finally:
            launch("__version__ = '0.9'", "worker", address, "--no-nanny")
        with pytest.raises(sdep.InputError, match=OTHER_VERSION):
            waiting.result()
    (worker,) = cluster.scheduler.workers
    with Client(address, set_as_default=False) as client:
        for executor in (client, client.get_executor()):
            with pytest.raises(sdep.InputError, match=OTHER_VERSION) as refusal:
                run(executor=executor)
            assert worker in str(refusal.value)


def test_a_worker_that_joins_later_without_the_package_is_named(cluster, launch):
    cluster.scale(1)
    with ThreadPoolExecutor(1) as background:
        result = background.submit(run, 2 * 10**7, scheduler=cluster.scheduler_address, workers=8)
        wait_for(lambda: cluster.scheduler.tasks)
        launch("import no_such_thing", "worker", cluster.scheduler_address, "--no-nanny")
        with pytest.raises(sdep.InputError, match=r"tcp://.* cannot import .*no_such_thing"):
            result.result()


def test_a_scheduler_without_the_package_is_named(launch, tmp_path, sdep_command):
    file = tmp_path / "scheduler.json"
    launch("import no_such_thing", "scheduler", "--port", "0", "--scheduler-file", str(file))
    with Client(scheduler_file=str(file), set_as_default=False) as client:
        address = client.scheduler.address
    status, _, error = sdep_command(
        "evolve --ring 6 --sites 0 --times 1 --method kmc --scheduler", address
    )
    assert (status, error.count("\n")) == (2, 1)
    assert f"the scheduler {address} on" in error
    assert "cannot import sdep-exact" in error


def test_workers_that_keep_dying_are_named(cluster, launch):
    deadly = f"""
import os, threading
def __getattr__(name):
    if name != "__version__":
        raise AttributeError(name)
    if threading.current_thread() is not threading.main_thread():  # in a task
        os._exit(1)
    return {sdep.__version__!r}
"""
    launch(deadly, "worker", cluster.scheduler_address, "--no-nanny")
    with pytest.raises(sdep.AccuracyError, match=r"keep dying, the last at tcp://127\.0\.0\.1:"):
        run(scheduler=cluster.scheduler_address)


@pytest.mark.parametrize(
    ("setup", "error", "cause"),
    [
        ("import sdep_exact.version as v; v.__version__ = '0.9'", sdep.InputError, OTHER_VERSION),
        ("import os; os._exit(1)", sdep.AccuracyError, "lost its workers"),
    ],
)
def test_the_processes_of_any_executor_are_checked(setup, error, cause):
    with (
        ProcessPoolExecutor(1, get_context("spawn"), exec, (setup,)) as pool,
        pytest.raises(error, match=cause),
    ):
        run(executor=pool)


def test_a_result_that_is_lost_with_the_connection_is_not_awaited(cluster):
    cluster.scale(1)
    with Client(cluster.scheduler_address, set_as_default=False) as client:
        executor = client.get_executor()

        def cut_off(*task):
            client.close()
            return Future()

        executor.submit = cut_off
        with pytest.raises(sdep.AccuracyError, match="stopped answering"):
            run(executor=executor)


def test_an_adaptive_cluster_without_workers_is_given_a_task_to_start_one(cluster):
    cluster.adapt(minimum=0, maximum=1, interval="50ms")
    with Client(cluster.scheduler_address, set_as_default=False) as client:
        result = Future()
        Thread(target=lambda: result.set_result(run(executor=client)), daemon=True).start()
        assert result.result(timeout=120).identical(run())
