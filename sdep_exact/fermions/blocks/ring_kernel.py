"""The kernel between points of space-time on a ring, from a few blocks.

With the factors of `ring`, each at its own time,

    K(s, x; t, y) - K(s, x+1; t, y+1) = Σ_b ±(c_b/L) (-1)^x H_b(s, x+1) F_b(t, y).

The mean of each diagonal over the ring is the stationary kernel, and that fixes the constant of the
running sum. See
docs/fluctuation-methods.md, "Two times".
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product

import numpy as np
from flint import acb, arb, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.algorithm import FromBlocks
from sdep_exact.fermions.blocks import periodic
from sdep_exact.fermions.blocks.ring import RingFactors, rough_bits
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.outputs.kernel import KernelAlgorithm
from sdep_exact.fermions.ring.momentum import magnitudes
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.ranges import runs
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress, Stage


def on_sites_cost(size: int, blocks: Blocks, times: int, bits: float) -> Floats:
    """Rough (seconds, bytes) of `RingFactors.on_sites`."""
    transforms = 8 * times * len(blocks) * size * math.log2(size)
    seconds = transforms * seconds_per_product(bits + rough_bits(size, blocks))
    memory = 8 * times * len(blocks) * size * (100 + bits / 8)
    return periodic.cost(size, blocks) * times + np.array([seconds, memory])


def _running_sums(
    left: Balls, right: Balls, xs: Ints, ys: Ints, mean: Callable[[int], arb], progress: Progress
) -> Balls:
    """K on increasing `xs` and `ys`, from its steps left[x]·right[y] and each diagonal's `mean`."""
    size = len(left) // 2
    ramp = balls(arb(j) / size for j in range(size - 1, -1, -1))[:, None]
    x_follows = np.r_[False, np.diff(xs) == 1]
    y_follows = np.r_[False, np.diff(ys) == 1]
    result = np.empty((len(xs), len(ys)), object)
    for i, x in enumerate(xs.tolist()):
        progress.update(i / len(xs))
        # An entry is one step from the one before it on its diagonal, if that one is listed too.
        stepped = y_follows & x_follows[i]
        steps = right[ys[stepped] - 1].dot(left[x - 1])
        result[i, stepped] = result[i - 1, np.flatnonzero(stepped) - 1] - steps
        # Any other entry exceeds the mean by the steps round the ring, each with a falling weight.
        weighted = (left[x : x + size] * ramp).ravel()
        for j, y in zip(np.flatnonzero(~stepped), ys[~stepped].tolist(), strict=True):
            result[i, j] = mean(y - x) + weighted.dot(right[y : y + size].ravel())
    return result


def _stationary(ring: RingFactors, rates: Rates, s: float, t: float) -> Callable[[int], arb]:
    """d ↦ K(s, x; t, x + d) in equilibrium.

    It is (1/L) Σ e^{ikd} E(s)/E(t) over the Fermi sea. If s > t, the term in G takes away that sum
    over all momenta.
    """
    if s == t:
        return ring.sine_kernel
    modes = np.arange(ring.count, ring.size) if s > t else np.arange(ring.count)
    momenta = 2 * modes - ring.count + 1  # in units of π/L
    level = ring.turns[ring.count].real
    delay = (arb(s) - t) * rates.w
    exponents = (acb(z.real - level, z.imag * rates.bias) * delay for z in ring.turn(momenta))
    weights = balls(exponent.exp() for exponent in exponents) / (-ring.size if s > t else ring.size)
    return cache(lambda d: weights.dot(+ring.turn(momenta * d)).real)


class RingKernelByBlocks(FromBlocks, KernelAlgorithm):
    def lost_bits(self) -> int:
        """Entries d apart, in space or in time, vary by about e^d along their diagonal."""
        size = self.start.lattice.size
        sites = np.sort(self.sites)
        span = size - int(np.diff(sites, append=sites[0] + size).max())
        delay = self.rates.w * (self.latest - self.distinct_times[0])
        lost = 64 + min(4 * span + 8 * delay, 1.5 * rough_bits(size, self.blocks))
        return math.ceil(lost + math.log2(1 + delay))

    def estimate(self) -> Floats:
        size = self.start.lattice.size
        points = len(self.sites)
        times = len(self.distinct_times)
        bits = 128 + self.lost_bits()
        stretches = sum(
            len(runs(np.sort(self.sites[self.times == time]))[0]) for time in self.distinct_times
        )
        anchors = points**2 - (points - stretches) ** 2  # the entries that begin a diagonal
        products = 2 * len(self.blocks) * (points**2 + anchors * size) + 4 * points**2
        if times > 1:  # the stationary kernel between them
            products += (30 * times**2 + 4 * anchors) * size
        own = np.array([products * seconds_per_product(bits), 3 * points**2 * (100 + bits / 8)])
        return own + on_sites_cost(size, self.blocks, times, bits)

    def matrix(self, progress: Progress) -> Balls:
        ring = RingFactors(self.start.lattice.size, self.blocks)
        times = self.distinct_times
        lefts, rights = ring.on_sites(self.rates, times, Stage(progress, 0, 2))
        by_site = np.argsort(self.sites)
        points = [by_site[self.times[by_site] == time] for time in times]
        matrix = np.empty((len(self.sites),) * 2, dtype=object)
        for done, (i, j) in enumerate(product(range(len(times)), repeat=2)):
            mean = _stationary(ring, self.rates, times[i], times[j])
            xs, ys = self.sites[points[i]], self.sites[points[j]]
            stage = Stage(Stage(progress, 1, 2), done, len(times) ** 2)
            block = _running_sums(lefts[i], rights[j], xs, ys, mean, stage)
            matrix[np.ix_(points[i], points[j])] = block
        return matrix


def diagonals(
    ring: RingFactors, rates: Rates, time: float, bits: int, progress: Progress
) -> Iterator[tuple[Balls, Balls]]:
    """K(x, x + d) and K(x + d, x) for x = 0..L-1, for each d from 0 to L/2 in turn.

    The working precision must cover what the worst diagonal loses. Each is summed with only the
    bits that it needs, and rounded to `bits`.
    """
    size = ring.size
    (left,), (right,) = ring.on_sites(rates, [time], Stage(progress, 0, 8))
    left_sizes = np.max([magnitudes(column) for column in left.T], axis=0)
    right_sizes = np.max([magnitudes(column) for column in right.T], axis=0)
    most_bits = ctx.prec

    def along(xs: slice, ys: slice, long_bits: int) -> Balls:
        with precision(long_bits):
            steps = (+left[xs] * +right[ys]).sum(axis=1)
            fallen = np.cumsum(np.r_[balls([arb(0)]), steps[:-1]])
            first = ring.sine_kernel(ys.start - xs.start) + fallen.sum() / size
        with precision(bits):
            return first - fallen

    for d in range(size // 2 + 1):
        progress.update((1 + 14 * d / size) / 8)
        near, far = slice(0, size), slice(d, d + size)
        # An error in one entry is multiplied by the other, which is as large as its own steps.
        above = (left_sizes[near] + right_sizes[far]).max()
        below = (left_sizes[far] + right_sizes[near]).max()
        long_bits = min(most_bits, bits + int(max(above, 0) + max(below, 0)))
        yield along(near, far, long_bits), along(far, near, long_bits)
