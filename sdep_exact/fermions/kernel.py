"""The kernel between points of space-time, on either lattice, as a balanced matrix.

All the points are occupied with the probability det K, where
K(s, x; t, y) = Σ_n Ψ_n(s, x) Φ_n(t, y) - 1[s > t] G_{s-t}(x - y).
"""

import itertools

import numpy as np
from flint import arb

from sdep_exact import limits
from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions import advice
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.matrices import balanced, product, resolved, seconds_per_term
from sdep_exact.fermions.ring import modes
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import period
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress, Stage


def is_frozen(start: State | Stationary, time: float) -> bool:
    """Whether no particle can have moved."""
    return time == 0 or start.particles in (0, period(start.lattice))


class _Between(Walk):
    """The walk from one time to a later one, whose difference need not be a float."""

    def __init__(self, rates: Rates, early: float, late: float) -> None:
        super().__init__(rates, late - early)
        with precision(2400):  # the difference of any two floats is exact, and so are the products
            self.s = (arb(late) - early) * rates.w
            self._mean = self.s * rates.bias


class Kernel:
    """K on distinct points, whose sites lie within 0..L-1 on a ring.

    The times are all positive unless the start is stationary, or all the same.
    """

    def __init__(self, start: State | Stationary, rates: Rates, sites: Ints, times: Floats) -> None:
        self._start, self._rates, self._sites, self._times = start, rates, sites, times
        self._size, self._latest = period(start.lattice), float(times.max())
        self._moments = np.unique(times).tolist()
        at_rest = isinstance(start, Stationary) and len(self._moments) == 1
        self._closed_form = at_rest or is_frozen(start, self._latest)

    def _stretches(self, time: float) -> list[tuple[int, int]]:
        sites = self._sites[self._times == time]
        return orbitals.stretches(sites, self._start.particles, self._rates.w * time)

    def seconds(self) -> float:
        """A rough cost. Refuses a kernel that does not fit in memory."""
        start, points = self._start, len(self._sites)
        if self._closed_form:
            return 0.0
        if self._size or isinstance(start, Stationary):
            seconds, memory = modes.cost(self._size, start.particles, points)
            seconds += 2e-5 * self._size * len(self._moments)
        else:
            orbitals.drifted(0, 0, self._rates, self._latest)
            parts = [b - a + 1 for time in self._moments for a, b in self._stretches(time)]
            seconds, memory = orbitals.cost(
                start.sites, self._rates, self._latest, sum(parts), len(parts), tails=False
            )
            bits = 128 + orbitals.lost_bits(start.sites, self._rates, self._latest)
            seconds += points**2 * start.particles * seconds_per_term(bits)
            seconds += 1e-4 * len(self._moments) ** 2  # G between each pair of times
            memory += points * (3 * points + 4 * start.particles) * (100 + bits / 8)
        where = f" and L = {self._size:,}" if self._size else ""
        ways = {
            "use fewer sites": points > 1,
            "use a smaller system": True,
            "sample with `configurations`": True,
        }
        limits.require_memory(
            memory,
            f"the kernel on {points} site(s) at N = {start.particles:,}{where}",
            advice.instead(start, self._rates.w * self._latest, ways),
        )
        return float(seconds)

    def _line_matrix(self, origins: Ints, compact: bool, progress: Progress) -> Balls:
        sites, times = self._sites, self._times
        psi, phi = np.empty((2, len(origins), len(sites)), dtype=object)
        for time in self._moments:
            for first, last in self._stretches(time):
                inside = (times == time) & (first <= sites) & (sites <= last)
                stretch = orbitals.Stretch(origins, Walk(self._rates, time), first, last)
                columns = sites[inside] - first
                psi[:, inside], phi[:, inside] = stretch.psi[:, columns], stretch.phi[:, columns]
        matrix = product(phi, psi.T, progress) if compact else product(psi.T, phi, progress)
        for early, late in itertools.combinations(self._moments, 2):
            rows, columns = np.ix_(times == late, times == early)
            walk = _Between(self._rates, early, late)
            matrix[rows, columns] -= orbitals.propagator(walk, sites[rows] - sites[columns])
        return matrix

    def _ring_matrix(self, compact: bool, progress: Progress) -> Balls:
        start = self._start
        sea = modes.Sea(self._size, start.particles, self._rates)
        waves = sea.waves(self._sites, self._times)
        origins = start.sites if isinstance(start, State) else None
        filled, excited, right = sea.factors(origins, waves, Stage(progress, 0, 2))
        factors = (right, filled + excited) if compact else (filled + excited, right)
        matrix = product(*factors, Stage(progress, 1, 2))
        if len(self._moments) > 1:
            # G_{s-t} is the sum over all modes. It cancels the sea's, which would be large.
            outside, later = waves[start.particles :], self._times[:, None] > self._times
            empty = balls(z.real for z in product(1 / outside.T, outside)[later])
            matrix[later] = product(excited, right)[later] - empty / self._size
        return matrix

    def order(self, compact: bool) -> int:
        """The order of `matrix`."""
        smaller = compact and not self._closed_form
        return min(len(self._sites), self._start.particles) if smaller else len(self._sites)

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        """K to the working precision, up to a diagonal similarity.

        If `compact`, at one time, it may be a smaller matrix with the same nonzero eigenvalues.
        """
        start, compact = self._start, self.order(compact) < len(self._sites)
        if self._closed_form and isinstance(start, State):
            return np.diag(np.isin(self._sites, start.sites)).astype(int).astype(object) * arb(1)
        if self._closed_form:
            return modes.sine_kernel(self._size, start.particles, self._sites)
        if self._size or isinstance(start, Stationary):
            lost = modes.lost_bits(start, self._rates.w * self._latest)
            return resolved(lambda: [balanced(self._ring_matrix(compact, progress))], lost)[0]
        lost = orbitals.lost_bits(start.sites, self._rates, self._latest)
        return resolved(
            lambda: [balanced(self._line_matrix(start.sites, compact, progress))], lost
        )[0]
