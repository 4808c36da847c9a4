"""Melting blocks, and the rival theories that serve as controls."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, largest
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, period
from sdep_exact.model.state import State

CONJECTURE = (
    r"\partial_t\rho + \partial_x j = 0,\qquad"
    r" j = \frac{w}{\pi}\sin(\pi\rho)\,\sinh(\pi\mathcal{H}\rho)"
)
DYSON, SSEP = "the Dyson gas", "the SSEP"


def ssep_density(start: State, times: Any, sites: Any) -> Floats:
    """The SSEP's density, which obeys the lattice heat equation."""
    distance, size = (
        np.abs(np.subtract.outer(np.asarray(sites), start.sites)),
        period(start.lattice),
    )
    distance = np.minimum(distance, size - distance) if size else distance
    orders = np.arange(distance.max() + 1)
    return np.array([special.ive(orders, time)[distance].sum(axis=1) for time in times])


def centred_block(count: int) -> State:
    return State(Line(), range(1 - count // 2, count // 2 + 1))


def height_check(runs: list[tuple[State, xr.Dataset]]) -> tuple[Check, list[float]]:
    """How far the particle counts of single runs (time, particle) stray from the limit shape."""

    def deviation(run: xr.Dataset, theory: xr.Dataset) -> float:
        counts = [
            np.searchsorted(row, theory["site"].values, "right") for row in run["position"].values
        ]
        return largest(counts - theory["density"].values.cumsum(axis=1))

    found = [deviation(run, evolve(start, run["time"], "hydro")) for start, run in runs]
    start, run = runs[-1]
    check = Check(
        "The largest error in the number of particles left of a point",
        largest(found),
        7,
        "A count is a sum of independent bits with a variance below 0.8 (it grows as ln N / 2π²). "
        "A stray of 6 is over six standard deviations, and 1 more covers lattice effects.",
        {DYSON: deviation(run, dyson_gas(start, run["time"]))},
    )
    return check, found
