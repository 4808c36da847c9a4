"""How often an integer observable took each value, at each time, over the runs."""

import threading
from collections.abc import Callable

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, Ints, integer
from sdep_exact.progress import SILENT, Progress
from sdep_exact.sampling.crossings import through_bond
from sdep_exact.sampling.paths import Paths
from sdep_exact.sampling.tasks import Observations
from sdep_exact.sampling.uncertainty import frequency_error, is_random


class _Histogram:
    """`counts[time, value - lowest]`, which widens as values arrive from any thread."""

    def __init__(self, times: int) -> None:
        self.lowest = 0
        self.counts = np.zeros((times, 0), dtype=np.int64)
        self._lock = threading.Lock()

    def add(self, time_indices: Ints, values: Ints) -> None:
        with self._lock:
            times, width = self.counts.shape
            lowest = self.lowest if width else int(values.min())
            before = max(0, lowest - int(values.min()))
            after = max(0, int(values.max()) + 1 - lowest - width)
            if before or after:
                cells = times * (before + width + after)
                limits.at_most(cells, limits.OUTPUT_CELLS, "times × values", "give fewer times")
                self.counts = np.pad(self.counts, ((0, 0), (before, after)))
            self.lowest = lowest - before
            np.add.at(self.counts, (time_indices, values - self.lowest), 1)


def _counts(
    paths: Paths,
    observable: Callable[[Observations], Ints],
    runs: int,
    workers: int | None,
    progress: Progress,
) -> tuple[Ints, Ints]:
    histogram = _Histogram(len(paths.times))
    paths.visit(
        runs, lambda seen: histogram.add(seen.time_indices, observable(seen)), workers, progress
    )
    return histogram.lowest + np.arange(histogram.counts.shape[1]), histogram.counts


def current_counts(
    paths: Paths, bond: int, runs: int, workers: int | None = None, progress: Progress = SILENT
) -> tuple[Ints, Ints]:
    """The histogram of the integrated current through (`bond`, `bond` + 1).

    Returns the consecutive values from the least to the greatest seen, and counts (time, value).
    """
    bond = integer(bond, "the bond", -limits.COORDINATE)
    view = paths.view

    def current(seen: Observations) -> Ints:
        return through_bond(bond + view.shift, view.frame, seen.origins, seen.rows.positions)

    return _counts(paths, current, runs, workers, progress)


def tagged_counts(
    paths: Paths, particle: int, runs: int, workers: int | None = None, progress: Progress = SILENT
) -> tuple[Ints, Ints]:
    """As `current_counts`, for the unwrapped site of a particle, counted from 0 at the left."""
    if paths.start.particles == 0:
        raise InputError("the initial state has no particle to follow; give one with at least one")
    particle = integer(particle, "the particle", 0, paths.start.particles - 1)
    return _counts(paths, lambda seen: seen.rows.positions[:, particle], runs, workers, progress)


def frequencies(paths: Paths, counts: Ints, runs: int, from_start: bool) -> tuple[Floats, Floats]:
    """The distribution that the `counts` (time, value) estimate, and its standard errors.

    `from_start` marks a count that is 0 at t = 0 in every run.
    """
    shares = counts / runs
    return shares, frequency_error(shares, runs) * is_random(paths.start, paths.times, from_start)
