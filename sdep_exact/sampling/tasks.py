"""The unit of work that is sent to a worker: a short slice of a few runs."""

import time
from dataclasses import dataclass, replace

import numpy as np

from kmc.batch import Cursor
from sdep_exact.model.lattice import period
from sdep_exact.model.request import Request
from sdep_exact.sampling.paths import Paths, steps
from sdep_exact.sampling.tally import Tally


@dataclass(frozen=True, eq=False)
class Task:
    """The runs `first`..`first + count - 1`; with a `cursor`, what remains of them."""

    first: int
    count: int
    cursor: Cursor | None = None
    runs_done: float = 0.0


def work(
    paths: Paths, request: Request, task: Task, seconds: float
) -> tuple[Tally | None, Task | None]:
    """Work for about `seconds`. Returns what was observed, and the rest of the task if any.

    The arguments are left unchanged, so a slice that is lost can be done again.
    """
    cursor = task.cursor and Cursor._make(np.array(part) for part in task.cursor)
    simulation = paths.simulation(task.first, task.count, cursor)
    deadline = time.monotonic() + seconds
    tally, times, first_row = None, len(paths.times), simulation.row
    for row, snapshots in steps(simulation):
        if len(snapshots.positions):
            tally = tally or Tally.zeros(request)
            moments = (row + np.arange(len(snapshots.positions))) % times
            tally.observe(request, period(paths.start.lattice), moments, snapshots.positions)
        if time.monotonic() > deadline:
            break
    if tally and task.count == 1:  # send only the times that this slice saw
        seen = {name: sums[:, first_row : simulation.row] for name, sums in tally.sums.items()}
        tally = Tally(first_row, seen)
    rest = replace(task, cursor=simulation.cursor, runs_done=simulation.runs_done)
    return tally, None if simulation.finished else rest
