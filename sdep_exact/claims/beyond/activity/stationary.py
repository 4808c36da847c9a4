"""The large deviations of the SSEP's activity, and the sound speed of the conditioned process."""

import math
from typing import Any

import numpy as np
from scipy.sparse.linalg import eigsh

from sdep_exact.api.tilting import condition_density, condition_ssep
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.conditioning.ssep import TiltedSsep
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Ring
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour

_PLACE = "the last open question of §5"
_COLUMNS = ["scgf", "mean_rate", "rate_function"]
_TILTS = np.array([1e-3, 0.05, 0.5, 4])


def _half_filling(context: Context) -> Any:
    return condition_density(0.5, _TILTS)


@claim(
    "activity.bethe",
    "Finite activity from the Bethe ansatz",
    "The Bethe ansatz gives the large deviations of the SSEP's activity for s > 0, and its "
    "continuum form has the known sound speed and Luttinger parameter at half filling.",
    r"v = e^s\,\frac{\pi\sin\gamma}{2\gamma},\qquad K = \frac{\pi}{2(\pi-\gamma)},"
    r"\qquad \cos\gamma = -e^{-s}",
    place=_PLACE,
    method="Every column against QuSpin's XXZ chain, for odd and even N on both sides of half "
    "filling of 9 to 14 sites and s = 10⁻⁶ to 30. Then the integral equations at ρ = ½ for s = "
    "0.001 to 4, against the closed forms.",
)
def bethe(context: Context) -> Evidence:
    tilts = np.array([1e-6, 0.01, 0.5, 4, 30])
    errors: dict[float, list[float]] = {1: [], 1 + 1e-6: []}
    for size, particles in ((9, 2), (10, 7), (11, 6), (14, 7)):

        def table(s: Floats, solver: str, size: int = size, particles: int = particles) -> Floats:
            found = condition_ssep(Ring(size), particles, s, solver=solver)
            return found[_COLUMNS].to_dataarray().values

        exact = table(tilts, "diagonalisation")
        for factor, rows in errors.items():
            rows.append(largest(table(tilts / factor, "bethe") / exact - 1))
    bulk = context.shared(_half_filling)

    def closed_forms(s: Floats) -> float:
        gamma = np.arccos(-np.exp(-s))
        speed, luttinger = (
            np.exp(s) * np.pi * np.sin(gamma) / (2 * gamma),
            np.pi / 2 / (np.pi - gamma),
        )
        return largest([bulk["sound_speed"] / speed - 1, bulk["luttinger"] / luttinger - 1])

    right, wrong = errors.values()
    return Evidence(
        [
            Check(
                "Relative difference from diagonalisation",
                largest(right),
                1e-10,
                "The Perron vector is certified to 10⁻¹³, over a gap of 0.1 or more.",
                {"a relative error of −10⁻⁶ in s": min(wrong)},
            ),
            Check(
                "Relative error of v and K",
                closed_forms(_TILTS),
                1e-10,
                "The quadrature is good to 10⁻¹³, in equations whose condition is below 10³.",
                {"a relative error of +10⁻⁶ in s": closed_forms(_TILTS * (1 + 1e-6))},
            ),
        ]
    )


def _speed_chart() -> Chart:
    tilts, densities = np.geomspace(1e-3, 5, 14), np.linspace(0, 0.475, 10)
    by_tilt = Panel("tilt $s$", r"speed $e^{-s}\,v$", log="x")
    for index, density in enumerate((0.05, 0.15, 0.35)):
        speed = condition_density(density, tilts)["sound_speed"].values * np.exp(-tilts)
        by_tilt.series.append(Series(tilts, speed, rf"$\rho$ = {density}", colour(index), "o-"))
        limit = [math.sin(math.pi * density)] * 2
        by_tilt.series.append(Series(tilts[[0, -1]], limit, r"the SDEP: $\sin\pi\rho$", BLACK, ":"))
    shown, grid = np.array([0.02, 0.3, 1.5]), np.linspace(0, 1, 101)
    speeds = np.array([condition_density(rho, shown)["sound_speed"] for rho in densities])
    by_density = Panel(r"density $\rho$", r"speed $e^{-s}\,v$")
    for index, (s, speed) in enumerate(zip(shown, speeds.T * np.exp(-shown)[:, None], strict=True)):
        both = np.r_[densities, 1 - densities[::-1]], np.r_[speed, speed[::-1]]
        by_density.series.append(Series(*both, f"$s$ = {s}", colour(3 + index), "s-"))
    by_density.series.append(
        Series(grid, np.sin(np.pi * grid), r"the SDEP: $\sin\pi\rho$", BLACK, ":")
    )
    return Chart(
        [by_tilt, by_density],
        "The speed of sound from the integral equations, in units of the hop rate eˢ. It rises "
        "from 0 in the SSEP to the SDEP's.",
    )


@claim(
    "activity.sound",
    "A speed of sound at finite activity",
    "At s = 1 and 3, the gap of the driven SSEP closes as 1/L, and not as the SSEP's 1/L². At "
    "four tilts down to s = 0.001, where no gap is computed, the top eigenvalue has the "
    "finite-size terms that a speed of sound implies. That speed tends to the SDEP's as s grows.",
    r"\Delta\lambda \simeq \frac{2\pi v(s,\rho)}{L},\qquad e^{-s}\,v \rightarrow \sin\pi\rho",
    place=_PLACE,
    method="The speed comes from the integral equations. QuSpin's gap at ρ = ¼ and ½ and s = 1 "
    "and 3 is extrapolated in 1/L² from L = 8 to 16, or to 20 with --full. A small s needs L ≫ "
    "1/√s, beyond QuSpin. So from s = 0.001 on, v is read instead from the Bethe ansatz at ρ = "
    "¼ and L = 256 to 1024, through the conformal relations λ = Le + πv/6L and ∂²λ/∂N² = −πv/KL.",
)
def sound(context: Context) -> Evidence:
    small, tilts = [8, 12, 16, 20][: 3 + context.full], np.array([1.0, 3.0])

    def gaps(size: int, density: float) -> list[float]:
        chain = TiltedSsep(size, round(density * size), translation_invariant=False)
        matrices = [chain.generator(s) for s in tilts]
        guess = np.random.default_rng(0).random(matrices[0].shape[0])
        return [
            np.ptp(eigsh(m, 2, which="LA", v0=guess, return_eigenvectors=False)) for m in matrices
        ]

    measured = [np.r_[gaps(n, 0.25), gaps(n, 0.5)] / (2 * math.sin(math.pi / n)) for n in small]
    speeds = np.concatenate([condition_density(rho, tilts)["sound_speed"] for rho in (0.25, 0.5)])
    large, bulk = [256, 512, 1024], condition_density(0.25, _TILTS)
    speed, energy, luttinger = (bulk[name].values for name in ("sound_speed", "scgf", "luttinger"))

    def conformal(size: int) -> Floats:
        fewer, top, more = (
            condition_ssep(Ring(size), size // 4 + n, _TILTS)["scgf"].values for n in (-1, 0, 1)
        )
        found = np.r_[6 * (top - size * energy), luttinger * (2 * top - fewer - more)]
        return found * size / math.pi / np.tile(speed, 2)

    densities = np.array([0.1, 0.25, 0.4])
    fastest = np.array([condition_density(rho, [30])["sound_speed"][0] for rho in densities])
    return Evidence(
        [
            tends_to(
                "The gap over 2πv/L as L → ∞, minus 1",
                small,
                np.array(measured) / speeds,
                (2, 4),
                lambda factor: factor,
                "v",
                0.02,
            ),
            tends_to(
                "The two conformal terms as L → ∞, over their prediction, minus 1",
                large,
                [conformal(size) for size in large],
                (2, 4),
                lambda factor: factor,
                "v",
                0.02,
            ),
            Check(
                "exp(−s) v at s = 30, minus sin πρ",
                largest(fastest / math.exp(30) - np.sin(np.pi * densities)),
                1e-11,
                "The quadrature is good to 10⁻¹³, and the next order is exp(−30).",
                {"the continuum's πρ": np.abs(fastest / math.exp(30) - np.pi * densities).min()},
            ),
        ],
        _speed_chart(),
    )
