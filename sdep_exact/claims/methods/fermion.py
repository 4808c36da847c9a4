"""Method fermion against the master equation, Monte Carlo and the moments of a profile.

The process is determinantal: with its kernel K, the density is K(x, x), and the pair correlation is
K(x, x)K(y, y) - K(x, y)K(y, x). The kernel and the moments of a block are from arXiv:2607.28807.
docs/methods.md and docs/blocks.md derive the forms in which we compute the kernel.
"""

import math
from typing import Any

import numpy as np

from sdep_exact.api.correlations import Correlations
from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.claims.support.sectors import SWEEP, Sector, Sweep
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.observables import INSTANTANEOUS
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour
from sdep_exact.spin import master
from sdep_exact.spin.chain import DoobProcess

_SEQUEL = "arXiv:2607.28807"
_CERTIFIED = (
    "Our values are certified to 10⁻¹³, and the master equation accumulates rounding errors over "
    "some hundred steps."
)
_WRONG_RATE = "a relative error of 10⁻⁶ in the rate w"


@claim(
    "fermion.master-equation",
    "The determinantal kernel against the master equation",
    "The determinantal kernel gives the master equation's density, current, activity and pair "
    "correlations.",
    r"K(x,y) = \sum_{v\in S} G_t(x-v)\,(G_{-t}\,\ell_v)(y),\qquad"
    r" \langle n_x n_y\rangle = K(x,x)K(y,y) - K(x,y)K(y,x)",
    place=_SEQUEL,
    method="A random configuration is evolved to t = 0.4 and 1.5. The pair correlations are "
    f"compared at the first time only. The rings have {SWEEP}.",
)
def master_equation(context: Context) -> Evidence:
    times = np.array([0.4, 1.5])

    def start(sector: Sector) -> State:
        random = context.random(f"start {sector.size} {sector.particles} {sector.rate}")
        return State(Ring(sector.size), random.permutation(sector.size)[: sector.particles])

    def profile_errors(sector: Sector, rate_factor: float = 1) -> Any:
        request = Request(times, np.arange(sector.size), INSTANTANEOUS, Rates(sector.rate))
        expected = master.expectations(DoobProcess(sector.chain), start(sector), request)
        ours = evolve(
            start(sector), rate_factor * times, observables=INSTANTANEOUS, rate=sector.rate
        )
        return [ours[name].values - expected[name] for name in INSTANTANEOUS]

    def pair_errors(sector: Sector, independent: bool = False) -> Floats:
        (probability,) = master.distributions(DoobProcess(sector.chain), start(sector), times[:1])
        n = sector.occupations.T
        expected = np.array([[probability[n_x & n_y].sum() for n_x in n] for n_y in n])
        ours = Correlations(start(sector), times[0], rate=sector.rate).pairs(range(sector.size))
        if independent:
            density = ours.diagonal()
            ours = np.where(np.eye(sector.size), ours, np.outer(density, density))
        return ours - expected

    return (
        Sweep(context)
        .check(
            "The density, the current and the activity",
            profile_errors,
            {_WRONG_RATE: lambda sector: profile_errors(sector, 1 + 1e-6)},
            1e-12,
            _CERTIFIED,
        )
        .check(
            "The pair correlations",
            pair_errors,
            {"independent sites": lambda sector: pair_errors(sector, independent=True)},
            1e-12,
            _CERTIFIED,
        )
        .evidence
    )


def _z_scores(title: str, sampled: Floats, hydro: Floats, exact: Floats, runs: int) -> Panel:
    """Two densities minus the exact one, at the sites whose count has a variance above 10."""
    variance = exact * (1 - exact) / runs
    x = np.flatnonzero(variance > 10 / runs**2)
    error = np.sqrt(variance[x])
    series = [
        Series(x, (sampled - exact)[x] / error, "kmc", colour(0), "o"),
        Series(x, (hydro - exact)[x] / error, "control: hydro", BLACK),
    ]
    return stats.with_bands(Panel("position $x$ (sites)", "z-score", series, title))


@claim(
    "fermion.kmc",
    "The determinantal kernel against Monte Carlo",
    "The Monte Carlo density differs from the exact one by statistical noise alone.",
    r"\mathrm{count}(x,t) \sim \mathrm{Binomial}(\mathrm{runs},\ K_t(x,x))",
    place=f"§4.1, {_SEQUEL}",
    method="A block of 100 particles melts on 300 sites and on the line, until t = 10 and 25. An "
    "exact binomial test is applied at every site, with enough runs to resolve the finite-size "
    "error of hydrodynamics.",
)
def against_kmc(context: Context) -> Evidence:
    runs = 400_000 if context.full else 16_000
    error_in_w = 0.04
    cases = []
    panels = []
    for title, lattice in (("ring", Ring(300)), ("line", Line())):
        start = State(lattice, range(100, 200))

        def density(method: str, start: State = start, **options: Any) -> Floats:
            return evolve(start, [10, 25], method, window=(0, 299), **options)["density"].values

        sampled = density("kmc", runs=runs, seed=context.seed(title), kernel="lanes")
        hydro = density("hydro")
        exact = nearby(lambda w: density("fermion", rate=w), error_in_w)
        cases.append((runs * sampled, exact, hydro))
        panels.append(_z_scores(title, sampled[-1], hydro[-1], exact(1)[-1], runs))
    check = stats.significance(
        "The number of runs that occupy each site",
        lambda factor: [stats.binomial(counts, exact(factor), runs) for counts, exact, _ in cases],
        "the rate w",
        error_in_w,
        {"the N → ∞ profile": [stats.binomial(counts, hydro, runs) for counts, _, hydro in cases]},
    )
    caption = (
        f"The density at t = 25 minus the exact one, in standard errors of {runs:,} runs. The runs "
        "scatter as pure noise, and hydrodynamics does not."
    )
    return Evidence([check], Chart(panels, caption))


def _block_moments(n: int, s: float) -> Floats:
    """The central moments μ₂, μ₄, μ₆ of a block of n at s = wt (arXiv:2607.28807, section 5.4)."""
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


def _sum_rules(particles: int) -> Check:
    """The mass is N, and μ₂ grows by wN²t, from one block and from two."""
    time = particles / 4
    one_block = np.arange(particles)
    half = np.arange(particles // 2)
    two_blocks = np.r_[half, half + particles]
    ratios = []
    for sites in (one_block, two_blocks):
        result = evolve(State(Line(), sites), [time])
        density = result["density"].values[0]
        centre = np.mean(sites)
        final_terms = density * (result["site"].values - centre) ** 2
        initial_terms = (sites - centre) ** 2
        growth = math.fsum([*final_terms, *-initial_terms])
        ratios += [math.fsum(density) / particles, growth / (particles**2 * time)]
    weakest = float(np.abs(np.multiply(ratios, 1 + 1e-12) - 1).min())
    return Check(
        f"The relative error of the mass and of the growth of μ₂, at N = {particles:,}",
        largest(np.subtract(ratios, 1)),
        2e-15,
        "Each term is rounded twice and summed exactly, and μ₂ is at most 2.1 times its growth.",
        {"a relative error of 10⁻¹² in any one of them": weakest},
    )


@claim(
    "fermion.moments",
    "Moments of the exact profile on the line",
    "On the line the second moment of a random initial state grows by wN²t, and a block has the "
    "published fourth and sixth moments.",
    r"\mu_2(t) = \mu_2(0) + wN^2t",
    r"\mu_4 = \frac{N(3N^4-10N^2+7)}{240} + \frac{N^2(N^2+1)}{2}\,wt + N(2N^2+1)(wt)^2",
    place=f"{_SEQUEL}, section 5.4",
    method="The moments of the exact profile are taken at w = 1.5 and t = 6, for a random initial "
    "state and for blocks of 1, 7 and 40. The mass and μ₂ are also taken at t = N/4 for one block "
    "and for two, with N = 200, or 10,000 with --full.",
)
def moments(context: Context) -> Evidence:
    rate = 1.5
    time = 6
    duration = rate * time

    def central_moments(sites: Any) -> Floats:
        result = evolve(State(Line(), sites), [time], rate=rate, tolerance=1e-15)
        x = result["site"].values - np.mean(sites)
        return result["density"].values[0] @ x[:, None] ** [2, 4, 6]

    particles = 12
    sites = context.random("moments").choice(40, particles, replace=False)
    growth = central_moments(sites)[0] - particles * np.var(sites)
    of_blocks = {n: central_moments(np.arange(n)) for n in (1, 7, 40)}

    def error_of_blocks(s: float) -> float:
        return largest(ours / _block_moments(n, s) - 1 for n, ours in of_blocks.items())

    reason = (
        "The density errs by 10⁻¹⁵ at each site. That is weighted by x⁶, summed over the window, "
        "and divided by the moment."
    )
    of_independent_walkers = abs(growth / (particles * duration) - 1)
    return Evidence(
        [
            Check(
                "The relative error of the growth of μ₂",
                abs(growth / (particles**2 * duration) - 1),
                1e-9,
                reason,
                {"the growth wNt of independent walkers": of_independent_walkers},
            ),
            Check(
                "The relative error of a block's μ₂, μ₄ and μ₆",
                error_of_blocks(duration),
                1e-8,
                reason,
                {_WRONG_RATE: error_of_blocks(duration + duration / 10**6)},
            ),
            _sum_rules(10_000 if context.full else 200),
        ]
    )
