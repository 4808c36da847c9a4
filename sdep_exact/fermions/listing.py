"""A certified law of an integer: which of its values are listed, and what it costs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdep_exact import limits
from sdep_exact.balls import Balls, balls, certify
from sdep_exact.fermions import inversion, matrices
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress

#: A first value and the probabilities from there on, or None if the precision is too low.
Found = tuple[int, Balls] | None


class Law(NamedTuple):
    """The law of an integer. Together, the values outside have less than the tolerance.

    `error_bound` holds for each probability, and times max(1, |ln p|) for each logarithm.
    `unlisted` bounds the probability of each value outside.
    """

    values: Ints  # consecutive
    probability: Floats
    log_probability: Floats | None
    error_bound: float
    unlisted: float = 0.0


class Crossing(NamedTuple):
    """What `current_law` is asked, apart from the start."""

    time: float
    bond: int
    rates: Rates
    tolerance: float
    tails: bool


def certain(value: int, tails: bool) -> Law:
    return Law(np.array([value]), np.ones(1), np.zeros(1) if tails else None, 0.0)


def cut(tolerance: float) -> float:
    """The most that a law leaves out at each end."""
    return min(tolerance, 1e-3) / 4


def certified(compute: Callable[[], Found], bits: int, tolerance: float, tails: bool) -> Law:
    first, scales = 0, np.ones(0)

    def flattened() -> Balls:
        nonlocal first, scales
        if (found := compute()) is None:
            return inversion.unresolved()
        first, law = found
        if not tails:
            return law
        logs = balls(probability.log() for probability in law)
        # Powers of two, so that scaling back is exact.
        scales = np.array([2.0 ** max(0, math.frexp(float(log))[1] - 1) for log in logs])
        return np.r_[law, logs / scales.astype(object)]

    floats, bound = certify(flattened, bits, tolerance)
    probability, scaled = np.split(floats, 2) if tails else (floats, None)
    logs = None if scaled is None else np.minimum(scaled * scales, 0)
    values = first + np.arange(len(probability))
    return Law(values, np.minimum(probability, 1), logs, bound, cut(tolerance))


def announce(cost: Floats, bits: float, what: str, progress: Progress) -> None:
    """Refuse what does not fit, and forecast the rest."""
    limits.at_most(bits, matrices.MOST_BITS, f"bits for {what}")
    limits.require_memory(float(cost[1]), f"{what} by method fermion")
    progress.forecast(float(cost[0]))


def possible(least: float, most: float, bias: float) -> tuple[float, float]:
    """The range of J: under a full bias nothing crosses against it."""
    return 0 if bias == 1 else least, 0 if bias == -1 else most


def trimmed(first: int, law: Balls, tolerance: float) -> Found:
    """Without the values at each end that together have a small share of `tolerance`."""
    small = cut(tolerance)
    before, after = (sum(tail < small for tail in np.cumsum(end)) for end in (law, law[::-1]))
    return first + before, law[before : len(law) - after]
