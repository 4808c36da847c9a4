"""The paper's algebra, derived in `symbolic` and then compared with the printed formulas."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from sdep_exact.api.curves import arctic_curve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.algebra import block_profile, derived, derived_wider, identity
from sdep_exact.claims.support.printed import corrected, printed
from symbolic import asymptotics, blocks, equations
from symbolic.asymptotics import P, U, gamma
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, Z, tau, xi
from symbolic.equations import dual, rho

_DERIVED = "SymPy derives it from P = P₀(ξ + iτ sin P); the printed form is only compared."
_SYMBOLS = {"Z": Z, "xi": xi, "tau": tau, "P": P, "U": U, "gamma": gamma, "rho": rho, "dual": dual}
_WIDER = "a relative error of 1 % in the blocks' widths"


def _from_blocks(
    context: Context, count: int, what: str, difference: Callable[[sp.Poly, sp.Poly], Any]
) -> Check:
    """`difference(polynomial, discriminant)` must vanish, and must not for wider blocks."""
    right, wrong = (
        difference(*context.shared(source)[count]) for source in (derived, derived_wider)
    )
    return identity(what, right, {_WIDER: wrong})


def _cusp_checks(context: Context, ends: blocks.Blocks, expected: sp.Rational) -> list[Check]:
    def cusp(delta: sp.Poly) -> sp.Expr:
        (time,) = blocks.cusp_times(delta, sp.Integer(0))
        return time

    def closing(rate: float) -> float:
        curve = arctic_curve(block_profile(ends), 1, points=2, rate=rate)
        return curve["time"].values[np.abs(curve["x"].values[:, 1]).argmin(), 1]

    time = float(cusp(context.shared(derived)[len(ends)][1]))
    return [
        _from_blocks(
            context, len(ends), f"The cusp is at τ = {expected}", lambda _, d: cusp(d) - expected
        ).named("cusp"),
        Check(
            "The cusp's distance from where the characteristics cross",
            abs(closing(1) - time),
            1e-12,
            "The minimum of a smooth function, to rounding.",
            {"a relative error of 10⁻⁶ in the rate w": abs(closing(1 + 1e-6) - time)},
            name="crossing",
        ),
    ]


@claim(
    "symbolic.cubic",
    "The cubic for one block",
    "For one block, Z = exp(iP) solves the printed cubic.",
    method=_DERIVED,
)
def cubic(context: Context) -> Evidence:
    polynomial = printed(66).side(0, **_SYMBOLS)
    right, wider = (
        blocks.implicit_equation([(-half, half)]) - printed(65).side(**_SYMBOLS)
        for half in (sp.Rational(1, 2), sp.Rational(101, 200))
    )
    derived_cubic = _from_blocks(context, 1, "The cubic", lambda p, _: p.as_expr() - polynomial)
    rational = identity("The rational equation for Z", right, {_WIDER: wider})
    return Evidence([derived_cubic.named("polynomial"), rational.named("rational")])


@claim(
    "symbolic.cubic-discriminant",
    "The discriminant for one block",
    "The cubic has the printed discriminant, and the block's core melts at τ = 1/4.",
    method=_DERIVED,
)
def cubic_discriminant(context: Context) -> Evidence:
    expected = printed(69).side(**_SYMBOLS)
    check = _from_blocks(context, 1, "Δ", lambda _, delta: delta.as_expr() - expected)
    return Evidence(
        [check.named("coefficients"), *_cusp_checks(context, ONE_BLOCK, sp.Rational(1, 4))]
    )


@claim(
    "symbolic.quintic",
    "The quintic for two blocks",
    "For two blocks on 1/4 ≤ |ξ| ≤ 3/4, Z solves the printed quintic.",
    method=_DERIVED,
)
def quintic(context: Context) -> Evidence:
    expected = printed(75).side(0, **_SYMBOLS)
    return Evidence([_from_blocks(context, 2, "The quintic", lambda p, _: p.as_expr() - expected)])


@claim(
    "symbolic.quintic-discriminant",
    "The discriminant for two blocks",
    "The discriminant that the paper omits is the one below, and the gap closes at τ = 3/16.",
    method="SymPy's discriminant of our quintic, against FLINT's and against the paper's "
    "definition applied to the same quintic.",
)
def quintic_discriminant(context: Context) -> Evidence:
    polynomial, delta = context.shared(derived)[2]
    ours, flint = delta.as_expr(), blocks.discriminant_by_flint(polynomial).as_expr()
    in_z = sp.Poly(polynomial.as_expr(), Z)
    resultant = in_z.resultant(in_z.diff(Z)).as_expr()
    factor = -4096 * tau**4
    rows = sp.Poly(sp.cancel(ours / factor), tau).terms()
    return Evidence(
        [
            _from_blocks(
                context,
                2,
                "Δ against the resultant",
                lambda _, d: d.as_expr() * in_z.LC() - resultant,
            ).named("resultant"),
            _from_blocks(context, 2, "Δ against FLINT", lambda _, d: d.as_expr() - flint).named(
                "flint"
            ),
            *_cusp_checks(context, TWO_BLOCKS, sp.Rational(3, 16)),
        ],
        formulas=[rf"\Delta = {sp.latex(factor)}\,(c_0 + c_1\tau + \ldots + c_7\tau^7)"]
        + [f"c_{power} = {sp.latex(value)}" for (power,), value in rows[::-1]],
    )


@claim(
    "symbolic.parabola",
    "The arctic curve at late times",
    "For one block and for two, the arctic curve tends to a parabola.",
    method="The leading balance of each derived discriminant, and the envelope of the "
    "characteristics at τ = 10⁸.",
)
def parabola(context: Context) -> Evidence:
    def excess(_: sp.Poly, delta: sp.Poly) -> sp.Expr:
        (found,) = asymptotics.parabola_coefficients(delta)
        return found - 2

    def lag(rate: float) -> float:
        starts = map(block_profile, (ONE_BLOCK, TWO_BLOCKS))
        return largest(arctic_curve(s, 1e8, points=2, rate=rate)["x"].max() - 2e4 for s in starts)

    checks = [
        _from_blocks(context, 1, "The coefficient for one block", excess).named("one-block"),
        _from_blocks(context, 2, "The coefficient for two blocks", excess).named("two-blocks"),
    ]
    reason = "A shift of O(1) is at most the half-width of the initial state."
    wrong = {"a relative error of 0.1 % in the rate w": lag(1.001)}
    envelope = Check("|ξ − 2√τ| at τ = 10⁸", lag(1), 0.75, reason, wrong, name="envelope")
    return Evidence([*checks, envelope])


@claim(
    "symbolic.semicircle",
    "The semicircle from the cubic",
    "At late times one block spreads as a semicircle.",
    method="SymPy expands our cubic in P, and scales it with P = U/√τ and ξ = 2γ√τ.",
)
def semicircle(context: Context) -> Evidence:
    ours = context.shared(derived)[1][0]
    root = asymptotics.scaling_solution(ours) / sp.sqrt(tau)
    density = printed(70).side(**_SYMBOLS)
    expansion = printed(71).side(0, **_SYMBOLS)
    quadratic = printed("quadratic").side(0, **_SYMBOLS)
    return Evidence(
        [
            identity(
                "The root P",
                root - corrected(72).side(**_SYMBOLS),
                {"−iγ, as printed": root - printed(72).side(**_SYMBOLS)},
            ).named("root"),
            _from_blocks(  # the paper prints the negative of ours
                context,
                1,
                "The expansion",
                lambda p, _: asymptotics.small_momentum_expansion(p) + expansion,
            ).named("expansion"),
            _from_blocks(
                context,
                1,
                "The quadratic",
                lambda p, _: asymptotics.scaling_equation(p) - quadratic,
            ).named("quadratic"),
            _from_blocks(
                context, 1, "ρ²", lambda p, _: asymptotics.late_density(p) ** 2 - density**2
            ).named("density"),
        ]
    )


@claim(
    "symbolic.two-field",
    "The equivalent forms of the hydrodynamic equation",
    "The complex equation for P implies the non-local equation, the two-field system and the "
    "complex Hopf equation.",
    method="SymPy takes the real and imaginary parts of the complex equation, changes its "
    "variable, and differentiates its implicit solution.",
)
def two_field(context: Context) -> Evidence:
    def flux_check(line: int, field: str) -> Check:
        ours = equations.two_field_fluxes()[line]
        wrong = {"with 1/π, as printed": ours - printed(40, line).flux(**_SYMBOLS)}
        return identity(f"The flux of {field}", ours - corrected(40, line).flux(**_SYMBOLS), wrong)

    current = printed(39).flux(**_SYMBOLS)
    second_order = sp.I * (1 - equations.P**2 / 2)
    real_time = -sp.cos(equations.P)
    zeta = sp.Symbol("zeta")
    quasi_linear = sp.I * sp.sin(equations.P) * equations.P.diff(equations.x)
    return Evidence(
        [
            flux_check(0, "πρ").named("density-flux"),
            flux_check(1, "πρ̃").named("dual-flux"),
            identity(
                "The one-field current",
                equations.one_field_current() - current,
                {"cos P to second order": equations.one_field_current(second_order) - current},
            ).named("one-field"),
            identity(
                "The Hopf equation",
                equations.hopf_speed() + sp.I * zeta,
                {"real time": equations.hopf_speed(real_time) + sp.I * zeta},
            ).named("hopf"),
            identity(
                "The quasi-linear form",
                equations.complex_equation() - quasi_linear,
                {"real time": equations.complex_equation(real_time) - quasi_linear},
            ).named("quasi-linear"),
            identity(
                "P = P₀(x + it sin P) in the equation",
                equations.implicit_solution_residual(sp.I),
                {"x − it sin P": equations.implicit_solution_residual(-sp.I)},
            ).named("implicit"),
        ]
    )


@claim(
    "symbolic.dyson-limit",
    "The Dyson gas at low density",
    "At low density the current is that of the continuous Dyson gas.",
    method="SymPy takes the leading term of the derived current.",
)
def dyson_limit(context: Context) -> Evidence:
    right, wrong = (
        equations.low_density_current(flux) - printed(53).flux(**_SYMBOLS)
        for flux in (equations.FLUX, sp.I * sp.cos(equations.P + sp.Rational(1, 100) * sp.I))
    )
    return Evidence([identity("The current", right, {"a weak drive": wrong})])
