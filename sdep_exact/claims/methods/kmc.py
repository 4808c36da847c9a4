"""The kernels of kinetic Monte Carlo sample the SDEP, without a drive.

Each claim is a statistical test of the runs against an exact result:

- on small lattices, the master equation's P(t) = e^{tM} P(0), and the Poisson process of the jumps;
- on long rings, the means of the lowest Fourier modes Σ_i exp(2πik x_i/L), which are known for any
  N (docs/hydrodynamic-limit.md, "All times at once");
- at the edge of a melting block, the Tracy–Widom distribution (docs/fluctuations.md).

docs/hook-walk.md derives the kernels, with their window and their correction for the far field.
"""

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
from sdep_exact.spin.chain import DoobProcess
from sdep_exact.spin.master import propagate

_TIMES = np.array([0.3, 0.6, 1.2])
_WEAKER_REPULSION = "every hop rate, in units of w/2, raised to the power 0.95"
_NO_FAR_FIELD = "no correction for the distant periodic images"
_ERROR_IN_W = 0.02
#: A configuration is coded by one bit for each of so many sites.
_CODED_SITES = 48
_MARKERS = "osv^Dp"


class _Variant(NamedTuple):
    """A kernel with its settings, in the order in which `Paths` takes them."""

    kernel: str
    #: The periods of the ring that the hook walk's window holds, or None for the default.
    periods: int | None = None
    far_field: bool = True


#: For long rings. The last is the control. The names label the figure, and enter the seeds.
_VARIANTS = {
    "hook": _Variant("hook"),
    "hook, one period": _Variant("hook", 1),
    "lanes": _Variant("lanes"),
    "lanes, one period": _Variant("lanes", 1),
    "control: far field dropped": _Variant("hook", 1, far_field=False),
}


class _Distribution(NamedTuple):
    """Configurations as rows of sites, and their probabilities (time, configuration)."""

    configurations: Ints
    #: The probabilities, as a function of the rate w near 1.
    exact: Callable[[float], Floats]
    #: Those of the control with a weaker repulsion, where there is one.
    weakened: Floats | None = None


def _on_ring(start: State) -> _Distribution:
    """The solution of the master equation, whose generator is the XX chain's Doob transform."""
    sector = Sector(*filling(start.lattice, start.particles), 1)
    initial = DoobProcess(sector.chain).initial_distribution(start)

    def solution(generator: Any) -> Floats:
        return np.array([propagate(generator, initial, time) for time in _TIMES])

    def weaker_rates(hop: Any) -> Floats:
        return (2 * sector.doob_rates(hop)) ** 0.95 / 2

    exact = nearby(lambda w: solution(w * sector.generator), _ERROR_IN_W)
    weakened = solution(assemble(sector.hops, sector.states, weaker_rates))
    return _Distribution(sector.sites, exact, weakened)


def _on_line(start: State) -> _Distribution:
    """Karlin and McGregor's determinant, times the ratio of the Vandermonde products."""
    sites = range(32)
    final = np.array(list(combinations(sites, start.particles)))
    vandermonde_ratio = math.prod(
        (final[:, j] - final[:, i]) / (start.sites[j] - start.sites[i])
        for i, j in combinations(range(start.particles), 2)
    )
    distances = np.abs(final[..., None] - start.sites)

    def solution(w: float) -> list[Floats]:
        propagators = (special.ive(sites, w * time)[distances] for time in _TIMES)
        return [vandermonde_ratio * np.linalg.det(matrices) for matrices in propagators]

    return _Distribution(final, nearby(solution, _ERROR_IN_W))


def _histogram(paths: Paths, runs: int, configurations: Ints) -> Ints:
    """Counts (time, configuration). Any other configuration is left out."""
    listed_codes = (1 << configurations).sum(axis=1)
    period = int(min(paths.start.lattice.capacity, _CODED_SITES))
    sites = paths.snapshots(runs).positions % period
    sampled_codes = (1 << sites.astype(np.int64)).sum(axis=2)
    return np.array(
        [
            np.searchsorted(codes, listed_codes, "right") - np.searchsorted(codes, listed_codes)
            for codes in np.sort(sampled_codes.T)
        ]
    )


def _alone_and_pooled(histograms: list[Ints], distributions: list[Any], runs: int) -> Floats:
    """χ² tests at each time: for each initial state that has a distribution, and for all pooled."""
    by_start = [
        [stats.pearson(seen, row, runs) for seen, row in zip(counts, exact, strict=True)]
        for counts, exact in zip(histograms, distributions, strict=True)
        if exact is not None
    ]
    pooled = np.sum(by_start, axis=0)
    return stats.chi_square_tail(np.array([*by_start, pooled]))


def _binomial_z_scores(counts: Ints, probabilities: Floats, runs: int) -> Floats:
    expected = runs * probabilities
    return (counts - expected) / np.sqrt(expected * (1 - probabilities))


@claim(
    "kmc.master-equation",
    "Monte Carlo against the master equation",
    "Without a drive, each kernel's distribution over whole configurations is the master "
    "equation's, on two small rings and the line.",
    r"P(t) = e^{tM}P(0)",
    place="§4.1",
    method="χ² tests are applied to the counts of configurations at three times, for N = 3 on 7 "
    "sites, N = 5 on 8 sites and N = 3 on the line, where the reference is Karlin and McGregor's "
    "determinant. The hook walk also runs with a window of one period, where its correction for "
    "the distant periodic images matters most. Each wrong variant must fail for each kernel.",
)
def master_equation(context: Context) -> Evidence:
    runs = 2_000_000 if context.full else 400_000
    starts = [
        State(Ring(7), [0, 1, 2]),
        State(Ring(8), [0, 1, 2, 3, 5]),
        State(Line(), [14, 15, 17]),
    ]
    distributions = [
        _on_ring(start) if isinstance(start.lattice, Ring) else _on_line(start) for start in starts
    ]
    variants = {kernel: _Variant(kernel, 4 if kernel == "sparse" else None) for kernel in KERNELS}
    variants["hook, 1 period"] = _Variant("hook", 1)
    histograms: dict[str, list[Ints]] = {name: [] for name in variants}
    for name, variant in variants.items():
        for start, distribution in zip(starts, distributions, strict=True):
            paths = Paths(start, _TIMES, context.seed(f"{name} {start}"), *variant)
            histograms[name].append(_histogram(paths, runs, distribution.configurations))

    def tests(probabilities: list[Any]) -> list[Floats]:
        return [_alone_and_pooled(counts, probabilities, runs) for counts in histograms.values()]

    check = stats.significance(
        "The counts of configurations",
        lambda factor: tests([each.exact(factor) for each in distributions]),
        "the rate w",
        _ERROR_IN_W,
        {_WEAKER_REPULSION: tests([each.weakened for each in distributions])},
    )

    # The figure shows the first initial state at the second time.
    exact = distributions[0].exact(1)[1]
    order = np.argsort(-exact)
    panel = Panel("configuration, by probability", "z-score")
    for index, (name, counts) in enumerate(histograms.items()):
        z = _binomial_z_scores(counts[0][1, order], exact[order], runs)
        panel.series.append(Series(np.arange(len(z)), z, name, colour(index), _MARKERS[index]))
    caption = (
        f"All 35 configurations of 3 particles on 7 sites at t = 0.6: the count in {runs:,} runs "
        "minus its exact mean, in standard deviations."
    )
    return Evidence([check], Chart([stats.with_bands(panel)], caption))


@claim(
    "kmc.waiting-times",
    "The waiting times between jumps",
    "The waiting times and the number of jumps are those of a Poisson process. Its rate Λ is −E on "
    "the ring, where E is the XX chain's ground-state energy, and wN on the line.",
    r"\mathrm{Prob}(\mathrm{wait} > u) = e^{-\Lambda u},\qquad"
    r" \Lambda = w\,\frac{\sin(\pi N/L)}{\sin(\pi/L)}",
    place="§4.1",
    method="χ² tests are applied to the waiting time for the next jump from t = 0 and t = 2, and "
    "to the number of jumps by t = 2. Each kernel runs a block of 8 particles on 20 sites and on "
    "the line, without a drive. The kernel direct sums its rates afresh and assumes no formula.",
)
def waiting_times(context: Context) -> Evidence:
    runs = 40_000
    particles = 8
    times = np.array([0.0, 2.0])
    bin_edges = np.arange(0, 5.1, 0.25)  # of the waiting time, in units of 1/Λ
    bin_centres = bin_edges[1:] - 0.125
    jump_numbers = np.arange(60)

    def exponential(factor: float) -> Floats:
        return -np.diff(np.exp(-factor * bin_edges))

    def poisson(mean: float) -> Floats:
        return np.diff(np.r_[0, special.pdtr(jump_numbers, mean)])

    wait_histograms = []
    jump_histograms = []
    panel = Panel(r"waiting time × $\Lambda$", "z-score")
    for index, kernel in enumerate(KERNELS):
        for lattice in (Line(), Ring(20)):
            total_rate = escape_rate(lattice, particles)
            seed = context.seed(f"{kernel} {lattice}")
            paths = Paths(State(lattice, range(particles)), times, seed, kernel, 8)
            _, jumps, next_jump_times = paths.snapshots(runs)
            waits = total_rate * (next_jump_times - times)
            wait_histograms.append([np.histogram(column, bin_edges)[0] for column in waits.T])
            counts = np.bincount(jumps[:, 1], minlength=len(jump_numbers))[jump_numbers]
            jump_histograms.append((counts, total_rate * times[1]))
        on_ring_at_second_time = wait_histograms[-1][1]
        z = _binomial_z_scores(on_ring_at_second_time, exponential(1), runs)
        panel.series.append(Series(bin_centres, z, kernel, colour(index), _MARKERS[index]))

    def wait_tests(factor: float) -> list[Any]:
        return [
            [stats.chi_square(counts, exponential(factor), runs) for counts in at_each_time]
            for at_each_time in wait_histograms
        ]

    def jump_tests(factor: float) -> list[Floats]:
        return [
            stats.chi_square(counts, poisson(factor * mean), runs)
            for counts, mean in jump_histograms
        ]

    caption = (
        f"The wait for the first jump after t = 2 on the ring: the count in {runs:,} runs minus "
        "that of the exponential distribution, in standard deviations."
    )
    return Evidence(
        [
            stats.significance("The numbers of jumps", jump_tests, "the total rate Λ", 0.025),
            stats.significance("The waiting times", wait_tests, "the total rate Λ", 0.08),
        ],
        Chart([stats.with_bands(panel)], caption),
    )


@claim(
    "kmc.activity",
    "The sampled stationary activity",
    "Without a drive, a sampled block on a ring reaches the stationary activity, with no current.",
    r"a = \frac{w}{L}\,\frac{\sin(\pi N/L)}{\sin(\pi/L)}",
    place="§2.3",
    method="Each kernel runs a block of 4 particles on 10 sites until t = 25, when the slowest "
    "mode has decayed by a factor of 4·10⁻⁷. Student's test is applied on each bond.",
)
def activity(context: Context) -> Evidence:
    runs = 8000
    start = State(Ring(10), range(4))
    exact = escape_rate(start.lattice, 4) / 10
    results = []
    panel = Panel("bond", "z-score of the activity")
    for index, kernel in enumerate(KERNELS):
        options: dict[str, Any] = {"kernel": kernel, "seed": context.seed(f"activity {kernel}")}
        result = evolve(start, [25], "kmc", observables="current,activity", runs=runs, **options)
        fields = {name: field.values[0] for name, field in result.items()}
        results.append(fields)
        z = (fields["activity"] - exact) / fields["activity_err"]
        panel.series.append(Series(np.arange(10), z, kernel, colour(index), _MARKERS[index]))

    def tests(name: str, expected: float) -> list[Floats]:
        return [stats.student(each[name] - expected, each[f"{name}_err"], runs) for each in results]

    return Evidence(
        [
            stats.significance(
                "The activity on each bond",
                lambda factor: tests("activity", factor * exact),
                "the activity",
                0.15,
                {"the SSEP's activity, wρ(1 − ρ)": tests("activity", 0.24)},
            ),
            stats.significance(
                "The current on each bond",
                lambda factor: tests("current", (factor - 1) * exact / 2),
                "the rate of jumps to the right",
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
    method="A block of N = 400 particles melts on L = 1200 sites. The six lowest Fourier modes of "
    "the density at t = 60 are compared with the exact formula for finite N, for the kernels hook "
    "and lanes, with the default window and with a window of one period. Then 500 of the hook "
    "walk's decisions to accept or reject a jump are each repeated with rates computed afresh.",
)
def far_field(context: Context) -> Evidence:
    size = 1200
    time = 60.0
    runs = 1500 if context.full else 96
    start = State(Ring(size), range(400, 800))
    modes = np.arange(1, 7)
    cosines = np.cos(2 * np.pi / size * np.outer(np.arange(size), modes))

    def exact_modes(w: float) -> Floats:
        hops = w * time / 2
        return all_times.mean_waves(start, size, len(modes), hops, hops).real

    exact = nearby(exact_modes, _ERROR_IN_W)
    samples = []
    panel = Panel("wave number $k$", "z-score")
    for index, (name, variant) in enumerate(_VARIANTS.items()):
        paths = Paths(start, np.array([time]), context.seed(name), *variant)
        sites = paths.snapshots(runs).positions[:, 0] % size
        amplitudes = cosines[sites].sum(axis=1)
        samples.append(amplitudes)
        z = (amplitudes.mean(axis=0) - exact(1)) / amplitudes.std(axis=0, ddof=1) * math.sqrt(runs)
        panel.series.append(Series(modes, z, name, colour(index), _MARKERS[index]))
    *correct_samples, control_sample = samples

    def audited(decisions: int, with_far_field: bool) -> Any:
        """The audit continues from the first run of the last variant."""
        stream = streams(context.seed("audit"), 0, 1)[0]
        return audit(np.sort(sites[0]), size, 2, stream, decisions, with_far_field)

    correct = audited(500, with_far_field=True)
    control = audited(150, with_far_field=False)
    return Evidence(
        [
            stats.significance(
                "The six lowest Fourier modes",
                lambda factor: [stats.mean_test(each, exact(factor)) for each in correct_samples],
                "the rate w",
                _ERROR_IN_W,
                {_NO_FAR_FIELD: [stats.mean_test(control_sample, exact(1))]},
            ),
            Check(
                "The number of decisions that differ from those with rates computed afresh",
                correct.wrong_decisions,
                0,
                "Rounding could flip a decision only with probability 10⁻¹¹.",
                {_NO_FAR_FIELD: control.wrong_decisions},
            ),
            Check(
                "The relative error of the acceptance probability",
                correct.rate_error,
                1e-11,
                "The probability has 400 factors, each from 8 values of ln Γ accurate to 10⁻¹⁵.",
                {_NO_FAR_FIELD: control.rate_error},
            ),
        ],
        Chart(
            [stats.with_bands(panel)],
            f"The mean of each Fourier mode in {runs} runs minus the exact one, in standard "
            "errors.",
        ),
        [f"{correct.rejections} of the {correct.decisions} audited decisions were rejections."],
    )


@claim(
    "kmc.large",
    "Monte Carlo with 100,000 particles",
    "With 100,000 particles, one run of the kernel hook and the mean of 32 runs of the kernel "
    "lanes follow the six lowest Fourier modes of the exact density, at early times.",
    place="our own algorithm: docs/hook-walk.md",
    method="A ring of 300,000 sites has the density 0.8 on a third of it and 0.1 elsewhere. The "
    "reference is the exact formula for finite N. One run of hook goes to t = 16, or 512 with "
    "--full, with the default window and with a single period. The kernel lanes makes 32 runs of "
    "a thirty-second of that time. A jump changes a mode by at most its wave number, which bounds "
    "the variance.",
)
def large(context: Context) -> Evidence:
    size = 300_000
    total_time = 512 if context.full else 16
    error_in_w = 0.03
    start = Profile.from_steps(Ring(size), [(0, size / 3, 0.8), (size / 3, size, 0.1)]).to_state()
    wave_numbers = 2 * np.pi / size * np.arange(1, 7)
    plane_waves = np.exp(1j * np.outer(np.arange(size), wave_numbers))
    mean_jumps = escape_rate(start.lattice, start.particles) * total_time
    # This bounds the standard deviation of the real and of the imaginary part of each mode.
    noise = np.repeat(wave_numbers * math.sqrt(mean_jumps), 2)

    def test_of(name: str, variant: _Variant) -> Callable[[float], Floats]:
        runs = 32 if variant.kernel == "lanes" else 1
        time = total_time / runs
        paths = Paths(start, np.array([time]), context.seed(f"large {name}"), *variant)
        sites = paths.snapshots(runs).positions.ravel() % size
        summed_modes = np.bincount(sites, minlength=size) @ plane_waves
        hops = time / 2
        exact = nearby(
            lambda w: all_times.mean_waves(start, size, 6, w * hops, w * hops), error_in_w
        )
        return lambda factor: stats.normal((summed_modes - runs * exact(factor)).view(float), noise)

    *tests, control = (test_of(name, variant) for name, variant in _VARIANTS.items())
    check = stats.significance(
        "The six lowest Fourier modes",
        lambda factor: [test(factor) for test in tests],
        "the rate w",
        error_in_w,
        {_NO_FAR_FIELD: [control(1)]},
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
    runs_by_size = {25: 16_000, 50: 8000, 100: 4000, 200: 2000, 400: 640, 800: 128}
    if context.full:
        runs_by_size = {30: 100_000, 100: 20_000, 300: 4000, 1000: 1024, 3000: 256, 10_000: 64}
    sizes = np.array(list(runs_by_size))
    # The two rows are for the mean of the lag and for its standard deviation.
    measured = np.empty((2, len(sizes)))
    predicted = np.empty_like(measured)
    error = np.empty_like(measured)
    next_order = np.empty_like(measured)
    for column, (particles, runs) in enumerate(runs_by_size.items()):
        start = centred_block(particles)
        times = np.array([0.1, 0.2, 0.25, 0.3]) * particles
        seed = context.seed(f"edge {particles}")
        sampled = configurations(start, times, runs, seed=seed, kernel="lanes")
        outermost = sampled["position"].values[:, -1, [0, -1]]
        theory = edges(start, times[-1])
        lag = (theory.x - outermost) * theory.side
        deviation = theory.deviation[1]
        measured[:, column] = lag.mean(), lag.std(ddof=1)
        predicted[:, column] = (theory.x - theory.mean)[1], deviation
        # A sample's standard deviation has the variance (2 + κ)σ²/4n, where the excess
        # kurtosis of F₂ is κ = 0.09.
        error[:, column] = deviation * np.sqrt(np.array([1, 2.09 / 4]) / lag.size)
        next_order[:, column] = theory.slack

    def tests(factor: Any) -> list[Floats]:
        return [stats.normal(measured - factor * predicted, error, next_order)]

    other_exponents = {
        f"a width that grows as N^({name})": tests((sizes / sizes[0]) ** (power - 1 / 3))
        for name, power in (("1/4", 1 / 4), ("1/2", 1 / 2))
    }
    tracy_widom = stats.significance(
        "The mean and the standard deviation of the lag behind the arctic curve",
        tests,
        "the width σ",
        0.12,
        other_exponents,
    )
    limit_shape = height_check([(start, sampled.isel(run=0))], 0.25)[0]  # of the largest block

    panel = Panel("particles $N$", "distance (sites)", log="xy")
    for i, name in enumerate(("mean lag", "standard deviation")):
        panel.series.append(Series(sizes, measured[i], name, colour(i), _MARKERS[i], error[i]))
        panel.series.append(Series(sizes, predicted[i], "Tracy–Widom, slope 1/3", BLACK))
    chart = Chart([panel], "The outermost particle against the arctic curve, at τ = 0.3.")
    return Evidence([tracy_widom, limit_shape], chart)
