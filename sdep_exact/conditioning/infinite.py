"""The SSEP on the infinite ring, tilted on its activity by s > 0: the Bethe roots as a continuum.

With cos μ = e⁻ˢ, the roots fill -Q < x < Q with a density σ, and each quantity below is a bare one
dressed by f ↦ f₀ + (1/π) ∫ Im coth(x - y - iμ) f(y) dy (Korepin, Bogoliubov and Izergin, Quantum
Inverse Scattering Method and Correlation Functions, chapter II):

    σ from sin μ / π(cosh 2x + cos μ), with ∫σ = ρ;    the charge Z from 1;
    the slope ε' of the energy from that of ε₀ = tan μ sin μ / (cosh 2x + cos μ).

Then λ/L = ∫ε₀σ, the speed of sound is -ε'/2πσ at Q, and the Luttinger parameter is Z(Q)².
docs/conditioning.md says what they mean, under "The Bethe ansatz and the infinite ring".
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, optimize

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.model.checks import Floats

LEAST_TILT = 1e-6  # the rate function has a rounding error of about 10⁻¹⁵/s
_TOLERANCE = 1e-8
_WIDEST_PANEL = 0.5


class Bulk(NamedTuple):
    """The first three are for each site."""

    scgf: float
    mean_rate: float
    rate_function: float
    sound_speed: float
    luttinger: float


def _anisotropy(s: float) -> float:
    """μ, to full accuracy at a small s."""
    return math.atan(math.sqrt(math.expm1(2 * s)))


class _FermiSea:
    """The dressed functions at Gauss points of 0..Q, in panels that shrink to μ towards Q."""

    def __init__(self, s: float, edge: float, order: int) -> None:
        mu = _anisotropy(s)
        depths = [0.0]
        while depths[-1] < edge:
            depths.append(depths[-1] + min(max(depths[-1], mu / 2), _WIDEST_PANEL))
        ends = edge * (1 - np.array(depths[::-1]) / depths[-1])
        self._nodes, weights = legendre.leggauss(order)
        self._to_series = np.linalg.inv(legendre.legvander(self._nodes, order - 1))
        self._centres = (ends[1:] + ends[:-1]) / 2
        self._halves = np.diff(ends) / 2
        self.x = (self._centres[:, None] + self._halves[:, None] * self._nodes).ravel()
        self.mu = mu
        self.weights = np.outer(self._halves, weights).ravel()
        direct, mirrored = self._coth(self.x), self._coth(-self.x)
        #: The weights of ∫ Re coth(x - y - iμ) f(y) dy, for an even f.
        self.real_kernel = (direct - mirrored).real
        identity = np.eye(len(self.x))
        even = identity - (direct + mirrored).imag / np.pi
        odd = identity - (direct - mirrored).imag / np.pi
        self.bare = math.sin(mu) / (np.cosh(2 * self.x) + math.cos(mu))
        sources = np.column_stack([self.bare / np.pi, np.ones(len(self.x))])
        self.root_density, self.charge = linalg.solve(even, sources).T
        self.slope = linalg.solve(odd, -2 * self.bare**2 * np.sinh(2 * self.x) * math.exp(s))

    def _coth(self, x: Floats) -> Any:
        """The weights of ∫ coth(x - y - iμ) f(y) dy over 0..Q. A near pole is taken exactly."""
        order = len(self._nodes)
        apart = x[:, None] - self.x - 1j * self.mu
        matrix = (self.weights / np.tanh(apart)).reshape(len(x), -1, order)
        z = (x[:, None] - 1j * self.mu - self._centres) / self._halves
        near = np.abs(z - 1) + np.abs(z + 1) < 3
        z = z[near]
        moments = [np.log((z + 1) / (z - 1))]  # ∫ P_n(t) dt / (z - t)
        moments.append(z * moments[0] - 2)
        for n in range(1, order - 1):
            moments.append(((2 * n + 1) * z * moments[n] - n * moments[n - 1]) / (n + 1))
        pole = (self.weights / apart).reshape(matrix.shape)[near]
        matrix[near] += np.transpose(moments) @ self._to_series - pole
        return matrix.reshape(len(x), -1)

    def integral(self, values: Floats) -> float:
        """Over -Q..Q, of an even function."""
        return 2 * float(self.weights @ values)

    def at_edge(self, values: Floats) -> float:
        """The value at Q, from the Legendre series of the last panel."""
        return float(np.sum(self._to_series @ values[-len(self._nodes) :]))


def _edge(s: float, density: float, order: int) -> float:
    """Q. At half filling it is infinite, and what lies beyond Q is of order exp(-πQ/(π - μ))."""
    mu = _anisotropy(s)
    farthest = 30 * (1 - mu / math.pi)
    if density == 0.5:
        return farthest

    def excess(log_edge: float) -> float:
        sea = _FermiSea(s, math.exp(log_edge), order)
        return sea.integral(sea.root_density) / density - 1

    guess = min(farthest, 1 - math.log(max(1 - 2 * density, 1e-300)) * (1 - mu / math.pi))
    for high in (math.log(guess), math.log(farthest)):
        if excess(high) > 0:
            return math.exp(optimize.brentq(excess, math.log(density * mu / 8), high, xtol=1e-13))
    return farthest


def _bulk(s: float, sea: _FermiSea) -> Bulk:
    mu = sea.mu
    x = sea.x
    energy = math.sqrt(math.expm1(2 * s)) * sea.bare
    scgf = sea.integral(energy * sea.root_density)
    cotangent = 1 / math.sqrt(math.expm1(2 * s))
    # The change of λ with μ: that of ε₀, and the work of ε' as the roots shift.
    direct = energy * (2 * cotangent + 1 / cotangent + sea.bare) * sea.root_density
    phase = np.sinh(2 * x) * sea.bare / math.sin(mu) - 2 * sea.real_kernel @ sea.root_density
    mean = cotangent * sea.integral(direct - sea.slope * phase / (2 * math.pi))
    speed = -sea.at_edge(sea.slope) / (2 * math.pi * sea.at_edge(sea.root_density))
    return Bulk(scgf, mean, s * mean - scgf, speed, sea.at_edge(sea.charge) ** 2)


def require_tilt(s: float) -> None:
    if s < 0:
        raise InputError(
            f"the tilt is {s:g}; give s ≥ 0: below that the infinite ring separates into a full "
            "and an empty phase, and nothing moves"
        )
    if 0 < s < LEAST_TILT:
        raise InputError(f"the tilt is {s:g}; give 0 or at least {LEAST_TILT:g}, or a finite ring")


def bulk(density: float, s: float) -> Bulk:
    """Each value to a relative 10⁻⁸ or better, as two orders of quadrature must agree."""
    density = min(density, 1 - density)
    if density == 0:
        return Bulk(0.0, 0.0, 0.0, 0.0, 1.0)
    if s == 0:  # diffusion: the limit of s → 0
        return Bulk(0.0, density * (1 - density), 0.0, 0.0, math.inf)
    edge = _edge(s, density, 16)
    coarse, fine = (_bulk(s, _FermiSea(s, edge, order)) for order in (16, 20))
    if not np.allclose(coarse, fine, rtol=_TOLERANCE, atol=0):
        raise AccuracyError(
            f"the integral equations are not resolved to {_TOLERANCE:g} at s = {s:g}, ρ = "
            f"{density:g}; use a larger s, or a finite ring"
        )
    return fine
