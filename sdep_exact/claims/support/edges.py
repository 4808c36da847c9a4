"""The particle or hole next to a frozen region, and its predicted distribution.

It lies at x* + σχ, where x* is the arctic curve and χ has the Tracy–Widom distribution F₂, counted
towards the frozen side, and σ is the `width` of `arctic_curve`.
Borodin and Kuan (arXiv:0712.1848) prove Airy limits for U(∞).
"""

from typing import NamedTuple

import numpy as np

from sdep_exact.api.curves import arctic_curve
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import UNDRIVEN, Rates
from sdep_exact.model.state import State

#: Of F₂, from Bornemann, arXiv:0904.1581.
MEAN, VARIANCE = -1.771086807411, 0.8131947928329


class Edges(NamedTuple):
    """The borders of the frozen regions on the line at one time, from left to right."""

    x: Floats
    width: Floats  # σ
    side: Ints  # +1 if the frozen region is on the right
    full: np.ndarray  # whether that region is full

    @property
    def mean(self) -> Floats:
        return self.x + self.side * MEAN * self.width

    @property
    def deviation(self) -> Floats:
        """The standard deviation, with Sheppard's correction for whole sites."""
        return np.sqrt(VARIANCE * self.width**2 + 1 / 12)

    @property
    def slack(self) -> Floats:
        """What the next order can add to the mean or the deviation: a fraction 1/2σ² of σ."""
        return 0.5 / self.width

    def found_in(self, runs: Ints) -> Floats:
        """For each run and edge, the nearest particle or hole on the fluctuating side."""
        bounds = np.r_[-np.inf, self.x, np.inf]
        middles = (self.x + bounds[np.arange(len(self.x)) + 1 + self.side]) / 2
        found = np.empty((len(runs), len(self.x)))
        for row, particles in zip(found, runs, strict=True):
            holes = np.setdiff1d(np.arange(particles[0] - 1, particles[-1] + 2), particles, True)
            for index, (middle, side) in enumerate(zip(middles, self.side, strict=True)):
                sites = holes if self.full[index] else particles
                row[index] = sites[np.searchsorted(sites, middle) - (side > 0)]
        return found


def edges(start: State, time: float, rates: Rates = UNDRIVEN) -> Edges:
    """The ends of those branches of the arctic curve that last until this time."""
    curve = arctic_curve(start, time, points=2, **rates.keywords)
    sides = np.resize([-1, 1], curve.sizes["branch"])  # the first region lies to the left
    last = curve.isel(point=-1)
    melting = last["width"].values > 0
    x, width, frozen = (last[name].values[melting] for name in ("x", "width", "frozen"))
    return Edges(x, width, sides[melting], frozen == 1)
