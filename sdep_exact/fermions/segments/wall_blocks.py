"""The kernel between walls from a few blocks, by products of polynomials in real space.

As in `blocks.ring`, K(u, v) - K(u+1, v+1) = D(u, v) = Σ_b c_b H_b(u+1) F_b(v). So

    K(x, y) = K(0, y - x) - Σ_{0≤u<x} D(u, u + y - x).

For y = -x those sums are a convolution of H and F that is cut off along a diagonal. The mean of
each diagonal of K is the sine kernel's, and D(u, v) = -D(-1-u, -1-v), which gives the row

    K(0, -d) = sine(d) - (C(d) + C(-d))/2M,  C(d) = Σ_{0≤u≤L} (2u + 1 - M) D(u, u - d).

The factors are integers, in units of 2^-bits of a bound on their size. See docs/boundaries.md,
"How each method works", and docs/blocks.md, "One step along a diagonal".
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.algorithm import Problem
from sdep_exact.fermions.blocks.ring import roots_of_unity, rough_bits
from sdep_exact.fermions.blocks.start import SHORT_LOSS, Blocks, blocks_of
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.outputs.profiles import ProfilesAtOnce, is_long_transform, observables
from sdep_exact.fermions.ring.momentum import magnitudes
from sdep_exact.fermions.segments.fixed_point import convolution, cyclic, fixed, triangle, wrapped
from sdep_exact.fermions.segments.images import mirrored, rows_for, standing_rows
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.ranges import expand
from sdep_exact.model.request import Request
from sdep_exact.parallel.workers import share
from sdep_exact.progress import Progress, Stage

#: The blocks are shared out in at most so many tasks for each time.
_GROUPS = 8


def _lost_bits(size: int, blocks: Blocks) -> int:
    """About log₂ of the largest c_b H_b F_b at t = 0."""
    occupied = np.zeros(size)
    occupied[expand(*np.array(blocks).T)] = 1
    chords = np.r_[0, np.log2(2 * np.sin(np.pi * np.arange(1, size) / size))]
    potential = np.fft.irfft(np.fft.rfft(occupied) * np.fft.rfft(chords), size)
    return math.ceil(np.ptp(potential) + 4 * math.log2(size))


def _bits_in_time(duration: float) -> int:
    """G⁻¹ is e^{2s} G with alternating signs."""
    return math.ceil(2 * duration / math.log(2))


def _whole_period(quarter: Balls) -> Balls:
    """A function with the symmetries of σ(d) on all 2M values of d, from those on 0..M/2."""
    half = np.r_[quarter, quarter[-2:0:-1]]
    return np.r_[half, -half[:0:-1]]


def _normalised(values: Balls, bits: int) -> tuple[Balls, int, arb]:
    """values/2^e in fixed point, the exponent e that brings them below 1, and the error."""
    exponent = int(magnitudes(value for value in values if not value.is_zero()).max())
    whole, error = fixed(values, exponent - bits)
    return whole, exponent, error


class _WallFactors:
    """H and F at t = 0, on the sites 0..M-1. With σ(d) = sin(πd/M), and 1 in place of σ(0),

    P(u) = Π_v σ(u - v),  F_b = P/σ(u - b),  1/H_b = P σ(u - b - 1),  c_b = P(b + 1)/P(b).

    F_b is 0 on the particles other than b, and H_b on the holes other than b + 1.
    """

    def __init__(self, size: int, blocks: Blocks) -> None:
        self._u = np.arange(size) - size // 2 + 1  # -L..L+1, within which each b + 1 lies
        quarter = balls([arb(1), *(z.imag for z in roots_of_unity(size)[1 : size // 2 + 1])])
        sines = _whole_period(quarter)
        self._cosecants = _whole_period(1 / quarter)
        u = self._u[:-1]
        ratios = math.prod(sines[u + 1 - a] * self._cosecants[u - b] for a, b in blocks)
        self._products = np.cumprod(np.r_[balls([arb(1)]), ratios])
        self._filled = np.isin(self._u, expand(*np.array(blocks).T))
        #: P on the holes, and 1/P on the particles.
        self._nonzero_parts = self._products.copy()
        self._nonzero_parts[self._filled] = 1 / self._products[self._filled]

    def of(self, b: int) -> tuple[Balls, Balls]:
        """c_b H_b(u + 1) and F_b(u)."""
        u, filled = (self._u, self._filled)
        at = b - self._u[0]
        left, right = np.full((2, len(u)), arb(0), dtype=object)
        weight = self._products[at + 1] / self._products[at]
        left[filled] = self._nonzero_parts[filled] * self._cosecants[u[filled] - b - 1] * weight
        right[~filled] = self._nonzero_parts[~filled] * self._cosecants[u[~filled] - b]
        left[at + 1] = self._nonzero_parts[at]
        right[at] = self._products[at]
        return np.roll(left, u[0] - 1), np.roll(right, u[0])


@dataclass
class _WallBlockSums:
    """For one time and some of the blocks, their share of the rows, less the stationary ones."""

    size: int
    blocks: Blocks
    request: Request
    wanted: int

    @cached_property
    def _lost(self) -> int:
        return _lost_bits(self.size, self.blocks)

    def bits(self, duration: float) -> int:
        return self.wanted + self._lost + _bits_in_time(duration)

    @cached_property
    def _factors(self) -> _WallFactors:
        with precision(self.bits(self.request.durations[-1])):
            return _WallFactors(self.size, self.blocks)

    def _propagator(self, walk: Walk, bits: int) -> tuple[Balls, arb]:
        """G on the ring, as `fixed` gives it. What the table leaves out is what its sum lacks."""
        depth = bits * math.log(2)
        reach = math.ceil(math.sqrt(2 * float(walk.s) * depth) + depth / 3)  # Bernstein's bound
        table = walk.table(-reach, reach) if walk.s > 0 else balls([arb(1)])
        on_ring = np.roll(wrapped(table, self.size), -(len(table) // 2))
        whole, error = fixed(on_ring + arb(0), -bits)
        return whole, error + abs(1 - table.sum()) * arb((1, bits))

    def _sums(self, left: Balls, right: Balls, bits: int, progress: Progress) -> Balls:
        """The rows on the requested sites, from D(u, v) = left[u] right[v]."""
        size = self.size
        half = self.size // 2
        x = self.request.sites + 1
        left = left[:half]
        image = np.roll(right[::-1], 1)  # image[v] is right[-v]
        weighted = left * np.arange(1 - size, 0, 2).astype(object)
        ramp = wrapped(convolution(weighted, image, bits), size)
        anchors = -(ramp + np.roll(ramp[::-1], 1)) // (2 * size)  # K(0, -d)
        progress.update(0.4)
        # The terms D(u, -v) with u + v = d and u < d // 2, so with u + 2 ≤ v.
        cut = np.r_[0, 0, triangle(left, np.r_[image, image][2 : half + 2], bits)]
        progress.update(0.8)
        if size > half + 2:
            beyond = convolution(left[: half - 2], image[half + 2 :], bits)
            cut[half + 2 : size] += beyond[: half - 2]
        opposite = anchors - cut[:size]  # K(d // 2, d // 2 - d)

        def along(d: int) -> Balls:
            """K(u, u + d) for u = 0..L+1."""
            steps = left * np.roll(right, -d)[:half] >> bits
            return anchors[d] - np.cumsum(np.r_[0, steps])

        rows = [along(0)[x] - opposite[2 * x]]
        if len(rows_for(self.request.observables)) > 1:
            step = left[x] * image[x + 1] >> bits
            rows += [
                along(1)[x] - opposite[2 * x + 1],
                along(-1)[x + 1] - opposite[2 * x + 1] + step,
            ]
        return np.stack(rows)

    def _block_share(
        self, b: int, walk: Walk, propagator: tuple[Balls, arb], bits: int, progress: Progress
    ) -> Balls:
        """What the block that ends on b adds to the rows, at a working precision of `bits`."""
        size = self.size
        kernel, kernel_error = propagator
        initial_h, initial_f = self._factors.of(b)
        h, h_exponent, h_error = _normalised(initial_h, bits)
        f, f_exponent, f_error = _normalised(initial_f, bits)
        # H is run forwards by G, and F backwards by G⁻¹, which is e^{2s} G with alternating signs.
        signs = np.resize([1, -1], size).astype(object)
        left = cyclic(h, kernel, bits)
        right = cyclic(f * signs, kernel, bits) * signs
        rows = self._sums(left, right, bits, progress)
        # The errors, in units of 2^-bits. All factors are at most 1, and G adds up to 1.
        unit = arb((1, -bits))
        initial_error = max(h_error.upper(), f_error.upper())
        factor_error = initial_error + size * (kernel_error * (1 + initial_error * unit) + 3)
        term_error = 2 * factor_error + factor_error**2 * unit + 4
        row_error = arb(0, (4 * size * term_error).upper())  # a row has under 4M terms of D
        scale = (2 * walk.s).exp() * arb((1, h_exponent + f_exponent - bits))
        return (rows + row_error) * scale

    def __call__(self, task: tuple[float, Blocks], progress: Progress) -> Balls:
        time, blocks = task
        walk = Walk(self.request.rates, time)
        bits = self.bits(float(walk.s))
        with precision(bits):
            propagator = self._propagator(walk, bits)
            shares = (
                self._block_share(b, walk, propagator, bits, Stage(progress, index, len(blocks)))
                for index, (_, b) in enumerate(blocks)
            )
            return np.asarray(sum(shares))


class WallProfilesByBlocks(ProfilesAtOnce):
    name = "blocks"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._size = self.start.lattice.ring.size

    @cached_property
    def _blocks(self) -> Blocks:
        return blocks_of(mirrored(self.start.sites))

    def lost_bits(self) -> int:
        return SHORT_LOSS

    def has_long_ending(self) -> bool:
        return is_long_transform(self._size)

    def estimate(self) -> tuple[float, float]:
        size = self._size
        blocks = len(self._blocks)
        times = len(self.request.times)
        rows = len(rows_for(self.request.observables))
        # The length of the numbers grows with the time, so that the modes take over.
        short = rough_bits(size, self._blocks)
        long = short + _bits_in_time(min(self.request.durations[-1], 1e30))
        each = 16 * seconds_per_product(long) + (14 + rows) * seconds_per_product(short) + 2e-5
        seconds = size * blocks * (times * each + 3 * seconds_per_product(long))
        bytes_a_site = (30 + rows * times * min(blocks, _GROUPS)) * (100 + long / 8)
        table_bytes = 1.5 * long * (100 + long / 8)  # the table of G has an entry for each bit
        return 1e-3 * blocks + seconds, size * bytes_a_site + table_bytes

    def in_balls(self, negligible: float, workers: int, progress: Progress) -> Balls:
        request = self.request
        times = request.times.tolist()
        groups = min(len(self._blocks), _GROUPS)
        tasks = [(time, self._blocks[first::groups]) for time in times for first in range(groups)]
        job = _WallBlockSums(self._size, self._blocks, request, ctx.prec)
        shares = np.stack(share(job, tasks, workers, progress), axis=1)
        with precision(job.bits(request.durations[-1])):  # the blocks' shares cancel
            excited = shares.reshape(len(shares), len(times), groups, -1).sum(axis=2)
        sea = standing_rows(self.start, request)
        return observables(excited + sea[:, None], request.observables, self.rates)
