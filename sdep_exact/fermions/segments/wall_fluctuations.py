"""The integrated current J and a particle's site between walls, from the kernel W.

Nothing crosses a wall. So up to a sign, J is the change in the number of particles between its bond
and the nearer wall: J = Σ_p c_p n_p + const, over points p of space-time. From a configuration the
points are those sites at the time t. In equilibrium the initial number is random too, and the same
sites at the time 0 are added, with the opposite sign. Then

    Cov(n_p, n_q) = δ_pq W(p, p) - W(p, q) W(q, p),   E e^{uJ} = e^{u const} det(1 + (e^{uc} - 1)W).

See docs/fluctuation-methods.md, "Between walls".
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from sdep_exact import limits
from sdep_exact.balls import Balls, balls, tolerance_bits
from sdep_exact.fermions import inversion
from sdep_exact.fermions.algorithm import Algorithm, Problem
from sdep_exact.fermions.kernel import Kernel
from sdep_exact.fermions.line.orbitals import reach
from sdep_exact.fermions.matrices import minors, seconds_per_product, seconds_per_term
from sdep_exact.fermions.outputs.cumulants import CumulantAlgorithm, Part
from sdep_exact.fermions.outputs.distributions import (
    DistributionAlgorithm,
    Probabilities,
    differenced,
    trimmed,
)
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.state import Stationary
from sdep_exact.progress import Progress, Stage


class _FromWall(Algorithm[Any]):
    """The sites are taken in the order of their distance from one of the walls."""

    name = "kernel"
    from_left: bool
    #: Those at which the sites are looked at.
    times: list[float]

    def applies(self) -> bool:
        return True

    def sites(self, count: int) -> Ints:
        distances = np.arange(count)
        return distances if self.from_left else self.start.lattice.size - 1 - distances

    def kernel(self, count: int) -> Kernel:
        """W on so many sites, at each of the times in turn."""
        sites = np.tile(self.sites(count), len(self.times))
        times = np.repeat(self.times, count)
        return Kernel(self.start, self.rates, sites, times, self.problem.algorithm)

    def cost_on(self, count: int, bits: float, determinants: float) -> Floats:
        """Rough (seconds, bytes) of W on so many sites, and of complex determinants of it."""
        order = float(count * len(self.times))
        held = 16 * order**2  # balls, with the complex copies of W
        seconds = held * seconds_per_product(bits)
        seconds += determinants * 4 * order**3 * seconds_per_term(bits)
        cost = np.array([seconds, held * (100 + bits / 8)])
        if limits.fits(cost[1]):  # otherwise even the list of the sites may not fit
            # The kernel's own estimate is for the usual precision, and the tails need more.
            lengthening = (100 + bits / 8) / (100 + 128 / 8)
            cost += lengthening * np.array(self.kernel(count).cost())
        return cost


class _WallCurrent(_FromWall):
    """The integrated current J on the bonds of the request, at its one time."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        bonds = self.request.sites
        to_the_left = bonds + 1
        to_the_right = self.start.lattice.size - to_the_left
        self.from_left = to_the_left.max() <= to_the_right.max()
        #: For each bond, the number of sites between it and the wall.
        self.enclosed = to_the_left if self.from_left else to_the_right
        self.count = max(1, int(self.enclosed.max()))
        #: J is this sign times the number that those sites have gained.
        self.sign = -1 if self.from_left else 1
        self.is_stationary = isinstance(self.start, Stationary)
        (time,) = self.request.times.tolist()
        self.times = [0.0, time] if self.is_stationary else [time]

    def weights(self) -> Balls:
        """c_p for each point."""
        signs = [-self.sign, self.sign] if self.is_stationary else [self.sign]
        return np.repeat(signs, self.count).astype(object)

    def constants(self) -> Balls:
        """What the initial occupation of each site adds to J, if it is certain."""
        origins = [] if self.is_stationary else self.start.sites
        return (-self.sign * np.isin(self.sites(self.count), origins)).astype(object)


class WallCumulants(_WallCurrent, CumulantAlgorithm):
    def estimate(self) -> Floats:
        return self.cost_on(self.count, 128, determinants=0)

    def largest(self) -> tuple[float, float]:
        return min(self.start.particles, self.start.lattice.size - self.start.particles), 0.0

    def _cumulants(self, progress: Progress) -> Balls:
        kernel = self.kernel(self.count).matrix(False, progress)
        weights = self.weights()
        density = kernel.diagonal()
        covariance = (np.diag(density) - kernel * kernel.T) * np.outer(weights, weights)
        # A sum over the times leaves what each site adds to J.
        shape = len(self.times), self.count
        site_means = (density * weights).reshape(shape).sum(axis=0) + self.constants()
        site_covariance = covariance.reshape(*shape, *shape).sum(axis=(0, 2))
        rises = 2 * np.tril(site_covariance, -1).sum(axis=1) + site_covariance.diagonal()
        totals = [np.cumsum(np.r_[balls([arb(0)]), steps]) for steps in (site_means, rises)]
        return np.stack(totals)[:, self.enclosed]

    def parts(self, progress: Progress) -> Iterator[Part]:
        yield Part(partial(self._cumulants, progress), 2 * self.count.bit_length())


class WallCounts(_WallCurrent, DistributionAlgorithm):
    """The distribution of J. With the tails, it lists every possible value."""

    def _possible(self) -> range:
        """The values that J can take."""
        enclosed = int(self.enclosed[0])
        fewest = max(0, self.start.particles - (self.start.lattice.size - enclosed))
        most = min(self.start.particles, enclosed)
        if self.is_stationary:
            return range(fewest - most, most - fewest + 1)
        to_the_left = int(np.count_nonzero(self.start.sites <= self.request.sites[0]))
        initial = to_the_left if self.from_left else self.start.particles - to_the_left
        first, last = sorted(self.sign * (number - initial) for number in (fewest, most))
        return range(first, last + 1)

    def _plan(self) -> inversion.Plan:
        possible = self._possible()
        return inversion.plan(inversion.depth_for(self.tolerance), (possible[0], possible[-1]))

    def first_bits(self) -> int:
        rarest = 3 * len(self._possible()) ** 2 if self.tails else 0  # -log₂ of its probability
        return tolerance_bits(self.tolerance) + 75 + rarest

    def estimate_at(self, bits: float) -> Floats:
        determinants = len(self._possible()) / 2 if self.tails else self._plan().evaluations
        return self.cost_on(self.count, bits, determinants)

    def probabilities(self, progress: Progress) -> Probabilities:
        possible = self._possible()
        if len(possible) == 1:
            return possible.start, balls([arb(1)])
        kernel = self.kernel(self.count).matrix(False, Stage(progress, 0, 2))
        weights = self.weights()
        constant = self.constants().sum()

        def generating(tilt: arb | acb) -> Balls:
            factors = balls((tilt * weight).exp() - 1 for weight in weights)
            return minors(kernel * factors, arb(1), len(kernel)) * (tilt * constant).exp()

        inverting = Stage(progress, 1, 2)
        if self.tails:
            return possible.start, inversion.folded(generating, [possible], inverting)[0]
        inverted = inversion.invert(generating, self._plan(), inverting)
        return None if inverted is None else trimmed(*inverted[0], self.tolerance)


class WallTagged(_FromWall, DistributionAlgorithm):
    """A particle is on one of the first m sites if these hold more particles than precede it."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.particle = int(self.request.sites[0])
        to_the_right = self.start.particles - 1 - self.particle
        self.from_left = self.particle <= to_the_right
        #: The number of particles between it and the wall.
        self.rank = min(self.particle, to_the_right)
        self.times = [self.time]

    def first_bits(self) -> int:
        return tolerance_bits(self.tolerance) + 267

    def _plan_at(self, bits: float) -> inversion.Plan:
        """The tails are cut further out as the precision rises."""
        depth = inversion.depth_for(self.tolerance) * bits / self.first_bits()
        return inversion.plan(depth, (0, self.start.particles))

    def _reachable(self, depth: float) -> int:
        """How many sites from the wall on the particle has a chance to reach."""
        length = self.start.lattice.size
        possible = length - self.start.particles + self.rank + 1
        if isinstance(self.start, Stationary):
            return possible
        origin = int(self.start.sites[self.particle])
        distance = origin if self.from_left else length - 1 - origin
        pushing = 2 * self.rank + 2  # the particles and images behind it
        duration = min(self.rates.w * self.time, length**2)
        return min(possible, distance + 1 + reach(pushing, duration, depth))

    def estimate_at(self, bits: float) -> Floats:
        plan = self._plan_at(bits)
        return self.cost_on(self._reachable(plan.depth), bits, 2 * plan.evaluations)

    def _likely(self, kernel: Balls, depth: float) -> tuple[int, int]:
        """The least and the greatest m whose mean number is near enough to the rank."""
        means = np.cumsum(kernel.diagonal())
        small = arb(-depth).exp()
        spread = math.sqrt(depth)
        nearly_all = self.start.particles - small
        before = sum(mean < small or mean < self.rank - spread for mean in means)
        after = sum(mean > nearly_all or mean > self.rank + 1 + spread for mean in means)
        return max(before, 1), len(kernel) - max(after - 1, 0)

    def probabilities(self, progress: Progress) -> Probabilities:
        plan = self._plan_at(ctx.prec)
        kernel = self.kernel(self._reachable(plan.depth)).matrix(False, Stage(progress, 0, 2))
        least, most = self._likely(kernel, plan.depth)
        generating = inversion.counting([kernel[:most, :most]], least)
        if (inverted := inversion.invert(generating, plan, Stage(progress, 1, 2))) is None:
            return None
        cumulative = balls(
            sum(numbers[max(0, self.rank + 1 - fewest) :], plan.neglected())
            for fewest, numbers in inverted
        )
        if least == 1:  # m = 0 needs no determinant
            least = 0
            cumulative = np.r_[balls([arb(0)]), cumulative]
        found = differenced(least - 1, cumulative, self.tolerance)  # by the distance m - 1
        if found is None or self.from_left:
            return found
        nearest, probabilities = found
        return self.start.lattice.size - nearest - len(probabilities), probabilities[::-1]
