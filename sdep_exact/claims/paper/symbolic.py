"""The paper's algebra, derived in `symbolic` and then held against print."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from sdep_exact.api.curves import arctic_curve
from sdep_exact.claims.framework import Check, Context, Erratum, Evidence, claim, largest
from sdep_exact.claims.support.algebra import block_profile, derived, derived_wider, identity
from symbolic import asymptotics, blocks, equations
from symbolic.asymptotics import P, U, gamma
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, Z, tau, xi
from symbolic.equations import dual, rho

_DERIVED = "SymPy derives it from P = P₀(ξ + iτ sin P); the printed form is only compared."
_CUBIC = (Z - 1) * (-tau * Z**2 + tau - 2 * xi * Z - Z) - 2 * Z
_QUINTIC = (
    4 * tau**2 * (Z + 1) ** 2 * (Z - 1) ** 3
    + 4 * tau * Z * (Z**2 - 1) * (4 * xi * (Z - 1) + Z + 1)
    + Z**2 * (8 * xi * (2 * xi * (Z - 1) + Z + 1) - 3 * Z + 3)
)
_CUBIC_DISCRIMINANT = (
    -64 * tau**3
    + 16 * tau**2 * xi**2
    + 48 * tau**2
    - 80 * tau * xi**2
    - 12 * tau
    + 16 * xi**4
    - 8 * xi**2
    + 1
)


_WIDER = "blocks 1 % wider"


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
        ),
        Check(
            "Its distance from where the characteristics cross",
            abs(closing(1) - time),
            1e-12,
            "The minimum of a smooth function, to rounding.",
            {"w 10⁻⁶ too large": abs(closing(1 + 1e-6) - time)},
        ),
    ]


@claim(
    "symbolic.cubic",
    "The cubic for one block",
    "For one block, Z = exp(iP) solves the printed cubic.",
    r"P_0(z) = i\ln\frac{z+1/2}{z-1/2},\qquad (Z-1)(-\tau Z^2+\tau-2\xi Z-Z)-2Z = 0",
    place="§4.2.1",
    method=_DERIVED,
)
def cubic(context: Context) -> Evidence:
    moved = tau * (Z - 1 / Z) + 2 * xi
    right, wider = (
        blocks.implicit_equation([(-half, half)]) - (moved - 1) / (moved + 1)
        for half in (sp.Rational(1, 2), sp.Rational(101, 200))
    )
    return Evidence(
        [
            _from_blocks(context, 1, "The cubic", lambda p, _: p.as_expr() - _CUBIC),
            identity("The rational equation for Z", right, {_WIDER: wider}),
        ]
    )


@claim(
    "symbolic.cubic-discriminant",
    "The discriminant for one block",
    "The cubic has the printed discriminant, and the block's core melts at τ = 1/4.",
    r"\Delta = -64\tau^3+16\tau^2\xi^2+48\tau^2-80\tau\xi^2-12\tau+16\xi^4-8\xi^2+1",
    place="§4.2.1",
    method=_DERIVED,
)
def cubic_discriminant(context: Context) -> Evidence:
    check = _from_blocks(context, 1, "Δ", lambda _, delta: delta.as_expr() - _CUBIC_DISCRIMINANT)
    return Evidence([check, *_cusp_checks(context, ONE_BLOCK, sp.Rational(1, 4))])


@claim(
    "symbolic.quintic",
    "The quintic for two blocks",
    "For two blocks on 1/4 ≤ |ξ| ≤ 3/4, Z solves the printed quintic.",
    r"0 = 4\tau^2(Z+1)^2(Z-1)^3+4\tau Z(Z^2-1)(4\xi(Z-1)+Z+1)",
    r"\qquad +Z^2(8\xi(2\xi(Z-1)+Z+1)-3Z+3)",
    place="§4.2.2",
    method=_DERIVED,
)
def quintic(context: Context) -> Evidence:
    return Evidence([_from_blocks(context, 2, "The quintic", lambda p, _: p.as_expr() - _QUINTIC)])


@claim(
    "symbolic.quintic-discriminant",
    "The discriminant for two blocks",
    "The discriminant that the paper omits is the one below, and the gap closes at τ = 3/16.",
    r"\Delta(p) = (-1)^{n(n-1)/2}\,\mathrm{Res}(p,p')/a_n",
    place="§4.2.1, §4.2.2",
    method="SymPy's discriminant of our quintic, against FLINT's and against the paper's "
    "definition applied to the printed quintic.",
)
def quintic_discriminant(context: Context) -> Evidence:
    polynomial, delta = context.shared(derived)[2]
    ours, flint = delta.as_expr(), blocks.discriminant_by_flint(polynomial).as_expr()
    printed = sp.Poly(_QUINTIC, Z)
    resultant = printed.resultant(printed.diff(Z)).as_expr()
    factor = -4096 * tau**4
    rows = sp.Poly(sp.cancel(ours / factor), tau).terms()
    return Evidence(
        [
            _from_blocks(
                context,
                2,
                "Δ against the resultant",
                lambda _, d: d.as_expr() * printed.LC() - resultant,
            ),
            _from_blocks(context, 2, "Δ against FLINT", lambda _, d: d.as_expr() - flint),
            *_cusp_checks(context, TWO_BLOCKS, sp.Rational(3, 16)),
        ],
        formulas=[rf"\Delta = {sp.latex(factor)}\,(c_0 + c_1\tau + \ldots + c_7\tau^7)"]
        + [f"c_{power} = {sp.latex(value)}" for (power,), value in rows[::-1]],
    )


@claim(
    "symbolic.parabola",
    "The arctic curve at late times",
    "For one block and for two, the arctic curve tends to a parabola.",
    r"\xi = 2\sqrt{\tau} + O(1)",
    place="§4.2.1, §4.2.2",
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

    checks = [_from_blocks(context, count, f"{count} block(s)", excess) for count in (1, 2)]
    reason = "A shift of O(1) is at most the half-width of the initial state."
    wrong = {"w 0.1 % too large": lag(1.001)}
    return Evidence([*checks, Check("|ξ − 2√τ| at τ = 10⁸", lag(1), 0.75, reason, wrong)])


@claim(
    "symbolic.semicircle",
    "The semicircle from the cubic",
    "At late times one block spreads as a semicircle.",
    r"2 + i(3+2\xi)P - (5/2+2\tau+3\xi)P^2 = O(P^3),\qquad U^2 - 2i\gamma U - 1 = 0",
    r"\rho \simeq \frac{1}{2\pi\tau}\sqrt{4\tau-\xi^2}",
    place="§4.2.1",
    method="SymPy expands our cubic in P, and scales it with P = U/√τ and ξ = 2γ√τ.",
    erratum=Erratum(
        "The root of the quadratic for U has +iγ, and so has the formula for P that follows.",
        r"U = -i\gamma + \sqrt{1-\gamma^2}",
        r"U = +i\gamma + \sqrt{1-\gamma^2}",
        "The density is the real part and is not affected. The printed sign would reverse Hρ.",
    ),
)
def semicircle(context: Context) -> Evidence:
    ours = context.shared(derived)[1][0]
    root, real = asymptotics.scaling_solution(ours), sp.sqrt(1 - gamma**2)
    printed = 2 + sp.I * (3 + 2 * xi) * P - (sp.Rational(5, 2) + 2 * tau + 3 * xi) * P**2
    law = (4 * tau - xi**2) / (2 * sp.pi * tau) ** 2
    return Evidence(
        [
            identity(
                "The root U",
                root - real - sp.I * gamma,
                {"−iγ, as printed": root - real + sp.I * gamma},
            ),
            _from_blocks(  # the paper prints the negative of ours
                context,
                1,
                "The expansion",
                lambda p, _: asymptotics.small_momentum_expansion(p) + printed,
            ),
            _from_blocks(
                context,
                1,
                "The quadratic",
                lambda p, _: asymptotics.scaling_equation(p) - (U**2 - 2 * sp.I * gamma * U - 1),
            ),
            _from_blocks(context, 1, "ρ²", lambda p, _: asymptotics.late_density(p) ** 2 - law),
        ]
    )


@claim(
    "symbolic.two-field",
    "The equivalent forms of the hydrodynamic equation",
    "The complex equation for P implies the non-local equation, the two-field system and the "
    "complex Hopf equation.",
    r"\partial_t P + i\,\partial_z\cos P = 0,\qquad P = \pi\rho + i\pi\tilde\rho,"
    r"\qquad \partial_t\zeta - i\zeta\,\partial_z\zeta = 0,\qquad \zeta = \sin P",
    place="§3.2, §3.3, §4.1",
    method="SymPy takes the real and imaginary parts of the complex equation, changes its "
    "variable, and differentiates its implicit solution.",
    erratum=Erratum(
        "Both fluxes of the two-field system have a stray factor 1/π.",
        r"\partial_t(\pi\rho) + \partial_x[\frac{1}{\pi}\sin\pi\rho\,\sinh\pi\tilde\rho] = 0,\quad"
        r" \partial_t(\pi\tilde\rho)"
        r" + \partial_x[\frac{1}{\pi}\cos\pi\rho\,\cosh\pi\tilde\rho] = 0",
        r"\partial_t(\pi\rho) + \partial_x[\sin\pi\rho\,\sinh\pi\tilde\rho] = 0,\quad"
        r" \partial_t(\pi\tilde\rho) + \partial_x[\cos\pi\rho\,\cosh\pi\tilde\rho] = 0",
        "As printed, the system runs π times too slowly. The paper's results use the complex "
        "equation, which is right, and are not affected.",
    ),
)
def two_field(context: Context) -> Evidence:
    angle, rapidity, zeta = sp.pi * rho, sp.pi * dual, sp.Symbol("zeta")
    forms = {"πρ": sp.sin(angle) * sp.sinh(rapidity), "πρ̃": sp.cos(angle) * sp.cosh(rapidity)}
    checks = [
        identity(f"The flux of {name}", flux - form, {"with 1/π, as printed": flux - form / sp.pi})
        for (name, form), flux in zip(forms.items(), equations.two_field_fluxes(), strict=True)
    ]
    current, speed = equations.one_field_current, equations.hopf_speed
    dyson, real_time = sp.I * (1 - equations.P**2 / 2), -sp.cos(equations.P)
    residual = equations.implicit_solution_residual
    return Evidence(
        [
            *checks,
            identity(
                "The one-field current",
                current() - forms["πρ"] / sp.pi,
                {"cos P to second order": current(dyson) - forms["πρ"] / sp.pi},
            ),
            identity(
                "The Hopf equation",
                speed() + sp.I * zeta,
                {"real time": speed(real_time) + sp.I * zeta},
            ),
            identity(
                "P = P₀(x + it sin P) solves it", residual(sp.I), {"x − it sin P": residual(-sp.I)}
            ),
        ]
    )


@claim(
    "symbolic.dyson-limit",
    "The Dyson gas at low density",
    "At low density the current is that of the continuous Dyson gas.",
    r"\partial_t\rho + \partial_x[\pi\rho\,\mathcal{H}\rho] = 0",
    place="§3.4",
    method="SymPy takes the leading term of the derived current.",
)
def dyson_limit(context: Context) -> Evidence:
    right, wrong = (
        equations.low_density_current(flux) - sp.pi * rho * dual
        for flux in (equations.FLUX, sp.I * sp.cos(equations.P + sp.Rational(1, 100) * sp.I))
    )
    return Evidence([identity("The current", right, {"a weak drive": wrong})])
