"""The unit of work that is sent to a worker: a short slice of a few runs."""

import time
from dataclasses import dataclass, replace

import numpy as np

from kmc.stepping import Cursor
from sdep_exact.model.checks import Ints
from sdep_exact.model.request import Request
from sdep_exact.model.state import Stationary
from sdep_exact.sampling.paths import Paths
from sdep_exact.sampling.tally import Tally


@dataclass(frozen=True, eq=False)
class Task:
    """The runs `first`..`first + count - 1`; with a `cursor`, what remains of them."""

    first: int
    count: int
    cursor: Cursor | None = None
    runs_done: float = 0.0
    draws: Ints | None = None  # their stationary starts, which are too costly to draw again


def work(
    paths: Paths, request: Request, task: Task, seconds: float
) -> tuple[Tally | None, Task | None]:
    """Work for about `seconds`. Returns what was observed, and the rest of the task if any.

    The arguments are left unchanged, so a slice that is lost can be done again.
    """
    deadline = time.monotonic() + seconds
    starts = paths.starts(task.first, task.count, task.draws, lambda: time.monotonic() > deadline)
    if isinstance(paths.start, Stationary):
        task = replace(task, draws=starts)
        if len(starts) < task.count:
            return None, task
    cursor = task.cursor and Cursor._make(np.array(part) for part in task.cursor)
    simulation = paths.simulation(task.first, task.count, starts, cursor)
    deadline = time.monotonic() + seconds
    tally, first_row = None, simulation.row
    for seen in paths.sightings(simulation, task.first, starts):
        if len(seen.runs):
            tally = tally or Tally.zeros(request)
            tally.observe(request, paths.view, seen.moments, seen.origins, seen.rows.positions)
        if time.monotonic() > deadline:
            break
    if tally and task.count <= simulation.abreast:  # send only the times that this slice saw
        begin, end = first_row // task.count, simulation.row // task.count
        part = {name: sums[:, begin:end] for name, sums in tally.sums.items()}
        tally = Tally(begin, part)
    rest = replace(task, cursor=simulation.cursor, runs_done=simulation.runs_done)
    return tally, None if simulation.finished else rest
