import errno
import math
import os
import sys
from types import SimpleNamespace

import pytest

from sdep_exact import limits, progress
from sdep_exact.parallel import workers
from symbolic import __main__ as derivations


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])  # the second is Windows's
def test_a_closed_pipe_is_quiet(monkeypatch, number):
    tried = []

    def refuse(message):
        tried.append(message)
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(derivations, "derivations", lambda: ["a formula"])
    with monkeypatch.context() as patch, open(os.devnull, "w") as spare:  # noqa: PTH123
        pipe = SimpleNamespace(write=refuse, fileno=spare.fileno)
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", pipe)
        progress.say("a forecast")
        derivations.main()
    assert tried == ["a forecast", "a formula"]


@pytest.mark.parametrize(
    ("announced", "steps", "said"),
    [(0, 1000, "16 minutes"), (5, 1000, "16 minutes"), (600, 1000, "10 minutes"), (0, 35, None)],
)
def test_long_work_is_forecast_once_if_only_by_its_pace(
    capsys, monkeypatch, announced, steps, said
):
    step = 0  # each takes a second
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: step))
    with progress.reporting("work", True) as bar:
        bar.forecast(announced)
        for step in range(steps):
            bar.update(step / steps)
    assert capsys.readouterr().err == (f"work: this will take roughly {said}\n" if said else "")


@pytest.mark.parametrize(
    "line",
    [
        "condition --ring 10000 --particles 5000 --tilt=0.1:1:10",
        "tagged --line --sites 0..3 --times 1e8 --particle 0",
    ],
)
def test_these_are_forecast_before_they_start(sdep_command, monkeypatch, line):
    def stop(seconds):
        print(seconds)
        raise KeyboardInterrupt

    monkeypatch.setattr(progress, "_duration", stop)
    monkeypatch.setattr(limits, "free_memory", lambda: (10**11, "here"))
    monkeypatch.setattr(workers, "_SECONDS_IN_PLACE", math.inf)
    assert float(sdep_command(line)[1]) > progress.LONG_SECONDS
