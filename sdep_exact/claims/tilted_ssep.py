"""Where the SDEP comes from: the SSEP conditioned on a high activity."""

import math

import numpy as np

from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.sectors import SMALL, Sector, Sweep, assemble
from sdep_exact.claims.statistics import power_law
from sdep_exact.conditioning.chain import MarkovChain
from sdep_exact.conditioning.ssep import TiltedSsep
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import Ring
from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour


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
