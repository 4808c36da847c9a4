"""The Lagrangian of a particle that moves at the velocity v: ℓ(v, y) = max_k [kv - H(k, y)].

The multiplier k gives each hop the weight e^{±k}, and y = 1/ρ - core is the free length for each
particle. ℓ is counted from the cost of a lone, typical particle, which leaves E/N - 1 to be added
for the escape rate. In docs/rare-currents.md, "The fermions" derives the SDEP's H, and "Beside the
Dyson gas" takes its limit at low density.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sdep_exact.model.checks import Floats

#: Stands for a rate of 0. It changes ℓ by about its square root, or less.
_LEAST_RATE = 1e-14


class Derivatives(NamedTuple):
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
        p = max((1 + self.bias) / 2, _LEAST_RATE)
        q = max((1 - self.bias) / 2, _LEAST_RATE)
        return p, q

    def escape_rate(self, density: float) -> float:
        """E/N, on a lattice with this mean density."""
        return float(np.sinc(density))

    def mobility(self, y: Floats) -> Floats:
        angle = np.pi / (1 + y)
        return np.sin(angle * np.minimum(y, 1)) / angle  # accurate as ρ nears 1

    def mobility_slopes(self, y: Floats, s: Floats) -> tuple[Floats, Floats]:
        """s′ and s″. The action is convex because s″ < 0."""
        density = 1 / (1 + y)
        first = density * (s - np.cos(np.pi * density))
        second = -s * (np.pi * density**2) ** 2
        return first, second

    def best_multiplier(self, v: Floats, y: Floats) -> Floats:
        """The solution k of v = ∂H/∂k."""
        p, q = self._rates
        return np.arcsinh(v / (2 * math.sqrt(p * q) * self.mobility(y))) - math.log(p / q) / 2

    def damped(self, change: Floats) -> Floats:
        """Newton's change of k, which overshoots an exponential unless it is small."""
        return np.arcsinh(change)

    def hamiltonian(self, k: Floats, y: Floats) -> Floats:
        p, q = self._rates
        weight = np.exp(k)
        return (p * weight + q / weight) * self.mobility(y) - 1

    def derivatives(self, k: Floats, y: Floats) -> Derivatives:
        p, q = self._rates
        weight = np.exp(k)
        net_rate = p * weight - q / weight
        total_rate = p * weight + q / weight
        s = self.mobility(y)
        s_y, s_yy = self.mobility_slopes(y, s)
        return Derivatives(
            k=net_rate * s,
            y=total_rate * s_y,
            kk=total_rate * s,
            ky=net_rate * s_y,
            yy=total_rate * s_yy,
        )


@dataclass(frozen=True)
class Dyson:
    """H = k²/2 + Bk - π²ρ²/6: the SDEP's at low density and small k, with no core."""

    bias: float
    core: ClassVar[float] = 0.0

    def escape_rate(self, density: float) -> float:
        return 1 - (np.pi * density) ** 2 / 6

    def best_multiplier(self, v: Floats, y: Floats) -> Floats:
        return v - self.bias

    def damped(self, change: Floats) -> Floats:
        return change

    def hamiltonian(self, k: Floats, y: Floats) -> Floats:
        return k * (k / 2 + self.bias) - (np.pi / y) ** 2 / 6

    def derivatives(self, k: Floats, y: Floats) -> Derivatives:
        fermi_momentum_squared = (np.pi / y) ** 2
        return Derivatives(
            k=k + self.bias,
            y=fermi_momentum_squared / (3 * y),
            kk=np.ones_like(k),
            ky=0 * k,
            yy=-fermi_momentum_squared / y**2,
        )


Gas = Exclusion | Dyson
#: By the name of the method.
GASES: dict[str, type[Gas]] = {"hydro": Exclusion, "dyson": Dyson}
