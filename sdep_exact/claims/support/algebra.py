"""Exact comparisons of SymPy expressions, and the derivations that claims share."""

from typing import Any

import sympy as sp

from sdep_exact.claims.framework import Check, Context
from sdep_exact.model.lattice import Line
from sdep_exact.model.profile import Profile
from symbolic import blocks
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS


def identity(what: str, difference: Any, controls: dict[str, Any]) -> Check:
    """Counts the terms that a difference of polynomials, in symbols or exponentials, keeps."""

    def terms(expression: Any) -> int:
        expanded = sp.expand(sp.numer(sp.together(sp.sympify(expression).rewrite(sp.exp))))
        return 0 if expanded == 0 else len(sp.Add.make_args(expanded))

    wrong: dict[str, float] = {name: terms(value) for name, value in controls.items()}
    return Check(f"{what}: terms that differ", terms(difference), 0, "Exact arithmetic.", wrong)


def block_profile(ends: blocks.Blocks) -> Profile:
    return Profile.from_steps(Line(), [(float(a), float(b), 1) for a, b in ends])


def derived(context: Context) -> dict[int, tuple[sp.Poly, sp.Poly]]:
    """The polynomial and the discriminant, by the number of blocks."""
    polynomials = {len(ends): blocks.polynomial(ends) for ends in (ONE_BLOCK, TWO_BLOCKS)}
    return {count: (p, blocks.discriminant(p)) for count, p in polynomials.items()}
