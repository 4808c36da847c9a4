"""The number of particles beyond a bond of the line: its cumulants and its generating function.

Only the melted zones enter, so a frozen core costs nothing however deep it is.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np
from flint import acb, arb, arb_poly

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.blocks import cauchy, factors, melt
from sdep_exact.fermions.blocks.recurrences import Factors
from sdep_exact.fermions.blocks.start import Blocks, particles
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.progress import SILENT, Progress, Stage

#: About what a determinant loses, whatever its order.
LOST_BITS = 256


def _level(values: Balls) -> arb_poly:
    """Adding 1 rounds all to one absolute accuracy, which the fast product needs."""
    return arb_poly((values + 1 - 1).tolist())


def _pairs(here: Factors, there: Factors, progress: Progress) -> Balls:
    """Σ K(x, y) K(y, x) over y > x in `there`, for each x in `here`: convolutions with 1/d²."""
    count, total = len(there.sites), 0 * here.sites
    distances = range(there.sites[-1] - here.sites[0], there.sites[0] - here.sites[-1] - 1, -1)
    weights = _level(balls(arb(1) / d**2 if d > 0 else arb(0) for d in distances))
    components = list(product(range(here.u.shape[1]), repeat=2))
    for done, (i, j) in enumerate(components):
        progress.update(done / len(components))
        sums = weights * _level(there.u[:, j] * there.v[:, i])
        total -= here.u[:, i] * here.v[:, j] * balls(sums[count - 1 + x] for x in range(len(total)))
    return total


def _gap(zones: melt.Zones, bond: int) -> int:
    """The first bond from this one on that is not inside a zone."""
    return next((last for first, last in zones if first <= bond < last), bond)


class NumberBeyond:
    """At a time t > 0, to about the working precision, or to `negligible`."""

    def __init__(
        self, blocks: Blocks, rates: Rates, time: float, negligible: float, progress: Progress
    ) -> None:
        self._count, self._negligible = particles(blocks), negligible
        doubt = max(negligible / (32 * self._count**2), 5e-324)
        self._zones, self._error = melt.melt(blocks, rates, time, doubt, progress)
        self._all = factors.joined(self._zones)

    def _split(self, bonds: Ints) -> tuple[Ints, Balls]:
        """How many melted sites lie beyond each bond, and how many frozen particles."""
        bonds, frozen = bonds.astype(object), np.zeros(len(bonds), dtype=object)
        for before, after in zip(self._zones, self._zones[1:], strict=False):
            sites = after.sites[0] - 1 - np.maximum(bonds, before.sites[-1])
            frozen += np.maximum(sites, 0) * melt.rounded(after.diagonal[0])[0]
        return len(self._all.sites) - self._all.sites.searchsorted(bonds, side="right"), frozen

    def cumulants(self, bonds: Ints, variance: bool, progress: Progress) -> Balls:
        """The mean, and the `variance`, for each bond."""
        (melted, frozen), density, zones = self._split(bonds), self._all.diagonal, self._zones
        steps = [density]
        if variance:
            pairs = [
                sum(_pairs(zone, other, Stage(progress, i, len(zones))) for other in zones[i:])
                for i, zone in enumerate(zones)
            ]
            steps.append(density * (1 - density) - 2 * np.concatenate(pairs))
        rows = np.cumsum([np.r_[arb(0), row[::-1]] for row in steps], axis=1)[:, melted]
        rows[0] += frozen
        # Both counts lie in 0..n, so a change with the probability δ moves the variance by < 3n²δ.
        most = self._count + max(frozen)
        return rows + 3 * most**2 * self._error

    def generating(self, bonds: Ints) -> tuple[Callable[[arb | acb], Balls], arb]:
        """u ↦ E e^{un} for each of the increasing `bonds`, as minors of 1 + (e^u - 1)K.

        This n is the true number but for a small probability, and may else be out of range. The
        ball about 0 holds what that can change in a law.
        """
        (melted, frozen), error, skipped = self._split(bonds), self._error, 0
        ends = [(zone.sites[0], zone.sites[-1]) for zone in self._zones]
        if (gap := _gap(ends, int(bonds[-1]))) < ends[-1][1]:
            # The number in the zones past a frozen stretch is sure, if Chebyshev's bound says so.
            gaps = np.array([gap])
            mean, variance = self.cumulants(gaps, True, SILENT)[:, 0]
            sure = (mean + 0.5).mid().floor().fmpz()
            unsure = variance + (mean - sure) * (mean - sure)
            if not unsure > self._negligible / 2:
                (skipped,), (counted,) = self._split(gaps)
                frozen, error = frozen + (sure - counted), error + arb(0, unsure.abs_upper())
        least = melted[-1] - skipped
        order = -1 - skipped - np.r_[cauchy.scattered(least), least : melted[0] - skipped]
        sites, u, v, density = (array[order] for array in self._all)

        def at(tilt: arb | acb) -> Balls:
            factor = tilt.exp() - 1
            minors = balls(cauchy.minors(sites, sites, u * factor, v, 1 + density * factor, least))
            return minors[melted - skipped] * balls((tilt * n).exp() for n in frozen)

        return at, 2 * error


def cost(
    blocks: Blocks,
    rates: Rates,
    time: float,
    bonds: tuple[int, int] = (0, 0),
    evaluations: float = 0,
    most: float = math.inf,
) -> Floats:
    """Rough (seconds, bytes) of the cumulants, and of so many values of `generating` on `bonds`.

    The caller may know that at `most` so many melted sites lie beyond those that it will use.
    """
    zones, rank = melt.zones(blocks, rates, time, 1e-25), 2 * len(blocks) + 1
    sites, gap = sum(last - first + 1 for first, last in zones), _gap(zones, bonds[1])
    order = sum(max(0, min(last, gap) - max(first - 1, bonds[0])) for first, last in zones)
    seconds = 4e-6 * sites * len(zones) * rank**2
    seconds += evaluations * cauchy.seconds(min(order, most), rank, 400)
    return factors.cost(blocks, rates, time, zones) + np.array([seconds, 1500.0 * rank * sites])
