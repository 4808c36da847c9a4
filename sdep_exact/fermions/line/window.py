"""The kernel between points of space-time on the line, from the orbitals."""

import itertools

import numpy as np
from flint import arb

from sdep_exact.balls import Balls, precision
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.matrices import product, seconds_per_term
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State
from sdep_exact.progress import Progress


class _Between(Walk):
    """The walk from one time to a later one, whose difference need not be a float."""

    def __init__(self, rates: Rates, early: float, late: float) -> None:
        super().__init__(rates, late - early)
        with precision(2400):  # the difference of any two floats is exact, and so are the products
            self.s = (arb(late) - early) * rates.w
            self._mean = self.s * rates.bias


class LineWindow:
    def __init__(self, start: State, rates: Rates, sites: Ints, times: Floats) -> None:
        self._start, self._rates, self._sites, self._times = start, rates, sites, times
        self._latest, self._moments = float(times.max()), np.unique(times).tolist()

    def _stretches(self, time: float) -> list[tuple[int, int]]:
        sites = self._sites[self._times == time]
        return orbitals.stretches(sites, self._start.particles, self._rates.w * time)

    def lost_bits(self) -> int:
        return orbitals.lost_bits(self._start.sites, self._rates, self._latest)

    def cost(self) -> tuple[float, float]:
        start, points, bits = self._start, len(self._sites), 128 + self.lost_bits()
        orbitals.drifted(0, 0, self._rates, self._latest)
        parts = [b - a + 1 for time in self._moments for a, b in self._stretches(time)]
        seconds, memory = orbitals.cost(
            start.sites, self._rates, self._latest, sum(parts), len(parts), tails=False
        )
        seconds += points**2 * start.particles * seconds_per_term(bits)
        seconds += 1e-4 * len(self._moments) ** 2  # G between each pair of times
        return seconds, memory + points * (3 * points + 4 * start.particles) * (100 + bits / 8)

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        origins, sites, times = self._start.sites, self._sites, self._times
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
