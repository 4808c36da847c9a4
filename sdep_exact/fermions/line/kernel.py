"""The kernel between points of space-time on the line, from the `orbitals`.

See docs/fluctuation-methods.md, "The kernel".
"""

import itertools

import numpy as np

from sdep_exact.balls import Balls
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.matrices import product, seconds_per_term
from sdep_exact.fermions.outputs.kernel import KernelAlgorithm
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress


def subtract_propagators(matrix: Balls, rates: Rates, sites: Ints, times: Floats) -> None:
    """Add the term -1[s > t] G_{s-t}(x - y) of the kernel to `matrix`."""
    for early, late in itertools.combinations(np.unique(times).tolist(), 2):
        rows, columns = np.ix_(times == late, times == early)
        walk = Walk.between(rates, early, late)
        matrix[rows, columns] -= orbitals.propagator(walk, sites[rows] - sites[columns])


class KernelByOrbitals(KernelAlgorithm):
    name = "orbitals"

    def _stretches(self, time: float) -> list[tuple[int, int]]:
        sites = self.sites[self.times == time]
        return orbitals.stretches(sites, self.start.particles, self.rates.w * time)

    def lost_bits(self) -> int:
        return orbitals.lost_bits(self.start.sites, self.rates, self.latest)

    def estimate(self) -> tuple[float, float]:
        orbitals.drifted(0, 0, self.rates, self.latest)  # it refuses too long a drift
        count = self.start.particles
        points = len(self.sites)
        bits = 128 + self.lost_bits()
        lengths = [b - a + 1 for time in self.distinct_times for a, b in self._stretches(time)]
        seconds, memory = orbitals.cost(
            self.start.sites, self.rates, self.latest, sum(lengths), len(lengths), tails=False
        )
        seconds += points**2 * count * seconds_per_term(bits)
        seconds += 1e-4 * len(self.distinct_times) ** 2  # G between each pair of times
        return seconds, memory + points * (3 * points + 4 * count) * (100 + bits / 8)

    def orbitals_on_points(self) -> tuple[Balls, Balls]:
        """Ψ and Φ, each as (n, point)."""
        sites = self.sites
        psi, phi = np.empty((2, self.start.particles, len(sites)), dtype=object)
        for time in self.distinct_times:
            for first, last in self._stretches(time):
                stretch = orbitals.Stretch(self.start.sites, Walk(self.rates, time), first, last)
                inside = (self.times == time) & (first <= sites) & (sites <= last)
                psi[:, inside] = stretch.psi[:, sites[inside] - first]
                phi[:, inside] = stretch.phi[:, sites[inside] - first]
        return psi, phi

    def matrix(self, progress: Progress) -> Balls:
        psi, phi = self.orbitals_on_points()
        matrix = product(psi.T, phi, progress)
        subtract_propagators(matrix, self.rates, self.sites, self.times)
        return matrix


class CompactKernelByOrbitals(KernelByOrbitals):
    """The two factors of K, multiplied in the other order."""

    def matrix(self, progress: Progress) -> Balls:
        psi, phi = self.orbitals_on_points()
        return product(phi, psi.T, progress)
