"""The joint statistics of the occupations, at one time or several."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.capabilities import capability
from sdep_exact.api.dispatch import dispatch
from sdep_exact.balls import DEFAULT_TOLERANCE
from sdep_exact.errors import InputError
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.provenance import describe, stamp
from sdep_exact.model.checks import Floats, Ints, positive, site_array, time_array
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request, Start, Window, microscopic, window_ends
from sdep_exact.model.state import State
from sdep_exact.registry import Details


def _statistic(
    statistic: str, start: Start, points: Request, tolerance: float, progress: bool
) -> tuple[Any, Details]:
    """A statistic of the occupations at some points."""
    options = {"statistic": statistic, "tolerance": tolerance}
    return dispatch("fermion", start, points, options, progress, "correlations")


class Correlations:
    """The exact joint statistics of the occupations n_x, each 0 or 1, at one time.

    The process is determinantal: ⟨n_{x₁} … n_{x_k}⟩ = det K(x_i, x_j) for distinct sites, with one
    matrix K, the kernel. In the `Stationary` state, K is `sine_kernel` at every time.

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
        self._start = microscopic(start)
        self._rates = Rates(rate, bias)
        capability(["Correlations"], "fermion", start, self._rates)
        self._time = float(time_array([time], self._rates.w)[0])
        self._tolerance = positive(tolerance, "the tolerance")
        self._progress = progress

    def _compute(self, statistic: str, sites: Ints) -> Any:
        points = Request(np.full(len(sites), self._time), sites, ("Correlations",), self._rates)
        return _statistic(statistic, self._start, points, self._tolerance, self._progress)[0]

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
        return self._compute("joint", distinct)

    def pairs(self, sites: Iterable[int]) -> Floats:
        """The matrix ⟨n_x n_y⟩ of the probabilities that two sites are both occupied.

        Parameters:
            sites: the x of the rows, and the y of the columns. The diagonal is their density.

        >>> sdep.Correlations(sdep.Stationary(sdep.Ring(4), 2)).pairs([0, 1]).round(6).tolist()
        [[0.5, 0.125], [0.125, 0.5]]
        """
        distinct, order = self._distinct(sites)
        return self._compute("pairs", distinct)[np.ix_(order, order)]

    def emptiness(self, interval: Window) -> float:
        """The probability that an interval holds no particle, which is det(1 - K) on it.

        Parameters:
            interval: the sites `(first, last)`, ends included, or a `range`.

        >>> round(sdep.Correlations(sdep.Stationary(sdep.Ring(4), 1)).emptiness((0, 2)), 6)
        0.25
        """
        return self._compute("emptiness", self._interval(interval))

    def counts(self, interval: Window) -> Floats:
        """The probability distribution of the number of particles in an interval.

        Parameters:
            interval: the sites `(first, last)`, ends included, or a `range`.

        Returns an array whose entry n is the probability of exactly n particles.

        >>> sdep.Correlations(sdep.Stationary(sdep.Ring(4), 2)).counts((0, 1)).round(6).tolist()
        [0.125, 0.75, 0.125]
        """
        return self._compute("counts", self._interval(interval))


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
    capability(["correlation"], "fermion", start, rates)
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
    request = Request(times, sites, ("correlation",), rates)
    return _statistic("joint", start, request, tolerance, progress)[0]


@remembered
def correlation_kernel(
    start: Start,
    points: Iterable[tuple[int, float]],
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: bool = False,
) -> xr.Dataset:
    """The kernel K between points of space-time, whose principal minors are `correlation`.

    K(p, p′) g(p)/g(p′) has the same minors for any g. We take the g that minimises the largest
    entry, and it depends on all the points. So between calls, compare only the diagonal, which is
    the density, the products K(p, p′) K(p′, p), and other minors.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        points: the pairs (site, time), in any order. A repeated one repeats its row and its column.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        tolerance: the largest absolute error of any entry.
        progress: show a progress bar.

    Returns a Dataset with `kernel` (row, column), in the order of the points, and with the `site`
    and the `time` (row) of each point.

    >>> lone = sdep.State(sdep.Line(), [0])
    >>> found = sdep.correlation_kernel(lone, [(1, 1.0), (0, 2.0)])
    >>> round(float(np.linalg.det(found.kernel)), 4)
    0.0432
    """
    rates = Rates(rate, bias)
    capability(["correlation"], "fermion", start, rates)
    tolerance = positive(tolerance, "the tolerance")
    sites, times = _points(points, rates.w)
    start.lattice.require_sites(sites)
    request = Request(times, sites, ("correlation",), rates)
    kernel, details = _statistic("kernel", start, request, tolerance, progress)
    listed = ",".join(f"{x}:{t!r}" for x, t in zip(sites.tolist(), times.tolist(), strict=True))
    places = np.arange(len(sites))
    return xr.Dataset(
        {"kernel": (("row", "column"), kernel), "site": ("row", sites), "time": ("row", times)},
        {"row": places, "column": places},
        stamp("kernel")
        | describe(start, rates)
        | {"method": "fermion", "points": listed}
        | details,
    )
