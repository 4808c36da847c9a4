"""Judging claims and drawing their figures, in this process or shared with a second one."""

import os
import pickle
from collections.abc import Generator
from contextlib import ExitStack, suppress

from threadpoolctl import threadpool_limits

from sdep_exact.claims import CLAIMS
from sdep_exact.claims.framework import Claim, Context, Evidence, Outcome, judge
from sdep_exact.parallel.processes import Inbox, NotStarted, Parent, Worker, next_message
from sdep_exact.report.pages import picture

Judged = tuple[Outcome, bytes | None]

#: About half the work, including all the claims that share the sweep over small rings.
_SECOND_PROCESS = (
    "xx.", "doob.", "fermion.", "ldp.", "agreement.", "fluctuation.", "drive.doob", "drive.no-kpz",
)  # fmt: skip


def in_turn(
    claims: list[Claim], full: bool, seed: int, drawn: bool
) -> Generator[Judged, None, None]:
    """Each claim's outcome, with its figure if `drawn`."""
    context = Context(full, seed)
    for claim in claims:
        outcome = judge(claim, context)
        chart = outcome.evidence.chart
        yield outcome, picture(chart) if chart and drawn else None


def _serve() -> None:
    """The second process judges the claims that it is sent."""
    parent = Parent()
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # QuSpin reads it when it is first used
    ids, *settings = parent.receive()
    with threadpool_limits(1):
        for outcome, figure in in_turn([claim for claim in CLAIMS if claim.id in ids], *settings):
            parent.send((outcome[1:], figure))


def _received(inbox: Inbox, claim: Claim) -> Judged:
    worker, message = next_message(inbox)
    if message is None:
        inbox.put((worker, None))  # the claims after this one fail too
        cause = f"its process ended with {worker.fate()}; try --serial"
        return Outcome(claim, Evidence([]), "failed", cause, 0.0), None
    fields, figure = pickle.loads(message)
    return Outcome(claim, *fields), figure


def side_by_side(
    claims: list[Claim], full: bool, seed: int, drawn: bool
) -> Generator[Judged, None, None]:
    """As `in_turn`, in no fixed order."""
    theirs = [claim for claim in claims if claim.id.startswith(_SECOND_PROCESS)]
    ours = [claim for claim in claims if claim not in theirs]
    inbox = Inbox()
    with ExitStack() as cleanup:
        worker = None
        with suppress(NotStarted):
            worker = Worker(_serve, inbox, cleanup) if theirs and ours else None
        if worker is None:
            yield from in_turn(claims, full, seed, drawn)
            return
        worker.send(([claim.id for claim in theirs], full, seed, drawn))
        with threadpool_limits(1):  # idle BLAS threads spin, and take the other process's core
            for judged in in_turn(ours, full, seed, drawn):
                yield judged
                while theirs and not inbox.empty():
                    yield _received(inbox, theirs.pop(0))
        yield from (_received(inbox, claim) for claim in theirs)
