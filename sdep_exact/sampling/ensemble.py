"""Averaging over runs, on any executor, with checkpoints."""

import math
import time
from collections.abc import Callable
from concurrent import futures
from contextlib import nullcontext
from functools import cached_property, partial
from pathlib import Path

from sdep_exact.errors import InputError
from sdep_exact.io.atomic import require_writable, user_path
from sdep_exact.model.checks import seed_or_fresh
from sdep_exact.model.observables import FLOWS
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress
from sdep_exact.sampling import checkpoint
from sdep_exact.sampling.checkpoint import Ledger
from sdep_exact.sampling.memory import require_room_for
from sdep_exact.sampling.models import paths_for
from sdep_exact.sampling.paths import Paths
from sdep_exact.sampling.scheduler import Schedule, finish
from sdep_exact.sampling.tally import LIMBS, Tally, seconds_per_row
from sdep_exact.sampling.tasks import work
from sdep_exact.stopping import interrupts_deferred, termination_after_tidying

_SAVE_SECONDS = 2.0


def require_room(request: Request, paths: Paths, runs: int, width: int, here: bool = True) -> None:
    """Refuse an ensemble that does not fit, with `width` workers `here` or in other processes."""
    tally_bytes = 8 * math.prod(request.shape) * sum(LIMBS[n] for n in request.observables)

    def bytes_on(workers: int) -> float:
        working = paths.bytes_needed(runs, workers, request.observables) if here else 0
        return tally_bytes * (2 * workers + 4) + working

    require_room_for(bytes_on, width, "this ensemble")


class Ensemble:
    """The first `runs` runs. Each has its own stream and the tally is exact, so the result does
    not depend on how the work is divided, ordered, interrupted or repeated.
    """

    def __init__(
        self,
        start: State | Stationary,
        request: Request,
        runs: int,
        seed: int | None,
        kernel: str,
        file: Path | None,
    ) -> None:
        if file:
            file = user_path(file)
            require_writable(file, force=True)
        self._request = request
        self._runs = runs
        self._file = file
        stored, ledger = checkpoint.load(file) if file and file.exists() else ({}, None)
        seed = seed_or_fresh(stored.get("seed") if seed is None else seed)
        if kernel == "auto" and stored.get("model") == request.rates.attributes.get("model"):
            kernel = stored.get("kernel", kernel)
        self.paths = paths_for(start, request, seed, kernel)
        if file:
            self._settings = checkpoint.parameters(self.paths, request)
        if file and ledger:
            checkpoint.require_same(file, stored, self._settings)
            if ledger.schedule.issued > runs:
                raise InputError(
                    f"checkpoint {file} already holds {ledger.schedule.issued} runs; ask for at "
                    "least that many, or give another file"
                )
        self._ledger = ledger or Ledger(Tally.zeros(request), Schedule())

    @cached_property
    def _observing(self) -> float:
        """The seconds that the observables add to a run."""
        request = self._request
        return len(request.times) * seconds_per_row(request.observables, self.paths.view.count)

    def _saver(self) -> Callable[[bool], None]:
        due = 0.0

        def save(now: bool) -> None:
            nonlocal due
            began = time.monotonic()
            if self._file and (now or began >= due):
                checkpoint.save(self._file, self._settings, self._ledger)
                due = time.monotonic() + max(_SAVE_SECONDS, 20 * (time.monotonic() - began))

        return save

    def run(self, executor: futures.Executor, width: int, progress: Progress) -> Fields:
        """Finish the ensemble with `width` tasks under way at a time."""
        tally, schedule = self._ledger
        if schedule.pending or schedule.issued < self._runs:
            self._prepare(executor, width, progress)
            with termination_after_tidying() if self._file else nullcontext():
                self._finish(executor, width, progress)
        return tally.estimates(self._runs, self.paths.start, self._request)

    def _prepare(self, executor: futures.Executor, width: int, progress: Progress) -> None:
        schedule = self._ledger.schedule
        here = isinstance(executor, futures.ThreadPoolExecutor)
        require_room(self._request, self.paths, self._runs, width, here)
        left = self._runs - schedule.runs_done
        # A checkpoint that has begun must keep its kernel.
        self.paths.forecast(progress, left, width, self._observing, advise=not schedule.issued)
        if here:
            self.paths.compile(progress, flows=self._request.only(FLOWS) is not None)

    def _finish(self, executor: futures.Executor, width: int, progress: Progress) -> None:
        tally, schedule = self._ledger
        tasks = schedule.tasks(self.paths, self._runs, width, self._observing)
        work_on = partial(work, self.paths, self._request)
        save = self._saver()

        def report() -> None:
            save(False)
            progress.update(schedule.runs_done / self._runs)

        try:
            finish(schedule, tasks, work_on, executor, width, report, tally.absorb)
        finally:
            with interrupts_deferred():
                save(True)
