"""Real trigonometric polynomials with long coefficients, and their products.

See docs/blocks.md, "On a ring: one product".
"""

from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpz, fmpz_poly

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.ring.momentum import magnitudes
from sdep_exact.model.checks import Ints
from sdep_exact.progress import SILENT, Progress

#: The parts of a coefficient, by their parity in k.
PARTS = REAL, IMAGINARY = 1, -1


class Wave(NamedTuple):
    """Σ_{m<n} f_m exp(ik_m u), with k_m = π(2m - n + 1)/L. It is real, so f_{n-1-m} = f_m*."""

    modes: int  # n
    half: Balls  # the f_m with k_m ≤ 0

    def momenta(self) -> Ints:
        """Lk_m/π, for the `half`."""
        return np.arange(1 - self.modes, 1, 2)

    def whole(self) -> Balls:
        return np.r_[self.half, np.conjugate(self.half[: self.modes // 2][::-1])]

    def size(self) -> int:
        """An integer b with |f_m| ≤ 2^b."""
        return max(int(magnitudes(self.half).max()), -(2**20))


def _integers(wave: Wave, unit: int) -> tuple[list[fmpz], arb]:
    """Re f_m + Im f_m for all m, in units of 2^unit; and a bound on the error of each part."""

    def integer(value: arb) -> fmpz:
        mantissa, exponent = value.mid().man_exp()
        shift = max(exponent - unit, -mantissa.bit_length())
        return mantissa << shift if shift >= 0 else mantissa >> -shift

    real, imag = (
        balls(integer(z.real) for z in wave.half),
        balls(integer(z.imag) for z in wave.half),
    )
    sums = np.r_[real + imag, (real - imag)[: wave.modes // 2][::-1]]
    return sums.tolist(), max(z.rad() for z in wave.half) + arb((1, unit))


def product(
    f: Wave, g: Wave, unit: int, parts: tuple[int, ...] = PARTS, progress: Progress = SILENT
) -> Wave:
    """f·g, whose coefficients get an error of about 2^unit more than they inherit.

    Re f_m is even in k and Im f_m odd. So each of the `parts` takes just one product of integer
    polynomials, which is exact: Re ∓ Im of f, times Re + Im of g, made even or odd.
    """
    f_size, g_size = f.size(), g.size()
    f_unit, g_unit = min(unit - g_size, f_size), min(unit - f_size, g_size)
    left, f_error = _integers(f, f_unit)
    right, g_error = _integers(g, g_unit)
    term_error = f_error * (arb((1, g_size)) + 2 * g_error) + g_error * arb((1, f_size))
    terms = min(f.modes, g.modes)
    error = arb(0, (2 * terms * term_error).abs_upper())
    modes = f.modes + g.modes - 1
    half = (modes + 1) // 2
    factor = fmpz_poly(right)
    found = {part: [0] * half for part in PARTS}
    for index, sign in enumerate(parts):
        progress.update(index / len(parts))
        sums = fmpz_poly(left[::-sign]) * factor
        twice = (sums[m] + sign * sums[modes - 1 - m] for m in range(half))
        found[sign] = [arb((value, f_unit + g_unit - 1)) + error for value in twice]
    return Wave(modes, balls(map(acb, found[REAL], found[IMAGINARY])))
