"""The Hilbert transform, and how the far particles give rise to it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate

from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.paper.hydro.examples import ONE, SIZE, TWO, printed_momentum, wavy
from sdep_exact.claims.support.extrapolation import by_case
from sdep_exact.claims.support.printed import printed
from sdep_exact.claims.support.resolution import resolved
from sdep_exact.hydro.fluxes import cauchy_transform
from sdep_exact.hydro.functionals import hilbert_transform
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Ring
from sdep_exact.model.profile import Profile
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, Blocks


def _principal_value(function: Callable[[float], Any], x: float, jumps: Any = None) -> float:
    """The paper's Hf(x). Subtracting f(x), whose transform is zero, removes the pole."""

    def integrand(u: float) -> float:
        return (function(u) - function(x)) / math.tan(math.pi * (x - u) / SIZE) / SIZE

    points = [x, *(jumps or [])]
    return integrate.quad(integrand, 0, SIZE, points=points, epsabs=1e-12, epsrel=0, limit=400)[0]


_QUADRATURE = "The quadrature is asked for 10⁻¹², and the point lies 10⁻¹² above the axis."
_POINTS = np.arange(5.0, SIZE, 20)


def _analytic_check() -> Check:
    """The FFT gives Im F, where F(z) has the function's positive Fourier modes, doubled."""
    grid = np.arange(0, SIZE, 5.0)
    integral = np.array([_principal_value(wavy, x) for x in grid[1:]])
    right, shifted = (hilbert_transform(wavy(grid + shift))[1:] for shift in (0, 0.5))
    wrong = {"the transform shifted by half a site": largest(shifted - integral)}
    return Check("Im F minus the integral", largest(right - integral), 1e-10, _QUADRATURE, wrong)


def _ring_check(blocks: list[tuple[float, float]]) -> Check:
    def density(u: float) -> float:
        return float(any(first < u < last for first, last in blocks))

    jumps = [end for block in blocks for end in block]
    transform = np.array([_principal_value(density, x, jumps) for x in _POINTS])
    boundary = np.pi * (np.array([density(x) for x in _POINTS]) + 1j * transform)
    profile = Profile.from_steps(Ring(SIZE), [(*block, 1) for block in blocks])
    ours = 1j * cauchy_transform(profile)(_POINTS, np.full(len(_POINTS), 1e-12j))[0]

    def error(ends: list[tuple[float, float]]) -> float:
        momentum = printed_momentum(ends)(_POINTS + 1e-12j)
        return largest([momentum - boundary, momentum - ours])

    wrong = {"block ends exchanged": error([(last, first) for first, last in blocks])}
    what = "The printed P₀ minus πρ₀ + iπHρ₀, and minus ours"
    return Check(what, error(blocks), 1e-10, _QUADRATURE, wrong)


def _phase_check() -> Check:
    ((first, last),) = ONE
    ratio = printed(59).function("z L x_1 x_2")
    expected = -np.pi * np.logical_and(first < _POINTS, last > _POINTS)
    above, below = (np.angle(ratio(_POINTS + i0, SIZE, first, last)) for i0 in (1e-12j, -1e-12j))
    return Check(
        "The phase, plus π on the block",
        largest(above - expected),
        1e-11,
        "A point 10⁻¹² above the axis, and 5 sites or more from an end, turns by less than this.",
        {"just below the axis": largest(below - expected)},
    )


def _line_check(equation: int, blocks: Blocks) -> Check:
    """The printed P₀ against i∫ρ₀(y) dy/(z − y), at points above the axis."""
    points = np.linspace(-1, 1, 9) + 0.2j
    momentum = printed(equation).function("z")(points)

    def error(stretch: float) -> float:
        integrals = (
            integrate.quad_vec(lambda y: 1j / (points - y), *ends, epsabs=1e-12, epsrel=0)[0]
            for ends in stretch * np.array(blocks, dtype=float)
        )
        return largest(momentum - sum(integrals))

    reason = "The quadrature is asked for 10⁻¹²."
    wrong = {"a relative error of 0.1 % in the blocks' widths": error(1.001)}
    return Check("The printed P₀ minus the Cauchy transform", error(1), 1e-10, reason, wrong)


@claim(
    "hydro.hilbert",
    "The Hilbert transform and the initial complex field",
    "A profile and its Hilbert transform are the boundary values of one analytic function. For one "
    "block and for two, on the ring and on the line, that function is the printed P₀.",
    method="Adaptive quadrature of the printed integral, for a smooth profile and for one and two "
    "blocks, against the FFT, the printed P₀ and our own Cauchy transform.",
)
def hilbert(context: Context) -> Evidence:
    return Evidence(
        [
            _analytic_check().named("analytic"),
            _ring_check(ONE).named("one-block"),
            _ring_check(TWO).named("two-blocks"),
            _phase_check().named("phase"),
            _line_check(64, ONE_BLOCK).named("one-block-line"),
            _line_check(74, TWO_BLOCKS).named("two-blocks-line"),
        ]
    )


@claim(
    "hydro.far-field",
    "The field of the distant particles",
    "In a smooth profile, the particles farther than ℓ from a bond act on it through the Hilbert "
    "transform, with errors of the printed orders.",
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
                "The remainder, over the sum of the two error terms",
                lambda factor: left_over(factor * field + near + even).max(),
                0.01,
                "The next terms are smaller by (qℓ)²/18 < 0.01 for the modes q ≤ 8π/L in the "
                "profile, and by about ρ′/ρ.",
                "the factor π",
                1e-3,
                {
                    "no term in ℓ/L": left_over(field + even).max(),
                    "no term in 1/ℓ": left_over(field + near).max(),
                },
            ).named("smooth"),
            Check(
                "The error from rounding to particles, times ℓ",
                largest((rounded - smooth) * cutoffs),
                2,
                "Summation by parts: a count differs from its mass by at most ½ at each cut.",
                {"independent sites": largest((independent - smooth) * cutoffs)},
                name="particles",
            ),
            Check(
                "The remainder of one term, over (π/L)²/sin²",
                largest((term - leading) / unit),
                1,
                "The ratio is ½ at long range and 0.77 at d = 2.",
                {
                    "the line's −1/d in place of the cotangent": largest(
                        (term + 1 / np.where(2 * d < size, d, d - size)) / unit
                    )
                },
                name="one-particle",
            ),
        ]
    )
