"""How fast smooth observables approach the limit, in the mean and in one run."""

import math

import numpy as np
from scipy import special

from sdep_exact.api.draws import configurations
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.support import convergence
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.blocks import STARTS, TIMES, WAVES, Blocks
from sdep_exact.claims.support.convergence import curve, slope_guide
from sdep_exact.claims.support.extrapolation import by_case, extrapolate, tends_to
from sdep_exact.claims.support.melting import DERIVED
from sdep_exact.claims.support.resolution import resolved
from sdep_exact.fermions.correlations import Correlations
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import period
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour


@claim(
    "limit.rate",
    "Smooth observables approach hydrodynamics as 1/N², also with frozen cores and above half "
    "filling.",
    r"\frac{1}{N}\,E\sum_i f(x_i/N) = \int f\rho\,d\xi + O(N^{-2})",
    place=DERIVED,
    method="The three longest density waves, from the all-time formula for N = 64 to 16,384, "
    "against method hydro. Seven starts of blocks on rings and on the line, each at t = 0.06 N, "
    "when it has frozen cores, and at 0.3 N.",
)
def rate(context: Context) -> Evidence:
    sizes, limits = [4**power for power in range(3, 8)], context.shared(convergence.limits)
    exact = np.array([[b.exact_waves(n, tau) for b in STARTS for tau in TIMES] for n in sizes])

    def errors(factor: float) -> Floats:
        return np.abs(exact - limits(factor)["density"]).max(axis=2)

    def slopes(factor: float) -> Floats:
        return by_case((np.diff(np.log(errors(factor)), axis=0) / math.log(4) + 2).T)

    panel = Panel("particles $N$", "exact minus hydro", log="xy")
    right, wrong = (errors(f).reshape(len(sizes), len(STARTS), -1) for f in (1, 1.001))
    panel.series = [curve(str(b), sizes, right[:, i].max(axis=1)) for i, b in enumerate(STARTS)]
    panel.series += [
        Series(sizes, wrong[:, 0].max(axis=1), "control: $w$ 0.1 % high", BLACK, "^:"),
        slope_guide(sizes, right[0].max(axis=1).min() / 3, -2, "slope −2"),
    ]
    return Evidence(
        [
            resolved(
                "The distance from −2 of each slope between two sizes",
                slopes,
                0.01,
                "The next order is smaller by (a few/N)² < 10⁻² from N = 64 on. At the "
                "largest N, so is the rounding.",
                "w",
                convergence.OFF,
            ),
            tends_to(
                "The waves, extrapolated in 1/N², minus hydrodynamics",
                sizes,
                exact,
                (2, 4),
                lambda factor: limits(factor)["density"],
                "w",
                convergence.OFF,
                rounding=1e-11,  # the all-time formula has terms up to 10⁴ times its sum
            ),
        ],
        Chart(
            [panel],
            "The exact finite-N result minus the conjectured hydrodynamics falls as 1/N², free of "
            "noise, in the longest density waves. With the clock 0.1 % off, it would level off.",
            height=5.2,
        ),
    )


def _covariance(blocks: Blocks, particles: int, tau: float) -> Floats:
    """Of the real and imaginary parts of N times the waves, and last, of a half ring's count."""
    start = blocks.state(particles)
    sites = np.arange(period(start.lattice))
    pairs = Correlations(start, tau * particles).pairs(sites)
    waves = particles * blocks.phases(particles, sites)
    f = np.column_stack(
        [waves.real, waves.imag, (sites - particles // 2) % len(sites) < 1.5 * particles]
    )
    return f.T @ (pairs - np.outer(pairs.diagonal(), pairs.diagonal())) @ f


@claim(
    "limit.self-averaging",
    "The variance of Σf(xᵢ/N) does not grow with N, so a single run follows the limit.",
    r"\mathrm{Var}\sum_i f(x_i/N) = O(1)",
    place="§1; " + DERIVED,
    method="The three longest waves of one block on 3N sites at t = 0.3 N. Their exact covariance "
    "at N = 8, 16 and 32 is extrapolated, and sampled waves at N = 64 to 512, or to 4096 with "
    "--full, are held against that constant by a χ² test.",
)
def self_averaging(context: Context) -> Evidence:
    blocks, tau, small = STARTS[0], TIMES[1], [8, 16, 32]
    exact = np.array([_covariance(blocks, n, tau) for n in small])
    constant = extrapolate(small, exact[:, :-1, :-1], (2, 4))
    variances = np.trace(exact[:, :-1, :-1], axis1=1, axis2=2)
    runs = {64: 4000, 128: 2000, 256: 640, 512: 256}
    runs |= {1024: 1024, 4096: 256} if context.full else {}
    squares, totals = [], []
    for n, count in runs.items():
        seed = context.seed(f"waves {n}")
        sampled = configurations(blocks.state(n), [tau * n], count, seed=seed, kernel="lanes")
        waves = blocks.phases(n, sampled["position"].values[:, 0]).sum(axis=1)
        noise = n * (waves - blocks.exact_waves(n, tau))
        parts = np.hstack([noise.real, noise.imag])
        squares.append(np.sum(parts * np.linalg.solve(constant, parts.T).T))
        totals.append(np.sum(parts**2, axis=1))
    freedom, sizes = 2 * WAVES * np.array(list(runs.values())), np.array(list(runs))

    def tests(growth: Floats) -> list[Floats]:
        halves = freedom / 2, np.array(squares) / growth / 2
        tails = np.minimum(special.gammainc(*halves), special.gammaincc(*halves))
        return [np.log(np.maximum(2 * tails, 1e-300))]

    def shrinking(values: Floats) -> float:
        return float(abs((values[2] - values[1]) / (values[1] - values[0])))

    errors = [total.std() / math.sqrt(len(total)) for total in totals]
    series = [
        Series(small, variances, "exact", colour(0), "s"),
        Series(sizes, [total.mean() for total in totals], "sampled", colour(1), "o", errors),
        Series([8, sizes[-1]], [np.trace(constant)] * 2, "extrapolated", BLACK),
    ]
    return Evidence(
        [
            stats.significance(
                "Sampled variances",
                lambda factor: tests(np.full(len(sizes), factor)),
                "the variance",
                0.15,
                {"growth as ln N": tests(np.log(sizes) / math.log(small[-1]))},
            ),
            Check(
                "The ratio of successive changes of the exact variance, as N doubles",
                shrinking(variances),
                0.5,
                "It is ¼ for an approach as 1/N², and at least 1 for growth as ln N or faster.",
                {"a step in place of the smooth f": shrinking(exact[:, -1, -1])},
            ),
        ],
        Chart(
            [Panel("particles $N$", "summed variance of the waves", series, log="x")],
            "The variance of the three longest waves stays the same while their mean grows as N.",
        ),
    )
