"""The unit of work that is sent to a worker: a short slice of a few runs."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kmc.stepping import Cursor, Snapshots
from sdep_exact.model.checks import Ints
from sdep_exact.model.request import Request
from sdep_exact.model.state import Stationary
from sdep_exact.sampling.tally import Tally

if TYPE_CHECKING:
    from sdep_exact.sampling.paths import Paths


class Observations(NamedTuple):
    """Some configurations, each with its run, the index of its time, and where its run began."""

    runs: Ints
    time_indices: Ints
    origins: Ints  # a single row if all runs share it
    rows: Snapshots


@dataclass(frozen=True, eq=False)
class Task:
    """The runs `first`..`first + count - 1`; with a `cursor`, what remains of them."""

    first: int
    count: int
    cursor: Cursor | None = None
    runs_done: float = 0.0
    draws: Ints | None = None  # their stationary initial states, too costly to draw again


def advance(
    paths: "Paths", observe: Callable[[Observations], None], task: Task, seconds: float
) -> Task | None:
    """Go on with a task for about `seconds`, and return what is left of it.

    The task is left unchanged, so a slice that is lost can be done again.
    """
    deadline = time.monotonic() + seconds
    starts = paths.starts(task.first, task.count, task.draws, lambda: time.monotonic() > deadline)
    if isinstance(paths.start, Stationary):
        task = replace(task, draws=starts)
        if len(starts) < task.count:
            return task
    cursor = task.cursor and Cursor._make(np.array(part) for part in task.cursor)
    simulation = paths.simulation(task.first, task.count, starts, cursor)
    deadline = time.monotonic() + seconds
    for seen in paths.observations(simulation, task.first, starts):
        if len(seen.runs):
            observe(seen)
        if time.monotonic() > deadline:
            break
    if simulation.finished:
        return None
    return replace(task, cursor=simulation.cursor, runs_done=simulation.runs_done)


def work(
    paths: "Paths", request: Request, task: Task, seconds: float
) -> tuple[Tally | None, Task | None]:
    """As `advance`, with the sums over what was observed."""
    tally = Tally.zeros(request)
    times_seen: list[int] = []

    def observe(seen: Observations) -> None:
        tally.observe(request, paths.view, seen.time_indices, seen.origins, seen.rows.positions)
        times_seen.extend((int(seen.time_indices.min()), int(seen.time_indices.max())))

    rest = advance(paths, observe, task, seconds)
    if not times_seen:
        return None, rest
    # A slice of one long run sees few of the times, so only those are sent.
    first, last = min(times_seen), max(times_seen)
    sums = {name: values[:, first : last + 1] for name, values in tally.sums.items()}
    return Tally(first, sums), rest
