"""The KMC kernels sample the SDEP."""

import math
from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from kmc.audit import audit
from kmc.simulation import KERNELS
from kmc.streams import streams
from sdep_exact.api.draws import configurations
from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.support import all_times
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.edges import edges
from sdep_exact.claims.support.melting import centred_block, height_check
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.claims.support.sectors import Sector, assemble
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import Line, Ring, filling
from sdep_exact.model.profile import Profile
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour
from sdep_exact.sampling.paths import Paths
from sdep_exact.spin.master import initial_distribution, propagate

_TIMES = np.array([0.3, 0.6, 1.2])
_WEAK, _DROPPED = "rates to the power 0.95", "far field dropped"
_OFF = 0.02
#: The kernel, the hook walk's periods, and whether it corrects for the far field.
_WINDOWS = {
    "hook": ("hook", None, True),
    "hook, one period": ("hook", 1, True),
    "lanes": ("lanes", None, True),
    "lanes, one period": ("lanes", 1, True),
    f"control: {_DROPPED}": ("hook", 1, False),
}
_MARKERS = "osv^Dp"


class _Laws(NamedTuple):
    """Configurations as rows of sites, and their probabilities (time, configuration)."""

    configurations: Ints
    exact: Callable[[float], Floats]  # given a factor on w
    weakened: Floats | None = None


def _ring_laws(start: State) -> _Laws:
    sector = Sector(*filling(start.lattice, start.particles), 1)
    initial = initial_distribution(sector.chain, start)
    weak = assemble(
        sector.hops, sector.states, lambda hop: (2 * sector.doob_rates(hop)) ** 0.95 / 2
    )

    def law(generator: Any) -> Floats:
        return np.array([propagate(generator, initial, time) for time in _TIMES])

    return _Laws(sector.sites, nearby(lambda w: law(w * sector.generator), _OFF), law(weak))


def _line_laws(start: State) -> _Laws:
    """Karlin and McGregor's determinant, times the ratio of the Vandermonde products."""
    ends = np.array(list(combinations(range(32), start.particles)))
    pairs = list(combinations(range(start.particles), 2))
    weight = math.prod(
        (ends[:, j] - ends[:, i]) / (start.sites[j] - start.sites[i]) for i, j in pairs
    )
    distances = np.abs(ends[..., None] - start.sites)

    def law(w: float) -> list[Floats]:
        return [weight * np.linalg.det(special.ive(range(32), w * t)[distances]) for t in _TIMES]

    return _Laws(ends, nearby(law, _OFF))


def _histogram(paths: Paths, runs: int, configurations: Ints) -> Ints:
    """Counts (time, configuration). Any other configuration is left out."""
    codes, bits = (1 << configurations).sum(axis=1), 1 << np.arange(48)
    order, size = np.argsort(codes), int(min(paths.start.lattice.capacity, 48))
    seen = bits[paths.snapshots(runs).positions % size] @ np.ones(paths.start.particles, dtype=int)
    counts = np.zeros((len(paths.times), len(codes)), dtype=np.int64)
    for row, column in zip(counts, np.sort(seen.T), strict=True):
        low, high = (np.searchsorted(column, codes[order], side) for side in ("left", "right"))
        row[order] = high - low
    return counts


def _alone_and_pooled(counts: list[Ints], laws: list[Any], runs: int) -> Floats:
    """χ² at each time, for each start that has a law and for all of them together."""
    by_start = [
        [stats.pearson(seen, row, runs) for seen, row in zip(rows, law, strict=True)]
        for rows, law in zip(counts, laws, strict=True)
        if law is not None
    ]
    return stats.chi_square_tail(np.array([*by_start, np.sum(by_start, axis=0)]))


@claim(
    "kmc.master-equation",
    "Monte Carlo against the master equation",
    "Without a drive, each kernel's distribution over whole configurations is the master "
    "equation's, on two small rings and the line.",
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
    laws = [
        (_ring_laws if isinstance(start.lattice, Ring) else _line_laws)(start) for start in starts
    ]
    variants = {kernel: (kernel, 4 if kernel == "sparse" else None) for kernel in KERNELS}
    variants["hook, 1 period"] = ("hook", 1)
    counts = {
        name: [
            _histogram(
                Paths(start, _TIMES, context.seed(f"{name} {start}"), *variant),
                runs,
                law.configurations,
            )
            for start, law in zip(starts, laws, strict=True)
        ]
        for name, variant in variants.items()
    }

    def tests(tables: list[Any]) -> list[Floats]:
        return [_alone_and_pooled(kernel, tables, runs) for kernel in counts.values()]

    order = np.argsort(-laws[0].exact(1)[1])
    exact, panel = laws[0].exact(1)[1, order], Panel("configuration, by probability", "z-score")
    for index, (name, kernel) in enumerate(counts.items()):
        z = (kernel[0][1, order] - runs * exact) / np.sqrt(runs * exact * (1 - exact))
        panel.series.append(Series(np.arange(len(z)), z, name, colour(index), _MARKERS[index]))
    check = stats.significance(
        "Counts of configurations",
        lambda factor: tests([law.exact(factor) for law in laws]),
        "w",
        _OFF,
        {_WEAK: tests([law.weakened for law in laws])},
    )
    caption = (
        f"All 35 configurations of 3 particles on 7 sites at t = 0.6: the count in {runs:,} runs "
        "minus its exact mean, in standard deviations."
    )
    return Evidence([check], Chart([stats.with_bands(panel)], caption))


@claim(
    "kmc.waiting-times",
    "The waiting times between jumps",
    "The waits and the number of jumps are those of a Poisson process whose rate is −E on the ring "
    "and wN on the line.",
    r"\mathrm{Prob}(\mathrm{wait} > u) = e^{-\Lambda u},\qquad"
    r" \Lambda = w\,\frac{\sin(\pi N/L)}{\sin(\pi/L)}",
    place="§4.1",
    method="χ² tests of the wait for the next jump from t = 0 and t = 2, and of the number of "
    "jumps by t = 2, for each kernel and a block of 8 on 20 sites and on the line, without a "
    "drive. The direct kernel sums its rates afresh and assumes no formula.",
)
def waiting_times(context: Context) -> Evidence:
    runs, times, bins, n = 40_000, np.array([0.0, 2.0]), np.arange(0, 5.1, 0.25), np.arange(60)
    waits, counts = [], []
    panel, exact = Panel(r"waiting time × $\Lambda$", "z-score"), -np.diff(np.exp(-bins))
    for index, kernel in enumerate(KERNELS):
        for lattice in (Line(), Ring(20)):
            total, seed = escape_rate(lattice, 8), context.seed(f"{kernel} {lattice}")
            paths = Paths(State(lattice, range(8)), times, seed, kernel, 8)
            _, jumps, following = paths.snapshots(runs)
            waits.append([np.histogram(total * wait, bins)[0] for wait in (following - times).T])
            counts.append((np.bincount(jumps[:, 1], minlength=60)[:60], total * times[1]))
        z = (waits[-1][1] - runs * exact) / np.sqrt(runs * exact * (1 - exact))
        panel.series.append(Series(bins[1:] - 0.125, z, kernel, colour(index), _MARKERS[index]))

    def exponential(factor: float) -> list[Any]:
        law = -np.diff(np.exp(-factor * bins))
        return [[stats.chi_square(seen, law, runs) for seen in case] for case in waits]

    def poisson(factor: float) -> list[Floats]:
        return [
            stats.chi_square(made, np.diff(np.r_[0, special.pdtr(n, factor * mean)]), runs)
            for made, mean in counts
        ]

    caption = (
        f"The wait for the first jump after t = 2 on the ring: the count in {runs:,} runs minus "
        "that of the exponential distribution, in standard deviations."
    )
    return Evidence(
        [
            stats.significance("Jump counts", poisson, "Λ", 0.025),
            stats.significance("Waiting times", exponential, "Λ", 0.08),
        ],
        Chart([stats.with_bands(panel)], caption),
    )


@claim(
    "kmc.activity",
    "The sampled stationary activity",
    "Without a drive, a sampled block on a ring reaches the stationary activity, with no current.",
    r"a = \frac{w}{L}\,\frac{\sin(\pi N/L)}{\sin(\pi/L)}",
    place="§2.3",
    method="A block of 4 on 10 sites at t = 25, where the slowest mode is down by 4·10⁻⁷. "
    "Student's test on each bond, for each kernel.",
)
def activity(context: Context) -> Evidence:
    runs, start, results = 8000, State(Ring(10), range(4)), []
    exact, panel = escape_rate(start.lattice, 4) / 10, Panel("bond", "z-score of the activity")
    for index, kernel in enumerate(KERNELS):
        options: dict[str, Any] = {"kernel": kernel, "seed": context.seed(f"activity {kernel}")}
        found = evolve(start, [25], "kmc", observables="current,activity", runs=runs, **options)
        results.append({name: field.values[0] for name, field in found.items()})
        z = (results[-1]["activity"] - exact) / results[-1]["activity_err"]
        panel.series.append(Series(np.arange(10), z, kernel, colour(index), _MARKERS[index]))

    def tests(name: str, expected: float) -> list[Floats]:
        return [stats.student(r[name] - expected, r[f"{name}_err"], runs) for r in results]

    return Evidence(
        [
            stats.significance(
                "Activity",
                lambda factor: tests("activity", factor * exact),
                "the activity",
                0.15,
                {"the SSEP's ρ(1 − ρ)": tests("activity", 0.24)},
            ),
            stats.significance(
                "Current",
                lambda factor: tests("current", (factor - 1) * exact / 2),
                "the flow to the right",
                0.4,
            ),
        ],
        Chart(
            [stats.with_bands(panel)],
            f"The activity at t = 25 in {runs} runs minus the closed form, in standard errors.",
        ),
    )


@claim(
    "kmc.far-field",
    "Monte Carlo on a long ring",
    "On a ring of 1200 sites the hook walk gives the exact lowest Fourier modes and acceptance "
    "probabilities, through its correction for distant periodic images.",
    r"\mathrm{Prob}(\mathrm{accept}) = \prod_{j\neq i} G(d_j)/G_{\max}",
    place="our own algorithm: docs/hook-walk.md",
    method="N = 400, L = 1200. The six lowest Fourier modes of the density at t = 60 against the "
    "exact formula for finite N, for hook and lanes, with the default window and with one period; "
    "then 500 decisions of hook, each redone with the rates computed afresh.",
)
def far_field(context: Context) -> Evidence:
    start, runs = State(Ring(1200), range(400, 800)), 1500 if context.full else 96
    exact = nearby(lambda w: all_times.mean_waves(start, 1200, 6, 30 * w, 30 * w).real, 0.02)
    waves = np.cos(2 * np.pi / 1200 * np.outer(np.arange(1200), np.arange(1, 7)))
    panel, found = Panel("wave number $k$", "z-score"), []
    for index, (name, window) in enumerate(_WINDOWS.items()):
        paths = Paths(start, np.array([60.0]), context.seed(name), *window)
        sites = paths.snapshots(runs).positions[:, 0] % 1200
        found.append(waves[sites].sum(axis=1))
        z = (found[-1].mean(axis=0) - exact(1)) / found[-1].std(axis=0, ddof=1) * math.sqrt(runs)
        panel.series.append(Series(np.arange(1, 7), z, name, colour(index), _MARKERS[index]))
    right, wrong = (
        audit(np.sort(sites[0]), 1200, 2, streams(context.seed("audit"), 0, 1)[0], count, on)
        for count, on in ((500, True), (150, False))
    )
    return Evidence(
        [
            stats.significance(
                "Fourier modes",
                lambda factor: [stats.mean_test(case, exact(factor)) for case in found[:-1]],
                "w",
                0.02,
                {_DROPPED: [stats.mean_test(found[-1], exact(1))]},
            ),
            Check(
                "Decisions that differ from those with fresh rates",
                right.wrong_decisions,
                0,
                "Rounding could flip a decision only with probability 10⁻¹¹.",
                {_DROPPED: wrong.wrong_decisions},
            ),
            Check(
                "Relative error of the acceptance probability",
                right.rate_error,
                1e-11,
                "400 factors, each from 8 log-gammas good to 10⁻¹⁵.",
                {_DROPPED: wrong.rate_error},
            ),
        ],
        Chart(
            [stats.with_bands(panel)],
            f"The mean of each Fourier mode in {runs} runs minus the exact one, in standard "
            "errors.",
        ),
        [f"{right.rejections} of the {right.decisions} audited decisions were rejections."],
    )


@claim(
    "kmc.large",
    "Monte Carlo with 100,000 particles",
    "With 100,000 particles, one run of hook and the mean of 32 of lanes follow the six lowest "
    "Fourier modes of the exact density, at early times.",
    place="our own algorithm: docs/hook-walk.md",
    method="L = 300,000, with the density 0.8 on a third of it and 0.1 elsewhere, against the "
    "exact formula for finite N. One run of hook goes to t = 16, or 512 with --full, with the "
    "default window and with a single period. The kernel lanes makes 32 runs of a thirty-second "
    "of that time. A jump changes a mode by at most its wave number, which bounds the variance.",
)
def large(context: Context) -> Evidence:
    size, duration = 300_000, 512 if context.full else 16
    start = Profile.from_steps(Ring(size), [(0, size / 3, 0.8), (size / 3, size, 0.1)]).to_state()
    waves = 2 * np.pi / size * np.arange(1, 7)
    noise = waves * math.sqrt(escape_rate(start.lattice, start.particles) * duration)
    summands = np.exp(1j * np.outer(np.arange(size), waves))

    def test(name: str) -> Callable[[float], Floats]:
        runs = 32 if _WINDOWS[name][0] == "lanes" else 1
        time = duration / runs
        paths = Paths(start, np.array([time]), context.seed(f"large {name}"), *_WINDOWS[name])
        found = (
            np.bincount(paths.snapshots(runs).positions.ravel() % size, minlength=size) @ summands
        )
        hops = time / 2
        exact = nearby(lambda w: all_times.mean_waves(start, size, 6, w * hops, w * hops), 0.03)
        return lambda f: stats.normal((found - runs * exact(f)).view(float), np.repeat(noise, 2))

    *right, wrong = map(test, _WINDOWS)
    check = stats.significance(
        "Fourier modes",
        lambda factor: [case(factor) for case in right],
        "w",
        0.03,
        {_DROPPED: [wrong(1)]},
    )
    return Evidence([check])


@claim(
    "kmc.edge",
    "The sampled edge of a melting block",
    "The outermost particle of a melting block lags behind the arctic curve, and fluctuates, on "
    "the scale N^(1/3), with the mean and the variance of the Tracy–Widom distribution.",
    r"x_{\mathrm{arctic}} - E\,k_N \simeq 1.771\,\sigma,\qquad \mathrm{Var}\,k_N \simeq 0.813\,"
    r"\sigma^2,\qquad \sigma \propto N^{1/3}",
    place="beyond §4.2",
    method="A block on the line melts through its cusp, to τ = 0.3. Both outermost particles are "
    "measured for N = 25 to 800, and to N = 10,000 with --full, against the width σ that the "
    "arctic curve predicts; 1/2σ sites are allowed for the next order. One run of the largest "
    "block is also compared with the limit shape before, at and after the cusp.",
)
def edge(context: Context) -> Evidence:
    runs = {25: 16_000, 50: 8000, 100: 4000, 200: 2000, 400: 640, 800: 128}
    if context.full:
        runs = {30: 100_000, 100: 20_000, 300: 4000, 1000: 1024, 3000: 256, 10_000: 64}
    rows: list[Any] = []
    for count, repeats in runs.items():
        start, times = centred_block(count), np.array([0.1, 0.2, 0.25, 0.3]) * count
        seed = context.seed(f"edge {count}")
        sampled = configurations(start, times, repeats, seed=seed, kernel="lanes")
        law = edges(start, times[-1])
        lag = (law.x - sampled["position"].values[:, -1, [0, -1]]) * law.side
        mean, deviation = (law.x - law.mean)[1], law.deviation[1]
        # The excess kurtosis of F₂ is 0.09.
        errors = deviation * np.sqrt(np.array([1, 2.09 / 4]) / lag.size)
        rows.append([(lag.mean(), lag.std(ddof=1)), (mean, deviation), errors, law.slack])
    sizes, (found, predicted, error, slack) = np.array(list(runs)), np.stack(rows, axis=-1)

    def tests(factor: Any) -> list[Floats]:
        return [stats.normal(found - factor * predicted, error, slack)]

    growth = {
        f"the exponent {name}": tests((sizes / sizes[0]) ** (power - 1 / 3))
        for name, power in (("1/4", 1 / 4), ("1/2", 1 / 2))
    }
    panel = Panel("particles $N$", "distance (sites)", log="xy")
    for i, name in enumerate(("mean lag", "standard deviation")):
        panel.series.append(Series(sizes, found[i], name, colour(i), _MARKERS[i], error[i]))
        panel.series.append(Series(sizes, predicted[i], "Tracy–Widom, slope 1/3", BLACK))
    return Evidence(
        [
            stats.significance("The lag and its deviation", tests, "σ", 0.12, growth),
            height_check([(start, sampled.isel(run=0))], 0.25)[0],
        ],
        Chart([panel], "The outermost particle against the arctic curve, at τ = 0.3."),
    )
