"""Exact comparisons of SymPy expressions, and the derivations that claims share."""

from typing import Any

import sympy as sp

from sdep_exact.claims.framework import Check, Context
from sdep_exact.model.lattice import Line
from sdep_exact.model.profile import Profile
from symbolic import blocks, limit
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS


def identity(what: str, difference: Any, controls: dict[str, Any]) -> Check:
    """Counts the terms that a difference of polynomials, in symbols or exponentials, keeps."""

    def terms(expression: Any) -> int:
        expanded = sp.expand(sp.numer(sp.together(sp.sympify(expression).rewrite(sp.exp))))
        return 0 if expanded == 0 else len(sp.Add.make_args(expanded))

    wrong: dict[str, float] = {name: terms(value) for name, value in controls.items()}
    return Check(
        f"{what}: the number of terms that differ", terms(difference), 0, "Exact arithmetic.", wrong
    )


def block_profile(ends: blocks.Blocks) -> Profile:
    return Profile.from_steps(Line(), [(float(a), float(b), 1) for a, b in ends])


def _derive(stretch: sp.Rational) -> dict[int, tuple[sp.Poly, sp.Poly]]:
    starts = ([(stretch * a, stretch * b) for a, b in ends] for ends in (ONE_BLOCK, TWO_BLOCKS))
    polynomials = {len(ends): blocks.polynomial(ends) for ends in starts}
    return {count: (p, blocks.discriminant(p)) for count, p in polynomials.items()}


def derived(context: Context) -> dict[int, tuple[sp.Poly, sp.Poly]]:
    """The polynomial and the discriminant, by the number of blocks."""
    return _derive(sp.Integer(1))


def derived_wider(context: Context) -> dict[int, tuple[sp.Poly, sp.Poly]]:
    """The same for blocks that are 1 % wider, scaled to the same leading coefficients."""
    wider, right = _derive(sp.Rational(101, 100)), context.shared(derived)
    return {
        count: tuple(p * (q.LC() / p.LC()) for p, q in zip(pair, right[count], strict=True))
        for count, pair in wider.items()
    }


def limit_checks(
    profiles: Any, count: int, current: sp.Expr, rivals: dict[str, sp.Expr], symmetric: bool
) -> tuple[list[Check], int]:
    """The first `count` equations of a `limit.Series`, and how many terms they have."""
    rates = [(profiles.p, sp.Rational(1, 2)), (profiles.q, sp.Rational(1, 2))] if symmetric else []

    def terms(polynomials: Any) -> int:
        return sum(len(polynomial.subs(rates)) for polynomial in polynomials)

    def differing(flux: sp.Expr) -> int:
        flow = profiles.from_current(flux, count)
        return terms(a - b for a, b in zip(expansion.leading, flow, strict=True))

    expansion, closed = profiles.from_rates(count), limit.boundary_current()
    closed = closed.subs({variable.as_expr(): value for variable, value in rates})
    wrong: dict[str, float] = {name: differing(rival) for name, rival in rivals.items()}
    checks = [
        Check("The number of terms that differ", differing(current), 0, "Exact arithmetic.", wrong),
        Check(
            "The number of terms of order 1/N",
            terms(expansion.correction),
            0,
            "Exact arithmetic.",
            {"the order 1/N² in its place": terms(expansion.remainder)},
        ),
        identity(
            "The current that the contour leaves on the axis",
            closed - current,
            {name: closed - rival for name, rival in rivals.items()},
        ),
    ]
    return checks, terms(expansion.leading)
