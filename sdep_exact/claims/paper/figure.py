"""The paper's figures of melting blocks, at its own sizes."""

import math

import numpy as np
import sympy as sp

from sdep_exact.api.draws import configurations, trajectories
from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.algebra import block_profile, derived
from sdep_exact.claims.support.melting import (
    CONJECTURE,
    DYSON,
    SSEP,
    centred_block,
    height_check,
    ssep_density,
)
from sdep_exact.hydro.arctic import branches
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.profile import as_profile
from sdep_exact.model.state import State
from sdep_exact.plotting import charts
from sdep_exact.plotting.spec import GREY, Chart, Series
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, tau, xi

_PROFILES = (
    "N = 100 on L = 300 with 1000 runs, at t = 10, 25 and 50. The distance is Σ|difference|/N at "
    "the worst time. Finite size and noise each have their own budget."
)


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


def _edge_shifts(start: State, seed: int, speed: float = 1) -> Floats:
    """The mean distance of each frozen edge from its branch, half-way through the branch's life."""
    curve = branches(as_profile(start), start.particles / 2, 3)
    times, x = curve.times[:, 1], curve.x[:, 1]
    runs = configurations(start, times / speed, 20, seed=seed)["position"].values
    shifts = np.empty((len(runs), len(x)))
    for run, branch in np.ndindex(shifts.shape):
        # A frozen region's middle lies between its two branches; the outer regions have one.
        side, sites = int(curve.frozen_side[branch]), runs[run, branch]
        middle = (x[branch] + x[branch + side]) / 2 if 0 <= branch + side < len(x) else side * 1e9
        if curve.frozen_density[branch]:
            sites = np.setdiff1d(np.arange(sites[0] - 1, sites[-1] + 2), sites)
        shifts[run, branch] = sites[np.searchsorted(sites, middle) - (side > 0)] - x[branch]
    return shifts.mean(axis=0) / start.particles ** (1 / 3)


def _distance_from_zeros(delta: sp.Poly, x: Floats, time: Floats) -> float:
    value, *gradient = (
        sp.lambdify((xi, tau), p.as_expr())(x, time)
        for p in (delta, delta.diff(xi), delta.diff(tau))
    )
    return largest(value / np.hypot(*gradient))


@claim(
    "figure.arctic",
    "The edges of the frozen regions follow the zeros of the discriminant.",
    r"\Delta(\xi,\tau) = 0",
    place="§4.2, figure of the arctic curves",
    method="N = 400 in one block and in two. On every branch, half-way through its life, the "
    "nearest particle or hole is averaged over 20 runs. The curves are the envelope of the "
    "characteristics, and are held against the derived Δ.",
    numerical=True,
)
def arctic(context: Context) -> Evidence:
    starts = [centred_block(400), State(Line(), [*range(-300, -100), *range(100, 300)])]
    seed, panels = context.seed("arctic"), []
    for start, title in zip(starts, ("one block", "two blocks"), strict=True):
        panels += charts.trajectories(trajectories(start, 160, seed=seed)).panels
        panels[-1].title = title
    curves = [branches(block_profile(ends), 2, 21) for ends in (ONE_BLOCK, TWO_BLOCKS)]

    def off_curve(stretch: float) -> float:
        return largest(
            _distance_from_zeros(delta, curve.x[:, 1:-2], stretch * curve.times[:, 1:-2])
            for (_, delta), curve in zip(context.shared(derived).values(), curves, strict=True)
        )

    return Evidence(
        [
            Check(
                "The mean distance of an edge from its branch, over N^(1/3)",
                largest(_edge_shifts(start, seed) for start in starts),
                3,
                "An edge lags by 1.77 times its Tracy–Widom scale, which is about N^(1/3) at most "
                "here; 20 runs add a noise of 0.2.",
                {"w doubled": largest(_edge_shifts(starts[0], seed, 0.5))},
            ),
            Check(
                "The distance |Δ|/|∇Δ| of our branches from Δ = 0",
                off_curve(1),
                1e-9,
                "Δ cancels to 10⁻¹⁶ of terms up to 10⁶ times its gradient.",
                {"τ off by 1 %": off_curve(1.01)},
            ),
        ],
        Chart(panels, "World lines of N = 400 particles, with the arctic curves."),
    )
