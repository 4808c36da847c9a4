"""The number n of particles beyond a bond of the line: its cumulants and its generating function.

Over the sites x and y beyond the bond,

    E n = Σ K(x, x),   Var n = E n - Σ K(x, y) K(y, x),   E e^{un} = det(1 + (e^u - 1)K).

Only the melted zones enter, so a frozen core costs nothing however deep it is. See docs/blocks.md,
"Fluctuations".
"""

import math
from itertools import pairwise, product

import numpy as np
from flint import acb, arb, arb_poly

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.blocks import cauchy, factors, melt
from sdep_exact.fermions.blocks.recurrences import Factors
from sdep_exact.fermions.blocks.start import Blocks, particles
from sdep_exact.fermions.inversion import Generating
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.progress import SILENT, Progress, Stage

#: About what a determinant loses, whatever its order.
LOST_BITS = 256


def _polynomial(coefficients: Balls) -> arb_poly:
    """Adding 1 rounds all to one absolute accuracy, which the fast product needs."""
    return arb_poly((coefficients + 1 - 1).tolist())


def _pairs(here: Factors, there: Factors, progress: Progress) -> Balls:
    """Σ K(x, y) K(y, x) over y > x in `there`, for each x in `here`: convolutions with 1/d²."""
    farthest = there.sites[-1] - here.sites[0]
    nearest = there.sites[0] - here.sites[-1]
    distances = range(farthest, nearest - 1, -1)
    weights = _polynomial(balls(arb(1) / d**2 if d > 0 else arb(0) for d in distances))
    offset = len(there.sites) - 1  # the coefficient that belongs to the first site of `here`
    components = list(product(range(here.u.shape[1]), repeat=2))
    total = 0 * here.sites
    for done, (i, j) in enumerate(components):
        progress.update(done / len(components))
        convolution = weights * _polynomial(there.u[:, j] * there.v[:, i])
        sums = balls(convolution[offset + x] for x in range(len(total)))
        total -= here.u[:, i] * here.v[:, j] * sums
    return total


def _next_frozen_bond(zones: melt.Zones, bond: int) -> int:
    """The first bond from this one on that is not inside a zone."""
    return next((last for first, last in zones if first <= bond < last), bond)


class NumberBeyond:
    """The number beyond any bond at t > 0, to about the working precision or to `negligible`."""

    def __init__(
        self, blocks: Blocks, rates: Rates, time: float, negligible: float, progress: Progress
    ) -> None:
        self._count = particles(blocks)
        self._negligible = negligible
        # The probability that anything has moved outside the zones enters a variance times 3N².
        allowed = max(negligible / (32 * self._count**2), 5e-324)
        self._zones, self._error = melt.melt(blocks, rates, time, allowed, progress)
        self._melted = factors.joined(self._zones)

    def _split(self, bonds: Ints) -> tuple[Ints, Balls]:
        """How many melted sites lie beyond each bond, and how many frozen particles."""
        bonds = bonds.astype(object)
        frozen = np.zeros(len(bonds), dtype=object)
        for before, after in pairwise(self._zones):
            sites_beyond = after.sites[0] - 1 - np.maximum(bonds, before.sites[-1])
            occupation, _ = melt.rounded(after.diagonal[0])
            frozen += np.maximum(sites_beyond, 0) * occupation
        sites = self._melted.sites
        return len(sites) - sites.searchsorted(bonds, side="right"), frozen

    def cumulants(self, bonds: Ints, variance: bool, progress: Progress) -> Balls:
        """The mean, and the `variance`, for each bond."""
        melted, frozen = self._split(bonds)
        zones = self._zones
        density = self._melted.diagonal
        steps = [density]  # what each site adds to each cumulant
        if variance:
            pairs = [
                sum(_pairs(zone, other, Stage(progress, i, len(zones))) for other in zones[i:])
                for i, zone in enumerate(zones)
            ]
            steps.append(density * (1 - density) - 2 * np.concatenate(pairs))
        from_the_right = np.cumsum([np.r_[arb(0), row[::-1]] for row in steps], axis=1)
        rows = from_the_right[:, melted]
        rows[0] += frozen
        # Both counts lie in 0..n, so a change with the probability δ moves the variance by < 3n²δ.
        most = self._count + max(frozen)
        return rows + 3 * most**2 * self._error

    def _certain_remainder(self, bond: int) -> tuple[int, int, arb]:
        """The zones past the next frozen stretch, if the number in them is all but certain.

        Returns how many sites they have, how many particles, and a ball about 0 that holds the
        probability of another number. If that is not negligible, all three are 0.
        """
        ends = [(zone.sites[0], zone.sites[-1]) for zone in self._zones]
        frozen_bond = np.array([_next_frozen_bond(ends, bond)])
        if frozen_bond[0] >= ends[-1][1]:
            return 0, 0, arb(0)
        mean, variance = self.cumulants(frozen_bond, True, SILENT)[:, 0]
        likeliest = (mean + 0.5).mid().floor().fmpz()
        otherwise = variance + (mean - likeliest) * (mean - likeliest)  # Chebyshev's bound
        if otherwise > self._negligible / 2:
            return 0, 0, arb(0)
        (sites,), (frozen,) = self._split(frozen_bond)
        return sites, likeliest - frozen, arb(0, otherwise.abs_upper())

    def generating(self, bonds: Ints) -> tuple[Generating, arb]:
        """u ↦ E e^{un} for each of the increasing `bonds`, as minors of 1 + (e^u - 1)K.

        This n is the true number but for a small probability, and may else be out of range. The
        ball about 0 holds what that can change in a distribution.
        """
        melted, frozen = self._split(bonds)
        skipped_sites, skipped_particles, skipping_error = self._certain_remainder(int(bonds[-1]))
        certain = frozen + skipped_particles
        orders = melted - skipped_sites  # of the minor for each bond
        # The sites beyond all the bonds may be eliminated in any order, and the others go in turn.
        common = orders[-1]
        from_the_right = np.r_[cauchy.scattered(common), common : orders[0]]
        indices = -1 - skipped_sites - from_the_right
        sites, u, v, density = (array[indices] for array in self._melted)

        def at(tilt: arb | acb) -> Balls:
            factor = tilt.exp() - 1
            minors = balls(cauchy.minors(sites, sites, u * factor, v, 1 + density * factor, common))
            return minors[orders] * balls((tilt * n).exp() for n in certain)

        error = self._error if skipping_error.is_zero() else self._error + skipping_error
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
    zones = melt.zones(blocks, rates, time, 1e-25)
    rank = 2 * len(blocks) + 1
    sites = sum(last - first + 1 for first, last in zones)
    gap = _next_frozen_bond(zones, bonds[1])
    order = sum(max(0, min(last, gap) - max(first - 1, bonds[0])) for first, last in zones)
    seconds = 4e-6 * sites * len(zones) * rank**2
    seconds += evaluations * cauchy.seconds(min(order, most), rank, 400)
    return factors.cost(blocks, rates, time, zones) + np.array([seconds, 1500.0 * rank * sites])
