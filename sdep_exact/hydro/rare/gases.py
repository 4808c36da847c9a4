"""What it costs a particle to move at the velocity v: ℓ(v, y) = max_k [kv - H(k, y)].

k tilts the hops, and y = 1/ρ - core is the room: the free length for each particle. ℓ is counted
from the cost of a lone, typical particle, which leaves E/N - 1 to be added for the escape rate.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sdep_exact.model.checks import Floats

#: Stands for a rate of 0. It changes ℓ by about its square root, or less.
_LEAST_RATE = 1e-14


class Slopes(NamedTuple):
    """The first and second derivatives of H(k, y)."""

    k: Floats
    y: Floats
    kk: Floats
    ky: Floats
    yy: Floats


@dataclass(frozen=True)
class Exclusion:
    """H = (p e^k + q e^{-k}) s - 1, with p, q = (1 ± B)/2 and the mobility s = sin(πρ)/πρ."""

    bias: float
    core: ClassVar[float] = 1.0

    @property
    def _rates(self) -> tuple[float, float]:
        return max((1 + self.bias) / 2, _LEAST_RATE), max((1 - self.bias) / 2, _LEAST_RATE)

    def escape_rate(self, density: float) -> float:
        """E/N, on a lattice with this mean density."""
        return float(np.sinc(density))

    def mobility(self, y: Floats) -> Floats:
        angle = np.pi / (1 + y)
        return np.sin(angle * np.minimum(y, 1)) / angle  # accurate as ρ nears 1

    def mobility_slopes(self, y: Floats, s: Floats) -> tuple[Floats, Floats]:
        """s′ and s″. The action is convex because s″ < 0."""
        density = 1 / (1 + y)
        return density * (s - np.cos(np.pi * density)), -s * (np.pi * density**2) ** 2

    def best_tilt(self, v: Floats, y: Floats) -> Floats:
        p, q = self._rates
        return np.arcsinh(v / (2 * math.sqrt(p * q) * self.mobility(y))) - math.log(p / q) / 2

    def tamed(self, change: Floats) -> Floats:
        """Newton's change of k, which overshoots an exponential unless it is small."""
        return np.arcsinh(change)

    def hamiltonian(self, k: Floats, y: Floats) -> Floats:
        (p, q), growth = self._rates, np.exp(k)
        return (p * growth + q / growth) * self.mobility(y) - 1

    def slopes(self, k: Floats, y: Floats) -> Slopes:
        (p, q), growth, s = self._rates, np.exp(k), self.mobility(y)
        net, total = p * growth - q / growth, p * growth + q / growth
        rise, bend = self.mobility_slopes(y, s)
        return Slopes(net * s, total * rise, total * s, net * rise, total * bend)


@dataclass(frozen=True)
class Dyson:
    """H = k²/2 + Bk - π²ρ²/6: the SDEP's at low density and small k, with no core."""

    bias: float
    core: ClassVar[float] = 0.0

    def escape_rate(self, density: float) -> float:
        return 1 - (np.pi * density) ** 2 / 6

    def best_tilt(self, v: Floats, y: Floats) -> Floats:
        return v - self.bias

    def tamed(self, change: Floats) -> Floats:
        return change

    def hamiltonian(self, k: Floats, y: Floats) -> Floats:
        return k * (k / 2 + self.bias) - (np.pi / y) ** 2 / 6

    def slopes(self, k: Floats, y: Floats) -> Slopes:
        square = (np.pi / y) ** 2
        return Slopes(k + self.bias, square / (3 * y), np.ones_like(k), 0 * k, -square / y**2)


Gas = Exclusion | Dyson
#: By the name of the method.
GASES: dict[str, type[Gas]] = {"hydro": Exclusion, "dyson": Dyson}
