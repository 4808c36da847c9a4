import resource
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import ALL, DATA, python

import sdep_exact as sdep
from sdep_exact.sampling import checkpoint

START = sdep.State(sdep.Ring(60), range(20))


def run(file=None, start=START, times=(1, 5), **options):
    options = {"observables": ALL, "runs": 40, "seed": 3} | options
    return sdep.evolve(start, times, "kmc", checkpoint=file, **options)


def test_a_finished_ensemble_is_extended_with_its_own_seed(tmp_path):
    seed = run(tmp_path / "c", seed=None).seed
    assert run(tmp_path / "c", seed=None, runs=95).identical(run(seed=seed, runs=95))


def long_trajectory(file):
    start = sdep.State(sdep.Line(), range(1000))
    return run(file, start, (10, 2000), observables="density", runs=1)


@pytest.fixture(scope="module")
def uninterrupted():
    return long_trajectory(None)


#: The command, in the shortest slices. It signals itself once it has saved some progress.
_STOPPED_EARLY = """
import os, sys
from sdep_exact import cli
from sdep_exact.sampling import checkpoint, ensemble, scheduler

save, stops = checkpoint.save, [int(sys.argv.pop())]

def save_and_stop(file, settings, ledger):
    save(file, settings, ledger)
    if ledger.schedule.runs_done > 0 and stops:
        os.kill(os.getpid(), stops.pop())

checkpoint.save, scheduler._SLICE_SECONDS = save_and_stop, 1e-9
saver = ensemble.Ensemble._saver
ensemble.Ensemble._saver = lambda self: lambda _: saver(self)(False)  # a fresh one is due at once
cli.main()
"""


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_one_long_trajectory_resumes_where_it_was_stopped(tmp_path, stop, uninterrupted):
    file = tmp_path / "c"
    line = "evolve --line --sites 0..999 --times 10,2000 --method kmc --runs 1 --seed 3"
    command = [sys.executable, "-c", _STOPPED_EARLY, *line.split(), "--checkpoint", file]
    process = subprocess.run([*command, str(stop.value)], capture_output=True)
    assert process.returncode == (130 if stop == signal.SIGINT else -signal.SIGKILL)
    assert 0 < checkpoint.load(file)[1].schedule.runs_done < 1
    assert long_trajectory(file).identical(uninterrupted)


def test_a_script_saves_a_last_checkpoint_and_then_dies_of_sigterm(tmp_path):
    code = """
import signal, sdep_exact as sdep
from sdep_exact.sampling import ensemble, scheduler, tally
ensemble._SAVE_SECONDS, absorb = 1e9, tally.Tally.absorb
def absorb_under_fire(self, part):
    absorb(self, part)
    signal.raise_signal(signal.SIGTERM)  # the ledger is half updated here
tally.Tally.absorb = absorb_under_fire
sdep.evolve(sdep.State(sdep.Ring(60), range(20)), [1], "kmc", runs=10**8, checkpoint="c")
"""
    done = python(code, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (-signal.SIGTERM, "")
    ledger = checkpoint.load(tmp_path / "c")[1]
    pending = ledger.schedule.pending.values()
    finished = ledger.schedule.issued - sum(t.count - int(t.runs_done) for t in pending)
    assert ledger.tally.sums["density"].sum() == 20 * finished > 0


def test_a_full_disk_loses_nothing_that_was_stored(tmp_path):
    finished = run(file := tmp_path / "c")
    before, limits = file.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        again = run(file)
        with pytest.raises(sdep.InputError, match="still holds the last checkpoint"):
            run(file, runs=95)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert again.identical(finished)
    assert (list(tmp_path.iterdir()), file.read_bytes()) == ([file], before)
    assert run(file, runs=95).identical(run(runs=95))


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    run("~/c")
    assert checkpoint.load(tmp_path / "c")[1].schedule.issued == 40


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 4}, "seed = 3"),
        ({"rate": 2}, "rate"),
        ({"times": (1, 6)}, "times"),
        ({"kernel": "direct"}, "kernel"),
        ({"window": (0, 5)}, "window"),
        ({"observables": "density"}, "observables"),
        ({"start": sdep.State(sdep.Ring(60), range(21))}, "start"),
        ({"runs": 10}, "already holds 40"),
    ],
)
def test_other_parameters_are_refused_and_the_file_is_untouched(tmp_path, change, cause):
    run(file := tmp_path / "c")
    before = file.read_bytes()
    with pytest.raises(sdep.InputError, match=cause):
        run(file, **change)
    assert file.read_bytes() == before


def test_damage_is_refused_and_the_file_is_untouched(tmp_path):
    run(file := tmp_path / "c.npz")
    whole = file.read_bytes()
    arrays = dict(np.load(file))
    arrays["sums.density"][0, 0, 0] += 1
    np.savez(file, **arrays)
    flipped = bytearray(whole)
    flipped[len(whole) // 2] ^= 1
    for content in (file.read_bytes(), bytes(flipped), whole[:-30], b"", b"my notes"):
        file.write_bytes(content)
        with pytest.raises(sdep.InputError, match="damaged"):
            run(file)
        assert file.read_bytes() == content


def test_a_later_format_is_named(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "CHECKPOINT_FORMAT", 99)
        run(tmp_path / "c")
    with pytest.raises(sdep.InputError, match="format 99"):
        run(tmp_path / "c")


@pytest.mark.parametrize("kernel", ["direct", "update", "hook", "sparse"])
def test_format_1_resumes_in_mid_trajectory(tmp_path, kernel):
    file = shutil.copy(DATA / "stored" / f"checkpoint-1-{kernel}.npz", tmp_path)
    assert any(task.cursor for task in checkpoint.load(file)[1].schedule.pending.values())
    assert run(file, runs=4).identical(run(runs=4, kernel=kernel))
