"""Large deviations: the appendix, and the SSEP conditioned on its activity."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, optimize

from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.counting import Example, examples
from sdep_exact.claims.support.extrapolation import extrapolate, tends_to
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.claims.support.sectors import SMALL, Sector, Sweep
from sdep_exact.conditioning.chain import MarkovChain, Tilted
from sdep_exact.conditioning.ssep import TiltedSsep
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import Ring
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour

_TILTS = (-1.0, 0.4, 1.0)
_CHAINS = "three random irreversible chains, with random counted jumps, and the SSEP on 6 sites"
_ROUNDING = "The Perron vectors are certified to 10⁻¹³, on matrices of norm 10."


def _worst(context: Context, residual: Callable[[Example, Tilted], Any]) -> float:
    found = context.shared(examples)
    return largest(residual(example, example.chain.tilt(s)) for example in found for s in _TILTS)


@claim(
    "ldp.scgf",
    "The scaled cumulant generating function",
    "The scaled cumulant generating function is the top eigenvalue of the tilted generator.",
    method="The distribution of the count J comes from a master equation in (state, J), for "
    f"{_CHAINS}.",
)
def scgf(context: Context) -> Evidence:
    def spectral(example: Example, tilted: Tilted, normalised: bool = True) -> Floats:
        late = np.linalg.matrix_power(example.weighted(tilted.s) / math.exp(tilted.scgf), 4096)
        return late - np.outer(
            tilted.right if normalised else tilted.invariant_measure, tilted.left
        )

    grid, series = np.linspace(-1.5, 1.5, 19), []
    for i, example in enumerate(context.shared(examples)):
        name = "SSEP" if i == 3 else f"{len(example.generator)} states"
        series.append(Series(grid, [example.chain.tilt(s).scgf for s in grid], name, colour(i)))
        series.append(Series(grid[::3], [example.growth(s) for s in grid[::3]], "", colour(i), "o"))
    return Evidence(
        [
            Check(
                "Λ minus the growth rate of the generating function",
                _worst(context, lambda e, t: t.scgf - e.growth(t.s)),
                1e-11,
                _ROUNDING,
                {"the weight exp(−sJ)": _worst(context, lambda e, t: t.scgf - e.growth(-t.s))},
            ),
            Check(
                "The amplitude at t = 4096 minus r lᵀ",
                _worst(context, spectral),
                1e-8,
                "The error of Λ, times t. The next mode, with a gap of 0.03 or more, is gone.",
                {"l·r in place of r": _worst(context, lambda e, t: spectral(e, t, False))},
            ),
        ],
        Chart(
            [Panel("tilt $s$", r"$\lambda(s)$", series)],
            "The top eigenvalue (lines) and the growth rate of the generating function (dots).",
        ),
    )


@claim(
    "ldp.doob",
    "The Doob transform of a tilted generator",
    "The Doob transform by the left Perron vector is a generator, with invariant measure l·r.",
    method="Ours against the printed transform with LAPACK's eigenvectors, and against the middle "
    f"of a long weighted path, found from the distribution of the count, for {_CHAINS}.",
)
def doob(context: Context) -> Evidence:
    def transform(example: Example, tilted: Tilted, side: int = 1) -> Floats:
        matrix = example.generator * np.exp(tilted.s * example.counted)
        values, *vectors = linalg.eig(matrix, left=True)
        top = values.real.argmax()
        vector = np.abs(vectors[1 - side][:, top])
        printed = matrix * vector[:, None] / vector - values[top].real * np.eye(len(matrix))
        driven = tilted.driven.toarray()
        negative = np.minimum(driven - np.diag(driven.diagonal()), 0)
        return np.r_[(printed - driven).ravel(), printed.sum(axis=0), negative.ravel()]

    def jump_rates(example: Example, tilted: Tilted, power: int = 1) -> Floats:
        ratios = np.divide.outer(tilted.left, tilted.left) ** power
        printed = ratios * example.generator * np.exp(tilted.s * example.counted)
        difference = printed - example.driven(tilted.s)[0]
        return difference[~np.eye(len(difference), dtype=bool)]

    def diagonal(example: Example, tilted: Tilted, sign: int = 1) -> Floats:
        printed = example.generator.diagonal() - sign * tilted.scgf
        return printed - example.driven(tilted.s)[0].diagonal()

    def measure(example: Example, tilted: Tilted, power: int = 1) -> Floats:
        weights = tilted.left**power * tilted.right
        from_path = example.driven(tilted.s)[1]
        return np.r_[weights / weights.sum() - from_path, tilted.invariant_measure - from_path]

    def check(name: str, what: str, residual: Any, control: str, variant: int) -> Check:
        wrong = {control: _worst(context, lambda e, t: residual(e, t, variant))}
        return Check(what, _worst(context, residual), 1e-11, _ROUNDING, wrong, name=name)

    return Evidence(
        [
            check(
                "matrix", "Entries, column sums and negative rates", transform, "r in place of l", 0
            ),
            check("rates", "The rates minus the weighted path's", jump_rates, "l inverted", -1),
            check("diagonal", "The diagonal minus the weighted path's", diagonal, "+λ", -1),
            check("measure", "l·r minus the weighted path's distribution", measure, "r alone", 0),
        ]
    )


def _simulated_rates(example: Example, random: np.random.Generator) -> Floats:
    """J_t/t in 2000 stationary runs of the chain driven at s = 1, uniformised to 500 steps."""
    driven, measure = example.driven(1)
    fastest = -driven.diagonal().min()
    cumulative = np.cumsum(driven / fastest + np.eye(len(driven)), axis=0)[:-1]
    state, jumps = random.choice(len(driven), 2000, p=measure), np.zeros(2000)
    for _ in range(500):
        state, before = np.sum(random.random(2000) > cumulative[:, state], axis=0), state
        jumps += example.counted[state, before]
    return jumps * fastest / 500


@claim(
    "ldp.mean-rate",
    "The mean rate in the driven process",
    "The derivative of the SCGF is the rate of counted jumps in the driven process.",
    method="A central difference of the growth rate, and a simulation of the driven chain. Both "
    f"come from the distribution of the count, for {_CHAINS}.",
)
def mean_rate(context: Context) -> Evidence:
    def slope(example: Example, s: float) -> float:
        return (example.growth(s + 1e-4) - example.growth(s - 1e-4)) / 2e-4

    random, found = context.random("driven"), context.shared(examples)
    runs = [_simulated_rates(example, random) for example in found]
    means = np.array([example.chain.tilt(1).mean_rate for example in found])

    def tests(factor: float) -> list[Floats]:
        return [stats.mean_test(*pair) for pair in zip(runs, factor * means, strict=True)]

    return Evidence(
        [
            Check(
                "The mean rate minus λ′",
                _worst(context, lambda e, t: t.mean_rate - slope(e, t.s)),
                1e-7,
                "A central difference errs by h²λ‴/6, with h = 10⁻⁴ and λ‴ < 20.",
                {
                    "a relative error of 10⁻⁴ in s": _worst(
                        context, lambda e, t: t.mean_rate - slope(e, t.s + 1e-4)
                    )
                },
                name="derivative",
            ),
            stats.significance("Simulated J/t", tests, "the mean rate λ′", 0.05).named("sampled"),
        ]
    )


@claim(
    "ldp.legendre",
    "The rate function and conditioning on the count",
    "At a raised rate, the rate function is the Legendre transform of the SCGF, and in the middle "
    "of a path conditioned on the count, the state has the driven process's invariant measure.",
    method="At a rate u above the typical one: the decay of P(J = ut) from t to 2t, with its "
    "prefactor 1/√t removed, and the state at t given J at 2t. Both are extrapolated in 1/t from "
    f"t = 40 and 80. I(u) is also compared with a numerical supremum. For {_CHAINS}.",
)
def legendre(context: Context) -> Evidence:
    found, times = context.shared(examples), [40, 80]
    counts = [math.ceil(40 * example.chain.tilt(0.6).mean_rate) for example in found]
    pairs = list(zip(found, np.array(counts) / 40, strict=True))
    decays, states = np.empty((len(times), len(found))), np.zeros((len(times), len(found), 20))
    for column, (example, u) in enumerate(pairs):
        order = len(example.generator)
        for row, time in enumerate(times):
            count = round(u * time)
            # From a uniform distribution, and summed over the last state: each is one column.
            arriving, leaving = (
                example.count_distribution(time, np.ones((order, 1)), 2 * count + 1, backward)[
                    ..., 0
                ]
                for backward in (False, True)
            )
            middle = np.sum(arriving * leaving[::-1], axis=0)
            decays[row, column] = -math.log(2**0.5 * middle.sum() / arriving[count].sum()) / time
            states[row, column, :order] = middle / middle.sum()
    costs = np.array([example.chain.rate_function(u) for example, u in pairs])
    suprema = np.array(
        [
            -optimize.minimize_scalar(lambda s, e=e, u=u: e.growth(s) - s * u, (0, 1)).fun
            for e, u in pairs
        ]
    )
    tilts = [example.chain.tilt_for(u) for example, u in pairs]

    def measures(factor: float) -> list[Floats]:
        found_measures = (
            e.chain.tilt(factor * s).invariant_measure for e, s in zip(found, tilts, strict=True)
        )
        return [np.pad(measure, (0, 20 - len(measure))) for measure in found_measures]

    untilted = np.array([example.chain.tilt(0).mean_rate for example in found])
    poisson = [u * math.log(u / u0) - u + u0 for (_, u), u0 in zip(pairs, untilted, strict=True)]
    return Evidence(
        [
            tends_to(
                "The decay rate as t → ∞, minus I(u)",
                times,
                decays,
                (2,),
                lambda factor: factor * costs,
                "the rate function I(u)",
                0.02,
            ).named("decay"),
            Check(
                "I(u) minus the supremum",
                largest(costs - suprema),
                1e-10,
                _ROUNDING,
                {"a Poisson count of the same mean": largest(poisson - suprema)},
                name="supremum",
            ),
            tends_to(
                "The conditioned state's distribution as t → ∞, minus l·r",
                times,
                states[:, None],  # one case: a random chain's measure may hardly depend on s
                (1,),
                nearby(measures, 0.1),
                "the tilt s",
                0.1,
            ).named("conditioned"),
        ]
    )


@claim(
    "ldp.backward-equation",
    "The backward equation of the generating function",
    "The row vector ψ = 1ᵀ exp(tM(s)) is the generating function given the first state.",
    method="Conditional expectations at t = 1 from the joint distribution of state and count, for "
    f"{_CHAINS}.",
)
def backward_equation(context: Context) -> Evidence:
    def expectation(example: Example, s: float, time: float = 1, axis: int = 0) -> Floats:
        """E[exp(sJ)] given the first state, or along axis 1, given the last."""
        return example.weighted(s, time).sum(axis=axis) / example.weighted(0, time).sum(axis=axis)

    def solution(example: Example, tilted: Tilted, given: int = 0, summed: int = 0) -> Floats:
        printed = linalg.expm(tilted.generator.toarray()).sum(axis=summed)
        return printed / expectation(example, tilted.s, axis=given) - 1

    def derivative(example: Example, tilted: Tilted) -> Floats:
        """dψ/dt minus ψM(s), and plus it, over the largest ψ."""
        before, after = (expectation(example, tilted.s, 1 + step) for step in (-1e-4, 1e-4))
        slope = (after - before) / 2e-4
        middle = (before + after) / 2
        product = middle @ tilted.generator.toarray()
        return np.array([slope - product, slope + product]) / middle.max()

    reason = "The rounding of a matrix exponential of norm 10."
    error = _worst(context, solution)
    last_state = _worst(context, lambda e, t: solution(e, t, given=1))
    row_sums = _worst(context, lambda e, t: solution(e, t, summed=1))
    slopes = [derivative(e, e.chain.tilt(s)) for e in context.shared(examples) for s in _TILTS]
    return Evidence(
        [
            Check(
                "The relative difference of (82) from the expectation given the first state",
                error,
                1e-11,
                reason,
                {"given the last state, as printed": last_state},
                name="state",
            ),
            Check(
                "dψ/dt minus ψ M(s), over the largest ψ",
                largest(slope[0] for slope in slopes),
                2e-5,
                "The differences in time err by h²‖M‖³/3, with h = 10⁻⁴ and ‖M‖ < 16.",
                {"the sign as printed": largest(slope[1] for slope in slopes)},
                name="derivative",
            ),
            Check(
                "The relative error of 1ᵀ exp(tM(s))",
                error,
                1e-11,
                reason,
                {"exp(tM(s)) 1, from the other side": row_sums},
                name="solution",
            ),
        ]
    )


@claim(
    "ldp.conditioned-dynamics",
    "The evolution of the reweighted measure",
    "The reweighted measure evolves under the driven generator, if P evolves under M(s).",
    method=f"Both sides at t = 1 from one state, for {_CHAINS}.",
)
def conditioned_dynamics(context: Context) -> Evidence:
    def residual(example: Example, tilted: Tilted, s: float) -> Floats:
        reweighted = tilted.left * example.weighted(s)[:, 0]
        return reweighted / reweighted.sum() - linalg.expm(tilted.driven.toarray())[:, 0]

    measured = _worst(context, lambda e, t: residual(e, t, t.s))
    printed = {"P under M, as printed": _worst(context, lambda e, t: residual(e, t, 0))}
    return Evidence([Check("Error of the reweighted measure", measured, 1e-11, _ROUNDING, printed)])


@claim(
    "ldp.xxz",
    "The tilted SSEP is an XXZ chain",
    "The SSEP tilted on its activity is an XXZ chain.",
    r"M^{(s)} = \frac{w}{4}\sum_k\,[e^s(\sigma^x_k\sigma^x_{k+1} + \sigma^y_k\sigma^y_{k+1})"
    r" + \sigma^z_k\sigma^z_{k+1} - 1]",
    method="QuSpin's XXZ chain against the SSEP built from its exclusion rule, at s = 0.7, for all "
    "N: entry by entry for L = 2..12, and in the SCGF of the translation-invariant sector to L = "
    "9.",
)
def xxz(context: Context) -> Evidence:
    def tilted(sector: Sector, s: float) -> np.ndarray:
        generator = sector.ssep_generator().toarray()
        return generator * np.where(generator > 0, math.exp(s), 1)

    def entries(sector: Sector, s: float = 0.7) -> np.ndarray:
        chain = TiltedSsep(sector.size, sector.particles, translation_invariant=False)
        return chain.generator(0.7).toarray() - tilted(sector, s)

    def top(sector: Sector, s: float = 0.7) -> float:
        ours = TiltedSsep(sector.size, sector.particles).tilt(0.7).scgf
        return ours - np.linalg.eigvalsh(tilted(sector, s))[-1]

    reason = "The eigenvalue is certified to 10⁻¹³ of a norm below 20."
    return (
        Sweep(context, only_rate=1)
        .check(
            "The difference of the two matrices",
            entries,
            {"s → −s": lambda s: entries(s, -0.7)},
            1e-15,
            "One rounding.",
            SMALL,
        )
        .check(
            "The difference of their top eigenvalues",
            top,
            {"s → −s": lambda s: top(s, -0.7)},
            1e-11,
            reason,
            9,
        )
        .evidence
    )


@claim(
    "ldp.maximal-activity",
    "The SDEP is the SSEP at maximal activity",
    "At a large tilt the driven SSEP, slowed by exp(−s), becomes the SDEP.",
    r"e^{-s}M^{\mathrm{cond}}(s) = M^{\mathrm{SDEP}} + O(e^{-s})",
    method="The driven generator for N = 4 on 10 sites against QuSpin's Doob transform, "
    "extrapolated in exp(−s) from s = 8, 10 and 12; and the SCGF at s = 30 at half filling, for "
    "L = 16, or 24 with --full.",
)
def maximal_activity(context: Context) -> Evidence:
    sector, tilts = Sector(10, 4, 1), np.arange(0.0, 17)
    sdep, chain = sector.generator.toarray(), MarkovChain(sector.ssep_generator())
    found = [chain.tilt(s) for s in tilts]
    driven = [tilted.driven.toarray() / math.exp(tilted.s) for tilted in found]
    errors = [largest(matrix - sdep) for matrix in driven]
    chosen = slice(8, 13, 2)
    size = 24 if context.full else 16
    limit = TiltedSsep(size, size // 2).tilt(30).scgf / math.exp(30)
    jumps = sdep > 0
    scatter = [
        Series(sdep[jumps], driven[s][jumps], f"$s$ = {s}", colour(i), "os^v"[i])
        for i, s in enumerate((0, 1, 2, 4))
    ]
    decay = [
        Series(tilts, errors, "driven minus SDEP", colour(5), "o-"),
        Series(tilts, np.exp(-tilts), "$e^{-s}$", BLACK, ":"),
    ]
    return Evidence(
        [
            tends_to(
                "The driven generator as s → ∞, minus the SDEP's",
                np.exp(tilts[chosen]).tolist(),
                np.array(driven)[chosen, None],
                (1, 2),
                lambda factor: factor * sdep,
                "the rate w",
                1e-6,
                {"M(s) without the Doob transform": found[-1].generator.toarray() / math.exp(16)},
            ),
            Check(
                f"exp(−s) λ + E at s = 30, L = {size}",
                abs(limit - escape_rate(Ring(size), size // 2)),
                1e-11,
                "The diagonal adds under (L/2) exp(−30), and λ is certified to 10⁻¹³.",
                {"π/L in place of sin(π/L)": abs(limit - size / math.pi)},
            ),
        ],
        Chart(
            [
                Panel(
                    "SDEP rate",
                    r"driven rate × $e^{-s}$",
                    [*scatter, Series([0.1, 1.6], [0.1, 1.6], "equality", GREY, ":")],
                ),
                Panel("tilt $s$", "largest difference of an entry", decay, log="y"),
            ],
            "The driven rates of 4 particles on 10 sites turn into the SDEP's as s grows.",
        ),
    )


def _structure_factor(size: int, tilt: float) -> float:
    """S(2π/L) = ⟨|Σ n_x e^{2πix/L}|²⟩/L in the conditioned SSEP at half filling."""
    sector = Sector(size, size // 2, 1)
    chain = TiltedSsep(size, size // 2, translation_invariant=False)
    last = sector.states - 1
    vector = linalg.eigh(chain.generator(tilt).toarray(), subset_by_index=(last, last))[1][:, 0]
    mode = sector.occupations @ np.exp(2j * np.pi * np.arange(size) / size)
    return float(vector**2 @ np.abs(mode) ** 2) / size


@claim(
    "ldp.phase-separation",
    "Phase separation at a low activity",
    "At half filling and the tilt s = −2, the conditioned SSEP forms one packed cluster: the "
    "structure factor of its lowest Fourier mode grows in proportion to L, as that of a block "
    "does.",
    r"S(2\pi/L) \simeq L/\pi^2",
    method="The top eigenvector of QuSpin's XXZ chain for L = 6 to 12. S/L is extrapolated in "
    "1/L². Other negative tilts and other fillings are not tried.",
)
def phase_separation(context: Context) -> Evidence:
    sizes = [6, 8, 10, 12]
    found = {tilt: [_structure_factor(size, tilt) for size in sizes] for tilt in (-2, 0, 1)}
    per_site = {tilt: np.divide(factors, sizes)[:, None] for tilt, factors in found.items()}
    check = tends_to(
        "S/L as L → ∞, minus 1/π²",
        sizes,
        per_site[-2],
        (2, 4),
        lambda factor: factor / np.pi**2,
        "the structure factor",
        0.01,
        {f"the tilt s = {tilt}": extrapolate(sizes, per_site[tilt], (2, 4)) for tilt in (0, 1)},
    )
    panel = Panel("ring size $L$", r"structure factor $S(2\pi/L)$", whole=True)
    for index, (tilt, factors) in enumerate(found.items()):
        panel.series.append(Series(sizes, factors, f"$s = {tilt}$", colour(index), "o-"))
    panel.series.append(Series(sizes, np.divide(sizes, np.pi**2), r"$L/\pi^2$", BLACK, ":"))
    caption = "At a negative tilt the lowest mode's structure factor grows with the ring."
    return Evidence([check], Chart([panel], caption))
