"""The polynomial equation for Z = e^{iP} when blocks melt on the line, and its discriminant."""

from collections.abc import Sequence

import sympy as sp

Z, xi, tau = sp.symbols("Z xi tau")
Blocks = Sequence[tuple[sp.Rational, sp.Rational]]

ONE_BLOCK: Blocks = [(sp.Rational(-1, 2), sp.Rational(1, 2))]
TWO_BLOCKS: Blocks = [
    (sp.Rational(-3, 4), sp.Rational(-1, 4)),
    (sp.Rational(1, 4), sp.Rational(3, 4)),
]


def initial_momentum(blocks: Blocks, z: sp.Expr) -> sp.Expr:
    """P₀(z), analytic above the real axis, with real part π on the blocks and 0 off them."""
    return sp.I * sp.log(sp.Mul(*((z - first) / (z - last) for first, last in blocks)))


def implicit_equation(blocks: Blocks, bias: sp.Rational = 0) -> sp.Expr:
    """The right-hand side of Z = exp(i P₀(ξ + iτ sin P - Bτ cos P)), rational in Z."""
    momentum, z = sp.symbols("P z")
    velocity = bias * sp.cos(momentum) - sp.I * sp.sin(momentum)
    foot = (xi - tau * velocity).rewrite(sp.exp).subs(momentum, -sp.I * sp.log(Z))
    return sp.exp(sp.I * initial_momentum(blocks, z)).subs(z, foot)


def polynomial(blocks: Blocks, bias: sp.Rational = 0) -> sp.Poly:
    """The equation cleared of fractions: degree 2n + 1 in Z for n disjoint blocks.

    The bias B is an exact rational. At B = ±1 the degree falls to n + 1.
    Its integer coefficients have no common factor, and the leading one has the sign of (-τ)ⁿ.
    """
    numerator, denominator = sp.fraction(sp.together(implicit_equation(blocks, bias)))
    cleared = sp.Poly(Z * denominator - numerator, Z, xi, tau, domain=sp.QQ)
    primitive = cleared.terms_gcd()[1].clear_denoms(convert=True)[1].primitive()[1]
    return primitive * (sp.sign(primitive.LC()) * (-1) ** len(blocks))


def discriminant_by_sympy(equation: sp.Poly) -> sp.Poly:
    """Δ = (-1)^{n(n-1)/2} Res(p, p')/a_n, with respect to Z."""
    return sp.Poly(equation.discriminant(), xi, tau)


def discriminant_by_flint(equation: sp.Poly) -> sp.Poly:
    """The same in FLINT, which is far faster for many blocks."""
    import flint

    ring = flint.fmpz_mpoly_ctx.get(("Z", "xi", "tau"))
    terms = ring.from_dict({powers: int(value) for powers, value in equation.terms()})
    result = terms.discriminant("Z").to_dict()
    return sp.Poly({tuple(map(int, p[1:])): int(value) for p, value in result.items()}, xi, tau)


def discriminant(equation: sp.Poly) -> sp.Poly:
    """The discriminant, whose zeros contain the arctic curves."""
    small = equation.degree(Z) <= 5
    return discriminant_by_sympy(equation) if small else discriminant_by_flint(equation)


def cusp_times(delta: sp.Poly, position: sp.Rational) -> list[sp.Expr]:
    """The τ > 0 at which Δ(position, τ) has a triple zero: a frozen region closes there."""
    roots = sp.Poly(delta.as_expr().subs(xi, position), tau).real_roots(multiple=False)
    return [root for root, multiplicity in roots if root > 0 and multiplicity >= 3]
