"""The SSEP conditioned on a finite activity: the Doob transform of the XXZ chain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from sdep_exact.model.base import Model
from sdep_exact.model.checks import finite, scalar
from sdep_exact.model.gas import LARGEST_EXPONENT
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.segments import Segment


@dataclass(frozen=True)
class FiniteActivity(Model):
    """The SSEP, with each history weighted by exp(tilt × its number of jumps), over a long time.

    A hop has the rate (w/2) Ψ′/Ψ, where Ψ is the ground state of the XXZ chain with the anisotropy
    Δ = exp(-tilt). So the tilt 0 is the SSEP and the tilt `math.inf` is the SDEP, with the same w.
    Pass it as `model=`, without a bias, on a `Ring` or a `Segment`. The method "hydro" also takes
    the `Line`.

    Parameters:
        tilt: s, from -300 up to `math.inf`. A positive tilt favours histories with many jumps.

    >>> sdep.FiniteActivity(np.log(2)).anisotropy
    0.5
    """

    tilt: float
    name = "finite activity"
    phrase = "the SSEP at a finite activity"
    lattices = (Ring, Line, Segment)
    without_drive = "only the symmetric process is conditioned"

    def __post_init__(self) -> None:
        tilt = scalar(self.tilt)
        if not (isinstance(tilt, float) and tilt == math.inf):
            tilt = finite(tilt, "the tilt", least=-LARGEST_EXPONENT)
        object.__setattr__(self, "tilt", float(tilt))

    @property
    def anisotropy(self) -> float:
        """Δ = exp(-tilt)."""
        return math.exp(-self.tilt)

    @property
    def attributes(self) -> dict[str, Any]:
        return {"model": self.name, "tilt": self.tilt}

    @classmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> Self:
        return cls(attributes["tilt"])

    def jump_rate(self, lattice: Lattice, particles: int | None) -> float:
        """An upper bound: the top eigenvalue is convex in Δ, and is 0 at Δ = 1."""
        count = particles or 0
        most_clusters = min(count, lattice.capacity - count)
        eigenvalue = max(1 - self.anisotropy, 0) * lattice.escape_rate(count)
        return eigenvalue + self.anisotropy * most_clusters


ACTIVITY = FiniteActivity.name
