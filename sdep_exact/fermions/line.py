"""The kernel on the line: K(x, y) = Σ_v G(x - v) f_v(y) / Q'(v), over the initial sites v.

Here s = wt, G(n) = e^{-s} I_n(s), Q(y) = Π_v (y - v), and f_v is the polynomial Q(y)/(y - v) run
backwards in time, f_v = G⁻¹[Q/(y - v)]. Commuting y through G⁻¹ gives the recurrence

    (y - v) f_v(y) - (s/2) (f_v(y+1) - f_v(y-1)) = (G⁻¹Q)(y),

so a profile on W sites costs O(NW). Distant particles are not summed but rigorously bounded.
"""

import math
from collections.abc import Iterator

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx, fmpz_poly

from sdep_exact import limits
from sdep_exact.fermions.balls import Balls, balls, precision
from sdep_exact.model.checks import Ints
from sdep_exact.model.ranges import runs
from sdep_exact.progress import Progress


def _product(roots: list[int]) -> fmpz_poly:
    if len(roots) <= 1:
        return fmpz_poly([-roots[0], 1] if roots else [1])
    return _product(roots[::2]) * _product(roots[1::2])


def _bessel(order: int, s: arb) -> arb:
    """G(order), to the full working precision."""
    wanted = bits = ctx.prec
    while True:
        bits *= 2
        with precision(bits):
            value = s.bessel_i(order, scaled=True)
        if value.rel_accuracy_bits() >= wanted - 2:
            return +value


def _bessel_table(last: int, s: arb) -> Balls:
    """G(0..last), by the downward recurrence, whose terms are all positive."""
    values, inverse = [_bessel(last + 1, s), _bessel(last, s)], 2 / s
    for order in range(last, 0, -1):
        values.append(values[-2] + order * inverse * values[-1])
    return balls(values[:0:-1])


def _backward_series(length: int, s: arb) -> list[arb]:
    """The Taylor coefficients of exp(-s(cosh θ - 1)): G⁻¹ as a series in θ = d/dy."""
    half = (length + 1) // 2
    slopes = balls(-s / arb.fac_ui(2 * j - 1) for j in range(1, half + 1))
    even = np.full(half, arb(1), dtype=object)
    for k in range(1, half):
        even[k] = slopes[:k].dot(even[k - 1 :: -1]) / (2 * k)
    return [arb(0) if k % 2 else even[k // 2] for k in range(length)]


def _correlate(coefficients: list[arb], weights: list[arb]) -> list[arb]:
    """c_j = Σ_k weights_k coefficients_{j+k}."""
    product = arb_poly(coefficients) * arb_poly(weights[::-1])
    return [product[len(weights) - 1 + j] for j in range(len(coefficients))]


class LineKernel:
    """Holds the exact integers Q and Q'(v), which serve every time and precision."""

    def __init__(self, sites: Ints, rate: float) -> None:
        self._origin = int(sites[len(sites) // 2])
        self._sites, self._rate = sites, rate
        self._polynomial = _product((sites - self._origin).tolist())
        derivative = self._polynomial.derivative()
        self._slopes = balls(derivative(v) for v in (sites - self._origin).tolist())

    def _duration(self, time: float) -> arb:
        with precision(128):  # the product of two floats is exact
            return arb(self._rate) * arb(time)

    def cutoff(self, time: float, negligible: float) -> tuple[int, arb]:
        """A distance beyond which the particles together add less than the returned bound.

        G(r) ≤ exp(s(cosh θ - 1) - θr) for any θ, and |f_v(y)| ≤ D^N exp(s(cosh(N/D) - 1)) if no
        particle is farther from y than D ≥ 1. Their product falls with r once θD ≥ N.
        """
        count, s = len(self._sites), self._duration(time)
        span = int(self._sites[-1] - self._sites[0])
        reach = 4
        with precision(64):
            scale = arb(count) / min(abs(slope) for slope in self._slopes)
            while True:
                theta, farthest = (reach / s).asinh(), span + reach + 2 + (count * s).sqrt()
                spread = s * (theta.cosh() + (count / farthest).cosh() - 2)
                bound = (scale * farthest**count * (spread - theta * reach).exp()).abs_upper()
                if bound < negligible and theta * farthest > count:
                    return reach + 1, bound
                reach += 1 + reach // 8

    def segments(self, sites: Ints, time: float) -> list[tuple[int, int]]:
        """Intervals that cover `sites`, short enough that the recurrence loses few bits."""
        longest = max(256, 6 * len(self._sites), int(8 * math.sqrt(self._rate * time)))
        pieces = []
        for first, last in zip(*(end.tolist() for end in runs(sites, gap=32)), strict=True):
            length = math.ceil((last - first + 1) / math.ceil((last - first + 1) / longest))
            pieces += [(x, min(x + length - 1, last)) for x in range(first, last + 1, length)]
        return pieces

    def _sweep(
        self, first: int, last: int, near: slice, s: arb, series: list[arb]
    ) -> Iterator[tuple[int, Balls, Balls]]:
        """(y, f(y), f(y+1)) over the `near` particles, outwards from the middle of first..last."""
        middle, inverse = (first + last) // 2, 2 / s
        factorials = [arb.fac_ui(k) for k in range(len(series))]
        moments = [term * factorial for term, factorial in zip(series, factorials, strict=True)]
        seeds = []
        for y in (middle + 1, middle):
            taylor = [arb(c) for c in self._polynomial(fmpz_poly([y - self._origin, 1])).coeffs()]
            quotient = arb_poly(_correlate(taylor[1:], moments))  # f_v(y), as a polynomial in v - y
            seeds.append(balls(quotient(v - y) for v in self._sites[near].tolist()))
        derivatives = _correlate([c * f for c, f in zip(taylor, factorials, strict=True)], series)
        source = arb_poly([c / f for c, f in zip(derivatives, factorials, strict=True)])

        def difference(y: int, values: Balls) -> Balls:
            """f(y+1) - f(y-1)."""
            return (values * (y - self._sites[near]).astype(object) - source(y - middle)) * inverse

        above, here = seeds
        for y in range(middle, last + 1):
            yield y, here, above
            here, above = above, here + difference(y + 1, above)
        above, here = seeds
        for y in range(middle, first, -1):
            here, above = above - difference(y, here), here
            yield y - 1, here, above

    def _initial_flow(self, site: int, step: int) -> arb:
        """K(x, x + step) at t = 0: the Lagrange polynomial of x, at its neighbour."""
        index = int(np.searchsorted(self._sites, site))
        if index == len(self._sites) or self._sites[index] != site:
            return arb(0)
        return arb(self._polynomial(site + step - self._origin) * step) / self._slopes[index]

    def fields(
        self, time: float, sites: Ints, flows: bool, negligible: float, progress: Progress
    ) -> Balls:
        """The rows K(x, x), K(x, x+1) and K(x+1, x); the last two only if `flows`."""
        result = np.full((3 if flows else 1, len(sites)), arb(0), dtype=object)
        if time == 0:
            result[0, np.isin(sites, self._sites)] = arb(1)
            if flows:
                result[1] = balls(self._initial_flow(x, 1) for x in sites.tolist())
                result[2] = balls(self._initial_flow(x + 1, -1) for x in sites.tolist())
            return result
        s, (reach, bound) = self._duration(time), self.cutoff(time, negligible)
        result[:] = remainder = arb(0, bound)
        reach = min(reach, 4 * limits.COORDINATE)
        around = np.searchsorted(self._sites, [sites - reach, sites + reach + 1])
        columns = {int(sites[i]): i for i in np.flatnonzero(around[1] > around[0])}
        segments = self.segments(np.array(list(columns), dtype=np.int64), time)
        nears = [
            slice(*np.searchsorted(self._sites, [a - reach, b + reach + 1])) for a, b in segments
        ]
        spans = [
            max(b + 1 - self._sites[near][0], self._sites[near][-1] - a)
            for (a, b), near in zip(segments, nears, strict=True)
        ]
        orders = int(max(spans, default=0))
        limits.require_memory(
            orders * (100 + ctx.prec / 8), "this window", "give one nearer the start"
        )
        spread = _bessel_table(orders, s)
        series, done = _backward_series(len(self._sites) + 1, s), 0
        for (first, last), near in zip(segments, nears, strict=True):
            weights = balls(1 / arb(slope) for slope in self._slopes[near])
            for x, here, above in self._sweep(first, last, near, s, series):
                if x not in columns:
                    continue
                arriving = spread[np.abs(x - self._sites[near])] * weights
                result[0, columns[x]] = arriving.dot(here) + remainder
                if flows:
                    beyond = spread[np.abs(x + 1 - self._sites[near])] * weights
                    result[1:, columns[x]] += balls([arriving.dot(above), beyond.dot(here)])
                done += 1
                progress.update(done / len(columns))
        return result

    def matrix(self, time: float, sites: Ints) -> arb_mat:
        """K(x, y) for x and y in the increasing `sites`, up to a similarity."""
        if time == 0:
            return arb_mat(np.diag(np.isin(sites, self._sites).astype(int)).tolist())
        s = self._duration(time)
        orders = np.abs(sites[:, None] - self._sites)
        table = _bessel_table(int(orders[orders < 10**4].max(initial=0)), s)
        spread = [
            [table[n] if n < len(table) else _bessel(n, s) for n in row] for row in orders.tolist()
        ]
        series, weights = (
            _backward_series(len(self._sites) + 1, s),
            1 / balls(map(arb, self._slopes)),
        )
        rows = {
            y: (here * weights).tolist()
            for first, last in self.segments(sites, time)
            for y, here, _ in self._sweep(first, last, slice(None), s, series)
        }
        return arb_mat(spread) * arb_mat([rows[y] for y in sites.tolist()]).transpose()


def cost(particles: int, sites: int, clusters: int) -> tuple[float, float]:
    """Rough (seconds, bytes) for one time, if `sites` are within reach of the particles."""
    bits = 200 + 10 * particles
    multiplication = 1.5e-7 + 4e-7 * (bits / 2000) ** 1.6
    work = particles * (5 * sites / clusters + 0.3 * particles * clusters) + 100 * sites
    return work * multiplication, (40 * particles + 6 * sites) * (120 + bits / 8)
