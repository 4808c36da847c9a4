"""The exact draws from the stationary measure."""

import numpy as np

from sdep_exact.api.draws import stationary
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.sectors import Sector
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import sine_kernel
from sdep_exact.model.lattice import Ring
from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour


@claim(
    "stationary.sampler",
    "Exact draws from the stationary measure",
    "The exact draws follow Ψ², and on a large ring have the sine kernel's pair correlation.",
    r"\langle n_0 n_d\rangle = \rho^2 - \left(\frac{\sin\pi\rho d}{L\sin(\pi d/L)}\right)^2",
    place="§2.1",
    method="A χ² test against the square of QuSpin's ground state for N = 3 and 5 on 8 sites; "
    "Student's test of the pair correlation at half filling, on 400 sites, or 2000 with --full.",
)
def sampler(context: Context) -> Evidence:
    draws, small = 4000, []
    for particles in (3, 5):
        sector = Sector(8, particles, 1)
        sites = stationary(Ring(8), particles, draws, seed=context.seed(f"draws {particles}"))[
            "site"
        ]
        codes = (1 << sites.values).sum(axis=1)
        counts = np.bincount(codes, minlength=256)[(1 << sector.sites).sum(axis=1)]
        small.append((counts, sector.vector**2))

    def configurations(power: float) -> list[Floats]:
        return [stats.chi_square(n, law**power / np.sum(law**power), draws) for n, law in small]

    size, distances = 2000 if context.full else 400, np.arange(1, 9)
    occupied = np.zeros((100, size), dtype=bool)
    sites = stationary(Ring(size), size // 2, 100, seed=context.seed("sine kernel"))["site"]
    np.put_along_axis(occupied, sites.values, True, axis=1)
    pairs = np.column_stack(
        [(occupied & np.roll(occupied, d, axis=1)).mean(axis=1) for d in distances]
    )
    depletion = sine_kernel(Ring(size), size // 2, distances) ** 2
    exact = 0.25 - depletion
    mean, error = pairs.mean(axis=0), pairs.std(axis=0) / 10
    panel = Panel("distance $d$", r"$\langle n_0 n_d\rangle$", residual_label="z-score")
    panel.series = [
        Series(distances, mean, "100 draws", colour(0), "o", error),
        Series(distances, exact, "sine kernel", style="x:"),
        Series(distances, np.full(8, 0.25), "control: independent sites", GREY, "--"),
    ]
    panel.residuals = [Series(distances, (mean - exact) / error, "", colour(0), "o")]
    return Evidence(
        [
            stats.significance(
                "Pair correlations",
                lambda factor: [stats.mean_test(pairs, 0.25 - factor * depletion)],
                "the squared kernel",
                0.2,
            ),
            stats.significance("Configurations", configurations, "the power of Ψ", 0.45),
        ],
        Chart([panel], f"The pair correlation at half filling on {size} sites."),
    )
