"""Equal-time correlations, as certified determinants of the kernel."""

from collections.abc import Callable, Iterable

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, fmpq

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.fermions import line, profiles, ring
from sdep_exact.fermions.balls import DEFAULT_TOLERANCE, Balls, balls, certify, tolerance_bits
from sdep_exact.model.checks import Floats, Ints, positive, site_array, time_array
from sdep_exact.model.lattice import period
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Start, Window, microscopic, window_ends
from sdep_exact.model.state import State, Stationary


def _identity(order: int) -> arb_mat:
    return arb_mat(np.eye(order, dtype=int).tolist())


def _number_distribution(kernel: arb_mat) -> Balls:
    """The coefficients of det(1 + (z - 1)K), from its values at the roots of unity."""
    points = kernel.nrows() + 1
    values = [acb(1)] * points
    for j in range(1, points // 2 + 1):
        root = acb(arb(fmpq(2 * j, points))).exp_pi_i()
        values[j] = (acb_mat(_identity(points - 1)) + acb_mat(kernel) * (root - 1)).det()
        values[-j] = values[j].conjugate()
    return balls(value.real / points for value in acb.dft(values))


class Correlations:
    """The exact joint statistics of the occupations at one time, each value within `tolerance`.

    The process is determinantal: ⟨n_{x₁} … n_{x_k}⟩ = det K(x_i, x_j) for distinct sites. From a
    `Stationary` start, K is the sine kernel at every time.
    """

    def __init__(
        self,
        start: Start,
        time: float = 0.0,
        *,
        rate: float = 1.0,
        bias: float = 0.0,
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> None:
        self._start, self._rates = microscopic(start), Rates(rate, bias)
        self._time = float(time_array([time], self._rates.w)[0])
        self._tolerance = positive(tolerance, "the tolerance")
        self._size = period(self._start.lattice)

    def _kernel(self, sites: Ints) -> arb_mat:
        start = self._start
        if isinstance(start, Stationary):
            return ring.stationary_matrix(self._size, start.particles, sites)
        if start.particles == 0:
            return arb_mat(len(sites), len(sites))
        if self._size:
            return ring.RingKernel(self._size, start.sites, self._rates).matrix(self._time, sites)
        return line.LineKernel(start.sites, self._rates).matrix(self._time, sites)

    def _certified(self, sites: Ints, function: Callable[[arb_mat], Balls]) -> Floats:
        bits = profiles.PROBE_BITS
        if isinstance(self._start, State):
            profiles.estimate(self._start, np.zeros(len(sites)), len(sites))
            if self._size:
                bits = ring.cancelling_bits(self._size, self._start.sites) + 2 * len(sites)
                bits += tolerance_bits(self._tolerance)
        return certify(lambda: function(self._kernel(sites)), bits, self._tolerance)[0]

    def _distinct(self, sites: Iterable[int]) -> tuple[Ints, Ints]:
        listed = site_array(sites, limits.KERNEL_SITES)
        if len(listed) == 0:
            raise InputError("no sites are given; give at least one")
        return np.unique(listed % self._size if self._size else listed, return_inverse=True)

    def _interval(self, interval: Window) -> Ints:
        first, last = window_ends(interval)
        if 0 < self._size <= last - first:
            raise InputError(f"the interval {first}..{last} is longer than the ring; shorten it")
        return self._distinct(range(first, last + 1))[0]

    def joint(self, sites: Iterable[int]) -> float:
        """⟨n_{x₁} … n_{x_k}⟩, the probability that all of `sites` are occupied."""
        return float(self._certified(self._distinct(sites)[0], lambda k: balls([k.det()]))[0])

    def pairs(self, sites: Iterable[int]) -> Floats:
        """The matrix ⟨n_x n_y⟩ for x and y in `sites`. Its diagonal is the density."""

        def minors(kernel: arb_mat) -> Balls:
            entries = balls(kernel.entries()).reshape(kernel.nrows(), -1)
            density = entries.diagonal()
            result = np.outer(density, density) - entries * entries.T
            np.fill_diagonal(result, density)
            return result

        distinct, order = self._distinct(sites)
        return self._certified(distinct, minors)[np.ix_(order, order)]

    def emptiness(self, interval: Window) -> float:
        """det(1 - K), the probability that the sites `(first, last)`, ends included, are empty."""
        sites = self._interval(interval)
        return float(
            self._certified(sites, lambda k: balls([(_identity(len(sites)) - k).det()]))[0]
        )

    def counts(self, interval: Window) -> Floats:
        """Entry n is the probability of exactly n particles on the sites `(first, last)`."""
        return self._certified(self._interval(interval), _number_distribution)
