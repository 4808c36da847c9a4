"""Exact draws from Ψ², the determinantal measure of the sine kernel."""

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Ints
from sdep_exact.model.closed_forms import sine_kernel
from sdep_exact.model.state import Stationary

#: The weights are probabilities updated at most N times with a rounding of 1e-16 each.
_MASS_TOLERANCE = 1e-8


def bytes_per_draw(measure: Stationary) -> int:
    size = measure.lattice.size
    return 8 * size * (min(measure.particles, size - measure.particles) + 12)


def seconds_per_draw(measure: Stationary) -> float:
    """A rough cost. Also refuses a draw that does not fit in memory."""
    size = measure.lattice.size
    points = min(measure.particles, size - measure.particles)
    limits.require_memory(
        bytes_per_draw(measure), f"a stationary draw at L = {size}", "use a smaller ring"
    )
    return 1e-4 + points * (2e-5 + size * (1e-8 + 2e-10 * points))


def draw(measure: Stationary, seed: int, index: int) -> Ints:
    """Draw number `index` of the sequence that `seed` fixes.

    This is the chain rule for a projection kernel (Hough, Krishnapur, Peres and Virág, 2006), as
    a Cholesky factorisation with random pivots. It draws the holes if they are fewer.
    """
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
    size = measure.lattice.size
    points = min(measure.particles, size - measure.particles)
    kernel = sine_kernel(measure.lattice, points, np.arange(1 - size, size))
    weights = np.full(size, points / size)
    factor = np.empty((points, size))
    chosen = np.zeros(size, dtype=bool)
    for step, fraction in enumerate(random.random(points)):
        positive = np.maximum(weights, 0)
        # The total is summed pairwise: the running sum below is itself off by up to 1e-16 LN.
        if not abs(positive.sum() - (points - step)) < _MASS_TOLERANCE:
            raise AccuracyError("rounding spoilt a stationary draw; use a smaller ring")
        cumulative = np.cumsum(positive)
        site = int(np.searchsorted(cumulative, fraction * cumulative[-1], side="right"))
        column = kernel[size - 1 - site : 2 * size - 1 - site] - factor[:step, site] @ factor[:step]
        factor[step] = column / np.sqrt(weights[site])
        weights -= factor[step] ** 2
        weights[site], chosen[site] = 0, True
    return np.flatnonzero(chosen if points == measure.particles else ~chosen)
