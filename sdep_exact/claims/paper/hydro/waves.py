"""Small density waves."""

import math

import numpy as np

from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.paper.hydro.examples import SIZE
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.melting import DYSON
from sdep_exact.claims.support.resolution import resolved
from sdep_exact.claims.support.sectors import Sector
from sdep_exact.model.lattice import Ring
from sdep_exact.model.profile import Profile
from sdep_exact.model.state import State


def _decay_rate(mean: float, q: float) -> float:
    wave, time = Profile.from_function(Ring(SIZE), lambda x: mean + 1e-4 * np.cos(q * x)), 0.5 / q
    later = evolve(wave, [time], "hydro", rate=2, solver="spectral")["density"].values[0]
    return -math.log(2e4 * np.mean(later * np.cos(q * np.arange(SIZE)))) / time


def _exact_decay_rate(size: int, density: float, periods: int) -> float:
    """The decay rate of the lowest Fourier mode of `periods` equal blocks, over |q|."""
    length, q = size // periods, 2 * np.pi * periods / size
    sites = np.arange(size)
    start = State(Ring(size), sites[sites % length < round(density * length)])
    before, after = evolve(start, [0, 0.5 / q], rate=2)["density"].values @ np.exp(1j * q * sites)
    return 2 * math.log(abs(before / after))


@claim(
    "hydro.relaxation",
    "The relaxation of a small density wave",
    "A small density wave decays at the rate that the spectral gap predicts.",
    r"\delta\rho_q \propto e^{-w\sin(\pi\rho)\,|q|\,t}",
    method="Waves of amplitude 10⁻⁴ are time-stepped at w = 2, for three densities and three wave "
    "numbers. They are compared with the exact lattice dynamics on 60, 120 and 240 sites, where "
    "the lowest Fourier mode of a periodic initial state decays on its own, and against QuSpin's "
    "gap on 10 sites.",
)
def relaxation(context: Context) -> Evidence:
    cases, sizes = [(mean, d) for mean in (0.1, 0.5, 0.8) for d in (1, 2, 3)], [60, 120, 240]
    wave = 2 * np.pi / SIZE
    speeds = np.array([_decay_rate(mean, d * wave) / (d * wave) for mean, d in cases])
    exact = [[_exact_decay_rate(size, *case) for case in cases] for size in sizes]
    densities = np.array([mean for mean, _ in cases])
    levels = np.array([Sector(10, round(10 * mean), 2).levels for mean in densities[::3]])
    from_gap = np.diff(levels)[:, 0] / (2 * math.sin(math.pi / 10))
    reason = "Non-linear terms are of order (π·10⁻⁴ / sin πρ)² = 10⁻⁶."
    return Evidence(
        [
            tends_to(
                "The exact rate over |q| as L → ∞, minus the hydrodynamic one",
                sizes,
                exact,
                (2, 4),
                lambda factor: factor * speeds,
                "the rate w",
                1e-3,
                rounding=2e-6,
            ),
            resolved(
                "Relative error of w sin πρ, and of QuSpin's ΔE / 2 sin(π/L)",
                lambda factor: np.abs(
                    factor * np.r_[2 * np.sin(np.pi * densities) / speeds, from_gap / speeds[::3]]
                    - 1
                ),
                1e-5,
                reason,
                "the rate w",
                1e-3,
                {DYSON: np.abs(2 * np.pi * densities / speeds - 1)},
            ),
        ]
    )
