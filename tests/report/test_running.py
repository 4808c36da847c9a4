"""The second process of `verify`."""

import sys

import pytest

from sdep_exact.claims import CLAIMS
from sdep_exact.report import running

OURS = "symbolic.dyson-limit"
THEIRS = ("doob.line-limit", "xx.emptiness")
CHOSEN = [claim for claim in CLAIMS if claim.id in (OURS, *THEIRS)]


def outcomes(run):
    return {outcome.claim.id: outcome for outcome, _ in run(CHOSEN, False, 5, False)}


@pytest.mark.parametrize("can_start", [True, False])
def test_two_processes_find_what_one_does(monkeypatch, capfd, can_start):
    if not can_start:
        monkeypatch.setattr(sys, "executable", "")
    alone = outcomes(running.in_turn)
    shared = outcomes(running.side_by_side)
    assert shared.keys() == alone.keys()
    for name, outcome in shared.items():
        assert outcome.verdict == alone[name].verdict != "failed"
    seeded = THEIRS[0]
    assert shared[seeded].evidence.checks == alone[seeded].evidence.checks
    assert capfd.readouterr().err == ""


def test_the_claims_of_a_second_process_that_dies_have_failed(monkeypatch):
    monkeypatch.setattr(running.Worker, "send", lambda worker, _: worker.process.kill())
    found = outcomes(running.side_by_side)
    assert found[OURS].verdict == "verified"
    for name in THEIRS:
        assert found[name].verdict == "failed"
        assert "its process ended" in found[name].error
