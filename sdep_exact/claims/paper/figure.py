"""The paper's figures of melting blocks, at its own sizes."""

import math
from collections.abc import Callable

import numpy as np
import sympy as sp

from sdep_exact.api.draws import configurations, trajectories
from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.algebra import block_profile, derived
from sdep_exact.claims.support.blocks import Blocks
from sdep_exact.claims.support.edges import edges
from sdep_exact.claims.support.melting import (
    DYSON,
    SSEP,
    centred_block,
    height_check,
    ssep_density,
)
from sdep_exact.claims.support.notation import relative_error
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.hydro.arctic import branches
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State
from sdep_exact.plotting import charts
from sdep_exact.plotting.spec import GREY, Chart, Series
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, tau, xi

_PROFILES = (
    "N = 100 on L = 300 with 1000 runs, at t = 10, 25 and 50. Student's test compares the three "
    "lowest Fourier modes of the runs with hydrodynamics, after their term in 1/N² is "
    "subtracted. That term is the exact difference between N = 100 and 200, so it does not use "
    "hydrodynamics. The whole exact profile is also compared, site by site, and with --full again "
    "for the same figure 100 times as large: N = 10,000 on L = 30,000."
)
_OSCILLATIONS = "Lattice oscillations fall as 1/distance from an edge, and sum to ln N / N."


def _enlarged(blocks: Blocks, count: int, taus: tuple[float, ...]) -> Check:
    start, times, off = blocks.state(count), [count * tau for tau in taus], 0.01
    exact = evolve(start, times)["density"].values

    def distance(w: float) -> float:
        hydro = evolve(start, times, "hydro", rate=w)["density"].values
        return largest(np.abs(exact - hydro).sum(axis=1) / count)

    controls = {relative_error(error, "the rate w"): distance(1 + error) for error in (off, -off)}
    what = f"Σ|exact − hydrodynamics|/N at N = {count:,}, at the worst time"
    return Check(what, distance(1), math.log(count) / count, _OSCILLATIONS, controls)


def _profiles(blocks: Blocks, context: Context) -> Evidence:
    count, taus, runs, seed = 100, (0.1, 0.25, 0.5), 1000, context.seed(blocks.name)
    start, times = blocks.state(count), [count * tau for tau in taus]
    positions = configurations(start, times, runs, seed=seed, kernel="lanes")["position"].values
    exact = np.array([[blocks.exact_waves(n, tau) for tau in taus] for n in (count, 2 * count)])
    waves = blocks.phases(count, positions).sum(axis=2) - 4 / 3 * (exact[0] - exact[1])
    limit = nearby(lambda w: [blocks.limit_waves(tau, Rates(w))[0] for tau in taus], 0.02)

    def tests(factor: float) -> list[Floats]:
        noise = (waves - limit(factor)).reshape(runs, -1)
        return [stats.mean_test(np.hstack([noise.real, noise.imag]), 0)]

    hydro, profile = evolve(start, times, "hydro"), evolve(start, times)["density"].values

    def distance(theory: Floats) -> float:
        return largest(np.abs(profile - theory).sum(axis=1) / count)

    sampled = evolve(start, times, "kmc", runs=runs, seed=seed, kernel="lanes")
    chart = charts.overlay({"kmc": sampled, "hydro": hydro}, "hydro")
    initial = np.isin(hydro["site"], start.sites)
    chart.panels[0].series.append(Series(hydro["site"], initial, "$t$ = 0", GREY, ":"))
    chart.caption = "Monte Carlo with standard errors, against the hydrodynamic solution."
    return Evidence(
        [
            stats.significance("The sampled Fourier modes", tests, "the rate w", 0.02),
            Check(
                "Σ|exact − hydrodynamics|/N, at the worst time",
                distance(hydro["density"].values),
                math.log(count) / count,
                _OSCILLATIONS,
                {
                    DYSON: distance(dyson_gas(start, times)["density"].values),
                    SSEP: distance(ssep_density(start, times, hydro["site"])),
                },
            ),
            *([_enlarged(blocks, 100 * count, taus)] if context.full else []),
        ],
        chart,
    )


@claim(
    "figure.one-block",
    "Density profiles of one block",
    "One block melts as the hydrodynamic equation says.",
    method=_PROFILES,
)
def one_block(context: Context) -> Evidence:
    return _profiles(Blocks("one block", ((4, 8),), 12, True), context)


@claim(
    "figure.two-blocks",
    "Density profiles of two blocks",
    "Two blocks melt and merge as the hydrodynamic equation says.",
    method=_PROFILES,
)
def two_blocks(context: Context) -> Evidence:
    return _profiles(Blocks("two blocks", ((3, 5), (7, 9)), 12, True), context)


@claim(
    "figure.limit-shape",
    "The limit shape of the trajectories",
    "The world lines of a melting block approach a deterministic limit shape.",
    r"\frac{1}{N}\sum_i \theta(x - k_i(t)) \rightarrow \int_{-\infty}^{\xi}\rho(\xi',\tau)\,d\xi'",
    method="One run each for N = 12, 60 and 600 on the line, compared with hydrodynamics at ten "
    "times up to τ = 1/2. An error of a few particles at every N is an approach as 1/N. The "
    "largest run also has its Σx² compared, whose variance the generator gives as N³t + 2N²t².",
)
def limit_shape(context: Context) -> Evidence:
    starts = [centred_block(count) for count in (12, 60, 600)]
    runs = [trajectories(s, s.particles / 2, seed=context.seed(repr(s))) for s in starts]
    sampled = [run.isel(time=slice(40, None, 40)) for run in runs]
    check, found = height_check(list(zip(starts, sampled, strict=True)), 0.25)
    count, time = starts[-1].particles, float(runs[-1]["time"][-1])
    squares = np.sum((runs[-1]["position"].values[-1] - 0.5) ** 2)

    def spread(w: float) -> float:
        theory = evolve(starts[-1], [time], "hydro", rate=w)
        return theory["density"].values[0] @ (theory["site"].values - 0.5) ** 2

    limit, noise = nearby(spread, 0.04), count * math.sqrt(time * (count + 2 * time))
    moment = stats.significance(
        "Σx² in one run",
        lambda factor: [stats.normal(squares - limit(factor), noise)],
        "the rate w",
        0.04,
    )
    panels, findings = [], []
    for start, run, deviation in zip(starts, runs, found, strict=True):
        panels += charts.trajectories(run).panels
        panels[-1].title = f"$N$ = {start.particles}"
        findings.append(f"N = {start.particles}: the error is {deviation / start.particles:.2g} N.")
    return Evidence(
        [moment, check],
        Chart(panels, "World lines of one run each, with the arctic curve."),
        findings,
    )


def _edge_tests(start: State, seed: int) -> tuple[Callable[[float], Floats], Floats]:
    """ln p for the mean position of each edge, given a factor on w; and their lags."""
    time, runs = start.particles / 20, 2000
    predicted = edges(start, time)
    found = predicted.found_in(
        configurations(start, [time], runs, seed=seed, kernel="lanes")["position"].values[:, 0]
    )
    theory = nearby(lambda w: edges(start, time, Rates(w)).mean, 0.03)
    error = predicted.deviation / math.sqrt(runs)

    def tests(factor: float) -> Floats:
        return stats.normal(found.mean(axis=0) - theory(factor), error, predicted.slack)

    return tests, found.mean(axis=0) - predicted.x


def _distance_from_zeros(delta: sp.Poly, x: Floats, time: Floats) -> float:
    value, *gradient = (
        sp.lambdify((xi, tau), p.as_expr())(x, time)
        for p in (delta, delta.diff(xi), delta.diff(tau))
    )
    return largest(value / np.hypot(*gradient))


@claim(
    "figure.arctic",
    "The arctic curves",
    "The edges of the frozen regions follow the zeros of the discriminant.",
    method="N = 400 in one block and in two. On every branch at t = 20, the nearest particle or "
    "hole is averaged over 2000 runs. Its known lag behind the curve, 1.771 Tracy–Widom widths σ, "
    "is subtracted, and 1/2σ sites are allowed for the next order. The curves are the envelope of "
    "the characteristics, and are compared with the derived Δ.",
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

    tests, lags = zip(*(_edge_tests(start, seed) for start in starts), strict=True)
    return Evidence(
        [
            stats.significance(
                "The mean positions of the edges",
                lambda factor: [test(factor) for test in tests],
                "the rate w",
                0.03,
            ),
            Check(
                "The distance |Δ|/|∇Δ| of our branches from Δ = 0",
                off_curve(1),
                1e-9,
                "Δ cancels to 10⁻¹⁶ of terms up to 10⁶ times its gradient.",
                {"a relative error of 1 % in τ": off_curve(1.01)},
                name="zeros",
            ),
        ],
        Chart(panels, "World lines of N = 400 particles, with the arctic curves."),
        [f"The edges lag behind the curves by up to {largest(lags):.1f} sites."],
    )
