"""Averaging over runs, on any executor, with checkpoints."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.io.atomic import require_writable, user_path
from sdep_exact.model.checks import seed_or_fresh
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress
from sdep_exact.sampling import checkpoint
from sdep_exact.sampling.checkpoint import Ledger
from sdep_exact.sampling.compilation import compile_kernel
from sdep_exact.sampling.memory import require_room_for
from sdep_exact.sampling.paths import Paths, resolve_kernel
from sdep_exact.sampling.tally import FLOWS, LIMBS, Tally, seconds_per_row
from sdep_exact.sampling.tasks import Task, work
from sdep_exact.stopping import interrupts_deferred, termination_after_tidying

_SLICE_SECONDS = 0.3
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
        self._request, self._runs, self._file = request, runs, file
        stored, ledger = checkpoint.load(file) if file and file.exists() else ({}, None)
        seed = seed_or_fresh(stored.get("seed") if seed is None else seed)
        kernel = resolve_kernel(stored.get("kernel", kernel) if kernel == "auto" else kernel, start)
        self.paths = Paths(start, request.durations, seed, kernel, bias=request.rates.bias)
        if file:
            self._settings = checkpoint.parameters(self.paths, request)
        if file and ledger:
            checkpoint.require_same(file, stored, self._settings)
            if ledger.issued > runs:
                raise InputError(
                    f"checkpoint {file} already holds {ledger.issued} runs; ask for at least that "
                    "many, or give another file"
                )
        self._ledger = ledger or Ledger(Tally.zeros(request))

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

    def _tasks(self, width: int) -> Iterator[Task]:
        """What a checkpoint left pending, then new tasks, each entered in the ledger."""
        ledger = self._ledger
        yield from list(ledger.pending.values())
        seconds = self.paths.seconds_per_run + self._observing
        most = int(_SLICE_SECONDS / 2 / seconds)
        while (left := self._runs - ledger.issued) > 0:
            count = min(most, math.ceil(left / (2 * width)))
            if count * seconds < 2e-3:  # too little to be worth dividing
                count = most
            count = min(self.paths.whole_groups(count), left)
            task = ledger.pending[ledger.issued] = Task(ledger.issued, count)
            ledger.issued += count
            yield task

    def run(self, executor: futures.Executor, width: int, progress: Progress) -> Fields:
        """Finish the ensemble with `width` tasks under way at a time."""
        ledger, request = self._ledger, self._request
        if ledger.pending or ledger.issued < self._runs:
            self._prepare(executor, width, progress)
            with termination_after_tidying() if self._file else nullcontext():
                self._finish(executor, width, progress)
        return ledger.tally.estimates(self._runs, self.paths.start, request)

    def _prepare(self, executor: futures.Executor, width: int, progress: Progress) -> None:
        ledger, request = self._ledger, self._request
        here = isinstance(executor, futures.ThreadPoolExecutor)
        require_room(request, self.paths, self._runs, width, here)
        # A checkpoint that has begun must keep its kernel.
        left, fresh = self._runs - ledger.runs_done, not ledger.issued
        self.paths.forecast(progress, left, width, self._observing, advise=fresh)
        if here:
            flows = not set(FLOWS).isdisjoint(request.observables)
            compile_kernel(self.paths.at_work, progress, flows, self.paths.view.ends)

    def _finish(self, executor: futures.Executor, width: int, progress: Progress) -> None:
        ledger, request = self._ledger, self._request
        tasks, save = self._tasks(width), self._saver()
        flying: dict[futures.Future, Task] = {}

        def submit(task: Task) -> None:
            flying[executor.submit(work, self.paths, request, task, _SLICE_SECONDS)] = task

        try:
            while True:
                with interrupts_deferred():  # so that the ledger is never saved half updated
                    for future in [future for future in flying if future.done()]:
                        first, (tally, rest) = flying.pop(future).first, future.result()
                        if tally:
                            ledger.tally.absorb(tally)
                        del ledger.pending[first]
                        if rest:
                            ledger.pending[first] = rest
                            submit(rest)
                    # One task more than workers, so that none idles while a result is absorbed.
                    while len(flying) <= width and (task := next(tasks, None)):
                        submit(task)
                if not flying:
                    return
                save(False)
                progress.update(ledger.runs_done / self._runs)
                futures.wait(flying, timeout=0.2, return_when=futures.FIRST_COMPLETED)
        except (futures.BrokenExecutor, futures.CancelledError) as error:
            raise AccuracyError(
                "the executor lost its workers; run again, with a checkpoint to keep the progress"
            ) from error
        finally:
            for future in flying:
                future.cancel()
            with interrupts_deferred():
                save(True)
