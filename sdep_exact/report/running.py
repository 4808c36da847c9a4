"""Judging claims and drawing their figures, in this process or shared with a second one."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection

from threadpoolctl import threadpool_limits

from sdep_exact.claims import CLAIMS
from sdep_exact.claims.framework import Claim, Context, Evidence, Outcome, judge
from sdep_exact.report.pages import picture

Judged = tuple[Outcome, bytes | None]

#: About half the work, including all the claims that share the sweep over small rings.
_SECOND_PROCESS = (
    "xx.", "doob.", "fermion.", "ldp.", "agreement.", "fluctuation.", "drive.doob", "drive.no-kpz",
)  # fmt: skip
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def in_turn(
    claims: list[Claim], full: bool, seed: int, drawn: bool
) -> Generator[Judged, None, None]:
    """Each claim's outcome, with its figure if `drawn`."""
    context = Context(full, seed)
    for claim in claims:
        outcome = judge(claim, context)
        chart = outcome.evidence.chart
        yield outcome, picture(chart) if chart and drawn else None


def _end_with_parent() -> None:
    """A parent that is killed outright cannot end us, so we watch it."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(pipe: Connection, ids: list[str], full: bool, seed: int, drawn: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends us
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for outcome, figure in in_turn([c for c in CLAIMS if c.id in ids], full, seed, drawn):
        try:
            pipe.send((outcome[1:], figure))
        except OSError:  # the parent is gone; on Windows that need not be a BrokenPipeError
            return


def _receive(pipe: Connection, claim: Claim) -> Judged:
    try:
        fields, figure = pipe.recv()
    except (EOFError, OSError):
        cause = "its process ended, perhaps out of memory; try --serial"
        return Outcome(claim, Evidence([]), "failed", cause, 0.0), None
    return Outcome(claim, *fields), figure


def side_by_side(
    claims: list[Claim], full: bool, seed: int, drawn: bool
) -> Generator[Judged, None, None]:
    """As `in_turn`, in no fixed order."""
    theirs = [claim for claim in claims if claim.id.startswith(_SECOND_PROCESS)]
    ours = [claim for claim in claims if claim not in theirs]
    in_pool = multiprocessing.current_process().daemon  # such a process may not start another
    if in_pool or not (theirs and ours):
        yield from in_turn(claims, full, seed, drawn)
        return
    spawn = multiprocessing.get_context("spawn")  # forking after OpenMP use can hang
    pipe, far_end = spawn.Pipe(duplex=False)
    helper = spawn.Process(target=_serve, args=(far_end, [c.id for c in theirs], full, seed, drawn))
    added = {name: value for name, value in _ONE_THREAD.items() if name not in os.environ}
    os.environ.update(added)
    helper.start()
    for name in added:
        del os.environ[name]
    far_end.close()
    try:
        # A thread keeps the pipe drained, so that the helper never waits for us.
        reader = ThreadPoolExecutor(1)
        pending = deque(reader.submit(_receive, pipe, claim) for claim in theirs)
        reader.shutdown(wait=False)
        with threadpool_limits(1):  # idle BLAS threads spin, and take the other process's core
            for judged in in_turn(ours, full, seed, drawn):
                yield judged
                while pending and pending[0].done():
                    yield pending.popleft().result()
        yield from (future.result() for future in pending)
    finally:
        helper.kill()
        helper.join()
