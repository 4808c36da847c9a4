"""Continuous time as a Poisson number of jumps, so that no term of a sum is negative."""

import math

from scipy import sparse

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats

JUMPS_A_STEP = 200.0  # exp(-200) is far from underflow


def poisson_weights(mean: float, negligible: float = 1e-19) -> list[float]:
    """The probabilities of 0, 1, … jumps, until past the mean they have become negligible."""
    weights = [math.exp(-mean)]
    while len(weights) - 1 < mean or weights[-1] > negligible:
        weights.append(weights[-1] * mean / len(weights))
    return weights


def mixture(jump: sparse.csr_array, vector: Floats, mean: float) -> Floats:
    """exp(mean × (jump - 1)) applied to `vector`."""
    first, *weights = poisson_weights(mean)
    total = first * vector
    for weight in weights:
        vector = jump @ vector
        total += weight * vector
    return total


def checked_total(probability: Floats) -> float:
    total = probability.sum()
    if not abs(total - 1) < 1e-10:
        raise AccuracyError(f"the master equation lost probability: the total is {total}")
    return float(total)
