"""The determinantal kernel."""

import math
from typing import Any

import numpy as np

from sdep_exact.api.correlations import Correlations
from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.convergence import FIELDS
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.claims.support.sectors import SWEEP, Sector, Sweep
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour
from sdep_exact.spin import master

_SEQUEL = "arXiv:2607.28807"
_CERTIFIED = "The certified 10⁻¹³, plus the master equation's rounding over some hundred steps."


@claim(
    "fermion.master-equation",
    "The determinantal kernel against the master equation",
    "The determinantal kernel gives the master equation's density, current, activity and pair "
    "correlations.",
    r"K(x,y) = \sum_{v\in S} G_t(x-v)\,(G_{-t}\,\ell_v)(y),\qquad"
    r" \langle n_x n_y\rangle = K(x,x)K(y,y) - K(x,y)K(y,x)",
    place=_SEQUEL,
    method="A random initial state in each sector, at t = 0.4 and, but for the pairs, 1.5, for "
    f"{SWEEP}.",
)
def master_equation(context: Context) -> Evidence:
    times = np.array([0.4, 1.5])

    def start(sector: Sector) -> State:
        random = context.random(f"start {sector.size} {sector.particles} {sector.rate}")
        return State(Ring(sector.size), random.permutation(sector.size)[: sector.particles])

    def profiles(sector: Sector, speed: float = 1) -> Any:
        request = Request(times, np.arange(sector.size), FIELDS, Rates(sector.rate))
        expected = master.expectations(sector.chain, start(sector), request)
        ours = evolve(start(sector), speed * times, observables=FIELDS, rate=sector.rate)
        return [ours[name].values - expected[name] for name in FIELDS]

    def pairs(sector: Sector, connected: bool = True) -> Floats:
        (probability,) = master.distributions(sector.chain, start(sector), times[:1])
        n = sector.occupations
        expected = np.array([[probability[a & b].sum() for a in n.T] for b in n.T])
        ours = Correlations(start(sector), times[0], rate=sector.rate).pairs(range(sector.size))
        product = np.outer(ours.diagonal(), ours.diagonal())
        return (ours if connected else np.where(np.eye(sector.size), ours, product)) - expected

    return (
        Sweep(context)
        .check(
            "Density, current and activity",
            profiles,
            {"w 10⁻⁶ too large": lambda s: profiles(s, 1 + 1e-6)},
            1e-12,
            _CERTIFIED,
        )
        .check(
            "Pair correlations",
            pairs,
            {"independent sites": lambda s: pairs(s, False)},
            1e-12,
            _CERTIFIED,
        )
        .evidence
    )


@claim(
    "fermion.kmc",
    "The determinantal kernel against Monte Carlo",
    "The KMC agrees with the exact profile within its noise alone.",
    r"\mathrm{count}(x,t) \sim \mathrm{Binomial}(\mathrm{runs},\ K_t(x,x))",
    place=f"§4.1, {_SEQUEL}",
    method="A block of 100, on 300 sites and on the line, at t = 10 and 25. An exact binomial test "
    "at every site, with enough runs to resolve the finite-size error of hydrodynamics.",
)
def against_kmc(context: Context) -> Evidence:
    runs, times, window = 400_000 if context.full else 16_000, [10, 25], (0, 299)
    cases, panels = [], []
    for title, lattice in (("ring", Ring(300)), ("line", Line())):
        start = State(lattice, range(100, 200))

        def density(method: str, start: State = start, **options: Any) -> Floats:
            return evolve(start, times, method, window=window, **options)["density"].values

        sampled, hydro = (
            density("kmc", runs=runs, seed=context.seed(title), kernel="lanes"),
            density("hydro"),
        )
        exact = nearby(lambda w: density("fermion", rate=w), 0.04)
        cases.append((runs * sampled, exact, hydro))
        variance = exact(1)[-1] * (1 - exact(1)[-1]) / runs
        x = np.flatnonzero(variance > 10 / runs**2)
        z = [(rho - exact(1))[-1, x] / np.sqrt(variance[x]) for rho in (sampled, hydro)]
        series = [Series(x, z[0], "kmc", colour(0), "o"), Series(x, z[1], "control: hydro", BLACK)]
        panels.append(stats.with_bands(Panel("position $x$ (sites)", "z-score", series, title)))
    check = stats.significance(
        "Site counts",
        lambda factor: [stats.binomial(counts, exact(factor), runs) for counts, exact, _ in cases],
        "w",
        0.04,
        {"the N → ∞ profile": [stats.binomial(counts, hydro, runs) for counts, _, hydro in cases]},
    )
    caption = (
        f"The density at t = 25 minus the exact one, in standard errors of {runs:,} runs. The runs "
        "scatter as pure noise, and hydrodynamics does not."
    )
    return Evidence([check], Chart(panels, caption))


def _block_moments(n: int, s: float) -> Floats:
    """The centred moments μ₂, μ₄, μ₆ of a block, from section 5.4 of the sequel."""
    return np.array(
        [
            n * (n**2 - 1) / 12 + n**2 * s,
            n * (3 * n**4 - 10 * n**2 + 7) / 240
            + n**2 * (n**2 + 1) * s / 2
            + n * (2 * n**2 + 1) * s**2,
            n * (n**2 - 1) * (3 * n**4 - 18 * n**2 + 31) / 1344
            + n**2 * (n**2 + 3) * (3 * n**2 + 1) * s / 16
            + n * (9 * n**4 + 40 * n**2 + 11) * s**2 / 4
            + 5 * n**2 * (n**2 + 2) * s**3,
        ]
    )


def _sum_rules(count: int) -> Check:
    half, time, found = np.arange(count // 2), count / 4, []
    for sites in (np.arange(count), np.r_[half, half + count]):
        result = evolve(State(Line(), sites), [time])
        density, x = result["density"].values[0], result["site"].values - np.mean(sites)
        growth = math.fsum([*(density * x**2), *-((sites - np.mean(sites)) ** 2)])
        found += [math.fsum(density) / count, growth / (count**2 * time)]
    return Check(
        f"Relative error of the mass and of the growth of μ₂, at N = {count:,}",
        largest(np.subtract(found, 1)),
        2e-15,
        "Each term is rounded twice and summed exactly, and μ₂ is at most 2.1 times its growth.",
        {"any one 10⁻¹² too large": float(np.abs(np.multiply(found, 1 + 1e-12) - 1).min())},
    )


@claim(
    "fermion.moments",
    "Moments of the exact profile on the line",
    "On the line the second moment of a random initial state grows by wN²t, and a block has the "
    "published fourth and sixth moments.",
    r"\mu_2(t) = \mu_2(0) + wN^2t",
    r"\mu_4 = \frac{N(3N^4-10N^2+7)}{240} + \frac{N^2(N^2+1)}{2}\,wt + N(2N^2+1)(wt)^2",
    place=f"{_SEQUEL}, section 5.4",
    method="Moments of the exact profile at w = 1.5 and t = 6, for a random initial state and for "
    "blocks of 1, 7 and 40. The mass and μ₂ are also taken at t = N/4 for one block and for two, "
    "with N = 200, or 10,000 with --full.",
)
def moments(context: Context) -> Evidence:
    def measured(sites: Any) -> Floats:
        result = evolve(State(Line(), sites), [6], rate=1.5, tolerance=1e-15)
        x = result["site"].values - np.mean(sites)
        return result["density"].values[0] @ x[:, None] ** [2, 4, 6]

    sites = context.random("moments").choice(40, 12, replace=False)
    growth = measured(sites)[0] - 12 * np.var(sites)
    found = {n: measured(np.arange(n)) for n in (1, 7, 40)}

    def error(s: float) -> float:
        return largest(value / _block_moments(n, s) - 1 for n, value in found.items())

    reason = "An error of 10⁻¹⁵ a site, weighted by x⁶ over the window, relative to the moment."
    return Evidence(
        [
            Check(
                "Relative error of the growth of μ₂",
                abs(growth / (144 * 9) - 1),
                1e-9,
                reason,
                {"independent walkers, wNt": abs(growth / (12 * 9) - 1)},
            ),
            Check(
                "Relative error of the block's μ₂, μ₄, μ₆",
                error(9),
                1e-8,
                reason,
                {"w 10⁻⁶ too large": error(9 + 9e-6)},
            ),
            _sum_rules(10_000 if context.full else 200),
        ]
    )
