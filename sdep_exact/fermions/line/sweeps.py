"""The kernel on the line: K(x, y) = Σ_v G(x - v) f_v(y) / Q'(v), over the initial sites v.

G is the lone propagator over s = wt, Q(y) = Π_v (y - v), and f_v is the polynomial Q(y)/(y - v)
run backwards in time, f_v = G⁻¹[Q/(y - v)]. With p, q = (1 ± B)/2, commuting y through G⁻¹ gives

    (y - v) f_v(y) - ps f_v(y+1) + qs f_v(y-1) = (G⁻¹Q)(y),

so a profile on W sites costs O(NW). Distant particles are not summed but rigorously bounded.
See docs/blocks.md, "The kernel".
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_poly, ctx, fmpz_poly

from sdep_exact import limits
from sdep_exact.balls import (
    PROBE_BITS,
    Balls,
    balls,
    enough_bits,
    precision,
)
from sdep_exact.fermions.blocks.recurrences import monic
from sdep_exact.fermions.blocks.start import intervals
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.outputs.profiles import Piece
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Ints
from sdep_exact.model.rates import Rates
from sdep_exact.progress import SILENT, Progress

#: Up to this |B|, a step against the bias loses at most two bits more than without one.
_STEEP = 0.75
#: Particles × sites that repay the fixed cost of a piece.
_TERMS_A_PIECE = 50_000
#: A sample of every so many particles shows how many bits a long sweep loses.
_SAMPLING = 16
#: A sweep crosses a gap this wide faster than a new one is seeded.
_SWEEP_GAP = 32
#: However few the particles, a sweep may be this long.
_SWEEP_SITES = 256
#: The same for a sweep that goes only with the bias.
_ONE_WAY_SITES = 64


class SeededRange(NamedTuple):
    """The recurrence over first..last, which starts at `seed`."""

    first: int
    last: int
    seed: int


def _correlate(coefficients: list[arb], weights: list[arb]) -> list[arb]:
    """c_j = Σ_k weights_k coefficients_{j+k}."""
    product = arb_poly(coefficients) * arb_poly(weights[::-1])
    return [product[len(weights) - 1 + j] for j in range(len(coefficients))]


def _cut(first: int, last: int, longest: int) -> list[tuple[int, int]]:
    """first..last, in the fewest even parts of at most `longest` sites."""
    length = math.ceil((last - first + 1) / math.ceil((last - first + 1) / longest))
    return [(x, min(x + length - 1, last)) for x in range(first, last + 1, length)]


class LineKernel:
    """Holds the exact integers Q and Q'(v), which serve every time and precision."""

    def __init__(self, sites: Ints, rates: Rates) -> None:
        self._origin = int(sites[len(sites) // 2])
        self._sites = sites
        self._rates = rates
        self._polynomial = monic((sites - self._origin).tolist())
        derivative = self._polynomial.derivative()
        self._slopes = balls(derivative(v) for v in (sites - self._origin).tolist())

    def cutoff(self, walk: Walk, negligible: float) -> tuple[int, arb]:
        """A distance from the drift beyond which all particles add less than the returned bound.

        With Λ the walk's majorant, G(drift ± r) ≤ exp(Λ(θ) - θr) for any θ > 0, and |f_v(y)| ≤
        D^N exp Λ(N/D) if no particle is farther from y - drift than D ≥ 1. Their product falls
        with r once θD ≥ N.
        """
        count = len(self._sites)
        s = walk.s
        span = int(self._sites[-1] - self._sites[0])
        reach = 4
        with precision(64):
            scale = arb(count) / min(abs(slope) for slope in self._slopes)
            while True:
                theta = (reach / s).asinh()
                farthest = span + reach + 2 + (count * s).sqrt()
                spread = walk.majorant(theta) + walk.majorant(count / farthest)
                bound = (scale * farthest**count * (spread - theta * reach).exp()).abs_upper()
                if bound < negligible and theta * farthest > count:
                    return reach + 1, bound
                reach += 1 + reach // 8

    def segments(self, sites: Ints, walk: Walk) -> list[SeededRange]:
        """Intervals that cover `sites`, short enough that the recurrence loses few bits.

        It goes outwards from the middle. But a step divides by the mean number of hops in its
        direction, which vanishes against a full bias, so with a steep one it goes only that way.
        """
        count = len(self._sites)
        spread = math.sqrt(walk.s)
        ends = intervals(sites, _SWEEP_GAP)
        longest = max(_SWEEP_SITES, 6 * count, int(8 * spread))
        parts = [part for first, last in ends for part in _cut(first, last, longest)]
        if abs(walk.bias) <= _STEEP:
            return [SeededRange(first, last, (first + last) // 2) for first, last in parts]
        # Upstream, a one-way sweep runs towards the particles, where f falls and its errors do not.
        longest = max(_ONE_WAY_SITES, count // 3, int(4 * spread))
        one_way = []
        for first, last in parts:
            halves = _cut(first, last, max(longest, (last - first) // 2 + 1))
            upstream = halves.pop(0 if walk.bias > 0 else -1)
            one_way += halves + _cut(*upstream, longest)
        return [SeededRange(a, b, a if walk.bias > 0 else b) for a, b in sorted(one_way)]

    def _near(self, first: Any, last: Any, walk: Walk, reach: int) -> Any:
        """The indices between which the particles lie that matter on first..last."""
        widest = 4 * limits.COORDINATE
        low, high = (min(max(end - walk.drift, -widest), widest) for end in (-reach, reach + 1))
        return np.searchsorted(self._sites, [first + low, last + high])

    def _reached(self, sites: Ints, walk: Walk, reach: int) -> Ints:
        """The indices of the sites on which any particle matters."""
        return np.flatnonzero(np.less(*self._near(sites, sites, walk, reach)))

    def _terms(self, sweep: SeededRange, walk: Walk, reach: int) -> int:
        """Particles × sites."""
        low, high = self._near(sweep.first, sweep.last, walk, reach)
        return int(high - low) * (sweep.last - sweep.first + 1)

    def pieces(self, time: float, sites: Ints, negligible: float) -> list[Piece]:
        """The `sites` in parts that can be computed apart.

        A long sweep gives two, one each way from its seed. Cutting it further would cost more
        seeds, and more bits.
        """
        count = len(self._sites)
        if time == 0 or count * len(sites) < 2 * _TERMS_A_PIECE:
            return [Piece(time, sites)]
        walk = Walk(self._rates, time)
        reach = self.cutoff(walk, negligible)[0]
        groups = list[list[SeededRange]]()
        terms = math.inf
        for whole in self.segments(sites[self._reached(sites, walk, reach)], walk):
            first, last, seed = whole
            long = first < seed < last and self._terms(whole, walk, reach) >= 2 * _TERMS_A_PIECE
            halves = [SeededRange(first, seed, seed), SeededRange(seed + 1, last, seed)]
            for sweep in halves if long else [whole]:
                if terms >= _TERMS_A_PIECE:
                    groups.append([])
                    terms = 0
                groups[-1].append(sweep)
                terms += self._terms(sweep, walk, reach) + count**2 // 8
        parts = np.split(sites, sites.searchsorted([group[0].first for group in groups[1:]]))
        return [Piece(time, part, group) for part, group in zip(parts, groups, strict=False)]

    def bits(self, piece: Piece, negligible: float) -> int:
        """The precision to try first. A sample spares the sums of a long sweep, not its seeds."""
        if piece.sweeps is None:
            return PROBE_BITS
        walk = Walk(self._rates, piece.time)
        first, last, _ = piece.sweeps[-1]
        near = np.ptp(self._near(first, last, walk, self.cutoff(walk, negligible)[0]))
        if min(near, last - first) < 4 * _SAMPLING:
            return PROBE_BITS
        sample = partial(self.fields, piece, False, negligible, SILENT, _SAMPLING)
        return enough_bits(sample, PROBE_BITS, 4 * negligible)

    def _seeds(
        self, seed: int, near: slice, walk: Walk, series: list[arb]
    ) -> tuple[Balls, Balls, arb_poly]:
        """f(seed) and f(seed + 1) over the `near` particles, and G⁻¹Q in powers of y - seed."""
        factorials = [arb.fac_ui(k) for k in range(len(series))]
        moments = [term * factorial for term, factorial in zip(series, factorials, strict=True)]
        values = []
        for y in (seed + 1 - walk.drift, seed - walk.drift):
            taylor = [arb(c) for c in self._polynomial(fmpz_poly([y - self._origin, 1])).coeffs()]
            quotient = arb_poly(_correlate(taylor[1:], moments))  # f_v, as a polynomial in v - y
            values.append(balls(quotient(v - y) for v in self._sites[near].tolist()))
        derivatives = _correlate([c * f for c, f in zip(taylor, factorials, strict=True)], series)
        source = arb_poly([c / f for c, f in zip(derivatives, factorials, strict=True)])
        return values[1], values[0], source

    def _sweep(
        self, sweep: SeededRange, near: slice, walk: Walk, series: list[arb]
    ) -> Iterator[tuple[int, Balls, Balls]]:
        """(y, f(y), f(y+1)) over the `near` particles, for each y of the sweep."""
        first, last, seed = sweep
        at_seed, above_seed, source = self._seeds(seed, near, walk, series)
        yield seed, at_seed, above_seed
        rightwards = 1, last, at_seed, above_seed
        leftwards = -1, first, above_seed, at_seed
        for step, end, behind, here in (rightwards, leftwards):
            inverse = step / walk.hops(step)
            against = step * walk.hops(-step)
            for y in range(seed + step, end + step, step):
                centre = y if step > 0 else y + 1  # the site of `here`
                rest = here * (centre - self._sites[near]).astype(object) - source(centre - seed)
                if walk.bias:
                    ahead = (rest + behind * against) * inverse
                else:
                    ahead = behind + rest * inverse
                yield (y, here, ahead) if step > 0 else (y, ahead, here)
                behind = here
                here = ahead

    def _initial_flow(self, site: int, step: int) -> arb:
        """K(x, x + step) at t = 0: the Lagrange polynomial of x, at its neighbour."""
        index = int(np.searchsorted(self._sites, site))
        if index == len(self._sites) or self._sites[index] != site:
            return arb(0)
        return arb(self._polynomial(site + step - self._origin) * step) / self._slopes[index]

    def fields(
        self, piece: Piece, flows: bool, negligible: float, progress: Progress, stride: int = 1
    ) -> Balls:
        """The rows K(x, x), K(x, x+1) and K(x+1, x); the last two only if `flows`.

        A `stride` sums only every so many particles, which serves to measure the errors.
        """
        time, sites, sweeps = piece
        result = np.full((3 if flows else 1, len(sites)), arb(0), dtype=object)
        if time == 0:
            result[0, np.isin(sites, self._sites)] = arb(1)
            if flows:
                result[1] = balls(self._initial_flow(x, 1) for x in sites.tolist())
                result[2] = balls(self._initial_flow(x + 1, -1) for x in sites.tolist())
            return result
        walk = Walk(self._rates, time)
        reach, bound = self.cutoff(walk, negligible)
        remainder = arb(0, bound)  # from the particles beyond the reach
        result[:] = remainder
        reached = self._reached(sites, walk, reach)
        columns = {int(sites[i]): i for i in reached}
        if not columns:
            return result
        sweeps = sweeps or self.segments(sites[reached], walk)
        ends = (self._near(a, b, walk, reach) for a, b, _ in sweeps)
        nears = [slice(low, high, stride) for low, high in ends]
        spans = [
            (a - self._sites[near][-1], b + 1 - self._sites[near][0])
            for (a, b, _), near in zip(sweeps, nears, strict=True)
        ]
        least, most = int(np.min(spans)), int(np.max(spans))
        memory = (most - least) * (100 + ctx.prec / 8)
        limits.require_memory(memory, "this window", "give one nearer to the particles")
        propagator = walk.table(least, most)
        series = walk.backward_series(len(self._sites) + 1)
        done = 0
        for sweep, near in zip(sweeps, nears, strict=True):
            weights = balls(1 / arb(slope) for slope in self._slopes[near])
            for x, here, above in self._sweep(sweep, near, walk, series):
                if x not in columns:
                    continue
                arriving = propagator[x - least - self._sites[near]] * weights
                result[0, columns[x]] = arriving.dot(here) + remainder
                if flows:
                    beyond = propagator[x + 1 - least - self._sites[near]] * weights
                    result[1:, columns[x]] += balls([arriving.dot(above), beyond.dot(here)])
                done += 1
                progress.update(done / len(columns))
        return result


def cost(particles: int, sites: int, clusters: int) -> tuple[float, float]:
    """Rough (seconds, bytes) for one time, if `sites` are within reach of the particles."""
    terms = particles * (9 * sites / clusters + 2 * particles * clusters) + 100 * sites
    memory = (40 * particles + 6 * sites) * (145 + 1.25 * particles)
    return terms * seconds_per_product(200 + 2 * particles), memory
