"""Melting blocks, and the alternative theories that serve as controls."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, largest
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line
from sdep_exact.model.state import State

CONJECTURE = (
    r"\partial_t\rho + \partial_x j = 0,\qquad"
    r" j = \frac{w}{\pi}\sin(\pi\rho)\,\sinh(\pi\mathcal{H}\rho)"
)
DERIVED = "§3; derived in docs/hydrodynamic-limit.md"
DYSON, SSEP = "the Dyson gas", "the SSEP"
_HYDRO = partial(evolve, method="hydro")


def ssep_density(start: State, times: Any, sites: Any) -> Floats:
    """The SSEP's density, which obeys the lattice heat equation."""
    apart, reduce = np.subtract.outer(np.asarray(sites), start.sites), start.lattice.reduce
    distance = np.minimum(np.abs(reduce(apart)), np.abs(reduce(-apart)))
    orders = np.arange(distance.max() + 1)
    return np.array([special.ive(orders, time)[distance].sum(axis=1) for time in times])


def centred_block(count: int) -> State:
    return State(Line(), range(1 - count // 2, count // 2 + 1))


def height_check(runs: list[tuple[State, xr.Dataset]], off: float) -> tuple[Check, Floats]:
    """How far the particle counts of single runs (time, particle) are from the limit shape.

    The last run is the largest, and must reject the controls. Also returns each run's deviation.
    """

    def deviations(start: State, run: xr.Dataset) -> Callable[[float], Floats]:
        sites, times = evolve(start, run["time"][-1:], "hydro")["site"].values, run["time"].values
        counts = [np.searchsorted(row, sites, "right") for row in run["position"].values]

        def deviation(w: float, solver: Callable[..., xr.Dataset] = _HYDRO) -> Floats:
            theory = solver(start, times, rate=w, window=(sites[0], sites[-1]))
            return counts - theory["density"].values.cumsum(axis=1)

        return deviation

    *smaller, last = (deviations(*pair) for pair in runs)
    found, near = [largest(deviation(1)) for deviation in smaller], nearby(last, off)
    check = resolved(
        "The largest error in the number of particles left of a point",
        lambda factor: max([largest(near(factor)), *found]),
        5.5,
        "A count is a sum of independent bits, with a variance below 0.7 (it grows as ln N / "
        "2π²). A deviation of 5 is six standard deviations, and ½ more covers lattice effects.",
        "the rate w",
        off,
        {DYSON: largest(last(1, dyson_gas))},  # type: ignore[call-arg]
    )
    return check, np.array([*found, largest(near(1))])
