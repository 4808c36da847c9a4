"""Late times: the parabola and the semicircle."""

import sympy as sp

from symbolic.blocks import Z, tau, xi

P, U = sp.symbols("P U")
gamma = sp.Symbol("gamma", real=True)
_small = sp.Symbol("epsilon", positive=True)  # τ^{-1/2}


def _leading(expression: sp.Expr) -> sp.Expr:
    """The dominant term as τ → ∞ at fixed γ = ξ / 2√τ and U = P √τ."""
    scaled = expression.subs({xi: 2 * gamma / _small, tau: _small**-2, P: U * _small})
    return sp.expand(scaled).as_leading_term(_small).subs(_small, 1)


def parabola_coefficients(delta: sp.Poly) -> list[sp.Expr]:
    """The c > 0 for which ξ = c√τ solves Δ = 0 to leading order."""
    roots = sp.Poly(_leading(delta.as_expr()), gamma).real_roots()
    return sorted({2 * root for root in roots if root > 0})


def small_momentum_expansion(equation: sp.Poly) -> sp.Expr:
    """The polynomial at Z = e^{iP}, through P²."""
    inserted = equation.as_expr().subs(Z, sp.exp(sp.I * P))
    return sum(sp.expand(inserted.diff(P, n).subs(P, 0)) * P**n / sp.factorial(n) for n in range(3))


def scaling_equation(equation: sp.Poly) -> sp.Expr:
    """The monic quadratic that U obeys at late times, for a single block."""
    return sp.Poly(_leading(small_momentum_expansion(equation)), U).monic().as_expr()


def scaling_solution(equation: sp.Poly) -> sp.Expr:
    """The quadratic's root of positive density, for |γ| < 1."""
    (root,) = (r for r in sp.solve(scaling_equation(equation), U) if r.subs(gamma, 0) > 0)
    return root


def late_density(equation: sp.Poly) -> sp.Expr:
    """ρ = Re P / π. The real part is the half of U that is even in γ."""
    root = scaling_solution(equation)
    real_part = sp.expand(root + root.subs(gamma, -gamma)) / 2
    return (real_part / (sp.pi * sp.sqrt(tau))).subs(gamma, xi / (2 * sp.sqrt(tau)))
