"""The kernel on a ring, from one product of two trigonometric polynomials for each block.

Let b be a block's last site, and σ(d) = 2 sin(πd/L). F_b is Π σ(u - v) over the other particles,
run backwards in time. H_b is the same over the holes other than b + 1, with the opposite bias. Then

    K(x, y) - K(x+1, y+1) = Σ_b ±(c_b/L) (-1)^x H_b(x+1) F_b(y),

where |c_b| is the ratio Ψ'/Ψ of the hop b → b + 1. The product's Fourier coefficients are of order
1, however large the factors' are. So only the product needs long numbers, and no transform does.
See docs/blocks.md, "On a ring: one product".
"""

import math

import numpy as np
from flint import acb, arb, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.blocks.start import Blocks, holes, particles
from sdep_exact.fermions.blocks.waves import REAL, Wave, product
from sdep_exact.fermions.ring.momentum import magnitudes, phase
from sdep_exact.model.checks import Ints
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress, Stage


def roots_of_unity(size: int) -> Balls:
    """exp(iπj/L) for j < 2L. A product of two is much cheaper than a sine."""
    count = size // 2 + 1
    stride = math.isqrt(count)
    coarse = balls(phase(j, size) for j in range(0, count, stride))
    fine = balls(phase(j, size) for j in range(stride))
    quarter = np.outer(coarse, fine).ravel()[:count]
    half = np.r_[quarter, -np.conjugate(quarter[size - count : 0 : -1])]
    return np.r_[half, -half]


def _height(size: int, blocks: Blocks) -> int:
    """About log₂ of the largest value of Π σ(u - v) over the sites of `blocks`."""
    chords = np.log2(2 * np.sin(np.pi * (np.arange(size) + 0.5) / size))
    sums = np.cumsum(np.tile(chords, 2))
    potentials = (np.roll(sums[b - a + 1 :][:size] - sums[:size], b) for a, b in blocks)
    return math.ceil(np.max(sum(potentials))) + 2


class RingFactors:
    """The factors at t = 0, for 0 < N < L. They serve every time, at the present precision."""

    def __init__(self, size: int, blocks: Blocks) -> None:
        self.size = size
        self.blocks = blocks
        self.count = particles(blocks)
        gaps = holes(blocks, size)
        self._bits = ctx.prec + max(
            sum(_height(size, [block]) for block in one) + _height(size, other)
            for one, other in ((blocks, gaps), (gaps, blocks))
        )
        with precision(self._bits):
            self.turns = roots_of_unity(size)
            full = self._sines(blocks)
            empty = self._sines(gaps)
            self._filled = [self._without(full, b) for _, b in blocks]
            self._empty = [self._without(empty, b + 1) for _, b in blocks]
            self._weights = [self._weight(b) for _, b in blocks]

    def turn(self, multiples: Ints) -> Balls:
        return self.turns[multiples % (2 * self.size)]

    def _sines(self, blocks: Blocks) -> Wave:
        """Π σ(u - v) over the sites of `blocks`."""
        if len(blocks) > 1:
            f = self._sines(blocks[::2])
            g = self._sines(blocks[1::2])
            return product(f, g, f.size() + g.size() - ctx.prec)
        ((a, b),) = blocks
        j = np.arange(1, (particles(blocks) + 2) // 2)
        n = b - a + 1
        # The q-binomial theorem.
        ratios = (-p.imag / q.imag for p, q in zip(self.turn(n + 1 - j), self.turn(j), strict=True))
        binomials = np.cumprod(balls([acb(0, 1) ** (n % 4), *ratios]))
        return Wave(n + 1, binomials * self.turn(np.arange(n, -1, -2) * (a + b) // 2))

    def _weight(self, b: int) -> arb:
        """±c_b/L, which makes F_b(b) H_b(b+1) = 1 at t = 0."""
        firsts, lasts = np.array(self.blocks).T
        above, below = self.turn(b + 1 - firsts), self.turn(b - lasts[lasts != b])
        ratio = 2 * math.prod(z.imag for z in above) / math.prod(z.imag for z in below)
        return abs(ratio) / self.size * (-1) ** ((self.blocks[0][0] + self.size - b) % 2)

    def _without(self, sines: Wave, site: int) -> Wave:
        """The product without the factor of one `site`, as a function of the distance from it."""
        centred = (sines.half * self.turn(sines.momenta() * site))[: sines.modes // 2]
        return Wave(sines.modes - 1, np.cumsum(centred) * acb(0, -1))

    def _log_decay(self, waves: list[Wave], s: float) -> np.ndarray:
        """About log₂ of each mode's size after the time s, at most."""
        k = waves[0].momenta() / self.size
        edge = waves[0].modes / self.size
        decay = 2 * np.sin(np.pi * (edge + k) / 2) * np.sin(np.pi * (edge - k) / 2) / math.log(2)
        return np.max([magnitudes(wave.half) for wave in waves], axis=0) - min(s, 1e30) * decay

    def _evolved(self, waves: list[Wave], s: arb, bias: float, bits: Ints) -> list[Wave]:
        """Each mode times exp(-s(cos k - cos k_F + iB sin k)), to its own number of `bits`."""
        level = self.turns[waves[0].modes].real
        columns = []
        with precision(self._bits):
            turns = self.turn(waves[0].momenta())
            exponents = [acb(level - z.real, z.imag * -bias) * s for z in turns]
        for m, exponent in enumerate(exponents):
            with precision(int(bits[m])):
                decay = exponent.exp()
                columns.append([+wave.half[m] * decay for wave in waves])
        return [Wave(waves[0].modes, balls(half)) for half in zip(*columns, strict=True)]

    def factors(
        self, rates: Rates, time: float, earliest: float | None = None
    ) -> list[tuple[Wave, Wave]]:
        """F_b(b + u) and H_b(b + 1 + u) for each block. Each mode has just the bits that matter.

        The factors may be multiplied by those of any time from the `earliest` on.
        """
        with precision(128):
            s = arb(rates.w) * time
        partner_s = float(s) if earliest is None else rates.w * earliest

        def bits(own: list[Wave], partners: list[Wave]) -> Ints:
            largest_partner = self._log_decay(partners, partner_s).max()
            needed = ctx.prec + self._log_decay(own, float(s)) + largest_partner
            return np.clip(needed, 64, self._bits)

        backward = self._evolved(self._filled, s, rates.bias, bits(self._filled, self._empty))
        forward = self._evolved(self._empty, s, -rates.bias, bits(self._empty, self._filled))
        return list(zip(backward, forward, strict=True))

    def sine_kernel(self, d: int) -> arb:
        """The mean of K(x, x + d) over the ring, for |d| < L: the stationary kernel."""
        above, below = self.turn(np.array([self.count * d, d]))
        return (above.imag / below.imag if d else arb(self.count)) / self.size

    def diagonal(
        self, factors: list[tuple[Wave, Wave]], d: int, parts: tuple[int, ...], progress: Progress
    ) -> Balls:
        """K(x, x + d) for x = 0..L-1, or its share from some of the `parts` of `product`."""
        size = self.size
        r = np.arange(1, size // 2 + 1)  # the wave numbers, in units of -2π/L
        steps = 0  # the Fourier coefficients of K(x, x + d) - K(x + 1, x + d + 1)
        for index, ((_, b), (f, h)) in enumerate(zip(self.blocks, factors, strict=True)):
            if d:
                with precision(self._bits):
                    f = Wave(f.modes, f.half * self.turn(f.momenta() * d))
            found = product(f, h, -ctx.prec, parts, Stage(progress, index, len(factors)))
            steps = steps + found.half * +self.turn(-2 * r * b) * +self._weights[index]
        lower = steps / (1 - self.turn(2 * r))
        mean = self.sine_kernel(d) * (REAL in parts)
        modes = [acb(mean), *np.conjugate(lower), *lower[: (size - 1) // 2][::-1]]
        return balls(z.real for z in acb.dft(modes))

    def _values(self, wave: Wave, origin: int) -> Balls:
        """wave(x - origin) for x = 0..2L-1."""
        u = np.arange(2 * self.size) - origin
        modes = np.conjugate(wave.whole()).tolist()
        sums = balls(acb.dft(modes + [acb(0)] * (self.size - wave.modes)))
        return balls(z.real for z in sums[u % self.size] * self.turn((wave.modes - 1) * u))

    def on_sites(self, rates: Rates, times: list[float], progress: Progress) -> tuple[Balls, Balls]:
        """±(c_b/L) (-1)^x H_b(x+1) and F_b(x), each as (time, x, block) for x = 0..2L-1."""
        factors = [self.factors(rates, time, min(times)) for time in times]
        lefts, rights = np.empty((2, len(times), 2 * self.size, len(self.blocks)), dtype=object)
        for index, (_, b) in enumerate(self.blocks):
            backward, forward = zip(*(at_one_time[index] for at_one_time in factors), strict=True)
            largest = max(f.size() for f in backward) + max(h.size() for h in forward)
            for row, (f, h) in enumerate(zip(backward, forward, strict=True)):
                progress.update((index + row / len(times)) / len(self.blocks))
                with precision(max(ctx.prec + largest, 64)):
                    left = self._values(h, b) * self._weights[index]
                    right = self._values(f, b)
                left[(b + 1) % 2 :: 2] *= -1
                lefts[row, :, index] = +left
                rights[row, :, index] = +right
        return lefts, rights

    def amplitudes(self) -> tuple[Balls, Balls]:
        """(α, β) with (1 - ω^{m-n}) A(n, m) = α(m)·β(n), where ω = e^{2πi/L} and m < N ≤ n."""
        inside, outside = np.split(np.arange(self.size), [self.count])
        alpha = []
        beta = []
        terms = zip(self.blocks, self._filled, self._empty, self._weights, strict=True)
        for (_, b), f, h, weight in terms:
            alpha.append(f.whole() * self.turn(-2 * b * inside) * (weight * self.size))
            beta.append(h.whole()[::-1] * self.turn(2 * b * outside))
        return np.stack(alpha, axis=1), np.stack(beta, axis=1)


def rough_bits(size: int, blocks: Blocks) -> float:
    """The length of the long numbers, without an array of length L."""
    fewer = min(particles(blocks), size - particles(blocks))
    return 128 + fewer * (0.9 + math.log2(size / fewer))
