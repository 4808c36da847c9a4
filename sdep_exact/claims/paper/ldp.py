"""Large deviations: the appendix, and the SSEP conditioned on its activity."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, optimize

from sdep_exact.claims import statistics as stats
from sdep_exact.claims.framework import Check, Context, Erratum, Evidence, claim, largest
from sdep_exact.claims.sectors import SMALL, Sector, Sweep, assemble
from sdep_exact.claims.statistics import power_law
from sdep_exact.claims.support.counting import Example, examples
from sdep_exact.conditioning.chain import MarkovChain, Tilted
from sdep_exact.conditioning.ssep import TiltedSsep
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import Ring
from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour

_TILTS = (-1.0, 0.4, 1.0)
_CHAINS = "three random irreversible chains, with random counted jumps, and the SSEP on 6 sites"
_ROUNDING = "The Perron vectors are certified to 10⁻¹³, on matrices of norm 10."


def _worst(context: Context, residual: Callable[[Example, Tilted], Any]) -> float:
    found = context.shared(examples)
    return largest(residual(example, example.chain.tilt(s)) for example in found for s in _TILTS)


@claim(
    "ldp.scgf",
    "The scaled cumulant generating function is the top eigenvalue of the tilted generator.",
    r"\lambda(s) = \lim_{t\to\infty}\frac{1}{t}\ln E[e^{sJ_t}] = \Lambda(s),\qquad"
    r" M^{(s)}_{ij} = M_{ij}\,e^{sf(j,i)}",
    place="Appendix",
    method=f"The law of the count J comes from a master equation in (state, J), for {_CHAINS}.",
)
def scgf(context: Context) -> Evidence:
    def spectral(example: Example, tilted: Tilted, normalised: bool = True) -> Floats:
        late = np.linalg.matrix_power(example.weighted(tilted.s) / math.exp(tilted.scgf), 4096)
        return late - np.outer(
            tilted.right if normalised else tilted.invariant_measure, tilted.left
        )

    grid, series = np.linspace(-1.5, 1.5, 31), []
    for i, example in enumerate(context.shared(examples)):
        name = "SSEP" if i == 3 else f"{len(example.generator)} states"
        series.append(Series(grid, [example.chain.tilt(s).scgf for s in grid], name, colour(i)))
        series.append(Series(grid[::5], [example.growth(s) for s in grid[::5]], "", colour(i), "o"))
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
    "The Doob transform by the left Perron vector is a generator, with invariant measure l·r.",
    r"M^{\mathrm{cond}} = \Delta M^{(s)}\Delta^{-1} - \lambda,\qquad \Delta = \mathrm{diag}(l),"
    r"\qquad \pi^{\mathrm{cond}}_i = l_i r_i",
    place="Appendix",
    method=f"The printed transform with LAPACK's eigenvectors, against ours, for {_CHAINS}.",
)
def doob(context: Context) -> Evidence:
    def residual(example: Example, tilted: Tilted, side: int = 1) -> Floats:
        matrix = example.generator * np.exp(tilted.s * example.counted)
        values, *vectors = linalg.eig(matrix, left=True)
        top = values.real.argmax()
        vector = np.abs(vectors[1 - side][:, top])
        printed = matrix * vector[:, None] / vector - values[top].real * np.eye(len(matrix))
        driven = tilted.driven.toarray()
        negative = np.minimum(driven - np.diag(driven.diagonal()), 0)
        return np.r_[(printed - driven).ravel(), printed.sum(axis=0), negative.ravel()]

    return Evidence(
        [
            Check(
                "Entries, column sums and negative rates",
                _worst(context, residual),
                1e-11,
                _ROUNDING,
                {"r in place of l": _worst(context, lambda e, t: residual(e, t, 0))},
            ),
            Check(
                "The drift of l·r",
                _worst(context, lambda _, t: t.driven @ t.invariant_measure),
                1e-11,
                _ROUNDING,
                {"r alone": _worst(context, lambda _, t: t.driven @ t.right)},
            ),
        ]
    )


def _simulated_rates(tilted: Tilted, counted: np.ndarray, random: np.random.Generator) -> Floats:
    """J_t/t in 400 stationary runs of the driven chain, as a uniformised chain of 500 steps."""
    driven = tilted.driven.toarray()
    fastest = -driven.diagonal().min()
    cumulative = np.cumsum(driven / fastest + np.eye(len(driven)), axis=0)[:-1]
    measure = tilted.invariant_measure / tilted.invariant_measure.sum()
    state, jumps = random.choice(len(driven), 400, p=measure), np.zeros(400)
    for _ in range(500):
        state, before = np.sum(random.random(400) > cumulative[:, state], axis=0), state
        jumps += counted[state, before]
    return jumps * fastest / 500


@claim(
    "ldp.mean-rate",
    "The derivative of the SCGF is the rate of counted jumps in the driven process.",
    r"\lambda'(s) = \sum_j \pi^{\mathrm{cond}}_j \sum_{i\neq j} M^{\mathrm{cond}}_{ij}\,f(j,i)"
    r" = \lim_{t\to\infty} J_t/t",
    place="Appendix",
    method="A central difference of the growth rate, and a simulation of the driven chain, "
    f"for {_CHAINS}.",
)
def mean_rate(context: Context) -> Evidence:
    def slope(example: Example, s: float) -> float:
        return (example.growth(s + 1e-4) - example.growth(s - 1e-4)) / 2e-4

    random, found = context.random("driven"), context.shared(examples)
    runs = [(e.chain, _simulated_rates(e.chain.tilt(1), e.counted, random)) for e in found]

    def surprise(s: float) -> float:
        return stats.surprise(
            stats.mean_test(rates, chain.tilt(s).mean_rate) for chain, rates in runs
        )

    return Evidence(
        [
            Check(
                "The mean rate minus λ′",
                _worst(context, lambda e, t: t.mean_rate - slope(e, t.s)),
                1e-7,
                "A central difference errs by h²λ‴/6, with h = 10⁻⁴ and λ‴ < 20.",
                {"the undriven rate": _worst(context, lambda e, t: t.mean_rate - slope(e, 0))},
            ),
            stats.significance(
                "Simulated J/t", surprise(1), {"the rate at s = 0.9": surprise(0.9)}
            ),
        ]
    )


@claim(
    "ldp.legendre",
    "The rate function is the Legendre transform of the SCGF, and conditioning on the count gives "
    "the driven process.",
    r"P(J_t/t \approx u) \asymp e^{-tI(u)},\qquad I(u) = \sup_s\,(su - \lambda(s))",
    place="Appendix",
    method="At a rate u above the typical one: the decay of P(J = ut) from t = 40 to 80, with its "
    "prefactor 1/√t removed; a numerical supremum; and the state at t = 40 given J at t = 80.",
)
def legendre(context: Context) -> Evidence:
    rows = []
    for example in context.shared(examples):
        chain, states = example.chain, len(example.generator)
        count = 2 * math.ceil(20 * chain.tilt(0.6).mean_rate)
        u = count / 40
        law, cost = example.count_law(40, np.eye(states), 2 * count + 1), chain.rate_function(u)
        # The joint law of the middle state and J = 2·count, from a uniform start.
        middle = np.sum(law.sum(axis=2) * law.sum(axis=1)[::-1], axis=0)
        decay = -math.log(math.sqrt(2) * middle.sum() / law[count].sum()) / 40
        best = optimize.minimize_scalar(lambda s, e=example, u=u: e.growth(s) - s * u, (0, 1))
        tilted, middle = chain.tilt(chain.tilt_for(u)), middle / middle.sum()
        rows.append(
            [
                decay - cost,
                decay - tilted.scgf,
                best.fun + cost,
                best.fun + tilted.scgf,
                largest(middle / tilted.invariant_measure - 1),
                largest(middle / chain.tilt(0).invariant_measure - 1),
            ]
        )
    worst = [largest(column) for column in np.array(rows).T]
    return Evidence(
        [
            Check(
                "I(u) minus the decay rate",
                worst[0],
                4 / 40**2,
                "The next term is c/2t², with c of order one over u.",
                {"λ in place of I": worst[1]},
            ),
            Check(
                "I(u) minus the supremum", worst[2], 1e-10, _ROUNDING, {"λ in place of I": worst[3]}
            ),
            Check(
                "The conditioned state's law over l·r, minus 1",
                worst[4],
                1 / 40,
                "The ensembles differ by O(1/t).",
                {"the unconditioned law": worst[5]},
            ),
        ]
    )


@claim(
    "ldp.backward-equation",
    "The row vector ψ = 1ᵀ exp(tM(s)) is the generating function given the first state.",
    r"E[e^{sJ_t}] = \mathbf{1}^T e^{tM^{(s)}} p_0",
    place="Appendix",
    method="Conditional expectations at t = 1 from the joint law of state and count, "
    f"for {_CHAINS}.",
    erratum=Erratum(
        "The equation for ψ has the wrong sign, and its solution conditions on the first state, "
        "not the last.",
        r"\psi_i = E[e^{sJ_t}\,|\,X_t = i],\qquad \frac{d\psi}{dt} = -\psi\,M^{(s)}",
        r"\psi_i = E[e^{sJ_t}\,|\,X_0 = i],\qquad \frac{d\psi}{dt} = +\psi\,M^{(s)}",
        "The printed solution, and all that follows from it, is right for the corrected ψ.",
    ),
)
def backward_equation(context: Context) -> Evidence:
    def residual(example: Example, tilted: Tilted, sign: int = 1, axis: int = 0) -> Floats:
        given = example.weighted(tilted.s).sum(axis=axis) / example.weighted(0).sum(axis=axis)
        return linalg.expm(sign * tilted.generator.toarray()).sum(axis=0) / given - 1

    controls = {
        "the sign as printed": _worst(context, lambda e, t: residual(e, t, sign=-1)),
        "the last state, as printed": _worst(context, lambda e, t: residual(e, t, axis=1)),
    }
    reason = "The rounding of a matrix exponential of norm 10."
    return Evidence(
        [Check("Relative error of ψ", _worst(context, residual), 1e-11, reason, controls)]
    )


@claim(
    "ldp.conditioned-dynamics",
    "The reweighted measure evolves under the driven generator, if P evolves under M(s).",
    r"P^{\mathrm{cond}} = \frac{\Delta P}{\mathbf{1}^T\Delta P},\qquad"
    r" \frac{d}{dt}P^{\mathrm{cond}} = M^{\mathrm{cond}}P^{\mathrm{cond}}",
    place="Appendix",
    method=f"Both sides at t = 1 from one state, for {_CHAINS}.",
    erratum=Erratum(
        "The measure that is reweighted must evolve under the tilted generator, not the original.",
        r"\frac{dP}{dt} = M\,P",
        r"\frac{dP}{dt} = M^{(s)}P",
        "The driven generator and its properties are not affected.",
    ),
)
def conditioned_dynamics(context: Context) -> Evidence:
    def residual(example: Example, tilted: Tilted, s: float) -> Floats:
        reweighted = tilted.left * example.weighted(s)[:, 0]
        return reweighted / reweighted.sum() - linalg.expm(tilted.driven.toarray())[:, 0]

    measured = _worst(context, lambda e, t: residual(e, t, t.s))
    printed = {"P under M, as printed": _worst(context, lambda e, t: residual(e, t, 0))}
    return Evidence([Check("Error of the reweighted measure", measured, 1e-11, _ROUNDING, printed)])


def _ssep(sector: Sector) -> MarkovChain:
    return MarkovChain(assemble(sector.hops, sector.states, lambda _: 0.5))


@claim(
    "ldp.xxz",
    "The SSEP tilted on its activity is an XXZ chain.",
    r"M^{(s)} = \frac{w}{4}\sum_k\,[e^s(\sigma^x_k\sigma^x_{k+1} + \sigma^y_k\sigma^y_{k+1})"
    r" + \sigma^z_k\sigma^z_{k+1} - 1]",
    place="§2",
    method="QuSpin's XXZ chain against the SSEP built from its exclusion rule, at s = 0.7, for all "
    "N and L = 2..12: entry by entry, and in the SCGF of the translation-invariant sector.",
)
def xxz(context: Context) -> Evidence:
    def tilted(sector: Sector, s: float) -> np.ndarray:
        generator = _ssep(sector).generator.toarray()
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
            "Entries",
            entries,
            {"s → −s": lambda s: entries(s, -0.7)},
            1e-15,
            "One rounding.",
            SMALL,
        )
        .check("The SCGF", top, {"s → −s": lambda s: top(s, -0.7)}, 1e-11, reason, SMALL)
        .evidence
    )


@claim(
    "ldp.maximal-activity",
    "At a large tilt the driven SSEP, slowed by exp(−s), becomes the SDEP.",
    r"e^{-s}M^{\mathrm{cond}}(s) = M^{\mathrm{SDEP}} + O(e^{-s})",
    place="§2, Appendix",
    method="The driven generator for N = 4 on 10 sites against QuSpin's Doob transform, with the "
    "error fitted over s = 8..16; and the SCGF at s = 30 at half filling, for L = 16, or 24 with "
    "--full.",
    numerical=True,
)
def maximal_activity(context: Context) -> Evidence:
    sector, tilts = Sector(10, 4, 1), np.arange(0.0, 17)
    sdep, chain = sector.generator.toarray(), _ssep(sector)
    found = [chain.tilt(s) for s in tilts]
    driven = [tilted.driven.toarray() / math.exp(tilted.s) for tilted in found]
    errors = [largest(matrix - sdep) for matrix in driven]
    undriven = [largest(t.generator.toarray() / math.exp(t.s) - sdep) for t in found]
    fit, wrong = (power_law(np.exp(tilts[8:]), values[8:]) for values in (errors, undriven))
    size = 24 if context.full else 16
    limit = TiltedSsep(size, size // 2).tilt(30).scgf / math.exp(30)
    jumps = sdep > 0
    scatter = [
        Series(sdep[jumps], driven[s][jumps], f"$s$ = {s}", colour(i), "os^v"[i])
        for i, s in enumerate((0, 1, 2, 4))
    ]
    decay = [Series(tilts, errors, "driven minus SDEP", colour(5), "o-")]
    return Evidence(
        [
            Check(
                "|slope + 1| of ln(error) against s",
                abs(fit.slope + 1),
                0.01,
                "The next order is smaller by exp(−s) ‖Sᶻ Sᶻ‖/gap < 0.004 from s = 8 on.",
                {"M(s) without the Doob transform": abs(wrong.slope + 1)},
            ),
            Check(
                f"exp(−s) λ + E at s = 30, L = {size}",
                abs(limit - escape_rate(Ring(size), size // 2)),
                1e-11,
                "The diagonal adds under (L/2) exp(−30), and λ is certified to 10⁻¹³.",
                {"N independent walkers": abs(limit - size // 2)},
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
