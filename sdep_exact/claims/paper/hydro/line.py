"""Blocks on the line: the polynomials for Z, and the semicircle and its edge at late times."""

import math

import numpy as np
import sympy as sp
from scipy import special

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.algebra import block_profile, derived
from sdep_exact.claims.support.blocks import STARTS, Blocks
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.melting import centred_block
from sdep_exact.hydro.fluxes import flux_of
from sdep_exact.hydro.solver import at_points
from sdep_exact.model.checks import Floats
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour
from symbolic import blocks
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, tau, xi


@claim(
    "hydro.semicircle",
    "Exact profiles tend to the semicircle",
    "At late times, three smooth observables of blocks on the line tend to the semicircle's.",
    method="Certified exact profiles of one and of three blocks on the line, for N = 8 to 64 at τ "
    "= N, so that both grow. Their cosine transforms, at wave numbers up to 3/√τ about the centre "
    "of mass, are extrapolated in 1/N and compared with the semicircle's, J₁(2k)/k.",
)
def semicircle(context: Context) -> Evidence:
    sizes, waves, starts = [8, 16, 32, 64], np.arange(1, 4), (STARTS[1], STARTS[5])
    panel = Panel(r"$\xi/\sqrt{\tau}$", r"$\rho\sqrt{\tau}$", residual_label="minus\nsemicircle")

    def law(x: Floats) -> Floats:
        return np.sqrt(np.maximum(4 - x**2, 0)) / (2 * np.pi)

    def transform(blocks: Blocks, n: int) -> Floats:
        start, reach = blocks.state(n), n**1.5
        exact = evolve(start, [n**2]).isel(time=0)
        x, density = (exact["site"].values - start.sites.mean()) / reach, exact["density"].values
        if blocks is starts[1] and n in sizes[1::2]:
            look, scaled = colour(sizes.index(n) // 2), density * math.sqrt(n)
            panel.series.append(Series(x, scaled, f"$N = \\tau$ = {n}", look))
            panel.residuals.append(Series(x, scaled - law(x), "", look))
        return density @ np.exp(1j * np.outer(x, waves)) / n

    def theory(w: float) -> Floats:
        return special.j1(2 * waves * math.sqrt(w)) / (waves * math.sqrt(w))

    found = [[transform(blocks, n).real for blocks in starts] for n in sizes]
    grid = np.linspace(-2.5, 2.5, 501)
    panel.series.append(Series(grid, law(grid), "semicircle", BLACK))
    panel.xlim = (-2.5, 2.5)
    check = tends_to(
        "The transform as N = τ → ∞, minus the semicircle's",
        sizes,
        found,
        (1, 2, 3),
        theory,
        "the rate w",
        0.01,
        {"a Gaussian of the same variance": np.exp(-(waves**2) / 2)},
    )
    return Evidence([check], Chart([panel], "Three blocks at late times, on the line."))


@claim(
    "hydro.polynomials",
    "The characteristics solve the polynomials",
    "At the points of the fluctuating region that are tried, the characteristics give a root of "
    "the derived polynomial. For one block, Δ > 0 at just those points that are frozen.",
    r"Z = e^{i\pi\rho - \pi\mathcal{H}\rho}",
    method="Newton's solution for one, two and three blocks at 400 random points and three times, "
    "against the roots of SymPy's polynomial where the activity exceeds 10⁻³.",
)
def polynomials(context: Context) -> Evidence:
    three = [(sp.Rational(a, 8), sp.Rational(b, 8)) for a, b in ((-6, -5), (-3, 1), (4, 7))]
    x = context.random("polynomials").uniform(-2, 2, 400)
    delta = sp.lambdify((xi, tau), context.shared(derived)[1][1].as_expr())
    misses: dict[float, list] = {1: [], 1.01: []}
    misjudged = {1: 0, 1.2: 0}
    for ends in (ONE_BLOCK, TWO_BLOCKS, three):
        profile = block_profile(ends)
        coefficients = sp.lambdify(
            (xi, tau), sp.Poly(blocks.polynomial(ends), blocks.Z).all_coeffs()
        )
        for time in (0.05, 0.2, 0.7):
            density, current, activity = at_points(profile, flux_of(profile), x, time)[0].values()
            fluctuating = activity > 1e-3
            ours = np.exp(
                1j * np.pi * density[fluctuating]
                - np.arctanh(current[fluctuating] / activity[fluctuating])
            )
            for stretch, found in misses.items():
                roots = [np.roots(coefficients(point, stretch * time)) for point in x[fluctuating]]
                found.append(np.abs(np.array(roots) / ours[:, None] - 1).min(axis=1))
            if ends is ONE_BLOCK:
                for factor in misjudged:
                    misjudged[factor] += int(
                        np.sum((delta(x, factor * time) > 0) != (activity == 0))
                    )
    return Evidence(
        [
            Check(
                "The relative distance from the nearest root",
                largest(misses[1]),
                1e-9,
                "Rounding of 10⁻¹⁴, over a distance between roots of at least 10⁻³.",
                {"a relative error of 1 % in τ": largest(misses[1.01])},
                name="roots",
            ),
            Check(
                "Points where the sign of Δ disagrees",
                misjudged[1],
                0,
                "A random point is within rounding of Δ = 0 with probability 10⁻¹².",
                {"a relative error of 20 % in τ": misjudged[1.2]},
                name="sign",
            ),
        ]
    )


@claim(
    "hydro.dyson-edge",
    "The edge of a block in the continuous Dyson gas",
    "In the continuous Dyson gas a block also has a sharp edge, which tends to ξ = 2√τ. What that "
    "gas lacks is the frozen region with ρ = 1.",
    method="The hydrodynamics of the Dyson gas, from a block of density 1. Its edge is the last "
    "point of positive density at τ = 10⁴. Its largest density is taken at τ = 0.1.",
)
def dyson_edge(context: Context) -> Evidence:
    count = 100
    block = centred_block(count)
    late = 1e4
    window = (195 * count, 205 * count)
    positions = np.arange(window[0], window[1] + 1) / count

    def from_parabola(density: Floats) -> float:
        return abs(positions[density > 0][-1] - 2 * math.sqrt(late))

    def dyson_density(rate: float) -> Floats:
        return dyson_gas(block, [late * count], rate=rate, window=window)["density"].values[0]

    edge = Check(
        "The distance of the edge from ξ = 2√τ",
        from_parabola(dyson_density(1)),
        0.5,
        "The edge is within the block's half-width of the edge that a point mass has.",
        {
            "no edge, as printed: a Gaussian": from_parabola(np.exp(-(positions**2) / (2 * late))),
            "a relative error of 1 % in the rate w": from_parabola(dyson_density(1.01)),
        },
    )
    early = [0.1 * count]
    core = Check(
        "The largest density while the SDEP's core is frozen",
        float(dyson_gas(block, early)["density"].max()),
        0.999,
        "A frozen core has the density 1, to rounding.",
        {"the SDEP": float(evolve(block, early, "hydro")["density"].max())},
    )
    return Evidence([edge, core])
