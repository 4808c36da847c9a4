"""The XX chain in real time, and its Wick rotation."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy import linalg

from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.algebra import identity
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.sectors import Sector
from sdep_exact.model.checks import Floats
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour
from symbolic import equations


def _real_time_density(size: int, occupied: Any, time: float) -> Floats:
    """Free fermions on a ring: each initial site spreads by |⟨x|exp(-iht)|v⟩|²."""
    spread = (
        np.abs(np.fft.ifft(np.exp(1j * time * np.cos(2 * np.pi * np.arange(size) / size)))) ** 2
    )
    return np.sum([np.roll(spread, site) for site in occupied], axis=0)


@claim(
    "hydro.real-time",
    "The XX chain in real time",
    "In real time, smooth observables of a domain wall of the XX chain follow the equation for the "
    "Fermi points, whose Wick rotation is the SDEP's complex equation.",
    method="Three smooth observables of free fermions at t = 100, 200 and 400, extrapolated in "
    "1/t², against the Fermi points, which solve sin p = x/t, and against the kinetic equation. "
    "The free-fermion formula is itself compared with QuSpin's many-body evolution on 10 sites. "
    "SymPy does the rotation.",
)
def real_time(context: Context) -> Evidence:
    times, x, waves = [100, 200, 400], np.arange(-600, 600) + 0.5, np.arange(1, 4)
    densities = [_real_time_density(4096, range(-2048, 0), t)[np.arange(-600, 600)] for t in times]
    moved = [
        [(density - (x < 0)) @ np.sin(np.outer(x / t, waves)) / t]
        for t, density in zip(times, densities, strict=True)
    ]
    time, density = times[-1], densities[-1]
    nodes, weights = np.polynomial.legendre.leggauss(40)
    p, weights = np.pi / 4 * (nodes[:, None] + 1), np.pi / 4 * weights

    def fermi_sea(speed: Floats) -> Floats:
        lower = np.arcsin(np.clip(speed, -1, 1))
        return ((np.pi - lower) - lower) / (2 * np.pi)

    def from_fermi_points(w: float) -> Floats:
        """∫(ρ - ρ₀) sin kξ dξ, as an integral over ξ = w sin p."""
        return 2 * weights @ (fermi_sea(np.sin(p)) * np.sin(waves * w * np.sin(p)) * w * np.cos(p))

    def from_kinetic_equation(w: float) -> Floats:
        """The same, as an integral over the momenta that cross the wall."""
        return 2 * weights @ ((1 - np.cos(waves * w * np.sin(p))) / (np.pi * waves))

    def approach(name: str, theory: Callable[[float], Floats]) -> Check:
        what = f"Free fermions as t → ∞, minus {name}"
        return tends_to(what, times, moved, (2, 4), theory, "the velocity", 1e-3)

    sector = Sector(10, 5, 1)
    wall = sector.occupations[:, :5].all(axis=1)
    amplitudes = linalg.expm(-2j * sector.chain.hamiltonian.toarray()) @ wall
    many_body = np.abs(amplitudes) ** 2 @ sector.occupations
    panel = Panel("$x/t$", r"density $\rho$", residual_label="difference")
    panel.series = [
        Series(x / time, density, "free fermions, $t$ = 400", colour(0)),
        Series(x / time, fermi_sea(x / time), "Fermi points", BLACK),
    ]
    panel.residuals = [Series(x / time, density - fermi_sea(x / time), "", colour(0))]
    ours = equations.complex_equation()
    return Evidence(
        [
            approach("the Fermi points", from_fermi_points).named("fermi-points"),
            approach("the kinetic equation", from_kinetic_equation).named("kinetic"),
            Check(
                "Free fermions against QuSpin",
                largest(many_body - _real_time_density(10, range(5), 2)),
                1e-12,
                "The rounding of a matrix exponential of norm 7.",
                {
                    "a relative error of 10⁻⁶ in the rate w": largest(
                        many_body - _real_time_density(10, range(5), 2 + 2e-6)
                    )
                },
                name="many-body",
            ),
            identity(
                "The rotation t → −it",
                equations.wick_rotated(-sp.I) - ours,
                {"t → +it": equations.wick_rotated(sp.I) - ours},
            ).named("rotation"),
        ],
        Chart([panel], "A domain wall of the XX chain in real time."),
    )
