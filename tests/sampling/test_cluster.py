import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import LocalCluster
from support import ALL, wait_for

import sdep_exact as sdep

START = sdep.State(sdep.Ring(300), range(100))


def run(runs=1000, **options):
    return sdep.evolve(START, [5, 60], "kmc", observables=ALL, runs=runs, seed=8, **options)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result():
    expected = run()
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **settings) as cluster,
        ThreadPoolExecutor(1) as background,
    ):
        result = background.submit(run, scheduler=cluster.scheduler_address)
        nanny = next(iter(cluster.workers.values()))
        victim = nanny.pid
        state = cluster.scheduler.workers[nanny.worker_address]
        wait_for(lambda: state.processing)
        os.kill(victim, signal.SIGKILL)
        assert not result.done()
        assert result.result().identical(expected)
        lanes = run(kernel="lanes", runs=200, scheduler=cluster.scheduler_address)
        assert lanes.identical(run(kernel="lanes", runs=200))
        gas = {"model": sdep.LatticeGas(1, pair=lambda distance: 1 / distance), "runs": 40}
        assert run(**gas, scheduler=cluster.scheduler_address).identical(run(**gas))


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr("sdep_exact.sampling.executors._CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(sdep.InputError, match="no Dask scheduler"):
            run(scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
