"""Exact draws from Ψ², a determinantal measure whose kernel is made of the ring's sine kernel.

A draw lists the occupied sites. With reservoirs, where their number varies, it has the occupations.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sdep_exact import limits
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.closed_forms import sine_kernel
from sdep_exact.model.lattice import Lattice, Ring, entry
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import Stationary

#: The weights are probabilities updated at most N times with a rounding of 1e-16 each.
_MASS_TOLERANCE = 1e-8
_BYTES_AT_ONCE = 2**23  # small draws are made side by side, as many as stay in the cache
#: Its diagonal, and its rows for given sites.
_Kernel = tuple[Floats, Callable[[Ints], Floats]]


def _size_and_points(measure: Stationary) -> tuple[int, int]:
    """L, and the steps of a draw: the particles or the holes, whichever are fewer, or all sites."""
    size = int(measure.lattice.capacity)
    particles = measure.particles
    return size, size if particles is None else min(particles, size - particles)


def _fix(measure: Stationary) -> str:
    return f"use a smaller {measure.lattice.name}"


def bytes_per_draw(measure: Stationary) -> int:
    size, points = _size_and_points(measure)
    return 8 * size * (points + 12)


def seconds_per_draw(measure: Stationary) -> float:
    """A rough cost. Also refuses a draw that does not fit in memory."""
    size, points = _size_and_points(measure)
    limits.require_memory(
        bytes_per_draw(measure), f"a stationary draw at L = {size}", _fix(measure)
    )
    return 2e-5 + points * size * (1e-8 + 1e-10 * points)


def draws(measure: Stationary, seed: int, indices: range) -> Iterator[Ints]:
    """These draws of the sequence that `seed` fixes, a few rows at a time."""
    at_once = max(1, _BYTES_AT_ONCE // bytes_per_draw(measure))
    draw = _point_by_point if measure.lattice.conserves else _site_by_site
    points = _size_and_points(measure)[1]
    for first in range(0, len(indices), at_once):
        some = indices[first : first + at_once]
        seeds = (np.random.SeedSequence(seed, spawn_key=(index,)) for index in some)
        yield draw(
            measure, np.array([np.random.default_rng(each).random(points) for each in seeds])
        )


def _plane_waves(ring: Ring, points: int) -> _Kernel:
    kernel = sine_kernel(ring, points, np.arange(1 - ring.size, ring.size))
    columns = sliding_window_view(kernel, ring.size)[::-1]
    return np.full(ring.size, points / ring.size), lambda sites: columns[sites]


def _standing_waves(segment: Segment, points: int) -> _Kernel:
    """K(y - y') - K(y + y'), with the sine kernel of 2N + 1 particles on the unfolded ring."""
    size = segment.size
    kernel = sine_kernel(segment.ring, 2 * points + 1, np.arange(1 - size, 2 * size + 1))
    direct = sliding_window_view(kernel[: 2 * size - 1], size)[::-1]
    mirrored = sliding_window_view(kernel[size + 1 :], size)
    return direct.diagonal() - mirrored.diagonal(), lambda sites: direct[sites] - mirrored[sites]


_PROJECTIONS: dict[type[Lattice], Callable[[Any, int], _Kernel]] = {
    Ring: _plane_waves,
    Segment: _standing_waves,
}


def _spoilt(measure: Stationary) -> AccuracyError:
    return AccuracyError(f"rounding spoilt a stationary draw; {_fix(measure)}")


def _point_by_point(measure: Stationary, fractions: Floats) -> Ints:
    """The chain rule for a projection kernel (Hough, Krishnapur, Peres and Virág, 2006), as a
    Cholesky factorisation with random pivots. It draws the holes if they are fewer.
    """
    size, points = _size_and_points(measure)
    rows = np.arange(len(fractions))
    diagonal, columns = entry(_PROJECTIONS, measure.lattice, "a draw")(measure.lattice, points)
    weights = np.tile(diagonal, (len(rows), 1))
    factor = np.empty((len(rows), points, size))
    chosen = np.zeros((len(rows), size), dtype=bool)
    for step in range(points):
        positive = np.maximum(weights, 0)
        # The total is summed pairwise: the running sum below is itself off by up to 1e-16 LN.
        if not np.abs(positive.sum(axis=1) - (points - step)).max() < _MASS_TOLERANCE:
            raise _spoilt(measure)
        cumulative = positive.cumsum(axis=1)
        sites = (cumulative > (fractions[:, step] * cumulative[:, -1])[:, None]).argmax(axis=1)
        column = columns(sites) - (factor[rows, :step, sites][:, None] @ factor[:, :step])[:, 0]
        column /= np.sqrt(weights[rows, sites])[:, None]
        factor[:, step] = column
        weights -= column**2
        weights[rows, sites] = 0
        chosen[rows, sites] = True
    occupied = chosen if points == measure.particles else ~chosen
    return np.nonzero(occupied)[1].reshape(len(rows), measure.particles)


def _site_by_site(measure: Stationary, fractions: Floats) -> Ints:
    """Between reservoirs the kernel is K(y - y') √(sin 2θy sin 2θy') / sin θ(y + y'), with the sine
    kernel of the half-filled ring. It is no projection, so each site is decided in turn, and the
    kernel conditioned on the outcome: an LDLᵀ factorisation with the pivot K(y, y) or K(y, y) - 1.
    """
    count, size = fractions.shape
    segment = OpenSegment(size)
    ring = segment.ring
    y = segment.on_ring(np.arange(size))
    sines = sine_kernel(ring, size + 1, y - 1)
    chords = ring.chord(np.arange(ring.size))
    roots = np.sqrt(chords[2 * y])
    factor = np.empty((count, size, size))
    pivots = np.empty((count, size))
    for x in range(size):
        row = sines[: size - x] * roots[x] * roots[x:] / chords[y[x] + y[x:]]
        earlier = (factor[:, :x, x] / pivots[:, :x])[:, None] @ factor[:, :x, x:]
        factor[:, x, x:] = row - earlier[:, 0]
        chance = factor[:, x, x]
        if not np.abs(chance - 0.5).max() < 0.5 + _MASS_TOLERANCE:
            raise _spoilt(measure)
        pivots[:, x] = chance - (fractions[:, x] >= chance)
    return (pivots > 0).astype(np.int8)
