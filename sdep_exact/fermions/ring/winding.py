"""The generating function of the integrated current on a ring, windings included.

Count the sites from the bond on. Weighting each crossing by e^{±u} shifts every momentum to
k_n - iu/L. The shifted modes overlap the sea's by

    O_u(m, n) = (1 - e^{-u}) / L(1 - e^{(2πi(m - n) - u)/L}).

Then E e^{uJ} = c e^{wSt(cosh u/L + B sinh u/L - 1)} det[O(m, l) + Σ_{n≥N} O(m, n) A(n, l) E_n/E_l],
with c = e^{uΣv/L} over the initial sites v. In equilibrium the initial orbitals are the sea's own,
so that A is the outer rows of O_{-u} over its inner rows, and c is the determinant of those.
See docs/fluctuation-methods.md, "Distributions".
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from flint import acb, acb_mat, arb

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.blocks.ring import RingFactors
from sdep_exact.fermions.blocks.start import blocks_of
from sdep_exact.fermions.blocks.winding import determinant
from sdep_exact.fermions.matrices import entries
from sdep_exact.fermions.ring import modes, momentum
from sdep_exact.model.checks import Ints
from sdep_exact.model.lattice import filling
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary


class Winding:
    """u ↦ E e^{uJ} at the current precision, for u real or imaginary with 0 < |Im u| < π."""

    def __init__(
        self, start: State | Stationary, time: float, bond: int, rates: Rates, by_blocks: bool
    ) -> None:
        size, _ = filling(start.lattice, start.particles)
        self._time = time
        # The holes are the cheaper if they are fewer. They feel -B, and carry -J.
        self._sign = 1 if 2 * start.particles <= size else -1
        count = min(start.particles, size - start.particles)
        self._sea = modes.Sea(size, count, Rates(rates.w, self._sign * rates.bias))
        self._overlap: Callable[[arb | acb, Balls, Balls], acb] = self._in_equilibrium
        if isinstance(start, State):
            origins = np.sort((start.sites - bond - 1) % size)
            origins = origins if self._sign > 0 else np.setdiff1d(np.arange(size), origins)
            self._origins = sum(origins.tolist())
            if by_blocks:
                factors = RingFactors(size, blocks_of(origins, size)).amplitudes()
                self._overlap = partial(self._from_blocks, *factors)
            else:
                self._overlap = partial(self._from_state, self._sea.amplitudes(origins))

    def _overlaps(self, u: arb | acb) -> Balls:
        """O_u(m, n), by (m - n) mod L."""
        size = self._sea.size
        return (1 - (-u).exp()) / size / (1 - self._sea.turns[::2] * (-u / size).exp())

    def _apart(self) -> Ints:
        return np.arange(self._sea.particles)[:, None] - np.arange(self._sea.size)

    def _determinant(self, amplitudes: Balls, u: arb | acb, inside: Balls, outside: Balls) -> acb:
        inner, outer = np.hsplit(self._overlaps(u)[self._apart()], [len(inside)])
        excited = acb_mat((amplitudes * outside[:, None] * (1 / inside)).tolist())
        return (acb_mat(inner.tolist()) + acb_mat(outer.tolist()) * excited).det()

    def _in_equilibrium(self, u: arb | acb, inside: Balls, outside: Balls) -> acb:
        initial = self._overlaps(-u)[-self._apart()]
        inner, outer = (acb_mat(part.tolist()) for part in np.hsplit(initial, [len(inside)]))
        amplitudes = entries(inner.solve(outer, nonstop=True)).T
        return inner.det() * self._determinant(amplitudes, u, inside, outside)

    def _from_state(self, amplitudes: Balls, u: arb | acb, inside: Balls, outside: Balls) -> acb:
        factor = (u * self._origins / self._sea.size).exp()
        return factor * self._determinant(amplitudes, u, inside, outside)

    def _from_blocks(
        self, alpha: Balls, beta: Balls, u: arb | acb, inside: Balls, outside: Balls
    ) -> acb:
        factor = (u * self._origins / self._sea.size).exp()
        roots = self._sea.turns[::2]
        return factor * determinant(roots, alpha / inside[:, None], beta * outside[:, None], u)

    def __call__(self, tilt: arb | acb) -> Balls:
        sea = self._sea
        u = tilt * self._sign
        size, count = sea.size, sea.particles
        inside, outside = np.split(sea.propagators(self._time, (u / size).exp()), [count])
        jumps = momentum.escape_rate(size, count) * sea.rates.w * self._time
        growth = jumps * ((u / size).cosh() + (u / size).sinh() * sea.rates.bias - 1)
        return balls([growth.exp() * self._overlap(u, inside, outside)])
