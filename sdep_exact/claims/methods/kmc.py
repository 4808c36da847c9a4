"""The KMC kernels sample the SDEP."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from kmc.audit import audit
from kmc.simulation import KERNELS
from kmc.streams import streams
from sdep_exact.api.curves import arctic_curve
from sdep_exact.api.draws import configurations
from sdep_exact.api.evolution import evolve
from sdep_exact.claims import statistics as stats
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.sectors import Sector, assemble
from sdep_exact.claims.support.melting import centred_block, height_check
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import Line, Ring, period
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour
from sdep_exact.sampling.paths import Paths
from sdep_exact.spin.master import initial_distribution, propagate

_TIMES = np.array([0.3, 0.6, 1.2])
_SLOW, _WEAK = "w off by 2 %", "rates to the power 0.95"


class _Laws(NamedTuple):
    """Configurations as rows of sites, and their probabilities (time, configuration)."""

    configurations: Ints
    exact: Floats
    wrong: dict[str, Floats]


def _ring_laws(start: State) -> _Laws:
    sector = Sector(period(start.lattice), start.particles, 1)
    initial = initial_distribution(sector.chain, start)
    weak = assemble(
        sector.hops, sector.states, lambda hop: (2 * sector.doob_rates(hop)) ** 0.95 / 2
    )
    exact, slow, weakened = (
        np.array([propagate(generator, initial, time) for time in _TIMES])
        for generator in (sector.generator, 0.98 * sector.generator, weak)
    )
    return _Laws(sector.sites, exact, {_SLOW: slow, _WEAK: weakened})


def _line_laws(start: State) -> _Laws:
    """Karlin and McGregor's determinant, times the ratio of the Vandermonde products."""
    ends = np.array(list(combinations(range(32), start.particles)))
    pairs = list(combinations(range(start.particles), 2))
    weight = math.prod(
        (ends[:, j] - ends[:, i]) / (start.sites[j] - start.sites[i]) for i, j in pairs
    )
    exact, slow = (
        np.array(
            [weight * np.linalg.det(special.ive(ends[..., None] - start.sites, t)) for t in times]
        )
        for times in (_TIMES, 0.98 * _TIMES)
    )
    return _Laws(ends, exact, {_SLOW: slow})


def _histogram(paths: Paths, runs: int, configurations: Ints) -> Ints:
    """Counts (time, configuration). Any other configuration is left out."""
    codes, bits = (1 << configurations).sum(axis=1), 1 << np.arange(48)
    order, size = np.argsort(codes), period(paths.start.lattice) or 48
    seen = bits[paths.snapshots(runs).positions % size] @ np.ones(paths.start.particles, dtype=int)
    counts = np.zeros((len(paths.times), len(codes)), dtype=np.int64)
    for row, column in zip(counts, np.sort(seen.T), strict=True):
        low, high = (np.searchsorted(column, codes[order], side) for side in ("left", "right"))
        row[order] = high - low
    return counts


def _alone_and_pooled(by_start: list) -> Floats:
    return stats.chi_square_tail(np.array([*by_start, np.sum(by_start, axis=0)]))


@claim(
    "kmc.master-equation",
    "Every kernel's distribution over whole configurations is the master equation's.",
    r"P(t) = e^{tM}P(0)",
    place="§4.1",
    method="χ² tests on counts at three times, for N = 3 on 7 sites, N = 5 on 8 sites and N = 3 on "
    "the line (against Karlin and McGregor's determinant). The hook walk also runs with a window "
    "of one period, where its far-field step does the most. A control must fail for each kernel.",
)
def master_equation(context: Context) -> Evidence:
    runs = 2_000_000 if context.full else 400_000
    starts = [
        State(Ring(7), [0, 1, 2]),
        State(Ring(8), [0, 1, 2, 3, 5]),
        State(Line(), [14, 15, 17]),
    ]
    laws = [(_ring_laws if period(start.lattice) else _line_laws)(start) for start in starts]
    variants = {kernel: (kernel, 4 if kernel == "sparse" else None) for kernel in KERNELS}
    variants["hook, 1 period"] = ("hook", 1)
    tests: dict[str, dict[str, list]] = {name: {"": [], _SLOW: [], _WEAK: []} for name in variants}
    panel = Panel("configuration, by probability", "probability at $t = 0.6$", log="y")
    panel.residual_label = "error / σ"
    for index, (name, (kernel, periods)) in enumerate(variants.items()):
        for start, law in zip(starts, laws, strict=True):
            paths = Paths(start, _TIMES, context.seed(f"{name} {start}"), kernel, periods)
            counts = _histogram(paths, runs, law.configurations)
            for hypothesis, table in {"": law.exact, **law.wrong}.items():
                pairs = zip(counts, table, strict=True)
                tests[name][hypothesis].append([stats.pearson(*pair, runs) for pair in pairs])
            if start is starts[0]:
                order = np.argsort(-law.exact[1])
                exact, seen = law.exact[1, order], counts[1, order] / runs
                x, sigma = np.arange(len(order)), np.sqrt(exact * (1 - exact) / runs)
                style = "osv^D"[index]
                panel.series.append(
                    Series(x, seen, name, colour(index), style, np.sqrt(seen / runs))
                )
                panel.residuals.append(Series(x, (seen - exact) / sigma, "", colour(index), style))
    panel.series.append(Series(x, exact, "master equation"))
    measured = stats.surprise(_alone_and_pooled(kernel[""]) for kernel in tests.values())
    controls = {
        wrong: min(stats.surprise([_alone_and_pooled(kernel[wrong])]) for kernel in tests.values())
        for wrong in (_SLOW, _WEAK)
    }
    return Evidence(
        [stats.significance("Counts of configurations", measured, controls)],
        Chart([panel], f"All 35 configurations of 3 particles on 7 sites, from {runs:,} runs."),
    )


@claim(
    "kmc.waiting-times",
    "Jumps form a Poisson process whose rate is −E on the ring and wN on the line.",
    r"\mathrm{Prob}(\mathrm{wait} > u) = e^{-\Lambda u},\qquad"
    r" \Lambda = w\,\frac{\sin(\pi N/L)}{\sin(\pi/L)}",
    place="§4.1",
    method="χ² tests of the wait for the next jump from t = 0 and t = 2, and of the number of "
    "jumps by t = 2, for a block of 8 on 20 sites and on the line. The direct kernel sums its "
    "rates afresh and assumes no formula.",
)
def waiting_times(context: Context) -> Evidence:
    runs, times, edges = 40_000, np.array([0.0, 2.0]), np.arange(0, 5.1, 0.25)
    waits: dict[float, list] = {1: [], 0.9: []}
    counts: dict[float, list] = {1: [], 0.97: []}
    panel = Panel(r"waiting time × $\Lambda$", "probability of the bin", log="y")
    exact, middles = -np.diff(np.exp(-edges)), edges[1:] - 0.125
    for index, kernel in enumerate(KERNELS):
        for lattice in (Line(), Ring(20)):
            total = escape_rate(lattice, 8)
            paths = Paths(
                State(lattice, range(8)), times, context.seed(f"{kernel} {lattice}"), kernel, 8
            )
            _, jumps, following = paths.snapshots(runs)
            seen = [np.histogram(total * wait, edges)[0] for wait in (following - times).T]
            for factor, tests in waits.items():
                tests += [
                    stats.chi_square(s, -np.diff(np.exp(-factor * edges)), runs) for s in seen
                ]
            made, n = np.bincount(jumps[:, 1], minlength=60), np.arange(60)
            for factor, tests in counts.items():
                mean = factor * total * times[1]
                tests.append(
                    stats.chi_square(made[:60], np.diff(np.r_[0, special.pdtr(n, mean)]), runs)
                )
        style, sigma = "osv^"[index], np.sqrt(exact * (1 - exact) / runs)
        panel.series.append(Series(middles, seen[1] / runs, kernel, colour(index), style, sigma))
        panel.residuals.append(
            Series(middles, (seen[1] / runs - exact) / sigma, "", colour(index), style)
        )
    panel.series.append(Series(middles, exact, "exponential"))
    panel.residual_label = "error / σ"
    return Evidence(
        [
            stats.significance(
                "Waiting times",
                stats.surprise(waits[1]),
                {"Λ off by 10 %": stats.surprise(waits[0.9])},
            ),
            stats.significance(
                "Jump counts",
                stats.surprise(counts[1]),
                {"Λ off by 3 %": stats.surprise(counts[0.97])},
            ),
        ],
        Chart([panel], f"The wait for the first jump after t = 2 on the ring, from {runs:,} runs."),
    )


@claim(
    "kmc.activity",
    "The sampled process reaches the stationary activity, with no current.",
    r"a = \frac{w}{L}\,\frac{\sin(\pi N/L)}{\sin(\pi/L)}",
    place="§2.3",
    method="A block of 4 on 10 sites at t = 25, where the slowest mode is down by 4·10⁻⁷. "
    "Student's test on each bond, for each kernel.",
)
def activity(context: Context) -> Evidence:
    runs, start = 8000, State(Ring(10), range(4))
    exact = escape_rate(start.lattice, 4) / 10
    results = [
        evolve(
            start,
            [1, 25],
            "kmc",
            observables="current,activity",
            runs=runs,
            kernel=kernel,
            seed=context.seed(f"activity {kernel}"),
        )
        for kernel in KERNELS
    ]

    def test(name: str, expected: float, row: int = 1) -> float:
        return stats.surprise(
            stats.student(r[name].values[row] - expected, r[f"{name}_err"].values[row], runs)
            for r in results
        )

    series = [
        Series(
            r["site"] + 0.35 + 0.1 * i,
            r["activity"][1],
            r.kernel,
            colour(i),
            "osv^"[i],
            r["activity_err"][1],
        )
        for i, r in enumerate(results)
    ]
    series += [Series([0, 10], [exact] * 2, "closed form", BLACK)]
    series += [Series([0, 10], [0.24] * 2, r"control: $\rho(1-\rho)$", GREY, "--")]
    return Evidence(
        [
            stats.significance(
                "Activity", test("activity", exact), {"the SSEP's ρ(1 − ρ)": test("activity", 0.24)}
            ),
            stats.significance("Current", test("current", 0), {"t = 1": test("current", 0, 0)}),
        ],
        Chart(
            [Panel("bond", "activity / $w$", series)], f"The activity at t = 25, from {runs} runs."
        ),
    )


@claim(
    "kmc.far-field",
    "On a large ring the hook walk is exact, through its correction for distant periodic images.",
    r"\mathrm{Prob}(\mathrm{accept}) = \prod_{j\neq i} G(d_j)/G_{\max}",
    place="our own algorithm: docs/hook-walk.md",
    method="N = 400, L = 1200. The six longest density waves at t = 60 against the exact profile, "
    "with the default window and with two periods; then 500 decisions, each redone with the "
    "rates computed afresh.",
)
def far_field(context: Context) -> Evidence:
    start, runs = State(Ring(1200), range(400, 800)), 1500 if context.full else 200
    exact = evolve(start, [60], "fermion")["density"].values[0]
    waves = np.cos(2 * np.pi / 1200 * np.outer(np.arange(1200) + 0.5, np.arange(1, 7)))
    variants = {
        "default window": (None, True),
        "two periods": (2, True),
        "control: far field dropped": (2, False),
    }
    panel, tests = (
        Panel(
            "position $x$ (sites)",
            r"density $\rho$",
            residual_label="count to the left,\nminus exact",
        ),
        [],
    )
    x = np.arange(1200).reshape(-1, 20).mean(axis=1)
    for index, (name, window) in enumerate(variants.items()):
        paths = Paths(start, np.array([60.0]), context.seed(name), "hook", *window)
        sites = paths.snapshots(runs).positions[:, 0] % 1200
        tests.append(stats.mean_test(waves[sites].sum(axis=1), exact @ waves))
        binned = np.array([np.bincount(row // 20, minlength=60) for row in sites]) / 20
        mean, error = binned.mean(axis=0), binned.std(axis=0) / math.sqrt(runs)
        shown = (colour(index), "os^"[index], error)
        panel.series.append(Series(x, mean, name, *shown))
        excess = 20 * np.cumsum(binned - exact.reshape(-1, 20).mean(axis=1), axis=1)
        spread = excess.std(axis=0) / math.sqrt(runs)
        panel.residuals.append(Series(x + 10, excess.mean(axis=0), "", *shown[:2], spread))
    panel.series.append(Series(np.arange(1200), exact, "exact"))
    right, wrong = (
        audit(np.sort(sites[0]), 1200, 2, streams(context.seed("audit"), 0, 1)[0], count, on)
        for count, on in ((500, True), (150, False))
    )
    dropped = "far field dropped"
    return Evidence(
        [
            stats.significance(
                "Density waves", stats.surprise(tests[:2]), {dropped: stats.surprise(tests[2:])}
            ),
            Check(
                "Decisions that differ from those with fresh rates",
                right.wrong_decisions,
                0,
                "Rounding could flip a decision only with probability 10⁻¹¹.",
                {dropped: wrong.wrong_decisions},
            ),
            Check(
                "Relative error of the acceptance probability",
                right.rate_error,
                1e-11,
                "400 factors, each from 8 log-gammas good to 10⁻¹⁵.",
                {dropped: wrong.rate_error},
            ),
        ],
        Chart([panel], f"The profile at t = 60 in bins of 20 sites, from {runs} runs."),
        [f"{right.rejections} of the {right.decisions} audited decisions were rejections."],
    )


def _exponent_check(what: str, fit: stats.Fit) -> Check:
    return Check(
        f"|exponent − 1/3| of {what}",
        abs(fit.slope - 1 / 3),
        0.05 + 5 * fit.error,
        "Five standard errors, plus 0.05 for a lattice shift of up to one site at N = 100.",
        {"exponent 0": abs(fit.slope), "exponent 2/3": abs(fit.slope - 2 / 3)},
    )


@claim(
    "kmc.edge",
    "The outermost particle lags behind the arctic curve, and fluctuates, on the scale N^(1/3).",
    r"x_{\mathrm{arctic}} - k_N \sim N^{1/3}",
    place="beyond §4.2",
    method="A block on the line melts through its cusp, to τ = 0.3. Both outermost particles are "
    "measured for N = 100 to 800, and to N = 10,000 with --full. One run of the largest block is "
    "also held against the limit shape before, at and after the cusp.",
    numerical=True,
)
def edge(context: Context) -> Evidence:
    runs = {100: 1000, 200: 500, 400: 200, 800: 100}
    if context.full:
        runs = {100: 4000, 300: 2000, 1000: 500, 3000: 150, 10_000: 40}
    rows = []
    for count, repeats in runs.items():
        start, times = centred_block(count), np.array([0.1, 0.2, 0.25, 0.3]) * count
        sampled = configurations(start, times, repeats, seed=context.seed(f"edge {count}"))
        curve = arctic_curve(start, times[-1], points=2)["x"].values[[0, -1], 1]
        lag = (sampled["position"].values[:, -1, [0, -1]] - curve) * [1, -1]
        mean, spread = lag.mean(), lag.std(ddof=1)
        rows.append((mean, spread / np.sqrt(lag.size), spread, spread / np.sqrt(2 * lag.size)))
    sizes, (mean, mean_error, spread, spread_error) = np.array(list(runs)), np.array(rows).T
    lag_fit = stats.power_law(sizes, mean, mean_error / mean)
    spread_fit = stats.power_law(sizes, spread, spread_error / spread)
    series = [
        Series(sizes, mean, f"mean lag: slope {lag_fit}", colour(0), "o", mean_error),
        Series(
            sizes, spread, f"standard deviation: slope {spread_fit}", colour(1), "s", spread_error
        ),
        *(
            Series(sizes, y[0] * np.cbrt(sizes / sizes[0]), "$N^{1/3}$", GREY, ":")
            for y in (mean, spread)
        ),
    ]
    return Evidence(
        [
            _exponent_check("the mean lag", lag_fit),
            _exponent_check("the standard deviation", spread_fit),
            height_check([(start, sampled.isel(run=0))])[0],
        ],
        Chart(
            [Panel("particles $N$", "distance (sites)", series, log="xy")],
            "The outermost particle against the arctic curve, at τ = 0.3.",
        ),
        [
            f"Up to N = {count:,}, the lag grows with the exponent {lag_fit} and its standard "
            f"deviation with {spread_fit}."
        ],
    )
