"""The cost of a count through a bond, and the history that pays it, in the user's units."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.hydro.rare.gases import Dyson, Exclusion
from sdep_exact.hydro.rare.geometry import SAME_LABEL, Geometry, OnLine, OnRing
from sdep_exact.hydro.rare.grid import Problem
from sdep_exact.hydro.rare.quantiles import Quantiles, quantiles
from sdep_exact.hydro.rare.refinement import Path, limit
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Ring
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.profile import Profile, pieces_of
from sdep_exact.model.rates import Rates
from sdep_exact.progress import SILENT, Progress

#: In units of N. Beyond these, rounding hides the smallest cells, or the action behind E T.
_LONGEST, _LATEST = 1e7, 1e8


class Answer(NamedTuple):
    """P ≈ e^{-action}. The densities are (time, site), of the likeliest and the typical history."""

    action: float
    error: float
    density: Floats
    typical_density: Floats


@dataclass(frozen=True, eq=False)
class Crossing:
    """The counts through the bond (`bond`, `bond` + 1) from the time 0 until `time`."""

    profile: Profile
    gas: type[Exclusion | Dyson]
    rates: Rates
    time: float
    bond: int

    @property
    def _capacity(self) -> float:
        lattice = self.profile.lattice
        return lattice.size if isinstance(lattice, Ring) else math.inf

    @property
    def _by_holes(self) -> bool:
        """Whether to follow the holes, as the fewer. They are the SDEP with the opposite bias."""
        return self.gas.core > 0 and self.profile.mass > self._capacity / 2

    @property
    def _mass(self) -> float:
        return self._capacity - self.profile.mass if self._by_holes else self.profile.mass

    @property
    def _still(self) -> bool:
        return self.time == 0 or self._mass <= 1e-12 * self.profile.mass

    def _scaled(self, x: Floats | float) -> Floats:
        return (x - pieces_of(self.profile).edges[0]) / self._mass

    def problem(self, count: float) -> Problem:
        (edges, coefficients), mass, sign = pieces_of(self.profile), self._mass, 1
        if self._by_holes:
            coefficients, sign = np.eye(1, coefficients.shape[1]) - coefficients, -1
        start = quantiles(Pieces(edges, coefficients), mass)
        geometry: Geometry = OnLine()
        if self._capacity < math.inf:
            geometry = OnRing(self._capacity / mass)
        gas, moved = self.gas(sign * self.rates.bias), sign * count / mass
        bond, label = geometry.target(start, float(self._scaled(self.bond + 0.5)), moved)
        return Problem(gas, geometry, start, self.rates.w * self.time / mass, bond, label, moved)

    def possible(self) -> tuple[float, float]:
        """The least and the greatest count."""
        if self._still:
            return 0.0, 0.0
        problem = self.problem(0)
        least, most = self._mass * np.array(problem.geometry.counts(problem.start, problem.bond))
        one_way = self.rates.bias if self.gas.core else 0
        return 0.0 if one_way == 1 else least, 0.0 if one_way == -1 else most

    def check(self, count: float) -> None:
        """Refuse a count that cannot happen, and scales that floats do not resolve."""
        least, most = self.possible()
        rounding = SAME_LABEL / 2 * self._mass
        if not least - rounding * (least != 0) <= count <= most + rounding * (most != 0):
            raise InputError(
                f"the count {count:.12g} cannot cross the bond {self.bond}; "
                f"give counts from {least + 0:.10g} to {most + 0:.10g}"
            )
        if self._still:
            return
        problem = self.problem(count)
        if max(problem.start.x[-1], abs(count) / self._mass) > _LONGEST:
            raise InputError(
                f"the start, the ring or the count exceeds {_LONGEST:.0e} N; give a smaller one"
            )
        if problem.time > _LATEST:
            raise InputError(f"wt exceeds {_LATEST:.0e} N; give an earlier time")

    def _density(self, problem: Problem, path: Path, times: Floats, sites: Floats) -> Floats:
        """The mass in the cell of each site."""
        geometry, grid = problem.geometry, path.grid
        moments = times / self.time * problem.time
        moves = [np.interp(moments, grid.times, np.r_[0, column]) for column in path.moves.T]
        rows = []
        for x in grid.start + np.transpose(moves):
            now = Quantiles(geometry.closed(grid.nodes, 1), geometry.closed(x, geometry.length))
            left, right = (geometry.mass_before(now, self._scaled(sites + s)) for s in (-0.5, 0.5))
            rows.append(self._mass * (right - left))
        density = np.clip(rows, 0, 1 if problem.gas.core else None)
        return 1 - density if self._by_holes else density

    def solve(
        self,
        count: float,
        times: Floats,
        sites: Floats,
        tolerance: float | None = None,
        progress: Progress = SILENT,
    ) -> Answer:
        """`tolerance` is the largest error of the action; by default 2e-4 N² or 0.1 %."""
        self.check(count)
        if self._still:
            density = np.tile(self.profile(sites), (len(times), 1))
            return Answer(0.0, 0.0, density, density)
        problem, unit = self.problem(count), self._mass**2
        try:
            action, error, *both = limit(problem, tolerance and tolerance / unit, progress)
        except AccuracyError as failure:
            fix = "give a larger tolerance, or a less extreme count or time"
            raise AccuracyError(f"for the count {count:.12g}, {failure}; {fix}") from None
        likeliest, typical = (self._density(problem, path, times, sites) for path in both)
        return Answer(unit * action, unit * error, likeliest, typical)
