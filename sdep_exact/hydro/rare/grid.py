"""The nested grids in (u, t) on which a rare current is solved.

A history is singular at the ends of time, at the edges of a gap, and at the label that ends at the
bond, where a gap may open. The labels are cut into intervals there. So the node at a cut is double,
and the cell between its halves has no mass. The distance of the node i from an end is

    scale · sinh²(const · i),

which grows as i² at first, and geometrically beyond the scale on which the history varies. See "How
it is minimised" in docs/rare-currents.md.
"""

import math
from itertools import pairwise

import numpy as np

from sdep_exact.hydro.minimal_action.geometry import SAME_LABEL
from sdep_exact.hydro.minimal_action.problem import Grid, Problem
from sdep_exact.hydro.minimal_action.quantiles import Quantiles
from sdep_exact.model.checks import Floats, Ints

#: The coarsest grid's cells across all labels, the more that it has for each cut, and its steps.
_CELLS = 12
_CELLS_A_CUT = 2
_STEPS = 12
#: So many gaps are cut at most. The others are averaged over.
_MOST_GAPS = 10
#: So is a gap that is narrower than this, in units of its distance from the bond.
_NARROW = 0.03


def _extent(length: float, scale: float) -> float:
    """The argument at which scale · sinh² reaches half the `length`."""
    return math.asinh(math.sqrt(length / (2 * scale)))


def _graded(first: float, last: float, scales: tuple[float, float], cells: int) -> Floats:
    """Points that crowd towards both ends, each of which has its own scale."""
    first_scale, last_scale = scales
    first_extent = _extent(last - first, first_scale)
    last_extent = _extent(last - first, last_scale)
    # The two halves share the index so that the spacing is continuous in the middle, at 0.
    first_share = first_extent / math.tanh(first_extent)
    last_share = last_extent / math.tanh(last_extent)
    index = np.linspace(-first_share, last_share, cells + 1)
    from_first = first_extent * (1 + np.minimum(index, 0) / first_share)
    from_last = last_extent * (1 - np.maximum(index, 0) / last_share)
    first_half = first + first_scale * np.sinh(from_first) ** 2
    last_half = last - last_scale * np.sinh(from_last) ** 2
    return np.where(index < 0, first_half, last_half)


def _cuts(problem: Problem, start: Quantiles, first: float) -> Floats:
    """The ends, the bond's label, and the gaps that look widest from there."""
    labels, widths = start.gaps()
    inside = (labels > first) & (labels < first + 1)
    labels, widths = labels[inside], widths[inside]
    distances = problem.geometry.mass_between(labels, problem.label)
    apparent_widths = widths * start.density / (distances + problem.moved)
    widest = np.argsort(-apparent_widths, kind="stable")[:_MOST_GAPS]
    cuts = list({first, problem.label, first + 1})
    for gap in labels[widest[apparent_widths[widest] > _NARROW]]:
        if np.abs(gap - np.array(cuts)).min() > SAME_LABEL:
            cuts.append(gap)
    return np.sort(cuts)


def _cells_between(cuts: Floats, scale: float) -> Ints:
    """The coarsest grid's number of cells in each interval."""
    extents = np.array([_extent(length, scale) for length in np.diff(cuts)])
    cells = _CELLS + _CELLS_A_CUT * len(cuts)
    return np.maximum(np.rint(cells * extents / extents.sum()), 2).astype(int)


def _times(problem: Problem, density: float, level: int) -> Floats:
    # Sound crosses the initial state, and later the whole ring, in about these times.
    melting = 0.25 / density**2
    relaxing = problem.geometry.length**2 / 8
    scales = min(melting, problem.time), min(relaxing, problem.time)
    extent = sum(_extent(problem.time, scale) for scale in scales)
    steps = round(_STEPS * max(1, extent / 3) ** 0.5)
    return _graded(0, problem.time, scales, steps << level)


def grid(problem: Problem, level: int) -> Grid:
    """Each level halves the cells and the time steps of the one before."""
    start, first = problem.geometry.unrolled(problem.start, problem.label)
    cuts = _cuts(problem, start, first)
    scale = problem.moved
    intervals = [
        _graded(*ends, (scale, scale), cells << level)
        for ends, cells in zip(pairwise(cuts), _cells_between(cuts, scale), strict=True)
    ]
    return Grid(
        nodes=np.concatenate(intervals),
        times=_times(problem, start.density, level),
        start=np.concatenate([start.averaged(nodes, problem.gas.core) for nodes in intervals]),
    )


def has_averaged_gap(problem: Problem, grid: Grid) -> np.ndarray:
    """For each cell, whether the initial state has a gap in it, and the grid no cut there."""
    start, _ = problem.geometry.unrolled(problem.start, problem.label)
    gaps, _ = start.gaps()
    double_nodes = grid.nodes[1:][np.diff(grid.nodes) == 0]
    cuts = np.r_[grid.nodes[0], double_nodes, grid.nodes[-1]]
    at_cut = np.searchsorted(cuts, gaps - SAME_LABEL) < np.searchsorted(cuts, gaps + SAME_LABEL)
    return np.histogram(gaps[~at_cut], grid.nodes)[0] > 0
