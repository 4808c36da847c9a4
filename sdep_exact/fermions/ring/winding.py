"""The generating function of the integrated current on a ring, windings included.

Count the sites from the bond on. Weighting each crossing by e^{±u} shifts every momentum to
k_n - iu/L. The shifted modes overlap the sea's by

    O_u(m, n) = (1 - e^{-u}) / L(1 - e^{(2πi(m - n) - u)/L}).

Then E e^{uJ} = c e^{wSt(cosh u/L + B sinh u/L - 1)} det[O(m, l) + Σ_{n≥N} O(m, n) A(n, l) E_n/E_l],
with c = e^{uΣv/L} over the initial sites v. In equilibrium the initial orbitals are the sea's own,
so that A is the outer rows of O_{-u} over its inner rows, and c is the determinant of those.
"""

import numpy as np
from flint import acb, acb_mat, arb

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.matrices import entries, seconds_per_product, seconds_per_term
from sdep_exact.fermions.ring import modes
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import filling
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary


class Winding:
    """u ↦ E e^{uJ} at the current precision, for u real or imaginary with 0 < |Im u| < π."""

    def __init__(self, start: State | Stationary, time: float, bond: int, rates: Rates) -> None:
        (size, _), self._time = filling(start.lattice, start.particles), time
        # The holes are the cheaper if they are fewer. They feel -B, and carry -J.
        self._sign = 1 if 2 * start.particles <= size else -1
        count = min(start.particles, size - start.particles)
        self._sea = modes.Sea(size, count, Rates(rates.w, self._sign * rates.bias))
        self._fixed: tuple[int, Balls] | None = None
        if isinstance(start, State):
            origins = np.sort((start.sites - bond - 1) % size)
            origins = origins if self._sign > 0 else np.setdiff1d(np.arange(size), origins)
            self._fixed = sum(origins.tolist()), self._sea.amplitudes(origins)

    def _overlaps(self, u: arb | acb) -> Balls:
        """O_u(m, n), by (m - n) mod L."""
        size = self._sea.size
        return (1 - (-u).exp()) / size / (1 - self._sea.turns[::2] * (-u / size).exp())

    def __call__(self, tilt: arb | acb) -> Balls:
        sea, u = self._sea, tilt * self._sign
        size, count = sea.size, sea.particles
        apart = np.arange(count)[:, None] - np.arange(size)
        if self._fixed is None:
            initial = self._overlaps(-u)[-apart]
            inner, outer = (acb_mat(part.tolist()) for part in np.hsplit(initial, [count]))
            factor, amplitudes = inner.det(), entries(inner.solve(outer, nonstop=True)).T
        else:
            factor, amplitudes = (u * self._fixed[0] / size).exp(), self._fixed[1]
        inside, outside = np.split(sea.propagators(self._time, (u / size).exp()), [count])
        inner, outer = np.hsplit(self._overlaps(u)[apart], [count])
        excited = acb_mat((amplitudes * outside[:, None] * (1 / inside)).tolist())
        determinant = (acb_mat(inner.tolist()) + acb_mat(outer.tolist()) * excited).det()
        jumps = modes.escape_rate(size, count) * sea.rates.w * self._time
        growth = jumps * ((u / size).cosh() + (u / size).sinh() * sea.rates.bias - 1)
        return balls([growth.exp() * factor * determinant])


def cost(start: State | Stationary, bits: float, evaluations: float) -> Floats:
    """Rough (seconds, bytes) of so many values."""
    size, _ = filling(start.lattice, start.particles)
    count = min(start.particles, size - start.particles)
    terms = 4 * count**2 * (size + count) * (3 if isinstance(start, Stationary) else 1)
    products = size * (12 * count + 300) + 400
    seconds = terms * seconds_per_term(bits) + products * seconds_per_product(bits)
    held = size * (12 * count + 20) + 16 * evaluations
    return np.array([evaluations * seconds, held * (100 + bits / 8)])
