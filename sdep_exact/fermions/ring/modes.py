"""An initial state on a ring as a Fermi sea and its excitations, between any two points.

The momenta are k_n = π(2n - N + 1)/L, of which n < N fill the sea, and E_n(t) is
exp(wt(cos k_n + iB sin k_n)). On the initial sites a wave outside the sea is a sum of those inside:
e^{ik_n v} = Σ_m A(n, m) e^{ik_m v}. A always comes with E_n/E_m, which is at most 1 in modulus, so
long times cost no precision. See docs/fluctuation-methods.md, "The kernel".
"""

import math

import numpy as np
from flint import acb, acb_poly, arb

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.blocks.cauchy import scattered
from sdep_exact.fermions.matrices import product, seconds_per_product, seconds_per_term
from sdep_exact.fermions.ring import momentum
from sdep_exact.fermions.ring.momentum import phase
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import filling
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


class Sea:
    """The modes of 0 < N < L particles, at the current precision."""

    def __init__(self, size: int, particles: int, rates: Rates) -> None:
        self.size = size
        self.particles = particles
        self.rates = rates
        #: Entry j is exp(iπj/L).
        self.turns = balls(phase(j, size) for j in range(2 * size))
        self._momenta = 2 * np.arange(size) - particles + 1

    def propagators(self, time: float, twist: acb | arb | int = 1) -> Balls:
        """E_n, measured from the Fermi level. `twist` multiplies each e^{ik}."""
        waves = self.turns[self._momenta] * twist
        bias = arb(self.rates.bias)
        symbol = (waves * (1 + bias) + (1 - bias) / waves) / 2
        exponents = (symbol - self.turns[self.particles].real) * (arb(time) * self.rates.w)
        return balls(exponent.exp() for exponent in exponents)

    def amplitudes(self, origins: Ints) -> Balls:
        """A(n, m) for n ≥ N: the coefficient of z^m in z^n modulo Π_v (z - e^{2πiv/L})."""

        def polynomial(sites: Ints) -> Balls:
            # Roots that are spread round the circle keep the partial products small.
            spread = sites[scattered(len(sites))]
            return balls(acb_poly.from_roots(self.turns[2 * spread].tolist()).coeffs())

        holes = polynomial(np.setdiff1d(np.arange(self.size), origins))
        result = -np.outer(holes[:0:-1], polynomial(origins)[:-1])
        for m in range(1, self.particles):
            result[1:, m] += result[:-1, m - 1]
        return result

    def waves(self, sites: Ints, times: Floats) -> Balls:
        """e^{ik_n y}/E_n(t), as (n, point)."""
        result = self.turns[np.outer(self._momenta, sites) % (2 * self.size)]
        for time in np.unique(times).tolist():
            result[:, times == time] *= 1 / self.propagators(time)[:, None]
        return result

    def factors(
        self, origins: Ints | None, waves: Balls, progress: Progress
    ) -> tuple[Balls, Balls, Balls]:
        """Real matrices (F, X, R), with K(s, x; t, y) = (F + X) R between the points, if s ≤ t.

        F R is the sea's part, (1/L) Σ_m e^{ik_m(y - x)} E_m(s)/E_m(t). X has Σ_n e^{-ik_n x} E_n(s)
        A(n, m) in place of e^{-ik_m x} E_m(s), and is 0 in equilibrium, where `origins` is None.
        The modes m and N - 1 - m are conjugate, so half of them give all.
        """
        count = self.particles
        pairs = self.particles // 2

        def real(half: Balls) -> Balls:
            parts = (balls(getattr(z, part) for z in half.flat) for part in ("real", "imag"))
            return np.hstack([part.reshape(half.shape) for part in parts])[:, :count]

        # Each mode's decay moves from R into F and X, where it meets that of the others.
        decay = balls(1 / abs(wave) for wave in waves[: count - pairs, 0])
        inside = waves[: count - pairs].T * decay
        weights = balls(arb(2 if m < pairs else 1) / self.size for m in range(count - pairs))
        sea = real(1 / inside)
        right = real(inside.conj() * weights).T
        if origins is None:
            return sea, sea * 0, right
        amplitudes = self.amplitudes(origins)[:, : count - pairs] * (1 / decay)
        return sea, real(product(1 / waves[count:].T, amplitudes, progress)), right


def lost_bits(start: State | Stationary, duration: float) -> int:
    """About how many bits cancel in the kernel, and go into the phases of a long run."""
    size, _ = filling(start.lattice, start.particles)
    cancelling = momentum.cancelling_bits(size, start.sites) if isinstance(start, State) else 0
    return 3 * cancelling // 2 + math.ceil(math.log2(size) + math.log2(1 + duration))


def rough_bits(size: int, particles: int) -> float:
    """As `lost_bits`, for a block and without an array of length L."""
    rarer = max(1, min(particles, size - particles))
    return 128 + 1.5 * rarer * (1 + math.log2(size / rarer))


def cost(size: int, particles: int, sites: int) -> Floats:
    """Rough (seconds, bytes) of `Sea.factors` on so many sites, and of their product."""
    bits = rough_bits(size, particles)
    pairs = particles * (size - particles)
    held = 4 * pairs + 6 * sites * size + 4 * sites**2 + 20 * size
    terms = 2 * sites * pairs + particles * sites**2
    seconds = (4 * held + 300 * size) * seconds_per_product(bits) + terms * seconds_per_term(bits)
    return np.array([seconds, held * (100 + bits / 8)])
