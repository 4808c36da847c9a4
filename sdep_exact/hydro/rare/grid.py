"""One question, and the nested grids in (u, t) on which it is solved.

A history is singular at the ends of time, at the edges of a gap, and at the label that the bond
holds, where a gap may open. The labels are cut into stretches there. So the node at a cut is
double, and the cell between its halves has no mass. The distance from an end grows as sinh² of the
index: as its square at first, and geometrically beyond the scale on which things happen.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sdep_exact.hydro.rare.gases import Gas
from sdep_exact.hydro.rare.geometry import SAME_LABEL, Geometry
from sdep_exact.hydro.rare.quantiles import Quantiles
from sdep_exact.model.checks import Floats, Ints

#: Of the coarsest grid: the cells across all labels, the more for each cut, and the steps in time.
_CELLS, _CELLS_A_CUT, _STEPS = 12, 2, 12
#: Other gaps, and those that look narrower from the bond, are averaged over.
_MOST_GAPS, _NARROW = 10, 0.03
#: Of the mass. A grid for less would be spoilt by rounding.
_LEAST_MOVED = 1e-6


class Problem(NamedTuple):
    """At the `time`, the mass to the left of the position `bond` is to be `label`.

    For that, the mass `crossed` passes the bond.
    """

    gas: Gas
    geometry: Geometry
    start: Quantiles
    time: float
    bond: float
    label: float
    crossed: float

    @property
    def moved(self) -> float:
        """Roughly the mass that takes part: that which can melt, and that which crosses."""
        return min(
            self.start.density * math.sqrt(self.time) + abs(self.crossed) + _LEAST_MOVED, 1.0
        )


class Grid(NamedTuple):
    """`start` has X(u, 0) at the `nodes`, which are labels."""

    nodes: Floats
    times: Floats
    start: Floats


def _extent(length: float, scale: float) -> float:
    return math.asinh(math.sqrt(length / (2 * scale)))


def _graded(first: float, last: float, scales: tuple[float, float], cells: int) -> Floats:
    """Points that crowd towards both ends, each of which has its own scale."""
    before, after = (_extent(last - first, scale) for scale in scales)
    # The weights make the spacing continuous in the middle.
    left, right = before / math.tanh(before), after / math.tanh(after)
    index = np.linspace(-left, right, cells + 1)
    early = first + scales[0] * np.sinh(before * (1 + np.minimum(index, 0) / left)) ** 2
    late = last - scales[1] * np.sinh(after * (1 - np.maximum(index, 0) / right)) ** 2
    return np.where(index < 0, early, late)


def _cuts(problem: Problem, start: Quantiles, first: float) -> Floats:
    """The ends, the bond's label, and the gaps that look widest from there."""
    labels, widths = start.gaps()
    inside = (labels > first) & (labels < first + 1)
    labels, widths = labels[inside], widths[inside]
    distances = problem.geometry.mass_between(labels, problem.label)
    sizes = widths * start.density / (distances + problem.moved)
    widest = np.argsort(-sizes, kind="stable")[:_MOST_GAPS]
    cuts = list({first, problem.label, first + 1})
    for gap in labels[widest[sizes[widest] > _NARROW]]:
        if np.abs(gap - np.array(cuts)).min() > SAME_LABEL:
            cuts.append(gap)
    return np.sort(cuts)


def _shared_out(cuts: Floats, scale: float) -> Ints:
    extents = np.array([_extent(length, scale) for length in np.diff(cuts)])
    cells = _CELLS + _CELLS_A_CUT * len(cuts)
    return np.maximum(np.rint(cells * extents / extents.sum()), 2).astype(int)


def grid(problem: Problem, level: int) -> Grid:
    """Each level halves the cells and the steps of the one before."""
    start, first = problem.geometry.unrolled(problem.start, problem.label)
    cuts, scale = _cuts(problem, start, first), problem.moved
    stretches = [
        _graded(*ends, (scale, scale), cells << level)
        for ends, cells in zip(pairwise(cuts), _shared_out(cuts, scale), strict=True)
    ]
    # Sound crosses the start, and later the whole ring, in about these times.
    melting, relaxing = 0.25 / start.density**2, problem.geometry.length**2 / 8
    scales = min(melting, problem.time), min(relaxing, problem.time)
    steps = round(_STEPS * max(1, sum(_extent(problem.time, s) for s in scales) / 3) ** 0.5)
    return Grid(
        np.concatenate(stretches),
        _graded(0, problem.time, scales, steps << level),
        np.concatenate([start.averaged(nodes, problem.gas.core) for nodes in stretches]),
    )
