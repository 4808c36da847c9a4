"""The mean and variance of the integrated current J through the bond (k, k+1) of a ring.

LJ = D - Δf, where D is the total displacement, a difference of Poisson counts, and
f = Σ_i (x_i - k - 1) mod L. See docs/fluctuation-methods.md, "The mean and variance of J".
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from flint import acb_poly, arb, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.algorithm import CLOSED_FORM, FromBlocks, Problem
from sdep_exact.fermions.blocks import periodic, ring_kernel
from sdep_exact.fermions.blocks.ring import RingFactors, rough_bits
from sdep_exact.fermions.blocks.start import SHORT_LOSS
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.outputs.cumulants import CumulantAlgorithm, Part
from sdep_exact.fermions.ring import modes, momentum
from sdep_exact.fermions.ring.kernel import KernelByModes
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import filling
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


class _RingCumulants(CumulantAlgorithm):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.size, self.count = filling(self.start.lattice, self.start.particles)

    @abstractmethod
    def on_all_bonds(self, progress: Progress) -> Balls:
        """The array (cumulant, bond) for the bonds 0..L-1."""

    def on_requested_bonds(self, progress: Progress) -> Balls:
        return self.on_all_bonds(progress)[:, self.request.sites % self.size]

    def lost_bits(self) -> int:
        return modes.lost_bits(self.start, self.rates.w * self.time)

    def parts(self, progress: Progress) -> Iterator[Part]:
        yield Part(partial(self.on_requested_bonds, progress), self.lost_bits())

    def largest(self) -> tuple[float, float]:
        turns = escape_rate(self.start.lattice, self.count, self.rates.w) * self.time / self.size
        fewer = min(self.count, self.size - self.count)
        displaced = fewer / 2 if isinstance(self.start, State) else 0
        return abs(self.rates.bias) * turns + displaced, turns / self.size

    def jumps(self) -> arb:
        """wSt, the mean number of jumps on the whole ring."""
        return momentum.escape_rate(self.size, self.count) * self.rates.w * self.time

    def mean(self, density: Balls) -> Balls:
        """From the bond before site k to the one after it, f rises by L n_k - N."""
        gained = density.copy()
        gained[self.start.sites] -= 1
        displacement = self.jumps() * self.rates.bias
        change_of_f = gained.dot(np.arange(self.size).astype(object))  # at the bond before site 0
        return (displacement - change_of_f) / self.size - np.cumsum(gained)

    def mean_and_variance(
        self, density: Balls, neighbours: Balls, first_variance: arb, with_f: Balls
    ) -> Balls:
        """Both cumulants, from K(k, k+1), K(k+1, k), Var f before 0, and Cov(n_k, f) before k.

        Var D = wSt and Cov(D, f) = t(wS - L a_k), where a_k is the activity of the bond.
        """
        size = self.size
        rises = (2 * with_f + size * (density - density * density)) * size
        variance_of_f = first_variance + np.cumsum(rises)
        duration = arb(self.rates.w) * self.time
        bias = arb(self.rates.bias)
        rightwards, leftwards = neighbours
        flows = rightwards * (1 + bias) + leftwards * (1 - bias)  # 2a_k/w
        jumps = momentum.escape_rate(size, self.count) * duration
        variance = (variance_of_f - jumps + flows * (duration * size)) / size**2
        return np.stack([self.mean(density), variance])


class StationaryCumulants(_RingCumulants):
    """Var J = (wSt + Σ_{m<N≤n} (1 - Re E_n/E_m) / 2 sin²(π(n - m)/L)) / L², on every bond."""

    name = CLOSED_FORM

    def applies(self) -> bool:
        return isinstance(self.start, Stationary)

    def estimate(self) -> Floats:
        return np.array([1e-4, 2500.0]) * (self.size if self.request.with_variance else 1)

    def _sum_over_pairs(self) -> arb:
        size, count = self.size, self.count
        sea = modes.Sea(size, count, self.rates)
        inside, outside = np.split(sea.propagators(self.time), [count])
        # Adding 1 rounds all to one absolute accuracy, which the fast product needs.
        numerators = acb_poly((outside + 1 - 1).tolist())
        denominators = acb_poly((1 / inside[::-1] + 1 - 1).tolist())
        ratios = numerators * denominators  # the entry d - 1 is Σ E_n/E_m over n - m = d
        return sum(
            (min(d, size - d, count, size - count) - ratios[d - 1].real) / sea.turns[d].imag ** 2
            for d in range(1, size)
        )

    def on_all_bonds(self, progress: Progress) -> Balls:
        """One column stands for all."""
        cumulants = [self.jumps() * self.rates.bias / self.size]
        if self.request.with_variance:
            cumulants.append((self.jumps() + self._sum_over_pairs() / 2) / self.size**2)
        return balls(cumulants)[:, None]

    def on_requested_bonds(self, progress: Progress) -> Balls:
        return self.on_all_bonds(progress)


class MeanByModes(_RingCumulants):
    name = "modes"

    def estimate(self) -> Floats:
        bits = round(modes.rough_bits(self.size, self.count))
        return momentum.cost(self.size, self.count, bits, (1, 1))

    def on_all_bonds(self, progress: Progress) -> Balls:
        request = self.density_problem(np.arange(self.size)).request
        negligible = max(min(self.tolerance, 1) / (64 * self.size), 5e-324)
        density = momentum.fields(self.size, self.start.sites, request, negligible, 1, progress)
        return self.mean(density[0, 0])[None]


class MeanByBlocks(FromBlocks, _RingCumulants):
    def estimate(self) -> Floats:
        return periodic.cost(self.size, self.blocks)

    def lost_bits(self) -> int:
        return SHORT_LOSS

    def on_all_bonds(self, progress: Progress) -> Balls:
        request = self.density_problem(np.arange(self.size)).request
        density = periodic.fields(self.size, self.blocks, request, 1, progress)
        return self.mean(density[0, 0])[None]


class VarianceByModes(_RingCumulants):
    name = "modes"

    def estimate(self) -> Floats:
        return modes.cost(self.size, self.count, self.size)

    def on_all_bonds(self, progress: Progress) -> Balls:
        sites = np.arange(self.size)
        points = replace(self.request, sites=sites, times=np.full(self.size, self.time))
        kernel = KernelByModes(Problem(self.start, points)).matrix(progress)
        covariance = -kernel * kernel.T
        covariance[sites, sites] += kernel.diagonal()
        ramp = sites.astype(object)
        with_f = balls(covariance[k].dot(np.roll(ramp, k)) for k in range(self.size))
        first_variance = covariance.dot(ramp).dot(ramp)
        following = np.roll(sites, -1)
        neighbours = np.stack([kernel[sites, following], kernel[following, sites]])
        neighbours[:, -1] *= (-1) ** (self.count - 1)  # a fermion that wraps passes the others
        return self.mean_and_variance(kernel.diagonal(), neighbours, first_variance, with_f)


class VarianceByBlocks(FromBlocks, _RingCumulants):
    """Holds one diagonal of K at a time, so that the memory grows as L and not as L².

    With P(x, y) = K(x, y) K(y, x) = -Cov(n_x, n_y), Var f = Σ_{x<y} (y - x)² P(x, y).
    """

    def estimate(self) -> Floats:
        size = self.size
        bits = 1.5 * rough_bits(size, self.blocks)
        pairs = size**2 / 2
        seconds = pairs * (3e-6 + 3 * len(self.blocks) * seconds_per_product(bits / 2))
        memory = (8 + 6 * len(self.blocks)) * size * (100 + bits / 8)
        return ring_kernel.on_sites_cost(size, self.blocks, 1, bits) + np.array([seconds, memory])

    def on_all_bonds(self, progress: Progress) -> Balls:
        size = self.size
        short_bits = ctx.prec - self.lost_bits() + 4 * size.bit_length()
        ring = RingFactors(size, self.blocks)
        diagonals = ring_kernel.diagonals(ring, self.rates, self.time, short_bits, progress)
        density, _ = next(diagonals)
        first_variance = arb(0)
        with_f = np.full(size, arb(0), dtype=object)
        for d, (above, below) in enumerate(diagonals, 1):
            if d == 1:
                neighbours = np.stack([above, below])
            with precision(short_bits):
                pairs = above * below  # P(x, x + d)
                if 2 * d == size:  # each pair of opposite sites comes twice
                    pairs /= 2
                unwrapped, wrapped = np.split(pairs, [size - d])
                first_variance += d**2 * unwrapped.sum() + (size - d) ** 2 * wrapped.sum()
                with_f -= pairs * d + np.roll(pairs, d) * (size - d)
        return self.mean_and_variance(density, neighbours, first_variance, with_f)
