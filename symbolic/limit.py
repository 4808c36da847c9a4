"""The hydrodynamic limit for an arbitrary profile: the generator against a continuity equation.

The two sides share nothing but the profile's coefficients. One is `contour`, expanded in the
lattice spacing. The other is the Taylor series of any given current in ρ and Hρ, which assumes no
analyticity. See docs/hydrodynamic-limit.md.
"""

from collections.abc import Iterator
from math import comb, factorial
from typing import Any, NamedTuple

import sympy as sp
from sympy.polys.ring_series import rs_mul

from symbolic import contour
from symbolic.equations import dual, rho

#: The rates of a lone particle, and the mean of πρ on a ring with its cosine and sine.
p, q, mean, cosine, sine = sp.symbols("p q u c s", real=True)


class Expansion(NamedTuple):
    """The rates of change of the moments or modes 1, 2, …, as polynomials."""

    leading: list[Any]
    correction: list[Any]  # the term of first order in the lattice spacing
    remainder: list[Any]  # the term of second order


class Series:
    """Power series in the amplitudes a_n of e^{inθ} and b_n of e^{-inθ}, which have the weight n.

    A term of weight W carries the factor hᵂ, and one of e^{ikθ} also Xᵂ⁺ᵏ. Terms above the weight
    `order` are dropped. The variable ε is for the lattice spacing.
    """

    def __init__(self, order: int) -> None:
        self.order, names = order, (p, q, mean, cosine, sine)
        amplitudes = sp.symbols(f"a1:{order + 1} b1:{order + 1}")
        self.ring, self.h, self.X, self.epsilon, *rest = sp.ring(
            [*sp.symbols("h X epsilon"), *names, *amplitudes], sp.QQ_I
        )
        self.p, self.q, _, self.cosine, self.sine, *rest = rest
        self.a, self.b, self.i = rest[:order], rest[order:], self.ring(sp.I)

    def waves(self, a: list[Any], b: list[Any]) -> tuple[Any, Any]:
        """Σ a_n e^{inθ} + b_n e^{-inθ}, and its periodic Hilbert transform."""
        up = sum(value * (self.h * self.X**2) ** n for n, value in enumerate(a, 1))
        down = sum(value * self.h**n for n, value in enumerate(b, 1))
        return up + down, self.i * (down - up)

    def _powers(self, series: Any, factor: Any, count: int) -> Iterator[Any]:
        for _ in range(count):
            yield factor
            factor = rs_mul(factor, series, self.h, self.order + 1)

    def modes(self, current: sp.Expr, about: sp.Expr, density: Any, hilbert: Any) -> dict[int, Any]:
        """The Fourier modes of πj, where πρ is `about` + `density` and πHρ is `hilbert`."""
        u, v = sp.symbols("U V", real=True)
        scaled = sp.pi * current.subs({rho: u / sp.pi, dual: v / sp.pi})
        total = self.ring.zero
        for m, power in enumerate(self._powers(density, self.ring.one, self.order + 1)):
            derivative = scaled.diff(u, m).subs(u, about)
            derivative = derivative.subs({sp.cos(mean): cosine, sp.sin(mean): sine})
            for n, term in enumerate(self._powers(hilbert, power, self.order + 1 - m)):
                taylor = derivative.subs(v, 0) / (factorial(m) * factorial(n))
                total, derivative = total + term * self.ring(sp.expand(taylor)), derivative.diff(v)
        found: dict[int, dict] = {}
        for (weight, raised, *powers), value in total.items():
            found.setdefault(raised - weight, {})[0, 0, *powers] = value
        return {k: self.ring(found.get(k, {})) for k in range(-self.order, self.order + 1)}

    def expansion(self, drifts: list[Any]) -> Expansion:
        return Expansion(*([d.coeff_wrt(self.epsilon, n) for d in drifts] for n in range(3)))


class OnRing(Series):
    """πρ = u + Σ a_n e^{inθ} + b_n e^{-inθ} at θ = 2πx/L, in the time 2πt/L."""

    def from_rates(self, count: int) -> Expansion:
        """The rates of change of b₁, b₂, …, from the generator."""
        right, left = (
            self.p * (self.cosine + self.i * self.sine),
            self.q * (self.cosine - self.i * self.sine),
        )
        sums = [2 * self.i * b for b in self.b[:count]]
        # e^{±ε} to second order, with ε = iπ/L
        y, inverse = (1 + sign * self.epsilon + self.epsilon**2 / 2 for sign in (1, -1))
        return self.expansion([d / 2 for d in contour.ring_drift(sums, y, inverse, right, left)])

    def from_current(self, current: sp.Expr, count: int) -> list[Any]:
        """The same from ∂ρ/∂t + ∂j/∂x = 0."""
        modes = self.modes(current, mean, *self.waves(self.a, self.b))
        return [self.i * k * modes[-k] for k in range(1, count + 1)]


def _cosine_moment(k: int, n: int) -> sp.Rational:
    """(1/π) ∫ cosᵏθ sin θ sin nθ dθ over 0..π."""
    steps, odd = divmod(k + 1 - n, 2)
    if odd or steps < 0:
        return sp.Integer(0)
    return sp.Rational(n * comb(k + 1, steps), (k + 1) * 2 ** (k + 1))


class OnLine(Series):
    """πρ = Σ a_n sin nθ at ξ = cos θ, which is any profile on -1 ≤ ξ ≤ 1. There πHρ = Σ a_n cos nθ.

    The a_n and the moments ∫ξᵏρ dξ are linear in each other.
    """

    def _moment(self, k: int, sines: list[Any]) -> Any:
        """The moment k of Σ sines[n-1] sin(nθ)/π."""
        return sum(value * self.ring(_cosine_moment(k, n)) for n, value in enumerate(sines, 1))

    def from_rates(self, count: int) -> Expansion:
        """The rates of change of the moments 1, 2, …, from the generator."""
        moments = [self._moment(k, self.a) for k in range(count + 1)]
        return self.expansion(contour.line_drift(moments, self.epsilon, self.p, self.q)[1:])

    def from_current(self, current: sp.Expr, count: int) -> list[Any]:
        """The same from ∂ρ/∂τ + ∂j/∂ξ = 0, for a current that is odd in ρ."""
        half = [a * self.i / 2 for a in self.a]
        density, conjugate = self.waves([-value for value in half], half)
        modes = self.modes(current, sp.Integer(0), density, -conjugate)
        sines = [2 * self.i * modes[n] for n in range(1, self.order + 1)]
        return [k * self._moment(k - 1, sines) for k in range(1, count + 1)]


def boundary_current() -> sp.Expr:
    """The current that the contour leaves on closing in on the axis, where C = πHρ ∓ iπρ.

    It is the jump of p e^C + q e^{-C} from above the axis to below, over 2πi.
    """
    below, above = (sp.pi * (dual + sign * sp.I * rho) for sign in (1, -1))
    jump = p * (sp.exp(below) - sp.exp(above)) + q * (sp.exp(-below) - sp.exp(-above))
    return sp.factor_terms(
        sp.expand_complex(jump / (2 * sp.pi * sp.I)).collect(sp.sin(sp.pi * rho))
    )
