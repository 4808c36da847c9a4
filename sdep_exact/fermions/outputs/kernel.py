"""What the algorithms for the kernel between points of space-time share.

All the points are occupied with the probability det K, where

    K(s, x; t, y) = Σ_n Ψ_n(s, x) Φ_n(t, y) - 1[s > t] G_{s-t}(x - y).

See docs/fluctuation-methods.md, "The kernel".
"""

from abc import abstractmethod

import numpy as np

from sdep_exact.balls import Balls
from sdep_exact.fermions.algorithm import CLOSED_FORM, Algorithm, Problem
from sdep_exact.fermions.matrices import balanced, resolved
from sdep_exact.model.state import Stationary
from sdep_exact.progress import Progress


class KernelAlgorithm(Algorithm[Balls]):
    """Gives K to the working precision, in the gauge of `matrices.balanced`.

    The k-th point is the request's k-th site at its k-th time. The points are distinct, and on a
    ring their sites lie within 0..L-1. The particles can move, and from a `State` the times are
    positive.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.sites = problem.request.sites
        self.times = problem.request.times
        self.distinct_times: list[float] = np.unique(self.times).tolist()
        self.latest = self.distinct_times[-1]

    @abstractmethod
    def lost_bits(self) -> int:
        """About how many bits `matrix` loses."""

    @abstractmethod
    def matrix(self, progress: Progress) -> Balls:
        """K, in any gauge that depends on the time alone."""

    def run(self, progress: Progress, workers: int = 1) -> Balls:
        return resolved(lambda: [balanced(self.matrix(progress))], self.lost_bits())[0]


class StationaryKernel(Algorithm[Balls]):
    """K in equilibrium, at one time. It is symmetric."""

    name = CLOSED_FORM

    def applies(self) -> bool:
        at_one_time = self.request.times.min() == self.request.times.max()
        return isinstance(self.start, Stationary) and at_one_time

    def estimate(self) -> tuple[float, float]:
        return 0, 0
