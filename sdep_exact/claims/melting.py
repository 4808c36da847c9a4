"""The paper's figures of melting blocks, at its own sizes."""

import math
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from sdep_exact.api.draws import trajectories
from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring, period
from sdep_exact.model.state import State
from sdep_exact.plotting import charts
from sdep_exact.plotting.spec import GREY, Chart, Series

CONJECTURE = (
    r"\partial_t\rho + \partial_x j = 0,\qquad"
    r" j = \frac{w}{\pi}\sin(\pi\rho)\,\sinh(\pi\mathcal{H}\rho)"
)
DYSON, SSEP = "the Dyson gas", "the SSEP"
_PROFILES = (
    "N = 100 on L = 300 with 1000 runs, at t = 10, 25 and 50. The distance is Σ|difference|/N at "
    "the worst time. Finite size and noise each have their own budget."
)


def ssep_density(start: State, times: Any, sites: Any) -> Floats:
    """The SSEP's density, which obeys the lattice heat equation."""
    distance, size = (
        np.abs(np.subtract.outer(np.asarray(sites), start.sites)),
        period(start.lattice),
    )
    distance = np.minimum(distance, size - distance) if size else distance
    orders = np.arange(distance.max() + 1)
    return np.array([special.ive(orders, time)[distance].sum(axis=1) for time in times])


def _profiles(start: State, seed: int) -> Evidence:
    times, runs, count = [10, 25, 50], 1000, start.particles
    sampled = evolve(start, times, "kmc", runs=runs, seed=seed)
    hydro, exact = evolve(start, times, "hydro"), evolve(start, times, "fermion")["density"].values
    wrong = {
        DYSON: dyson_gas(start, times)["density"].values,
        SSEP: ssep_density(start, times, hydro["site"]),
    }

    def check(what: str, density: Floats, tolerance: float, reason: str) -> Check:
        def distance(theory: Floats) -> float:
            return largest(np.abs(density - theory).sum(axis=1) / count)

        controls = {name: distance(theory) for name, theory in wrong.items()}
        return Check(what, distance(hydro["density"].values), tolerance, reason, controls)

    finite_size = math.log(count) / count
    noise = largest(np.sqrt(exact * (1 - exact) / runs).sum(axis=1) / count)
    chart = charts.overlay({"kmc": sampled, "hydro": hydro}, "hydro")
    initial = np.isin(hydro["site"], start.sites)
    chart.panels[0].series.append(Series(hydro["site"], initial, "start", GREY, ":"))
    chart.caption = "Monte Carlo with standard errors, against the hydrodynamic solution."
    return Evidence(
        [
            check(
                "Monte Carlo against hydrodynamics",
                sampled["density"].values,
                finite_size + 1.25 * noise,
                f"Finite size, {finite_size:.3f} as below, plus noise: Σσ/N = {noise:.3f}, of "
                "which the mean distance is 0.8 ± 0.06, and 1.25 is allowed.",
            ),
            check(
                "The exact profile against hydrodynamics",
                exact,
                finite_size,
                "ln N / N: lattice ripples fall as one over the distance from an edge.",
            ),
        ],
        chart,
    )


@claim(
    "figure.one-block",
    "One block melts as the hydrodynamic equation says.",
    CONJECTURE,
    place="§4.1, figure of the density profiles (left)",
    method=_PROFILES,
    numerical=True,
)
def one_block(context: Context) -> Evidence:
    return _profiles(State(Ring(300), range(100, 200)), context.seed("one block"))


@claim(
    "figure.two-blocks",
    "Two blocks melt and merge as the hydrodynamic equation says.",
    CONJECTURE,
    place="§4.1, figure of the density profiles (right)",
    method=_PROFILES,
    numerical=True,
)
def two_blocks(context: Context) -> Evidence:
    start = State(Ring(300), [*range(75, 125), *range(175, 225)])
    return _profiles(start, context.seed("two blocks"))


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


@claim(
    "figure.limit-shape",
    "The world lines of a melting block approach a deterministic limit shape.",
    r"\frac{1}{N}\sum_i \theta(x - k_i(t)) \rightarrow \int_{-\infty}^{\xi}\rho(\xi',\tau)\,d\xi'",
    place="§4.2, figure of the trajectories",
    method="One run each for N = 12, 60 and 600 on the line, held against hydrodynamics at ten "
    "times up to τ = 1/2. An error of a few particles at every N is an approach as 1/N.",
    numerical=True,
)
def limit_shape(context: Context) -> Evidence:
    starts = [centred_block(count) for count in (12, 60, 600)]
    runs = [trajectories(s, s.particles / 2, seed=context.seed(repr(s))) for s in starts]
    sampled = [run.isel(time=slice(40, None, 40)) for run in runs]
    check, found = height_check(list(zip(starts, sampled, strict=True)))
    panels, findings = [], []
    for start, run, deviation in zip(starts, runs, found, strict=True):
        panels += charts.trajectories(run).panels
        panels[-1].title = f"$N$ = {start.particles}"
        findings.append(f"N = {start.particles}: the error is {deviation / start.particles:.2g} N.")
    return Evidence(
        [check], Chart(panels, "World lines of one run each, with the arctic curve."), findings
    )
