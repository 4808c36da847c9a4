"""Whole laws: of the integrated current through a bond, and of one particle's site."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.advice import advising
from sdep_exact.api.capabilities import capability, methods_for, own_options
from sdep_exact.api.law_routes import Answer, Question
from sdep_exact.errors import InputError
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.kinds import KINDS, UNLISTED
from sdep_exact.io.results.provenance import describe, stamp
from sdep_exact.model import ranges
from sdep_exact.model.checks import Floats, Ints, integer, time_array
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request, Start, microscopic
from sdep_exact.model.segments import Segment
from sdep_exact.progress import reporting

#: Configurations × jumps, which `master` gets through in some seconds.
_QUICK_MASTER_WORK = 10**7
_WIDEST_FILLED = 10**4


class _WhereOffered(str):
    """A default method, which gives way on a lattice where it lacks the quantity."""


_FERMION = _WhereOffered("fermion")


def _axis(listed: Ints) -> Ints:
    """Fills the gaps between the laws, or the ends of a wide one, so that no line bridges it."""
    first, last = ranges.runs(listed, gap=_WIDEST_FILLED)
    return ranges.expand(first - 1, last + 1)[1:-1]


def _dataset(kind: str, times: Floats, answer: Answer, attributes: dict[str, Any]) -> xr.Dataset:
    """All times on one axis, which has the values that any of them lists."""
    (rows, details), dims = answer, KINDS[kind].dims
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
        stamp(kind) | attributes | details,
    )


def _master_is_quick(asked: Question) -> bool:
    lattice, particles = asked.start.lattice, asked.start.particles
    size = int(lattice.capacity)
    if size > limits.MASTER_SITES:
        return False
    durations = asked.rates.w * asked.times
    if isinstance(lattice, Segment):  # where the times after it has settled cost nothing
        rarer = min(particles, size - particles)
        relaxations = 74 + 2 * rarer**2 * math.log(size + 1)  # about -2 ln(10⁻¹⁶ min Ψ)
        durations = durations[durations * lattice.gap(particles) < relaxations]
    jumps = 20 + escape_rate(lattice, particles) * durations.max(initial=0)
    states = 2**size if not lattice.conserves else math.comb(size, particles)
    # A step costs as much for a few configurations as for 2000.
    return max(2000, states) <= _QUICK_MASTER_WORK / float(jumps)


def _default_method(quantity: str, asked: Question, sampling: dict[str, Any]) -> str:
    """An exact method, unless that is slow or there are options for `sampling`."""
    offered = methods_for(quantity, asked.start, asked.rates)
    if "fermion" in offered:
        return "fermion"
    if len(offered) < 2:
        return offered[0] if offered else "kmc"
    sampled = any(value is not None for value in sampling.values())
    return "master" if not sampled and _master_is_quick(asked) else "kmc"


def _answer(
    quantity: str, method: str, asked: Question, given: dict[str, Any], progress: bool
) -> Answer:
    request = Request(asked.times, np.array([asked.index]), (quantity,), asked.rates)
    with advising(method, asked.start, request, given):
        chosen = capability(quantity, method, asked.start, asked.rates)
        options = own_options(chosen, given)
        with reporting(method, progress) as bar:
            return chosen.route(asked, bar, **options)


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
        method: "fermion" is exact, on the line and on a ring, where it is the default. "master" is
            the master equation, on small rings and segments. "kmc" gives the frequencies in random
            runs, with `probability_err`. On a segment the default is "master" for the tails, or if
            that takes only seconds and no option of "kmc" is given, and otherwise "kmc".
        tails: for the two exact methods, go far out, and add the natural `log_probability`, which
            is accurate however small the probability is.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        tolerance: for "fermion", the largest absolute error; by default 1e-13.
        runs, seed, kernel, workers: for "kmc", as in `evolve`; by default 1000 runs.
        progress: show a progress bar.

    Returns a Dataset with `probability` (time, count). The times share one axis. A count that one
    of them does not list has the probability 0 and the `log_probability` NaN. That 0 is right to
    within `error_bound` for "fermion", and to within 1e-16 for "master".

    >>> law = sdep.counts(sdep.State(sdep.Line(), [0]), [1], bond=0)
    >>> law.probability.sel(time=1, count=[0, 1]).values.round(4).tolist()
    [0.7329, 0.2671]
    """
    if tails not in (True, False):
        raise InputError(f"tails is {tails!r:.40}; give True or False")
    sampling = {"runs": runs, "seed": seed, "kernel": kernel, "workers": workers}
    state, rates = microscopic(start), Rates(rate, bias)
    quantity = "tails" if tails else "counts"
    moments, bond = time_array(times, rates.w), integer(bond, "the bond", -limits.COORDINATE)
    state.lattice.require_sites([bond], bonds=True)
    asked = Question(state, np.unique(moments), rates, bond)
    if method is None or method is _FERMION:
        method = _default_method(quantity, asked, sampling)
    answer = _answer(quantity, method, asked, {"tolerance": tolerance} | sampling, progress)
    attributes = describe(start, rates) | {"method": method, "bond": bond}
    return _dataset("counts", moments, answer, attributes | ({"tails": 1} if tails else {}))


@remembered
def tagged(
    start: Start,
    times: Iterable[float],
    particle: int,
    method: str | None = None,
    *,
    rate: float = 1.0,
    bias: float = 0.0,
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
        method: as in `counts`, but "fermion" is for the line alone, where it is the default. On a
            ring or between walls the default is "master" if that takes only seconds and no option
            of "kmc" is given, and otherwise "kmc". No method follows a particle between reservoirs.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        tolerance: for "fermion", the largest absolute error; by default 1e-13.
        runs, seed, kernel, workers: for "kmc", as in `evolve`; by default 1000 runs.
        progress: show a progress bar.

    Returns a Dataset with `probability` (time, site). On a ring the site is unwrapped: it counts
    whole turns.

    >>> front = sdep.tagged(sdep.State(sdep.Line(), [0, 1]), [1], particle=-1)
    >>> front.probability.sel(time=1, site=[1, 2, 3]).values.round(3).tolist()
    [0.428, 0.365, 0.133]
    """
    state, rates = microscopic(start), Rates(rate, bias)
    if not methods_for("tagged", start, rates):  # before the particles are counted
        capability("tagged", "kmc" if method is None else method, start, rates)
    moments, number = time_array(times, rates.w), state.particles
    if number == 0:
        raise InputError("the start has no particle to follow; give one with at least one")
    particle = integer(particle, "the particle", -number, number - 1) % number
    sampling = {"runs": runs, "seed": seed, "kernel": kernel, "workers": workers}
    asked = Question(state, np.unique(moments), rates, particle)
    if method is None:
        method = _default_method("tagged", asked, sampling)
    answer = _answer("tagged", method, asked, sampling | {"tolerance": tolerance}, progress)
    attributes = describe(start, rates)
    return _dataset(
        "tagged", moments, answer, attributes | {"method": method, "particle": particle}
    )
