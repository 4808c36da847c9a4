"""What the algorithms for the profiles share. They certify all values at once, or piece by piece.

The density is K(x, x). Across the bond (x, x+1), particles hop right at the mean rate
wp K(x, x+1) and left at wq K(x+1, x), with p, q = (1 ± B)/2. See docs/blocks.md, "The kernel".
"""

from abc import abstractmethod
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from sdep_exact.balls import (
    DEFAULT_TOLERANCE,
    PROBE_BITS,
    Accuracy,
    Balls,
    certify,
    tolerance_bits,
)
from sdep_exact.fermions.algorithm import CLOSED_FORM, Algorithm
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.observables import any_on_bond
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import Stationary
from sdep_exact.parallel.workers import share
from sdep_exact.progress import Progress

#: At the default tolerance, terms below this are only bounded. Costs are estimated for it.
DEFAULT_NEGLIGIBLE = DEFAULT_TOLERANCE / 2048
_QUICK_TRANSFORM = 20_000  # sites, whose Fourier transform takes under a second


def is_long_transform(sites: int) -> bool:
    return sites > _QUICK_TRANSFORM


def observables(rows: Balls, names: tuple[str, ...], rates: Rates) -> Balls:
    """The observables, from the rows K(x, x), K(x, x+1) and K(x+1, x). The density needs one."""
    named = {"density": rows[0]}
    if any_on_bond(names):
        half_rate = arb(rates.w) / 2
        bias = arb(rates.bias)
        right = rows[1] * (half_rate * (1 + bias))
        left = rows[2] * (half_rate * (1 - bias))
        named |= {"current": right - left, "activity": right + left}
    return np.stack([named[name] for name in names])


class ProfileAlgorithm(Algorithm[tuple[Floats, float]]):
    """Gives the array (observable, time, site), and a bound on its errors."""

    @cached_property
    def accuracy(self) -> Accuracy:
        tolerance = self.problem.tolerance
        names = self.request.observables
        if tolerance is None:
            units = [self.rates.unit(name) for name in names]
            return Accuracy(DEFAULT_TOLERANCE, units, DEFAULT_NEGLIGIBLE)
        negligible = max(min(tolerance, 1) / (1024 * (1 + self.rates.w)), 5e-324)
        return Accuracy(tolerance, [1.0] * len(names), negligible)


class ProfilesAtRest(ProfileAlgorithm):
    """The profiles of an initial state that is stationary or frozen, alike at all times."""

    name = CLOSED_FORM

    def applies(self) -> bool:
        start = self.start
        return isinstance(start, Stationary) or start.lattice.is_frozen(start.particles)

    def estimate(self) -> tuple[float, float]:
        return 0, 0

    @abstractmethod
    def in_balls(self) -> Balls:
        """The array (observable, site), or (observable, 1) if all sites are alike."""

    def run(self, progress: Progress, workers: int = 1) -> tuple[Floats, float]:
        tolerance, units, _ = self.accuracy
        values, bound = certify(self.in_balls, PROBE_BITS, tolerance, units)
        return values[:, None] * np.ones(self.request.shape), bound


class ProfilesAtOnce(ProfileAlgorithm):
    """All values are computed at one precision, which rises until they are certified."""

    @abstractmethod
    def lost_bits(self) -> int:
        """About how many bits `in_balls` loses."""

    @abstractmethod
    def in_balls(self, negligible: float, workers: int, progress: Progress) -> Balls:
        """The array (observable, time, site). Terms below `negligible` may be only bounded."""

    def run(self, progress: Progress, workers: int = 1) -> tuple[Floats, float]:
        tolerance, units, negligible = self.accuracy
        compute = partial(self.in_balls, negligible, workers, progress)
        return certify(compute, self.lost_bits() + tolerance_bits(negligible), tolerance, units)


class Piece(NamedTuple):
    """Some of the output sites at one time."""

    time: float
    sites: Ints
    sweeps: Any = None  # how the kernel means to cover them, if it has decided


class ProfilesInPieces(ProfileAlgorithm):
    """Each piece is certified by itself, at its own precision."""

    #: Whether `rows` has the kernel of the holes, which feel the opposite bias.
    by_holes = False

    @abstractmethod
    def pieces(self, time: float) -> list[Piece]:
        """Parts of the requested sites. On any that they leave out, all `rows` are negligible."""

    @abstractmethod
    def first_bits(self, piece: Piece) -> int:
        """The precision to try first."""

    @abstractmethod
    def rows(self, piece: Piece, progress: Progress) -> Balls:
        """K(x, x), and if an observable belongs to the bonds also K(x, x+1) and K(x+1, x)."""

    def _observables(self, piece: Piece, progress: Progress) -> Balls:
        rows = self.rows(piece, progress)
        if self.by_holes:  # a particle hops right when a hole hops left
            rows = np.stack([1 - rows[0], *rows[:0:-1]])
        return observables(rows, self.request.observables, self.rates)

    def _certified(self, piece: Piece, progress: Progress) -> tuple[Floats, float]:
        tolerance, units, _ = self.accuracy
        compute = partial(self._observables, piece, progress)
        return certify(compute, self.first_bits(piece), tolerance, units)

    def run(self, progress: Progress, workers: int = 1) -> tuple[Floats, float]:
        request = self.request
        names = request.observables
        pieces = [piece for time in request.times.tolist() for piece in self.pieces(time)]
        results = share(self._certified, pieces, workers, progress)
        values = np.zeros((len(names), *request.shape))
        if self.by_holes and "density" in names:
            values[names.index("density")] = 1
        bound = 0.0
        if sum(len(piece.sites) for piece in pieces) < values[0].size:  # some sites are left out
            left_out = self.accuracy.negligible * max(map(self.rates.unit, names))
            bound = float(np.nextafter(left_out, np.inf))
        for piece, (part, error) in zip(pieces, results, strict=True):
            row = request.times.searchsorted(piece.time)
            columns = request.sites.searchsorted(piece.sites)
            values[:, row, columns] = part
            bound = max(bound, error)
        return values, bound
