"""The exact draws from the stationary measure, against Ψ² and the sine kernel K.

On a small ring the frequencies of whole configurations are compared with the square of QuSpin's
ground state Ψ. On a large ring the pair correlation is compared with ⟨n₀ n_d⟩ = ρ² - K(d)².
docs/methods.md describes the sampler, at the end of its section on `fermion`.
"""

import numpy as np

from sdep_exact.api.draws import stationary
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.sectors import Sector
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import sine_kernel
from sdep_exact.model.lattice import Ring
from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour


def _configurations(context: Context) -> Check:
    size = 8
    draws = 4000
    cases = []
    for particles in (3, 5):
        sector = Sector(size, particles, 1)
        seed = context.seed(f"draws {particles}")
        sites = stationary(Ring(size), particles, draws, seed=seed)["site"].values
        # A configuration is coded by one bit for each site.
        drawn_codes = (1 << sites).sum(axis=1)
        listed_codes = (1 << sector.sites).sum(axis=1)
        counts = np.bincount(drawn_codes, minlength=2**size)[listed_codes]
        cases.append((counts, sector.vector**2))

    def tests(power: float) -> list[Floats]:
        return [
            stats.chi_square(counts, measure**power / np.sum(measure**power), draws)
            for counts, measure in cases
        ]

    return stats.significance("The counts of configurations", tests, "the exponent of Ψ", 0.45)


def _pair_correlation(context: Context) -> tuple[Check, Chart]:
    size = 2000 if context.full else 400
    draws = 100
    distances = np.arange(1, 9)
    sites = stationary(Ring(size), size // 2, draws, seed=context.seed("sine kernel"))["site"]
    occupied = np.zeros((draws, size), dtype=bool)
    np.put_along_axis(occupied, sites.values, True, axis=1)
    pairs = np.column_stack(
        [(occupied & np.roll(occupied, d, axis=1)).mean(axis=1) for d in distances]
    )
    independent = np.full(len(distances), 0.25)  # ρ²
    squared_kernel = sine_kernel(Ring(size), size // 2, distances) ** 2
    check = stats.significance(
        "The pair correlation",
        lambda factor: [stats.mean_test(pairs, independent - factor * squared_kernel)],
        "the square of the sine kernel",
        0.2,
    )

    exact = independent - squared_kernel
    mean = pairs.mean(axis=0)
    error = pairs.std(axis=0) / np.sqrt(draws)
    panel = Panel("distance $d$", r"$\langle n_0 n_d\rangle$", residual_label="z-score")
    panel.series = [
        Series(distances, mean, f"{draws} draws", colour(0), "o", error),
        Series(distances, exact, "sine kernel", style="x:"),
        Series(distances, independent, "control: independent sites", GREY, "--"),
    ]
    panel.residuals = [Series(distances, (mean - exact) / error, "", colour(0), "o")]
    return check, Chart([panel], f"The pair correlation at half filling on {size} sites.")


@claim(
    "stationary.sampler",
    "Exact draws from the stationary measure",
    "The exact draws follow Ψ², and on a large ring have the sine kernel's pair correlation.",
    r"\langle n_0 n_d\rangle = \rho^2 - \left(\frac{\sin\pi\rho d}{L\sin(\pi d/L)}\right)^2",
    place="§2.1",
    method="A χ² test compares the draws of N = 3 and 5 particles on 8 sites with the square of "
    "QuSpin's ground state. Student's test is applied to the pair correlation at half filling, on "
    "400 sites, or 2000 with --full.",
)
def sampler(context: Context) -> Evidence:
    pair_correlation, chart = _pair_correlation(context)
    return Evidence([pair_correlation, _configurations(context)], chart)
