"""The distributions of the integrated current through a bond, and of one particle's site."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.capabilities import capability, is_offered, offering
from sdep_exact.api.dispatch import default_method, dispatch
from sdep_exact.errors import InputError
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.kinds import KINDS, UNLISTED
from sdep_exact.io.results.provenance import describe, stamp
from sdep_exact.model import ranges
from sdep_exact.model.base import Model
from sdep_exact.model.checks import Floats, Ints, integer, time_array
from sdep_exact.model.request import Request, Start, microscopic, rates_for
from sdep_exact.model.segments import Segment
from sdep_exact.registry import Distribution

_WIDEST_FILLED = 10**4


class _WhereOffered(str):
    """A default method, which gives way where it lacks the quantity."""


_FERMION = _WhereOffered("fermion")


def _axis(listed: Ints) -> Ints:
    """Fills the gaps between the values, or the ends of a wide gap, so that no line bridges it."""
    first, last = ranges.runs(listed, gap=_WIDEST_FILLED)
    return ranges.expand(first - 1, last + 1)[1:-1]


def _dataset(
    kind: str, times: Floats, rows: list[Distribution], attributes: dict[str, Any]
) -> xr.Dataset:
    """All times on one axis, which has the values that any of them lists."""
    dims = KINDS[kind].dims
    axis = _axis(np.unique(np.concatenate([values for values, _ in rows])))
    limits.at_most(
        len(times) * len(axis), limits.OUTPUT_CELLS, "times × values", "give fewer times"
    )
    tables = {name: np.full((len(rows), len(axis)), UNLISTED[name]) for name in rows[0][1]}
    for row, (values, fields) in enumerate(rows):
        for name, table in tables.items():
            table[row, np.searchsorted(axis, values)] = fields[name]
    order = np.unique(times, return_inverse=True)[1]
    return xr.Dataset(
        {name: (dims, table[order] + 0.0) for name, table in tables.items()},
        dict(zip(dims, (times, axis), strict=True)),
        stamp(kind) | attributes,
    )


@remembered
def counts(
    start: Start,
    times: Iterable[float],
    bond: int,
    method: str | None = _FERMION,
    *,
    tails: bool = False,
    rate: float = 1.0,
    bias: float = 0.0,
    model: Model | None = None,
    tolerance: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    kernel: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The probability distribution of the integrated current through one bond.

    That is the net number of particles that have crossed the bond to the right since t = 0.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        times: a list of times from 0 on, in any order.
        bond: k, for the bond (k, k+1).
        method: "fermion" is exact, and is the default on the lattices it takes. "master" is the
            master equation, on small rings and segments. "kmc" gives the frequencies in random
            runs, with `probability_err`. Elsewhere the default is "master" for the tails, or if
            that takes only seconds and no option of "kmc" is given, and otherwise "kmc".
        tails: for the two exact methods, go far out, and add the natural `log_probability`, which
            is accurate however small the probability is.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        model: in place of the SDEP, a `LatticeGas` for "master" and "kmc", or `FiniteActivity` for
            "master".
        tolerance: for "fermion", the largest absolute error; by default 1e-13.
        runs, seed, kernel, workers: for "kmc", as in `evolve`; by default 1000 runs.
        progress: show a progress bar.

    Returns a Dataset with `probability` (time, count). The times share one axis. A count that one
    of them does not list has the probability 0 and the `log_probability` NaN. That 0 is right to
    within `error_bound` for "fermion", and to within 1e-16 for "master".

    >>> found = sdep.counts(sdep.State(sdep.Line(), [0]), [1], bond=0)
    >>> found.probability.sel(time=1, count=[0, 1]).values.round(4).tolist()
    [0.7329, 0.2671]
    """
    if tails not in (True, False):
        raise InputError(f"tails is {tails!r:.40}; give True or False")
    state = microscopic(start)
    rates = rates_for(start, rate, bias, model)
    asked = time_array(times, rates.w)
    bond = integer(bond, "the bond", -limits.COORDINATE)
    state.lattice.require_sites([bond], bonds=True)
    request = Request(np.unique(asked), np.array([bond]), ("tails" if tails else "counts",), rates)
    sampling = {"runs": runs, "seed": seed, "kernel": kernel, "workers": workers}
    given = {"tolerance": tolerance} | sampling
    if method is None or method is _FERMION:
        is_exact = is_offered(request.observables, "fermion", state, rates)
        method = "fermion" if is_exact else default_method(state, request, given)
    rows, details = dispatch(method, state, request, given, progress)
    attributes = describe(start, rates) | {"method": method, "bond": bond}
    return _dataset("counts", asked, rows, attributes | ({"tails": 1} if tails else {}) | details)


@remembered
def tagged(
    start: Start,
    times: Iterable[float],
    particle: int,
    method: str | None = None,
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    model: Model | None = None,
    tolerance: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    kernel: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The probability distribution of the site of one chosen particle.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        times: a list of times from 0 on, in any order.
        particle: counts from 0 at the left, or from -1 at the right. On a ring the particles are
            numbered by their sites 0..L-1 at t = 0.
        method: as in `counts`, but "fermion" does not take a ring, and between walls it must be
            named. An option of "kmc" always makes that the default. No method follows a
            particle between reservoirs.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        model: in place of the SDEP, a `LatticeGas` for "master" and "kmc", or `FiniteActivity` for
            "master".
        tolerance: for "fermion", the largest absolute error; by default 1e-13.
        runs, seed, kernel, workers: for "kmc", as in `evolve`; by default 1000 runs.
        progress: show a progress bar.

    Returns a Dataset with `probability` (time, site). On a ring the site is unwrapped: it counts
    whole turns.

    >>> front = sdep.tagged(sdep.State(sdep.Line(), [0, 1]), [1], particle=-1)
    >>> front.probability.sel(time=1, site=[1, 2, 3]).values.round(3).tolist()
    [0.428, 0.365, 0.133]
    """
    state = microscopic(start)
    rates = rates_for(start, rate, bias, model)
    if not offering(["tagged"], start, rates):  # refuse it before the particles are counted
        capability(["tagged"], "kmc" if method is None else method, start, rates)
    asked = time_array(times, rates.w)
    number = state.particles
    if number == 0:
        raise InputError("the initial state has no particle to follow; give one with at least one")
    particle = integer(particle, "the particle", -number, number - 1) % number
    request = Request(np.unique(asked), np.array([particle]), ("tagged",), rates)
    sampling = {"runs": runs, "seed": seed, "kernel": kernel, "workers": workers}
    given = {"tolerance": tolerance} | sampling
    if method is None:
        # Programs rely on the choice between "master" and "kmc" on a segment.
        last = "fermion" if isinstance(state.lattice, Segment) else ""
        method = default_method(state, request, given, last)
    rows, details = dispatch(method, state, request, given, progress)
    attributes = describe(start, rates) | {"method": method, "particle": particle}
    return _dataset("tagged", asked, rows, attributes | details)
