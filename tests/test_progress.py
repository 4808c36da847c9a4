import errno
import os
import signal
import sys
from types import SimpleNamespace

import pytest

from sdep_exact import progress
from sdep_exact.report import running
from symbolic import __main__ as derivations


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])  # the second is Windows's
def test_a_closed_pipe_is_quiet(monkeypatch, number):
    tried = []

    def refuse(message):
        tried.append(message)
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(derivations, "derivations", lambda: ["a formula"])
    monkeypatch.setattr(running, "in_turn", lambda *_: [("ab", None)] * 2)
    monkeypatch.setattr(running, "_end_with_parent", lambda: None)
    with monkeypatch.context() as patch, open(os.devnull, "w") as spare:  # noqa: PTH123
        pipe = SimpleNamespace(write=refuse, send=refuse, fileno=spare.fileno)
        patch.setattr(signal, "signal", lambda *_: None)
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", pipe)
        progress.say("a forecast")
        derivations.main()
        running._serve(pipe, [], False, 0, False)
    assert tried == ["a forecast", "a formula", ("b", None)]
