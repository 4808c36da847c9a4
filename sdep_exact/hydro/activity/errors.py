"""The error of each field at each position, estimated from three successive grids.

If the error falls by the factor g from grid to grid, then it is the last change over g - 1. Away
from an arctic curve g is about 3. At the border of an empty region the density has a square root,
and g is about 2^{2/3}. The border of a full region moves through the cells, which smear it out, and
there g is about 2^{1/3}. A change can vanish by accident, so the largest within a few cells is
taken, and no less than the median. See "The error" in docs/finite-activity.md.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from sdep_exact.hydro.activity.gas import Conditioned
from sdep_exact.hydro.activity.snapshot import Snapshot
from sdep_exact.hydro.minimal_action.problem import Grid, Problem
from sdep_exact.model.checks import Floats
from sdep_exact.model.request import Fields

#: The largest change is taken over so many cells on each side.
_NEIGHBOURS = 4
#: A change counts as at least the change before it over this, which is g for a smooth solution.
_BEST_RATIO = 4
#: The factors from that change to the estimate. They exceed 1/(g - 1), which is 1.7 at an empty
#: region and 3.8 at a full one. The second applies where the density comes above `_NEARLY_FULL`.
_MARGIN = 2
_MARGIN_WHEN_FULL = 6
_NEARLY_FULL = 0.8
#: Relative to the largest density. It stands for what the interior-point search leaves, which no
#: change of the grid need show.
_LEAST_ERROR = 3e-5
_TINY = 1e-300


class Detail(NamedTuple):
    """How much initial detail can still change the density in each cell, and any label."""

    density: Floats
    mass: float


def unresolved(problem: Problem, gas: Conditioned, grid: Grid, times: Floats) -> list[Detail]:
    """The effect of the initial state's detail within cells, which no change of grid may show.

    A grid takes the initial density as constant in each cell, and so misplaces a mass δu. By the
    time t, sound has spread that over the length ct, or in a frozen region over √(δu t).
    """
    start, _ = problem.geometry.unrolled(problem.start, grid.nodes[0])
    inside = (start.x > grid.start[0]) & (start.x < grid.start[-1])
    x = np.union1d(start.x[inside], grid.start)
    misplaced = np.interp(x, start.x, start.u) - np.interp(x, grid.start, grid.nodes)
    cell = np.searchsorted(grid.start, x[:-1], "right") - 1

    widths = np.diff(grid.start)
    mass = np.zeros(len(widths))
    np.maximum.at(mass, cell, np.abs(misplaced[:-1]))
    contrast = np.zeros(len(widths))
    lengths = np.maximum(np.diff(x), 1e-9)  # shorter ones are all rounding
    np.maximum.at(contrast, cell, np.abs(np.diff(misplaced)) / lengths)

    densities = np.diff(grid.nodes) / np.maximum(widths, _TINY)
    speed = gas.sound_speed(np.clip(densities, 1e-9, 1))
    spreads = [np.maximum(speed * time, np.sqrt(mass * time)) for time in times]
    return [Detail(np.minimum(contrast, mass / (spread + _TINY)), mass.max()) for spread in spreads]


def _probes(x: Floats, nodes: Floats, length: float) -> Floats:
    """The nodes, the middles of the cells, and points in each gap at the spacing beside it."""
    widths = np.diff(x)
    has_mass = np.diff(nodes) > 0
    after_gap = np.r_[True, ~has_mass]
    before_gap = np.r_[~has_mass, True]
    outwards = np.arange(1, 4 * _NEIGHBOURS + 1)[:, None]
    to_left = x[after_gap] - outwards * widths[after_gap[:-1]]
    to_right = x[before_gap] + outwards * widths[before_gap[1:]]
    beyond = np.r_[to_left.ravel(), to_right.ravel()]
    if math.isfinite(length):
        beyond = x[0] + (beyond - x[0]) % length
    is_in_gap = ~np.r_[False, has_mass, False][np.searchsorted(x, beyond)]
    return np.unique(np.r_[x, x[:-1] + widths / 2, beyond[is_in_gap]])


class Errors:
    """The estimates for the last of three `snapshots` of one time, on ever finer grids."""

    def __init__(self, snapshots: Sequence[Snapshot], detail: Detail) -> None:
        finest = snapshots[-1]
        self._period = finest.length if math.isfinite(finest.length) else None
        self._x = _probes(finest.x, finest.nodes, finest.length)
        coarse, middle, fine = (snapshot(self._x) for snapshot in snapshots)
        density = fine["density"]

        # Detail acts most where it lies, but it also shifts the lowest Fourier modes.
        cell = np.clip(np.searchsorted(finest.x, self._x) - 1, 0, len(detail.density) - 1)
        in_density = detail.density[cell] + detail.density @ np.diff(finest.nodes)
        by_detail = {
            "density": in_density,
            "current": in_density * (1 + np.abs(fine["current"])),
            "integrated_current": np.full(len(cell), detail.mass),
        }
        margin = np.where(self._nearby(density) > _NEARLY_FULL, _MARGIN_WHEN_FULL, _MARGIN)
        self._estimates = {}
        for name, values in fine.items():
            last_change = np.abs(values - middle[name])
            earlier_change = np.abs(middle[name] - coarse[name])
            local_change = np.maximum(last_change, earlier_change / _BEST_RATIO)
            change = np.maximum(self._nearby(local_change), np.median(local_change))
            beyond_grids = self._nearby(by_detail[name]) + _LEAST_ERROR * density.max()
            self._estimates[name] = margin * change + beyond_grids

        melted = np.gradient(self._x) * density * (1 - density) + _TINY
        #: The mean estimate for the density, with the weight ρ(1 - ρ).
        self.mean = float(np.average(self._estimates["density"], weights=melted))

    def _nearby(self, values: Floats) -> Floats:
        """The largest value within a few cells, each of which has two probes."""
        mode = "wrap" if self._period else "nearest"
        return maximum_filter1d(values, 4 * _NEIGHBOURS + 1, mode=mode)

    def __call__(self, x: Floats) -> Fields:
        return {
            name: np.interp(x, self._x, values, period=self._period)
            for name, values in self._estimates.items()
        }
