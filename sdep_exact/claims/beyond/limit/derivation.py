"""The algebra that leads from the rates to the equation."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import all_times
from sdep_exact.claims.support.algebra import limit_checks
from sdep_exact.claims.support.blocks import WAVES
from sdep_exact.claims.support.melting import CONJECTURE, DERIVED, DYSON
from sdep_exact.claims.support.printed import printed
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.state import State
from symbolic import contour
from symbolic.equations import dual, rho
from symbolic.limit import OnLine, OnRing
from symbolic.limit import Series as Profiles

_RIVALS = {DYSON: sp.pi * rho * dual, "sinh replaced by its argument": sp.sin(sp.pi * rho) * dual}
_RIGHT, _LEFT = Fraction(7, 10), Fraction(2, 5)


def _from_product_rates(
    sites: list[int], f: Callable[[int], Any], chord: Callable[[int], Any], farthest: int
) -> Any:
    """The generator on Σf(x_i), from the pairs no more than `farthest` apart."""
    total = 0
    for x in sites:
        others = [k for k in sites if 0 < abs(k - x) <= farthest]
        for step, rate in ((1, _RIGHT), (-1, _LEFT)):
            factor = math.prod(chord(k - x - step) / chord(k - x) for k in others)
            total += (f(x + step) - f(x)) * factor * rate.numerator / rate.denominator
    return total


def _unequal_on_line(sites: list[int], reach: int) -> int:
    sums = [Fraction(sum(x**k for x in sites)) for k in range(13)]
    ours = contour.line_drift(sums, 1, _RIGHT, _LEFT)

    def direct(k: int) -> Fraction:
        return _from_product_rates(sites, lambda x: Fraction(x**k), Fraction, reach)

    return sum(value != direct(k) for k, value in enumerate(ours))


def _unequal_on_ring(sites: list[int], reach: int) -> int:
    """sin(πd/L) is proportional to yᵈ - y⁻ᵈ, and y = e^{iπ/L} stays a symbol."""
    y = sp.field("y", sp.QQ)[1]
    sums = [(y - 1 / y) * sum(y ** (2 * k * x) for x in sites) for k in range(1, 4)]
    right, left = (
        y ** (sign * len(sites)) * rate.numerator / rate.denominator
        for sign, rate in ((1, _RIGHT), (-1, _LEFT))
    )

    def direct(k: int) -> Any:
        return _from_product_rates(sites, lambda x: y ** (2 * k * x), lambda d: y**d - y**-d, reach)

    ours = contour.ring_drift(sums, y, 1 / y, right, left)
    return sum(bool(value - direct(k)) for k, value in enumerate(ours, 1))


@claim(
    "limit.generator",
    "The generator is a contour integral",
    "The generator acts on Σf(xᵢ) as a contour integral, exactly, for each configuration and f "
    "tried.",
    r"\mathcal{L}\sum_i f(x_i) = \oint\frac{dz}{2\pi i}\left[p\,(f(z+1)-f(z))\frac{Q(z+1)}{Q(z)}"
    r" - q\,(f(z-1)-f(z))\frac{Q(z-1)}{Q(z)}\right]",
    r"Q(z) = \prod_j (z-x_j),\qquad p = q = w/2",
    place=DERIVED,
    method="The residues, as polynomials in the power sums, against the printed product rates. On "
    "the line: fractions, for f = xᵏ up to k = 12 and random configurations of 2 to 12 particles. "
    "On a ring: rational functions of exp(iπ/L), so for all L at once, for three Fourier modes and "
    "2 to 4 particles. Unequal p and q test the two terms apart.",
)
def generator(context: Context) -> Evidence:
    random, checks = context.random("generator"), []
    for where, unequal, most, span in (
        ("line", _unequal_on_line, 12, 30),
        ("ring", _unequal_on_ring, 4, 7),
    ):
        starts = [sorted(random.permutation(span)[:n].tolist()) for n in range(2, most + 1)]
        checks.append(
            Check(
                f"The number of functions f for which the two sides differ, on the {where}",
                sum(unequal(sites, span) for sites in starts),
                0,
                "Exact arithmetic.",
                {"the farthest pair left out": min(unequal(s, s[-1] - s[0] - 1) for s in starts)},
            )
        )
    return Evidence(checks)


def _leading_order(profiles: Callable[[int], Profiles], context: Context) -> Evidence:
    count = 12 if context.full else 8
    current = printed(27).side(w=sp.S.One, rho=rho, dual=dual)
    checks, terms = limit_checks(profiles(count + 2), count, current, _RIVALS, symmetric=True)
    return Evidence(checks, findings=[f"The first {count} equations agree in all {terms} terms."])


@claim(
    "limit.line",
    "The conjecture from the rates, on the line",
    "On the line, to leading order in N, the generator moves the first 8 moments (12 with --full) "
    "of a profile with bounded Hρ as the conjectured equation does. The next order vanishes.",
    CONJECTURE,
    place=DERIVED,
    method="The profile is πρ = Σ aₙ sin nθ at ξ = cos θ, with symbols aₙ that are linear in its "
    "moments. One side expands the contour integral in 1/N. The other is the Taylor series of the "
    "printed current, in which aₙ has the weight n. Moments 1 to 8 are compared through weight 10, "
    "or 1 to 12 through weight 14 with --full.",
)
def line(context: Context) -> Evidence:
    return _leading_order(OnLine, context)


@claim(
    "limit.ring",
    "The conjecture from the rates, on a ring",
    "On a ring, to leading order in N, the generator moves the first 8 Fourier modes (12 with "
    "--full) of a profile with bounded Hρ as the conjectured equation does. The next order "
    "vanishes.",
    CONJECTURE,
    place=DERIVED,
    method="The mean density and the modes ±n are symbols, of weight n. One side expands the "
    "contour integral in 1/L. The other is the Taylor series of the printed current. Modes 1 to 8 "
    "are compared through weight 10, or 1 to 12 through weight 14 with --full.",
)
def ring(context: Context) -> Evidence:
    return _leading_order(OnRing, context)


@claim(
    "limit.generating-function",
    "An exact formula for the mean Fourier modes",
    "The same contour integrals give the exact mean of a Fourier mode at a later time, with a "
    "drive too.",
    r"E\sum_i e^{\theta x_i(t)} = \sum_a \frac{c_a}{a}\oint\frac{dz}{2\pi i}\,e^{\theta z}\,"
    r"\frac{Q(z+a)}{Q(z)}",
    r"\sum_a c_a u^a = \exp\left(pt\,(e^\theta-1)\,u + qt\,(e^{-\theta}-1)/u\right)",
    place=DERIVED,
    method="Three Fourier modes from random initial states at w = 1.5 and B = 0, 0.6 and −1: "
    "against master on rings of 5, 6 and 11 sites, where a reaches multiples of L, and against "
    "fermion for 60 particles on a ring and on the line.",
)
def generating_function(context: Context) -> Evidence:
    random = context.random("generating function")
    small = [(Ring(5), 5, 2, 0.6), (Ring(6), 6, 3, 0.7), (Ring(11), 11, 8, 1.2)]
    cases: list[Any] = [*small, (Ring(97), 97, 60, 8), (Line(), 150, 60, 12)]
    errors: list[list] = [[], [], []]
    for (lattice, length, count, time), bias in product(cases, (0, 0.6, -1)):
        start = State(lattice, random.permutation(length)[:count])
        found = evolve(start, [time], "master" if length < 12 else "fermion", rate=1.5, bias=bias)
        turns = np.outer(found["site"], np.arange(1, WAVES + 1)) / length
        waves = found["density"].values[0] @ np.exp(2j * np.pi * turns)
        hops = 0.75 * time * np.array([1 + bias, 1 - bias])
        for rows, variant in zip(errors, (hops, (1 + 1e-6) * hops, hops[::-1]), strict=True):
            rows.append((all_times.mean_waves(start, length, WAVES, *variant) - waves) / count)
    reason = "Rounding, in sums whose terms are up to e^(3π + 3) = 2·10⁵ times larger than N."
    right, fast, mirrored = map(largest, errors)
    wrong = {"a relative error of 10⁻⁶ in the rate w": fast, "p and q exchanged": mirrored}
    return Evidence(
        [Check("The formula minus the exact mean, over N", right, 1e-10, reason, wrong)]
    )
