"""Initial states of blocks at every size, and their Fourier modes at finite N and in the limit.

The lowest Fourier modes of a field F are (1/N) Σ_x F(x) exp(2πikx/ℓ), for k = 1..WAVES. Here ℓ
is the ring's length, or a comparable length on the line, and x is counted from the bond (-1, 0).
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from sdep_exact.api.curves import arctic_curve
from sdep_exact.claims.support import all_times
from sdep_exact.hydro import routes
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import UNDRIVEN, Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State
from sdep_exact.progress import SILENT

WAVES = 3
_FINE_SITES = 10**14  # so many that whole sites can stand for the nodes of a quadrature


def _gauss(panels: int = 24, order: int = 20) -> tuple[Floats, Floats]:
    """Nodes and weights on 0..1 that crowd towards both ends, where a field has a square root."""
    nodes, weights = leggauss(order)
    angle = np.pi / panels * (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel()
    return np.sin(angle / 2) ** 2, np.pi / (4 * panels) * np.tile(weights, panels) * np.sin(angle)


class Blocks(NamedTuple):
    """`ends` and `length` are in a unit of whole sites, which grows with N.

    Each block repeats the `pattern` of particles and holes.
    """

    name: str
    ends: tuple[tuple[int, int], ...]
    length: int
    on_ring: bool
    pattern: str = "1"

    def __str__(self) -> str:
        return f"{self.name}, {'ring' if self.on_ring else 'line'}"

    @property
    def filling(self) -> float:
        return self.pattern.count("1") / len(self.pattern)

    @property
    def mass(self) -> int:
        return round(self.filling * sum(b - a for a, b in self.ends))

    def _lattice(self, unit: int) -> Lattice:
        return Ring(self.length * unit) if self.on_ring else Line()

    def state(self, particles: int) -> State:
        unit = particles // self.mass
        bits = [bit == "1" for bit in self.pattern]
        sites = [a * unit + np.flatnonzero(np.resize(bits, (b - a) * unit)) for a, b in self.ends]
        return State(self._lattice(unit), np.concatenate(sites))

    def profile(self, particles: int) -> Profile:
        """The coarse-grained initial density, without the pattern."""
        unit = particles // self.mass
        steps = [(a * unit - 0.5, b * unit - 0.5, self.filling) for a, b in self.ends]
        return Profile.from_steps(self._lattice(unit), steps)

    def phases(self, particles: int, x: Any) -> Any:
        """The summands of the Fourier modes at the positions `x`, with k on a new last axis."""
        turns = (np.asarray(x) + 0.5) * self.mass / (self.length * particles)
        return np.exp(2j * np.pi * turns[..., None] * np.arange(1, WAVES + 1)) / particles

    def exact_waves(self, particles: int, tau: float, rates: Rates = UNDRIVEN) -> Any:
        """The modes of the mean density at t = τN, from the exact formula for finite N."""
        length, duration = self.length * particles // self.mass, rates.w * tau * particles
        hops = rates.right * duration, rates.left * duration
        sums = all_times.mean_waves(self.state(particles), length, WAVES, *hops)
        return sums * self.phases(particles, 0)

    def limit_waves(
        self, tau: float, rates: Rates = UNDRIVEN, observables: tuple[str, ...] = ("density",)
    ) -> Any:
        """Method hydro's modes, as (observable, k), by Gauss's rule between the arctic curves."""
        unit = _FINE_SITES // self.length
        particles, size = unit * self.mass, unit * self.length
        profile, time = self.profile(particles), tau * particles
        curve = arctic_curve(profile, time, points=2, **rates.keywords).isel(point=-1)
        # A closed region counts too: its cusp leaves a large curvature, or at B = ±1 a kink.
        cuts = np.rint(curve["x"].values)
        cuts = np.unique(cuts % size if self.on_ring else cuts)
        if self.on_ring:
            cuts = np.r_[cuts, cuts[0] + size]
        nodes, weights = _gauss()
        x = np.concatenate([a + (b - a) * nodes for a, b in pairwise(cuts)])
        sites, order = np.unique(
            np.rint(x % size if self.on_ring else x).astype(np.int64), return_inverse=True
        )
        request = Request(np.array([time]), sites, observables, rates)
        fields = routes.fields(profile, request, SILENT)[0]
        values = np.array([fields[name][0, order] for name in observables])
        return (np.outer(np.diff(cuts), weights).ravel() * values) @ self.phases(particles, x)


class Window(NamedTuple):
    """A stretch of the fluctuating region at the time τN, from `low` to `high` times N."""

    blocks: Blocks
    bias: float
    tau: float
    low: float
    high: float

    def bump(self, particles: int, shift: float, power: int) -> tuple[Any, Floats]:
        """The whole k in it, and (1 - u²)^power at k + shift, with u from -1 to 1 across it."""
        k = np.arange(math.floor(self.low * particles), math.ceil(self.high * particles))
        u = (2 * (k + shift + 0.5) / particles - self.low - self.high) / (self.high - self.low)
        return k, np.maximum(1 - u**2, 0) ** power


_SHAPES = {
    "one block": ((0, 8),),
    "two blocks": ((0, 4), (8, 12)),
    "three blocks": ((0, 1), (3, 7), (10, 13)),
}
DENSE = Blocks("two blocks at filling 2/3", ((0, 3), (5, 10)), 12, True)
#: For any N that 8 divides. The rings are a third full, but for the last.
STARTS = (
    *(Blocks(name, ends, 24, ring) for name, ends in _SHAPES.items() for ring in (True, False)),
    DENSE,
)
#: Values of τ = t/N. At the first, every initial state still has a frozen core.
TIMES = (0.06, 0.3)
