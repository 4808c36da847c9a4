"""The borders of the frozen regions, in the KMC and in the polynomials."""

import numpy as np
import sympy as sp

from sdep_exact.api.curves import arctic_curve
from sdep_exact.api.draws import configurations, trajectories
from sdep_exact.claims import statistics as stats
from sdep_exact.claims.derivations import block_profile, derived
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.melting import centred_block, height_check
from sdep_exact.hydro.arctic import branches
from sdep_exact.hydro.fluxes import flux_of
from sdep_exact.hydro.solver import at_points
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line
from sdep_exact.model.profile import as_profile
from sdep_exact.model.state import State
from sdep_exact.plotting import charts
from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour
from symbolic import blocks
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, tau, xi


def _edge_shifts(start: State, seed: int, speed: float = 1) -> Floats:
    """The mean distance of each frozen edge from its branch, half-way through the branch's life."""
    curve = branches(as_profile(start), start.particles / 2, 3)
    times, x = curve.times[:, 1], curve.x[:, 1]
    runs = configurations(start, times / speed, 20, seed=seed)["position"].values
    shifts = np.empty((len(runs), len(x)))
    for run, branch in np.ndindex(shifts.shape):
        # A frozen region's middle lies between its two branches; the outer regions have one.
        side, sites = int(curve.frozen_side[branch]), runs[run, branch]
        middle = (x[branch] + x[branch + side]) / 2 if 0 <= branch + side < len(x) else side * 1e9
        if curve.frozen_density[branch]:
            sites = np.setdiff1d(np.arange(sites[0] - 1, sites[-1] + 2), sites)
        shifts[run, branch] = sites[np.searchsorted(sites, middle) - (side > 0)] - x[branch]
    return shifts.mean(axis=0) / start.particles ** (1 / 3)


def _distance_from_zeros(delta: sp.Poly, x: Floats, time: Floats) -> float:
    value, *gradient = (
        sp.lambdify((xi, tau), p.as_expr())(x, time)
        for p in (delta, delta.diff(xi), delta.diff(tau))
    )
    return largest(value / np.hypot(*gradient))


@claim(
    "figure.arctic",
    "The edges of the frozen regions follow the zeros of the discriminant.",
    r"\Delta(\xi,\tau) = 0",
    place="§4.2, figure of the arctic curves",
    method="N = 400 in one block and in two. On every branch, half-way through its life, the "
    "nearest particle or hole is averaged over 20 runs. The curves are the envelope of the "
    "characteristics, and are held against the derived Δ.",
    numerical=True,
)
def arctic(context: Context) -> Evidence:
    starts = [centred_block(400), State(Line(), [*range(-300, -100), *range(100, 300)])]
    seed, panels = context.seed("arctic"), []
    for start, title in zip(starts, ("one block", "two blocks"), strict=True):
        panels += charts.trajectories(trajectories(start, 160, seed=seed)).panels
        panels[-1].title = title
    curves = [branches(block_profile(ends), 2, 21) for ends in (ONE_BLOCK, TWO_BLOCKS)]

    def off_curve(stretch: float) -> float:
        return largest(
            _distance_from_zeros(delta, curve.x[:, 1:-2], stretch * curve.times[:, 1:-2])
            for (_, delta), curve in zip(context.shared(derived).values(), curves, strict=True)
        )

    return Evidence(
        [
            Check(
                "The mean distance of an edge from its branch, over N^(1/3)",
                largest(_edge_shifts(start, seed) for start in starts),
                3,
                "An edge lags by 1.77 times its Tracy–Widom scale, which is about N^(1/3) at most "
                "here; 20 runs add a noise of 0.2.",
                {"w doubled": largest(_edge_shifts(starts[0], seed, 0.5))},
            ),
            Check(
                "The distance |Δ|/|∇Δ| of our branches from Δ = 0",
                off_curve(1),
                1e-9,
                "Δ cancels to 10⁻¹⁶ of terms up to 10⁶ times its gradient.",
                {"τ off by 1 %": off_curve(1.01)},
            ),
        ],
        Chart(panels, "World lines of N = 400 particles, with the arctic curves."),
    )


@claim(
    "hydro.polynomials",
    "The characteristics give a root of the derived polynomial, and for one block Δ > 0 exactly "
    "where it is frozen.",
    r"Z = e^{i\pi\rho - \pi\mathcal{H}\rho}",
    place="§4.2.1, §4.2.2",
    method="Newton's solution for one, two and three blocks at 400 random points and three times, "
    "against the roots of SymPy's polynomial.",
)
def polynomials(context: Context) -> Evidence:
    three = [(sp.Rational(a, 8), sp.Rational(b, 8)) for a, b in ((-6, -5), (-3, 1), (4, 7))]
    x = context.random("polynomials").uniform(-2, 2, 400)
    delta = sp.lambdify((xi, tau), context.shared(derived)[1][1].as_expr())
    misses: dict[float, list] = {1: [], 1.01: []}
    misjudged = {1: 0, 2: 0}
    for ends in (ONE_BLOCK, TWO_BLOCKS, three):
        profile = block_profile(ends)
        coefficients = sp.lambdify(
            (xi, tau), sp.Poly(blocks.polynomial(ends), blocks.Z).all_coeffs()
        )
        for time in (0.05, 0.2, 0.7):
            density, current, activity = at_points(profile, flux_of(profile), x, time)[0].values()
            molten = activity > 1e-3
            ours = np.exp(
                1j * np.pi * density[molten] - np.arctanh(current[molten] / activity[molten])
            )
            for stretch, found in misses.items():
                roots = [np.roots(coefficients(point, stretch * time)) for point in x[molten]]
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
                {"τ off by 1 %": largest(misses[1.01])},
            ),
            Check(
                "Points where the sign of Δ disagrees",
                misjudged[1],
                0,
                "A random point is within rounding of Δ = 0 with probability 10⁻¹².",
                {"w doubled": misjudged[2]},
            ),
        ]
    )


def _exponent_check(what: str, fit: stats.Fit) -> Check:
    return Check(
        f"|exponent − 1/3| of {what}",
        abs(fit.slope - 1 / 3),
        0.05 + 5 * fit.error,
        "Five standard errors, plus 0.05 for a lattice shift of up to one site at N = 100.",
        {"exponent 0": abs(fit.slope), "exponent 2/3": abs(fit.slope - 2 / 3)},
    )


@claim(
    "kmc.edge",
    "The outermost particle lags behind the arctic curve, and fluctuates, on the scale N^(1/3).",
    r"x_{\mathrm{arctic}} - k_N \sim N^{1/3}",
    place="beyond §4.2",
    method="A block on the line melts through its cusp, to τ = 0.3. Both outermost particles are "
    "measured for N = 100 to 800, and to N = 10,000 with --full. One run of the largest block is "
    "also held against the limit shape before, at and after the cusp.",
    numerical=True,
)
def edge(context: Context) -> Evidence:
    runs = {100: 1000, 200: 500, 400: 200, 800: 100}
    if context.full:
        runs = {100: 4000, 300: 2000, 1000: 500, 3000: 150, 10_000: 40}
    rows = []
    for count, repeats in runs.items():
        start, times = centred_block(count), np.array([0.1, 0.2, 0.25, 0.3]) * count
        sampled = configurations(start, times, repeats, seed=context.seed(f"edge {count}"))
        curve = arctic_curve(start, times[-1], points=2)["x"].values[[0, -1], 1]
        lag = (sampled["position"].values[:, -1, [0, -1]] - curve) * [1, -1]
        mean, spread = lag.mean(), lag.std(ddof=1)
        rows.append((mean, spread / np.sqrt(lag.size), spread, spread / np.sqrt(2 * lag.size)))
    sizes, (mean, mean_error, spread, spread_error) = np.array(list(runs)), np.array(rows).T
    lag_fit = stats.power_law(sizes, mean, mean_error / mean)
    spread_fit = stats.power_law(sizes, spread, spread_error / spread)
    series = [
        Series(sizes, mean, f"mean lag: slope {lag_fit}", colour(0), "o", mean_error),
        Series(
            sizes, spread, f"standard deviation: slope {spread_fit}", colour(1), "s", spread_error
        ),
        *(
            Series(sizes, y[0] * np.cbrt(sizes / sizes[0]), "$N^{1/3}$", GREY, ":")
            for y in (mean, spread)
        ),
    ]
    return Evidence(
        [
            _exponent_check("the mean lag", lag_fit),
            _exponent_check("the standard deviation", spread_fit),
            height_check([(start, sampled.isel(run=0))])[0],
        ],
        Chart(
            [Panel("particles $N$", "distance (sites)", series, log="xy")],
            "The outermost particle against the arctic curve, at τ = 0.3.",
        ),
        [
            f"Up to N = {count:,}, the lag grows with the exponent {lag_fit} and its standard "
            f"deviation with {spread_fit}."
        ],
    )
