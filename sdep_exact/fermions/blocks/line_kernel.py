"""The kernel between points of space-time on the line, from a few blocks.

At one time it is U(x)·V(y)/(y - x). Between two times, without its term in G,

    K(s, x; t, y) - K(s, x+1; t, y+1) = Σ_b c_b H_b(s, x+1) F_b(t, y),

and each diagonal is summed from a site that no particle reaches. See
docs/fluctuation-methods.md, "Two times".
"""

import math
from functools import cached_property
from itertools import permutations

import numpy as np
from flint import arb, ctx

from sdep_exact.balls import Balls, precision
from sdep_exact.fermions.algorithm import FromBlocks, Problem
from sdep_exact.fermions.blocks import factors
from sdep_exact.fermions.blocks.recurrences import Factors
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.line.kernel import subtract_propagators
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.outputs.kernel import KernelAlgorithm
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State
from sdep_exact.progress import Progress, Stage

#: A sum over this many sites more than N² would cost more than the orbitals do.
_SUMMED_SITES = 1000


class LineKernelByBlocks(FromBlocks, KernelAlgorithm):
    """The kernel at one time."""

    def applies(self) -> bool:
        return super().applies() and len(self.distinct_times) == 1

    def lost_bits(self) -> int:
        return 64

    def estimate(self) -> Floats:
        stretches = factors.stretches(self.blocks, np.sort(self.sites))
        filling = len(self.sites) ** 2 * np.array([2e-6 * (2 + len(self.blocks)), 500])
        return factors.cost(self.blocks, self.rates, self.latest, stretches) + filling

    def matrix(self, progress: Progress) -> Balls:
        return factors.at(self.blocks, self.rates, self.latest, self.sites, progress).matrix()


def _reach(origins: Ints, walks: list[Walk], spread: int, bits: int) -> int:
    """A distance r from the drifted particles, beyond which |K(s, x; t, y)| < 2^-bits in x.

    That is K without its term in G, at the times of any two `walks`, and for |y - x| ≤ `spread`.
    It is Σ_v G(x - v) f_v(y)/Q'(v), and `LineKernel.cutoff` gives the bounds on G and on f_v. For
    distinct whole numbers, |Q'(v)| is least in the middle of one block.
    """
    count = len(origins)
    drifts = [walk.drift for walk in walks]
    slack = int(origins[-1] - origins[0]) + spread + max(drifts) - min(drifts) + 2
    latest = walks[-1]

    def majorant(theta: arb) -> arb:
        """A bound for all the walks. It grows with the time, but for the rounding of the drift."""
        return latest.majorant(theta) + theta / 2

    reach = 4
    with precision(64):
        least_slope = arb.fac_ui((count - 1) // 2) * arb.fac_ui(count // 2)
        while True:
            theta = (reach / latest.s).asinh()
            farthest = reach + slack + (count * latest.s).sqrt()  # from y - drift to a particle
            forward = majorant(theta) - theta * reach
            backward = majorant(count / farthest)
            bound = count * farthest**count * (forward + backward).exp() / least_slope
            falls_further_out = theta * farthest > count
            if bound < arb(2) ** -bits and falls_further_out:
                return reach
            reach += 1 + reach // 16


class LineKernelByRunningSums(FromBlocks, KernelAlgorithm):
    """The kernel at several times, computed in the mirror image if the bias is negative."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        if self.rates.bias < 0:
            self.start = State(self.start.lattice, -self.start.sites)
            self.rates = Rates(self.rates.w, -self.rates.bias)
            self.sites = -self.sites
        self._spread = int(np.ptp(self.sites))

    def applies(self) -> bool:
        """The sums do not cross the empty stretches between a few distant particles or points."""
        if not super().applies() or len(self.distinct_times) == 1:
            return False
        _, windows = self._layout(128)
        longest = max(last - first for first, last in windows.values())
        return longest < _SUMMED_SITES + self.start.particles**2

    @cached_property
    def _walks(self) -> dict[float, Walk]:
        return {time: Walk(self.rates, time) for time in self.distinct_times}

    def _sites_at(self, time: float) -> Ints:
        return self.sites[self.times == time]

    def lost_bits(self) -> int:
        """The terms of a diagonal vary the more, the further apart its sites and its times are."""
        earliest = self.distinct_times[0]
        delay = self.rates.w * (self.latest - earliest)
        front_speed = 1 + math.sqrt(self.start.particles / max(self.rates.w * earliest, 1e-300))
        varying = 4 * self._spread + 2 * delay * front_speed
        most = orbitals.lost_bits(self.start.sites, self.rates, self.latest)
        return 96 + math.ceil(min(varying, most))

    def _layout(self, bits: int) -> tuple[dict[float, int], dict[float, tuple[int, int]]]:
        """For each time, the site x at which its sums begin, and the sites that need factors.

        The sums come from the side that is the nearer. A point outside the reach needs no sum.
        """
        origins = self.start.sites
        reach = _reach(origins, list(self._walks.values()), self._spread, bits)
        ends = {}
        left_edges = {}
        right_edges = {}
        for time, walk in self._walks.items():
            ends[time] = int(self._sites_at(time).min()), int(self._sites_at(time).max())
            left_edges[time] = int(origins[0]) + walk.drift - reach
            right_edges[time] = int(origins[-1]) + walk.drift + reach
        leftwards = max(0, *(last - left_edges[time] for time, (_, last) in ends.items()))
        rightwards = max(0, *(right_edges[time] - first for time, (first, _) in ends.items()))
        if leftwards < rightwards:
            return left_edges, {time: (a - leftwards, b) for time, (a, b) in ends.items()}
        return right_edges, {time: (a, b + rightwards) for time, (a, b) in ends.items()}

    def estimate(self) -> Floats:
        bits = 128 + self.lost_bits()
        _, windows = self._layout(bits)
        sweeps = [factors.cost(self.blocks, self.rates, t, [ends]) for t, ends in windows.items()]
        seconds, memory = np.sum(sweeps, axis=0)
        seconds *= 1 + bits / 2000  # the factors are estimated for short numbers
        longest = max(last - first + 1 for first, last in windows.values())
        entries = len(self.sites) ** 2
        pairs_of_times = len(windows) * (len(windows) - 1)
        diagonals = min(entries, pairs_of_times * (2 * self._spread + 1))
        products = 2 * diagonals * longest * len(self.blocks) + 10 * entries
        seconds += products * seconds_per_product(bits) + 2e-4 * pairs_of_times
        held = 4 * len(windows) * longest * (len(self.blocks) + 1) + 3 * entries
        return np.array([seconds, memory + held * (100 + bits / 8)])

    def _between(
        self, row_time: float, column_time: float, found: dict[float, Factors], edge: int
    ) -> Balls:
        """K without its term in G, from the points at one time to those at another."""
        xs, ys = self._sites_at(row_time), self._sites_at(column_time)
        rows, columns = found[row_time], found[column_time]
        is_from_right = edge > int(self.start.sites[-1]) + self._walks[row_time].drift
        here = slice(1, 1 + len(self.blocks))  # the components -ps c_b H_b(x) and F_b(y)
        hops = self._walks[row_time].hops(1)

        def rise(first: int, last: int, offset: int) -> arb:
            """K(last, last + offset) - K(first, first + offset)."""
            x = first + 1 - rows.sites[0]
            y = first + offset - columns.sites[0]
            steps = last - first
            u, v = rows.u[x : x + steps, here], columns.v[y : y + steps, here]
            return u.ravel().dot(v.ravel()) / hops

        unreached = arb(0, arb(2) ** -ctx.prec)
        reached: dict[int, tuple[int, arb]] = {}  # for each offset y - x, the latest x and K there
        result = np.full((len(xs), len(ys)), unreached, dtype=object)
        for i in np.argsort(-xs if is_from_right else xs):
            x = int(xs[i])
            if x >= edge if is_from_right else x <= edge:
                continue
            for j, offset in enumerate((ys - x).tolist()):
                before, value = reached.get(offset, (edge, unreached))
                value += -rise(x, before, offset) if is_from_right else rise(before, x, offset)
                reached[offset] = x, value
                result[i, j] = value
        return result

    def matrix(self, progress: Progress) -> Balls:
        edges, windows = self._layout(ctx.prec)
        matrix = np.empty((len(self.sites),) * 2, dtype=object)
        found = {}
        for index, (time, (first, last)) in enumerate(windows.items()):
            stage = Stage(Stage(progress, 0, 2), index, len(windows))
            found[time] = factors.on(self.blocks, self.rates, time, first, last, stage)
            on_points = Factors(*(array[self._sites_at(time) - first] for array in found[time]))
            matrix[np.ix_(self.times == time, self.times == time)] = on_points.matrix()
        pairs = list(permutations(self.distinct_times, 2))
        for done, (row_time, column_time) in enumerate(pairs):
            Stage(progress, 1, 2).update(done / len(pairs))
            block = np.ix_(self.times == row_time, self.times == column_time)
            matrix[block] = self._between(row_time, column_time, found, edges[row_time])
        subtract_propagators(matrix, self.rates, self.sites, self.times)
        return matrix
