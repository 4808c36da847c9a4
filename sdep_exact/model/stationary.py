"""Exact draws from Ψ², the determinantal measure of the sine kernel."""

from collections.abc import Iterator

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Ints
from sdep_exact.model.closed_forms import sine_kernel
from sdep_exact.model.lattice import Ring, filling
from sdep_exact.model.state import Stationary

#: The weights are probabilities updated at most N times with a rounding of 1e-16 each.
_MASS_TOLERANCE = 1e-8
_BYTES_AT_ONCE = 2**23  # small draws are made side by side, as many as stay in the cache


def _size_and_points(measure: Stationary) -> tuple[int, int]:
    """L, and the number of particles or of holes, whichever is smaller."""
    size, particles = filling(measure.lattice, measure.particles)
    return size, min(particles, size - particles)


def bytes_per_draw(measure: Stationary) -> int:
    size, points = _size_and_points(measure)
    return 8 * size * (points + 12)


def seconds_per_draw(measure: Stationary) -> float:
    """A rough cost. Also refuses a draw that does not fit in memory."""
    size, points = _size_and_points(measure)
    limits.require_memory(
        bytes_per_draw(measure), f"a stationary draw at L = {size}", "use a smaller ring"
    )
    return 2e-5 + points * size * (1e-8 + 1e-10 * points)


def draws(measure: Stationary, seed: int, indices: range) -> Iterator[Ints]:
    """These draws of the sequence that `seed` fixes, a few rows at a time."""
    at_once = max(1, _BYTES_AT_ONCE // bytes_per_draw(measure))
    for first in range(0, len(indices), at_once):
        yield _side_by_side(measure, seed, indices[first : first + at_once])


def _side_by_side(measure: Stationary, seed: int, indices: range) -> Ints:
    """The chain rule for a projection kernel (Hough, Krishnapur, Peres and Virág, 2006), as a
    Cholesky factorisation with random pivots. It draws the holes if they are fewer.
    """
    (size, points), rows = _size_and_points(measure), np.arange(len(indices))
    seeds = (np.random.SeedSequence(seed, spawn_key=(index,)) for index in indices)
    fractions = np.array([np.random.default_rng(each).random(points) for each in seeds])
    kernel = sine_kernel(Ring(size), points, np.arange(1 - size, size))
    columns = np.lib.stride_tricks.sliding_window_view(kernel, size)[::-1]
    weights = np.full((len(rows), size), points / size)
    factor = np.empty((len(rows), points, size))
    chosen = np.zeros((len(rows), size), dtype=bool)
    for step in range(points):
        positive = np.maximum(weights, 0)
        # The total is summed pairwise: the running sum below is itself off by up to 1e-16 LN.
        if not np.abs(positive.sum(axis=1) - (points - step)).max() < _MASS_TOLERANCE:
            raise AccuracyError("rounding spoilt a stationary draw; use a smaller ring")
        cumulative = positive.cumsum(axis=1)
        sites = (cumulative > (fractions[:, step] * cumulative[:, -1])[:, None]).argmax(axis=1)
        column = columns[sites] - (factor[rows, :step, sites][:, None] @ factor[:, :step])[:, 0]
        column /= np.sqrt(weights[rows, sites])[:, None]
        factor[:, step] = column
        weights -= column**2
        weights[rows, sites], chosen[rows, sites] = 0, True
    occupied = chosen if points == measure.particles else ~chosen
    return np.nonzero(occupied)[1].reshape(len(rows), measure.particles)
