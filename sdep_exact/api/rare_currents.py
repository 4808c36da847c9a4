"""Rare currents at large N."""

import math
from collections.abc import Iterable

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.capabilities import capability
from sdep_exact.api.dispatch import dispatch
from sdep_exact.errors import InputError
from sdep_exact.hydro.rare.solver import Answer
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.provenance import describe, stamp
from sdep_exact.model.checks import Ints, integer, positive, time_array, vector
from sdep_exact.model.profile import Profile, as_profile, pieces_of
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request, Window, checked_start, output_sites, window_ends
from sdep_exact.model.state import State

_FRACTIONS = np.arange(41) / 40
_MOST_SITES = 1000


def _counts(counts: Iterable[float]) -> np.ndarray:
    """As integers, if they all are."""
    values = vector(counts, "counts", limits.TIMES)
    if len(values) == 0 or not (np.abs(values) <= limits.COORDINATE).all():
        raise InputError(f"give one or more counts, each within ±{limits.COORDINATE:.0e}")
    return values.astype(np.int64 if (values % 1 == 0).all() else float)


def _default_sites(profile: Profile, answers: list[Answer]) -> Ints:
    """Evenly spaced over all that the histories reach. Over half a ring stands for all of it."""
    histories = [h for answer in answers for h in (answer.likeliest, answer.typical) if h]
    ends = np.array([history.ends() for history in histories] or pieces_of(profile).edges)
    margin = np.ptp(ends) / 50 + 1
    first, last = math.floor(ends.min() - margin), math.ceil(ends.max() + margin)
    if last - first > profile.lattice.capacity / 2:
        first, last = 0, int(profile.lattice.capacity) - 1
    limits.at_most(max(-first, last), limits.COORDINATE, "sites from 0", "give a window")
    return np.arange(first, last + 1, math.ceil((last - first + 1) / _MOST_SITES))


def on_sites(
    start: State | Profile,
    until: float,
    counts: Iterable[float],
    sites: np.ndarray | None,
    *,
    bond: int,
    method: str,
    rate: float,
    bias: float = 0.0,
    tolerance: float | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """As `rare`, on any increasing `sites`: a replay cannot find them again from fewer counts."""
    rates = Rates(rate, bias)
    counts = _counts(counts)
    capability(["rare"], method, start, rates)
    until = float(time_array(positive(until, "the final time"), rates.w)[0])
    bond = integer(bond, "the bond", -limits.COORDINATE)
    profile = as_profile(start)
    stored = {} if tolerance is None else {"tolerance": positive(tolerance, "tolerance")}
    cells = len(counts) * len(_FRACTIONS) * (_MOST_SITES if sites is None else len(sites))
    fix = "give fewer counts or a smaller window"
    limits.at_most(cells, limits.OUTPUT_CELLS, "counts × times × sites", fix)

    distinct, order = np.unique(counts, return_inverse=True)
    problem = Request(np.array([until]), np.array([bond]), ("rare",), rates)
    options = {"counts": distinct, "workers": workers} | stored
    answers, _ = dispatch(method, start, problem, options, progress)
    sites = _default_sites(profile, answers) if sites is None else sites
    request = Request(until * _FRACTIONS, sites, ("density",), rates)
    typical = dispatch(method, start, request, {})[0]["density"]
    densities = [
        a.likeliest.density(_FRACTIONS, sites) if a.likeliest else typical for a in answers
    ]

    attributes = describe(start, rates)
    return xr.Dataset(
        {
            "action": ("count", np.array([answer.action for answer in answers])[order]),
            "action_err": ("count", np.array([answer.error for answer in answers])[order]),
            "density": (("count", "time", "site"), np.array(densities)[order]),
            "typical_density": (("time", "site"), typical),
        },
        {"count": counts, "time": request.times, "site": sites},
        stamp("rare") | attributes | {"method": method, "until": until, "bond": bond} | stored,
    )


@remembered
def rare(
    start: State | Profile,
    until: float,
    bond: int,
    counts: Iterable[float],
    method: str = "hydro",
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    tolerance: float | None = None,
    window: Window | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The large deviations of the integrated current at large N, with the optimal histories.

    A value has the probability P ≈ exp(-S), where S is the minimal action of its histories.

    Parameters:
        start: a `State` or a `Profile`.
        until: the final time.
        bond: k, for the bond (k, k+1).
        counts: a list of net numbers of particles that cross the bond to the right by then. They
            need not be whole.
        method: "hydro" for the SDEP, or "dyson" for the continuous Dyson gas.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        tolerance: the largest `action_err`; by default 2e-4 N² or 0.1 %, whichever is larger.
        window: (first, last), the sites of the histories. By default, up to 1000 evenly spaced
            ones cover all that the particles reach.
        workers: how many processes share the counts; by default one for each core, if that gains.
        progress: show a progress bar.

    Returns a Dataset with `action` and the estimate `action_err` (count), the optimal `density`
    (count, time, site) at 41 times, and the hydrodynamic `typical_density` (time, site).

    >>> found = sdep.rare(sdep.State(sdep.Line(), range(20)), until=10, bond=19, counts=[0])
    >>> found.action.values.round().tolist()  # none leaves to the right: 3N²/16
    [75.0]
    """
    sites = None
    recorded = {}
    if window is not None:
        sites = output_sites(checked_start(start), _FRACTIONS, Rates(rate, bias), window, ())
        recorded = {"window": "{}..{}".format(*window_ends(window))}
    return on_sites(
        start, until, counts, sites, bond=bond, method=method, rate=rate, bias=bias,
        tolerance=tolerance, workers=workers, progress=progress,
    ).assign_attrs(recorded)  # fmt: skip
