"""What the algorithms for the mean and the variance of the integrated current J share."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sdep_exact.balls import DEFAULT_TOLERANCE, Balls, certify, tolerance_bits
from sdep_exact.fermions.algorithm import Algorithm, Problem
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.progress import Progress

#: float64 holds a number up to this size to half the default tolerance.
_LARGE = 448


class Part(NamedTuple):
    """The cumulants on some of the bonds, which are certified together."""

    #: Gives the rows of the mean and, if requested, of the variance.
    compute: Callable[[], Balls]
    lost_bits: int
    columns: slice = slice(None)


class CumulantAlgorithm(Algorithm[tuple[Floats, float]]):
    """Gives the array (cumulant, bond) at the request's one time, and a bound on its errors.

    The time is positive, and the particles can move.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        (self.time,) = problem.request.times.tolist()
        self.tolerance = problem.tolerance or DEFAULT_TOLERANCE

    @abstractmethod
    def parts(self, progress: Progress) -> Iterable[Part]:
        """Parts that together cover the requested bonds."""

    @abstractmethod
    def largest(self) -> tuple[float, float]:
        """About how large the mean and the variance can be. The default tolerance follows them."""

    def density_problem(self, sites: Ints) -> Problem:
        """The density on these sites, at the same time."""
        request = replace(self.request, sites=sites, observables=("density",))
        return replace(self.problem, request=request)

    def run(self, progress: Progress, workers: int = 1) -> tuple[Floats, float]:
        rows = 2 if self.request.with_variance else 1
        sizes = (0, 0) if self.problem.tolerance else self.largest()
        units = [max(1.0, size / _LARGE) for size in sizes[:rows]]
        values = np.zeros((rows, len(self.request.sites)))
        bound = 0.0
        parts = list(self.parts(progress))
        for done, part in enumerate(parts, 1):
            bits = part.lost_bits + tolerance_bits(self.tolerance) + 32
            values[:, part.columns], error = certify(part.compute, bits, self.tolerance, units)
            bound = max(bound, error)
            progress.update(done / len(parts))
        return values, bound
