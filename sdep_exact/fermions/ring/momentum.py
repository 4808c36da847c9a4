"""The kernel on a ring, in momentum space.

With k_m = π(2m - N + 1)/L and E_m = exp(wt(cos k_m + iB sin k_m)),

    K(x, y) = (1/L) Σ_{m<N} Σ_{n<L} A(n, m) (E_n / E_m) exp(i(k_m y - k_n x)).

A(n, m) is the coefficient of z^m in z^n modulo q(z) = Π_{v occupied} (z - e^{2πiv/L}). It is δ for
n < N, and -Σ_{j≤m} q_j h_{j+n-m-N} beyond, where h lists the holes' polynomial from the top down.
Since n then lies outside the Fermi sea, |E_n| ≤ |E_m|: long times cost no precision. See
docs/fluctuation-methods.md, "The kernel".
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import acb, acb_poly, arb, ctx, fmpq

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.parallel.workers import share
from sdep_exact.progress import Progress

#: A longer product of polynomials is taken in parts.
_BITS_AT_ONCE = 2 * 10**7
#: The modes are shared out in about so many tasks.
_TASKS = 256


def phase(numerator: int, size: int) -> acb:
    """exp(iπ numerator / L)."""
    sine, cosine = arb.sin_cos_pi_fmpq(fmpq(numerator, size))
    return acb(cosine, sine)


def magnitudes(values: Iterable[acb | arb]) -> Ints:
    """For each value, an integer b with |value| ≤ 2^b."""
    parts = (value.abs_upper().mid().man_exp() for value in values)
    return np.array([int(exponent) + mantissa.bit_length() for mantissa, exponent in parts])


def product(sites: list[int], size: int) -> acb_poly:
    """Π (z - e^{2πiv/L}). Interleaving the halves keeps partial products, and errors, small."""
    if len(sites) <= 1:
        return acb_poly([-phase(2 * sites[0], size), 1] if sites else [1])
    left, right = product(sites[::2], size), product(sites[1::2], size)
    if len(sites) * ctx.prec < _BITS_AT_ONCE:
        return left * right
    # In sixteen parts, because Ctrl-C has to wait for each multiplication.
    pairs = itertools.product(_quarters(left), _quarters(right))
    return sum((a * b).left_shift(i + j) for (i, a), (j, b) in pairs)


def _quarters(polynomial: acb_poly) -> list[tuple[int, acb_poly]]:
    terms = polynomial.coeffs()
    length = -(-len(terms) // 4)
    return [(i, acb_poly(terms[i : i + length])) for i in range(0, len(terms), length)]


def cancelling_bits(size: int, sites: Ints) -> int:
    """About log₂(max|q| max|h|), from the range of |q| on the unit circle, where |q h| ≤ 2."""
    occupied = np.zeros(size)
    occupied[sites] = 1
    chords = np.log2(2 * np.sin(np.pi * (np.arange(size) + 0.5) / size))
    potential = np.fft.irfft(np.fft.rfft(occupied) * np.fft.rfft(chords), size)
    return math.ceil(1.03 * np.ptp(potential) + 4 * math.log2(size))


class MomentumKernel:
    """The parts that do not depend on time, at the current precision."""

    def __init__(self, size: int, sites: Ints, rates: Rates) -> None:
        self._size = size
        self._particles = len(sites)
        self._rate = arb(rates.w)
        holes = np.setdiff1d(np.arange(size), sites)
        self._q = balls(product(sites.tolist(), size).coeffs())
        self._h = balls(product(holes.tolist(), size).coeffs()[::-1])
        self._q_bits, self._h_bits = magnitudes(self._q), magnitudes(self._h)
        # Entry j is exp(ik) at k = π(j - N + 1)/L: the momenta and the points midway between.
        half_turn = balls(phase(j - len(sites) + 1, size) for j in range(size))
        self._waves = np.r_[half_turn, -half_turn]
        cos, sin = balls(w.real for w in self._waves), balls(w.imag for w in self._waves)
        # With p, q = (1 ± B)/2, these are p e^{ik} + q e^{-ik} and (p e^{ik} - q e^{-ik})/i.
        self._symbol, self._velocity = cos, sin
        if rates.bias:  # without one they stay real, which is twice as fast
            skew = acb(0, rates.bias)
            self._symbol, self._velocity = cos + sin * skew, sin - cos * skew

    def propagators(self, time: float) -> tuple[Balls, Balls]:
        """E_n and 1/E_m, measured from the Fermi level so that neither exceeds 1."""
        level = arb.cos_pi_fmpq(fmpq(self._particles, self._size))
        exponents = (self._symbol[::2] - level) * (self._rate * arb(time))
        inside = exponents[: self._particles]
        return balls(x.exp() for x in exponents), balls((-x).exp() for x in inside)

    def _sums(
        self,
        shift: int,
        propagators: list[tuple[Balls, Balls]],
        weights: list[Balls | None],
        negligible: float,
    ) -> Balls:
        """Σ_m A(n, m) (E_n/E_m) weight(k_m + k_n) at n = m + shift, as (weight, time)."""
        count = self._particles
        low, high = max(0, count - shift), min(count, self._size - shift)
        inner, outer = slice(low, high), slice(low + shift, high + shift)
        holes = slice(outer.start - count, outer.stop - count)  # the same n, as indices of h
        midway = slice(2 * low + shift, None, 2)  # the momenta (k_m + k_n)/2
        # ln|E_n/E_m| is convex in m, so the ratio peaks at an end.
        peaks = [
            (forward[outer.start] * backward[low]).abs_upper()
            + (forward[outer.stop - 1] * backward[high - 1]).abs_upper()
            for forward, backward in propagators
        ]
        magnitude = int((self._q_bits[inner] + self._h_bits[holes]).max())
        bounds = [(peak * arb(2) ** magnitude * count**2).abs_upper() for peak in peaks]
        sums = np.empty((len(weights), len(bounds)), dtype=object)
        sums[:] = balls(acb(arb(0, bound), arb(0, bound)) for bound in bounds)
        rows = [row for row, bound in enumerate(bounds) if not bound < negligible]
        if not rows:
            return sums
        # Most modes cancel far fewer bits than the worst, for which the precision was chosen.
        spared = self._q_bits.max() + self._h_bits.max() - magnitudes([max(bounds)])[0]
        with precision(int(np.clip(ctx.prec - spared, 64, ctx.prec))):
            amplitudes = -np.cumsum(+self._q[inner] * +self._h[holes])
            for row in rows:
                forward, backward = propagators[row]
                terms = amplitudes * (+forward[outer] * +backward[inner])
                for index, weight in enumerate(weights):
                    sums[index, row] = (
                        terms.sum() if weight is None else terms.dot(+weight[midway][: high - low])
                    )
        return sums

    def modes(
        self,
        shift: int,
        propagators: list[tuple[Balls, Balls]],
        names: tuple[str, ...],
        negligible: float,
    ) -> Balls:
        """One Fourier mode, as (observable, time). If below `negligible`, it is only bounded.

        The density is K(x, x), and the hop rates across the bond are wp K(x, x+1) and wq K(x+1, x).
        """
        factors = {"current": self._velocity, "activity": self._symbol}
        turn = self._rate * self._waves[(self._particles - 1 - shift) % (2 * self._size)]
        prefactors = {"density": acb(1), "current": turn * acb(0, 1), "activity": turn}
        sums = self._sums(shift, propagators, [factors.get(name) for name in names], negligible)
        return sums * balls(prefactors[name] for name in names)[:, None]


@dataclass
class _RingModeSums:
    """The job of a worker: the Fourier modes of a request, for the shifts that it is given."""

    size: int
    sites: Ints
    request: Request
    negligible: float
    bits: int

    @cached_property
    def _common(self) -> tuple[MomentumKernel, list[tuple[Balls, Balls]]]:
        kernel = MomentumKernel(self.size, self.sites, self.request.rates)
        return kernel, [kernel.propagators(time) for time in self.request.times.tolist()]

    def __call__(self, shifts: range, progress: Progress) -> list[Balls]:
        with precision(self.bits):
            kernel, propagators = self._common
            names = self.request.observables
            found = [kernel.modes(shift, propagators, names, self.negligible) for shift in shifts]
        progress.update(1)
        return found


def fields(
    size: int, sites: Ints, request: Request, negligible: float, workers: int, progress: Progress
) -> Balls:
    """The array (observable, time, site), from particles that start on `sites`."""
    names = request.observables
    modes = np.full((len(names), len(request.times), size), acb(0), dtype=object)
    # The profiles are real, so half the modes suffice. The upper half has the shorter sums.
    shifts = range((size + 1) // 2, size) if 0 < len(sites) < size else range(0)
    length = 1 + len(shifts) // _TASKS
    tasks = [shifts[first : first + length] for first in range(0, len(shifts), length)]
    found = share(
        _RingModeSums(size, sites, request, negligible, ctx.prec), tasks, workers, progress
    )
    for shift, sums in zip(shifts, itertools.chain(*found), strict=True):
        modes[..., size - shift] = np.conjugate(sums)
        modes[..., shift] = sums
    means = totals(size, len(sites), request.rates)
    result = np.empty((len(names), *request.shape), dtype=object)
    with precision(max(128, 64 - int(math.log2(negligible)))):
        for index, row in np.ndindex(modes.shape[:2]):
            modes[index, row, 0] = acb(means[names[index]])
            profile = acb.dft(modes[index, row].tolist())
            result[index, row] = balls(profile[x].real / size for x in request.sites.tolist())
    return result


def escape_rate(size: int, particles: int) -> arb:
    """S = sin(πN/L)/sin(π/L), the number of jumps in a unit of wt."""
    return phase(particles, size).imag / phase(1, size).imag


def totals(size: int, particles: int, rates: Rates) -> dict[str, arb]:
    """Each observable summed over the ring, which is the same in every configuration."""
    escape = rates.w * escape_rate(size, particles)
    return {"density": arb(particles), "current": rates.bias * escape, "activity": escape}


def sine_kernel(size: int, particles: int, distances: Ints) -> Balls:
    """The stationary K at `distances` within 0..L-1, at a cost that does not grow with L."""
    distinct, places = np.unique(distances, return_inverse=True)
    values = balls(
        phase(particles * d, size).imag / phase(d, size).imag if d else arb(particles)
        for d in distinct.tolist()
    )
    return (values / size)[places.reshape(distances.shape)]


def cost(size: int, particles: int, bits: int, shape: tuple[int, ...]) -> Floats:
    """Rough (seconds, bytes) of `fields` for the shape (observables, times)."""
    multiplication = seconds_per_product(bits)
    terms = min(particles, size - particles) * size / 2 + 40 * size
    seconds = terms * multiplication * (4 + shape[1] * (1 + 2 * shape[0]))
    return np.array([seconds, size * (120 + bits / 8) * (40 + shape[1] * (2 + 3 * shape[0]))])
