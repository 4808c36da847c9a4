"""The Hilbert transform, and how the far particles give rise to it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate

from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.paper.hydro.examples import ONE, SIZE, TWO, printed_momentum, wavy
from sdep_exact.claims.support.extrapolation import by_case
from sdep_exact.claims.support.resolution import resolved
from sdep_exact.hydro.fluxes import cauchy_transform
from sdep_exact.hydro.functionals import hilbert_transform
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Ring
from sdep_exact.model.profile import Profile


def _principal_value(function: Callable[[float], Any], x: float, jumps: Any = None) -> float:
    """The paper's Hf(x). Subtracting f(x), whose transform is zero, removes the pole."""

    def integrand(u: float) -> float:
        return (function(u) - function(x)) / math.tan(math.pi * (x - u) / SIZE) / SIZE

    points = [x, *(jumps or [])]
    return integrate.quad(integrand, 0, SIZE, points=points, epsabs=1e-12, epsrel=0, limit=400)[0]


@claim(
    "hydro.hilbert",
    "The Hilbert transform and the initial complex field",
    "The FFT gives the principal-value Hilbert transform, and P₀ has the stated boundary values.",
    r"\mathcal{H}f(x) = \mathrm{p.v.}\ \frac{1}{L}\int_0^L \frac{f(u)\,du}{\tan(\pi(x-u)/L)}",
    r"P_0(z) = i\ln\frac{\sin(\pi(z-x_1)/L)}{\sin(\pi(z-x_2)/L)},\qquad"
    r" P_0(x+i0) = \pi\rho_0 + i\pi\mathcal{H}\rho_0",
    place="§3, §3.2, §4.1",
    method="Adaptive quadrature of the printed integral, for a smooth profile and for one and two "
    "blocks, against the FFT, the printed P₀ and our own Cauchy transform.",
)
def hilbert(context: Context) -> Evidence:
    grid = np.arange(0, SIZE, 5.0)
    integral = np.array([_principal_value(wavy, x) for x in grid[1:]])
    transform = hilbert_transform(wavy(grid))[1:]
    x = grid[1::4]
    errors: dict[int, list] = {1: [], -1: []}
    for ends in (ONE, TWO):

        def step(u: float, ends: Any = ends) -> float:
            return float(any(a < u < b for a, b in ends))

        jumps = [end for block in ends for end in block]
        boundary = np.pi * np.array([step(u) + 1j * _principal_value(step, u, jumps) for u in x])
        profile = Profile.from_steps(Ring(SIZE), [(*block, 1) for block in ends])
        ours = 1j * cauchy_transform(profile)(x, np.full(len(x), 1e-12j))[0]
        for order, found in errors.items():
            printed = printed_momentum([block[::order] for block in ends], x + 1e-12j)
            found += [printed - boundary, printed - ours]
    reason = "The quadrature is asked for 10⁻¹², and the point lies 10⁻¹² above the axis."
    return Evidence(
        [
            Check(
                "FFT minus the integral",
                largest(transform - integral),
                1e-10,
                reason,
                {"H half a site away": largest(hilbert_transform(wavy(grid + 0.5))[1:] - integral)},
            ),
            Check(
                "The printed P₀ minus πρ₀ + iπHρ₀, and minus ours",
                largest(errors[1]),
                1e-10,
                reason,
                {"block ends exchanged": largest(errors[-1])},
            ),
        ]
    )


@claim(
    "hydro.far-field",
    "The field of the distant particles",
    "In a smooth profile, the particles farther than ℓ from a bond act on it through the Hilbert "
    "transform, with errors of the printed orders.",
    r"\ln\frac{\sin(\pi(d-1)/L)}{\sin(\pi d/L)} = -\frac{\pi}{L}\cot\frac{\pi d}{L}"
    r" + O\left(\frac{1}{L^2\sin^2(\pi d/L)}\right)",
    r"S_k^{\mathrm{far}} = \pi\mathcal{H}\rho(k) + O(\ell/L) + O(1/\ell)",
    place="§3.1",
    method="A smooth profile on a ring of 2¹⁶ sites, at every bond, for ℓ = 16 to 1024. The two "
    "error terms are subtracted: (2ℓ + 1)ρ′ is the near part of the integral, and ρ ln(ℓ/(ℓ + 1)) "
    "the even part of the summand. Then the profile is rounded to particles.",
)
def far_field(context: Context) -> Evidence:
    size, cutoffs = 2**16, np.array([16, 64, 256, 1024])[:, None]
    d, x = np.arange(2, size - 1), np.arange(size)
    term = np.log(np.sin(np.pi * (d - 1) / size) / np.sin(np.pi * d / size))
    leading = -np.pi / size / np.tan(np.pi * d / size)
    unit = (np.pi / size / np.sin(np.pi * d / size)) ** 2
    occupied, kernels = np.zeros(size), np.zeros((len(cutoffs), size))
    occupied[Profile.from_function(Ring(size), lambda u: wavy(u, size)).to_state().sites] = 1
    kernels[:, -d] = term * (np.minimum(d, size - d) > cutoffs)
    tossed = context.random("far field").random(size) < wavy(x, size)
    smooth, rounded, independent = (
        np.fft.irfft(np.fft.rfft(n) * np.fft.rfft(kernels))
        for n in (wavy(x, size), occupied, tossed)
    )
    density = wavy(x + 0.5, size)
    near = (2 * cutoffs + 1) * (wavy(x + 1, size) - wavy(x, size))
    even, field = density * np.log(cutoffs / (cutoffs + 1)), np.pi * hilbert_transform(density)

    def left_over(theory: Floats) -> Floats:
        return by_case(smooth - theory) / by_case(near + even)

    return Evidence(
        [
            resolved(
                "What is left, over the two error terms",
                lambda factor: left_over(factor * field + near + even).max(),
                0.01,
                "The next terms are smaller by (qℓ)²/18 < 0.01 for the waves q ≤ 8π/L in the "
                "profile, and by about ρ′/ρ.",
                "the factor π",
                1e-3,
                {
                    "no term in ℓ/L": left_over(field + even).max(),
                    "no term in 1/ℓ": left_over(field + near).max(),
                },
            ),
            Check(
                "What the rounding to particles adds, times ℓ",
                largest((rounded - smooth) * cutoffs),
                2,
                "Summation by parts: a count differs from its mass by at most ½ at each cut.",
                {"independent sites": largest((independent - smooth) * cutoffs)},
            ),
            Check(
                "The remainder of one term, over (π/L)²/sin²",
                largest((term - leading) / unit),
                1,
                "It is ½ at long range and 0.77 at d = 2.",
                {
                    "the line's −1/d in place of the cotangent": largest(
                        (term + 1 / np.where(2 * d < size, d, d - size)) / unit
                    )
                },
            ),
        ]
    )
