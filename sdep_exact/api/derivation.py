"""The exact polynomial and discriminant of melting blocks on the line."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.inputs.text import number
from sdep_exact.model.checks import hop_bias, scalar
from sdep_exact.shadowing import require_ours


class Derivation(NamedTuple):
    """SymPy expressions in the symbols Z, xi and tau."""

    polynomial: Any
    discriminant: Any


def _rational(value: Any, what: str = "the block end") -> Fraction:
    text = str(scalar(value)).replace("−", "-").strip()
    if not re.fullmatch(
        r"[+-]?([0-9]{1,30}(/[1-9][0-9]{0,30}|\.[0-9]{0,30})?|\.[0-9]{1,30})", text
    ):
        raise InputError(f"cannot read {what} {text!r:.40}; write it as -3/4 or 0.25")
    end = Fraction(text)
    if max(abs(end.numerator), end.denominator) > 10**limits.DERIVE_DIGITS:
        raise InputError(
            f"{what} {text} has more than {limits.DERIVE_DIGITS} digits above or below its "
            "fraction bar; give a simpler fraction"
        )
    return end


def _rational_bias(value: Any) -> Fraction:
    """A number out of range gets the same message as everywhere else, before it is read exactly."""
    approximate = number(value.replace("−", "-").strip()) if isinstance(value, str) else value
    if approximate is not None:
        hop_bias(approximate)
    return _rational(
        np.format_float_positional(value) if isinstance(value, float) else value, "the bias"
    )


def _is_list(value: Any) -> bool:
    return isinstance(scalar(value), Iterable) and not isinstance(value, str | bytes)


def parse_blocks(blocks: str | Iterable[Sequence[Any]]) -> list[tuple[Fraction, Fraction]]:
    """Ordered, disjoint blocks, with touching ones joined, from pairs or from "a:b,c:d"."""
    pairs = [part.split(":") for part in blocks.split(",")] if isinstance(blocks, str) else blocks
    if not _is_list(pairs):
        raise InputError(
            f"the blocks are {blocks!r:.60}; give their ends in ξ = x/N, as [('-1/2', '1/2')], "
            "or use arctic_curve, which takes an initial state"
        )
    ends = [tuple(map(_rational, pair)) if _is_list(pair) else () for pair in pairs]
    if not ends or any(len(pair) != 2 or pair[0] >= pair[1] for pair in ends):
        raise InputError("give each block as two ends a < b, as in -3/4:-1/4,1/4:3/4")
    joined: list[tuple[Fraction, Fraction]] = []
    for first, last in sorted(ends):
        if joined and first < joined[-1][1]:
            raise InputError(f"the block {first}:{last} overlaps another; give disjoint blocks")
        joined.append((joined.pop()[0] if joined and first == joined[-1][1] else first, last))
    return joined


def derive(blocks: str | Iterable[Sequence[Any]], *, bias: Any = 0) -> Derivation:
    """The exact algebraic equation for blocks that melt on the line, and its discriminant.

    The hydrodynamics is solved by P = P₀(ξ + iτ sin P), in the paper's ξ = x/N and τ = t/N. The
    real part of P is π times the density, and P₀ is P at τ = 0. For blocks this becomes a
    polynomial equation in Z = e^{iP}. Its discriminant vanishes on the arctic curve.

    Parameters:
        blocks: their rational ends in ξ, as [("-1/2", "1/2")] or "-1/2:1/2".
        bias: a rational B from -1 to 1. It adds -Bτ cos P to the argument of P₀.

    Returns the named pair (polynomial, discriminant) of SymPy expressions in Z, xi and tau.

    >>> sdep.derive("-1/2:1/2").polynomial
    -Z**3*tau + Z**2*tau - 2*Z**2*xi - Z**2 + Z*tau + 2*Z*xi - Z - tau
    """
    ends = parse_blocks(blocks)
    drive = _rational_bias(scalar(bias))
    limits.at_most(len(ends), limits.DERIVE_BLOCKS, "blocks", "use arctic, which is numerical")
    require_ours("symbolic")
    import sympy

    from symbolic.blocks import discriminant, polynomial

    equation = polynomial(
        [(sympy.Rational(a), sympy.Rational(b)) for a, b in ends], sympy.Rational(drive)
    )
    return Derivation(equation.as_expr(), discriminant(equation).as_expr())
