"""The generator as a contour integral, expanded in power sums. See docs/hydrodynamic-limit.md.

With Q(z) = Π(z - x_j), all rests on S_a[f] = (1/a) ∮ dz/2πi f(z) Q(z+a)/Q(z). The generator sends
Σf(x_i) to p S₁[f(·+1) - f] + q S₋₁[f(·-1) - f], where a lone particle hops right at p and left at
q. The functions use plain arithmetic alone, so they take symbols, fractions or arrays.
"""

from collections.abc import Sequence
from math import comb
from typing import Any


def _exponential(slopes: Sequence[Any], unit: Any) -> list[Any]:
    """The coefficients of ω, ω², … in (exp(unit Σ_n slopes[n-1] ωⁿ/n) - 1)/unit."""
    terms: list[Any] = []
    for k, slope in enumerate(slopes):
        earlier = sum(slopes[n] * terms[k - 1 - n] for n in range(k))
        terms.append((slope + unit * earlier) / (k + 1))
    return terms


def line_residues(moments: Sequence[Any], shift: Any, spacing: Any) -> list[Any]:
    """ε S_a[ξᵏ] for k = 0, 1, …, at a = `shift`, as residues at infinity.

    Here ξ = εx with ε = `spacing`, and `moments` are ε Σ ξ_jᵏ.
    """
    powers = [1]
    for _ in moments[1:]:
        powers.append(powers[-1] * -shift * spacing)
    slopes = [
        sum(comb(k + 1, r) * powers[k - r] * moments[r] for r in range(k + 1))
        for k in range(len(moments))
    ]
    return _exponential(slopes, shift)


def line_drift(moments: Sequence[Any], spacing: Any, right: Any, left: Any) -> list[Any]:
    """The generator on each of the `moments`, in the time τ = εt. Exact in ε."""
    drift: list[Any] = [0] * len(moments)
    for step, rate in ((1, right), (-1, left)):
        residues = line_residues(moments[:-1], step, spacing)
        for k in range(1, len(moments)):
            term = step * rate  # ((ξ ± ε)ᵏ - ξᵏ)/ε, from its highest power down
            for r in reversed(range(k)):
                drift[k] = drift[k] + comb(k, r) * term * residues[r]
                term = term * step * spacing
    return drift


def _odd_powers(y: Any, count: int) -> list[Any]:
    """y + y³ + … + y²ⁿ⁻¹ = (y²ⁿ - 1)/(y - 1/y), for n = 1..count."""
    sums = [y]
    for _ in range(count - 1):
        sums.append(y + y * y * sums[-1])
    return sums


def ring_residues(sums: Sequence[Any], inverse: Any, unit: Any) -> list[Any]:
    """S_a[y²ᵏˣ]/yᵃᴺ for k = 1, 2, …, where y = e^{iπ/L} and `sums` are Σ_j y^{2k x_j}.

    `inverse` is y⁻ᵃ and `unit` is yᵃ - y⁻ᵃ. No division by sin(πa/L) is left, so a may be 0 mod L.
    """
    weights = _odd_powers(inverse, len(sums))
    return _exponential([a * b for a, b in zip(weights, sums, strict=True)], unit)


def ring_drift(sums: Sequence[Any], y: Any, inverse: Any, right: Any, left: Any) -> list[Any]:
    """The generator on each Σ_j y^{2k x_j}, for k = 1, 2, …. Exact in y; `inverse` is 1/y.

    `sums` are those sums times y - 1/y, which tend to 2πi times the density's Fourier modes.
    `right` is p yᴺ and `left` is q y⁻ᴺ.
    """
    drift: list[Any] = [0] * len(sums)
    for sign, rate, ahead, behind in ((1, right, y, inverse), (-1, left, inverse, y)):
        residues = ring_residues([sign * value for value in sums], behind, 1)
        for k, gain in enumerate(_odd_powers(ahead, len(sums))):
            drift[k] = drift[k] + rate * gain * residues[k]
    return drift
