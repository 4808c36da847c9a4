"""What the algorithms for a distribution share: which values are listed, and how it is certified.

See docs/fluctuation-methods.md, "What is certified".
"""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from sdep_exact import limits
from sdep_exact.balls import DEFAULT_TOLERANCE, Balls, balls, certify
from sdep_exact.fermions import inversion, matrices
from sdep_exact.fermions.algorithm import Algorithm, Output, Problem
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.progress import Progress

#: A first value and the probabilities from there on, or None if the precision is too low.
Probabilities = tuple[int, Balls] | None


class CertifiedDistribution(NamedTuple):
    """The distribution of an integer. Together, the values outside have less than the tolerance.

    `error_bound` holds for each probability, and times max(1, |ln p|) for each logarithm.
    `unlisted` bounds the probability of each value outside.
    """

    values: Ints  # consecutive
    probability: Floats
    log_probability: Floats | None
    error_bound: float
    unlisted: float = 0.0


def certain(value: int, tails: bool) -> CertifiedDistribution:
    return CertifiedDistribution(np.array([value]), np.ones(1), np.zeros(1) if tails else None, 0.0)


def cut(tolerance: float) -> float:
    """The most probability that is left out at each end."""
    return min(tolerance, 1e-3) / 4


def possible(least: float, most: float, bias: float) -> tuple[float, float]:
    """The range of J: under a full bias nothing crosses against it."""
    return 0 if bias == 1 else least, 0 if bias == -1 else most


def trimmed(first: int, probabilities: Balls, tolerance: float) -> Probabilities:
    """Without the values at each end that together have a small share of `tolerance`."""
    small = cut(tolerance)
    before = sum(tail < small for tail in np.cumsum(probabilities))
    after = sum(tail < small for tail in np.cumsum(probabilities[::-1]))
    return first + before, probabilities[before : len(probabilities) - after]


def differenced(first: int, cumulative: Balls, tolerance: float) -> Probabilities:
    """As `trimmed`, from P(X ≤ m) for m from `first` on. None unless that reaches both tails."""
    small = arb(cut(tolerance))
    before = sum(probability < small for probability in cumulative)
    after = sum(1 - probability < small for probability in cumulative)
    if before == 0 or after == 0:
        return None
    return first + before, np.diff(cumulative[before - 1 : len(cumulative) - after + 1])


class DistributionAlgorithm(Algorithm[CertifiedDistribution]):
    """Gives a distribution at the request's one time, for its one bond or particle."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        (self.time,) = problem.request.times.tolist()
        self.tolerance = problem.tolerance or DEFAULT_TOLERANCE
        self.tails = problem.request.observables == Output.TAILS.value

    @abstractmethod
    def first_bits(self) -> int:
        """The precision to try first."""

    @abstractmethod
    def estimate_at(self, bits: float) -> Floats:
        """Rough (seconds, bytes) of `probabilities` at this precision."""

    @abstractmethod
    def probabilities(self, progress: Progress) -> Probabilities:
        """The probabilities in balls, at the working precision."""

    def estimate(self) -> Floats:
        return self.estimate_at(self.first_bits())

    def subject(self) -> str:
        """What a refusal calls the job."""
        tagged = self.request.observables == Output.TAGGED.value
        whose = "a particle's" if tagged else "the current's"
        return f"{whose} distribution at N = {self.start.particles:,}"

    def admit(self, progress: Progress, bits: float | None = None) -> None:
        """Refuse a pass that does not fit, and forecast one that does. By default, the first."""
        bits = bits or self.first_bits()
        limits.at_most(bits, matrices.MOST_BITS, f"bits for {self.subject()}")
        seconds, memory = self.estimate_at(bits).tolist()
        limits.require_memory(memory, f"{self.subject()} by method fermion")
        progress.forecast(seconds)

    def run(self, progress: Progress, workers: int = 1) -> CertifiedDistribution:
        first_bits = self.first_bits()
        first = 0
        scales = np.ones(0)

        def compute() -> Balls:
            """The probabilities, and for the tails their logarithms, scaled to about 1."""
            nonlocal first, scales
            if ctx.prec > first_bits:
                self.admit(progress, ctx.prec)
            if (found := self.probabilities(progress)) is None:
                return inversion.unresolved()
            first, probabilities = found
            if not self.tails:
                return probabilities
            logs = balls(probability.log() for probability in probabilities)
            # Powers of two, so that scaling back is exact.
            scales = np.array([2.0 ** max(0, math.frexp(float(log))[1] - 1) for log in logs])
            return np.r_[probabilities, logs / scales.astype(object)]

        self.admit(progress)
        probability, bound = certify(compute, first_bits, self.tolerance)
        log_probability = None
        if self.tails:
            probability, scaled_logs = np.split(probability, 2)
            log_probability = np.minimum(scaled_logs * scales, 0)
        values = first + np.arange(len(probability))
        return CertifiedDistribution(
            values, np.minimum(probability, 1), log_probability, bound, cut(self.tolerance)
        )
