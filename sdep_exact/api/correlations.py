"""The joint statistics of the occupations, at one time or several."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from itertools import islice

import numpy as np

from sdep_exact import limits
from sdep_exact.api import advice, size_checks
from sdep_exact.api.capabilities import capability
from sdep_exact.balls import DEFAULT_TOLERANCE
from sdep_exact.errors import InputError, LimitError
from sdep_exact.fermions import correlations
from sdep_exact.fermions.kernel import Kernel
from sdep_exact.model.checks import Floats, Ints, positive, site_array, time_array
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request, Start, Window, microscopic, window_ends
from sdep_exact.model.state import State


def _fewer_sites(start: Start, points: Request) -> list[advice.Change]:
    """The latest of the points are kept."""
    return [
        advice.Change(
            f"give at most {count} site(s)",
            start,
            replace(points, times=points.times[-count:], sites=points.sites[-count:]),
        )
        for count in (100, 10, 1)
        if count < len(points.sites)
    ]


@contextmanager
def _kernel_on(
    start: Start, rates: Rates, sites: Ints, times: Floats, compact: bool = False
) -> Iterator[Kernel]:
    """The kernel on points in order of time. A refusal in its use is given advice."""

    def check(start: Start, points: Request) -> None:
        Kernel(microscopic(start), rates, points.sites, points.times).seconds(compact)

    try:
        yield Kernel(microscopic(start), rates, sites, times)
    except LimitError as refusal:
        points = Request(times, sites, (), rates)
        changes = (advice.on_the_line, _fewer_sites, advice.earlier_times)
        fixes = advice.smaller_requests(check, start, points, changes)
        if advice.passes(size_checks.kmc_runs, start, points):
            fixes.append("sample with `configurations`")
        raise LimitError(refusal.cause, *fixes or [limits.SMALLER_SYSTEM]) from None


class Correlations:
    """The exact joint statistics of the occupations n_x, each 0 or 1, at one time.

    The process is determinantal: ⟨n_{x₁} … n_{x_k}⟩ = det K(x_i, x_j) for distinct sites, with one
    matrix K, the kernel. From a `Stationary` start, K is `sine_kernel` at every time.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        time: when the sites are looked at, from 0 on.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        tolerance: the largest absolute error of any value.
        progress: show a bar for slow calls, and a forecast for long ones.

    >>> melted = sdep.Correlations(sdep.State(sdep.Line(), [0, 1]), time=1)
    >>> round(melted.joint([0, 1]), 4)
    0.1737
    """

    def __init__(
        self,
        start: Start,
        time: float = 0.0,
        *,
        rate: float = 1.0,
        bias: float = 0.0,
        tolerance: float = DEFAULT_TOLERANCE,
        progress: bool = False,
    ) -> None:
        self._start, self._rates = microscopic(start), Rates(rate, bias)
        capability("Correlations", "fermion", start, self._rates)
        self._time = float(time_array([time], self._rates.w)[0])
        self._settings = positive(tolerance, "the tolerance"), progress

    def _kernel(self, sites: Ints, compact: bool = False) -> AbstractContextManager[Kernel]:
        return _kernel_on(self._start, self._rates, sites, np.full(len(sites), self._time), compact)

    def _distinct(self, sites: Iterable[int]) -> tuple[Ints, Ints]:
        listed = site_array(sites, limits.KERNEL_SITES)
        if len(listed) == 0:
            raise InputError("no sites are given; give at least one")
        self._start.lattice.require_sites(listed)
        return np.unique(self._start.lattice.reduce(listed), return_inverse=True)

    def _interval(self, interval: Window) -> Ints:
        first, last = window_ends(interval)
        self._start.lattice.require_sites([first, last])
        if last - first >= self._start.lattice.capacity:
            raise InputError(f"the interval {first}..{last} is longer than the lattice; shorten it")
        return self._distinct(range(first, last + 1))[0]

    def joint(self, sites: Iterable[int]) -> float:
        """⟨n_{x₁} … n_{x_k}⟩, the probability that all of some sites are occupied.

        Parameters:
            sites: one or more. A repeated site counts once.

        >>> round(sdep.Correlations(sdep.Stationary(sdep.Ring(4), 2)).joint([0, 1]), 6)
        0.125
        """
        distinct = self._distinct(sites)[0]
        if len(distinct) > self._start.particles:
            return 0.0
        with self._kernel(distinct) as kernel:
            return correlations.all_occupied(kernel, *self._settings)

    def pairs(self, sites: Iterable[int]) -> Floats:
        """The matrix ⟨n_x n_y⟩ of the probabilities that two sites are both occupied.

        Parameters:
            sites: the x of the rows, and the y of the columns. The diagonal is their density.

        >>> sdep.Correlations(sdep.Stationary(sdep.Ring(4), 2)).pairs([0, 1]).round(6).tolist()
        [[0.5, 0.125], [0.125, 0.5]]
        """
        distinct, order = self._distinct(sites)
        with self._kernel(distinct) as kernel:
            return correlations.pairs(kernel, *self._settings)[np.ix_(order, order)]

    def emptiness(self, interval: Window) -> float:
        """The probability that an interval holds no particle, which is det(1 - K) on it.

        Parameters:
            interval: the sites `(first, last)`, ends included, or a `range`.

        >>> round(sdep.Correlations(sdep.Stationary(sdep.Ring(4), 1)).emptiness((0, 2)), 6)
        0.25
        """
        with self._kernel(self._interval(interval), compact=True) as kernel:
            return correlations.all_empty(kernel, *self._settings)

    def counts(self, interval: Window) -> Floats:
        """The probability distribution of the number of particles in an interval.

        Parameters:
            interval: the sites `(first, last)`, ends included, or a `range`.

        Returns an array whose entry n is the probability of exactly n particles.

        >>> sdep.Correlations(sdep.Stationary(sdep.Ring(4), 2)).counts((0, 1)).round(6).tolist()
        [0.125, 0.75, 0.125]
        """
        with self._kernel(self._interval(interval), compact=True) as kernel:
            return correlations.number_law(kernel, *self._settings)


def _points(points: Iterable[tuple[int, float]], rate: float) -> tuple[Ints, Floats]:
    try:
        listed = islice(points, limits.KERNEL_SITES + 1)
        sites, times = zip(*((site, time) for site, time in listed), strict=True)
    except (TypeError, ValueError):
        shown = " ".join(repr(points).split())
        raise InputError(
            f"the points are {shown:.60}; give one or more pairs, as [(site, time), …]"
        ) from None
    if len(sites) > limits.KERNEL_SITES:
        raise InputError(f"the points exceed the limit of {limits.KERNEL_SITES}; give fewer")
    return site_array(sites), time_array(times, rate)


def correlation(
    start: Start,
    points: Iterable[tuple[int, float]],
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: bool = False,
) -> float:
    """⟨n_{x₁}(t₁) … n_{x_k}(t_k)⟩, the probability that each site is occupied at its own time.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        points: the pairs (site, time). They may come in any order, and repeat.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        tolerance: the largest absolute error of the result.
        progress: show a progress bar.

    >>> lone = sdep.State(sdep.Line(), [0])
    >>> round(sdep.correlation(lone, [(1, 1.0), (0, 2.0)]), 4)  # one step right, and back
    0.0432
    """
    rates = Rates(rate, bias)
    capability("correlation", "fermion", start, rates)
    start = microscopic(start)
    tolerance = positive(tolerance, "the tolerance")
    sites, times = _points(points, rates.w)
    start.lattice.require_sites(sites)
    distinct = set(zip(times.tolist(), start.lattice.reduce(sites).tolist(), strict=True))
    if start.lattice.is_frozen(start.particles):
        return float(start.particles > 0)
    if isinstance(start, State):
        initial = {point for point in distinct if point[0] == 0}
        if not np.isin([site for _, site in initial], start.sites).all():
            return 0.0
        distinct -= initial
    if not distinct:
        return 1.0
    times, sites = map(np.array, zip(*sorted(distinct), strict=True))
    with _kernel_on(start, rates, sites, times) as kernel:
        return correlations.all_occupied(kernel, tolerance, progress)
