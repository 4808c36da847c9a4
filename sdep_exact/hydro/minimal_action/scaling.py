"""An initial state in the units of the action, in which its mass N is 1."""

from dataclasses import dataclass

import numpy as np

from sdep_exact.hydro.minimal_action.geometry import GEOMETRIES, Geometry
from sdep_exact.hydro.minimal_action.quantiles import Quantiles, quantiles
from sdep_exact.model.lattice import entry
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.profile import Profile, pieces_of


@dataclass(frozen=True, eq=False)
class Scaling:
    """The position x stands for the site `origin` + `mass` x. `core` is that of the gas."""

    profile: Profile
    core: float

    @property
    def by_holes(self) -> bool:
        """Whether to follow the holes, as the fewer. They are the same gas, with the bias -B."""
        return self.core > 0 and self.profile.mass > self.profile.lattice.capacity / 2

    @property
    def sign(self) -> int:
        """The factor from a current of those that are followed to the current of particles."""
        return -1 if self.by_holes else 1

    @property
    def mass(self) -> float:
        """N: the number of the particles, or of the holes."""
        if self.by_holes:
            return self.profile.lattice.capacity - self.profile.mass
        return self.profile.mass

    @property
    def is_frozen(self) -> bool:
        return self.mass <= 1e-12 * self.profile.mass

    @property
    def origin(self) -> float:
        return float(pieces_of(self.profile).edges[0])

    def start(self) -> Quantiles:
        edges, coefficients = pieces_of(self.profile)
        if self.by_holes:
            coefficients = np.eye(1, coefficients.shape[1]) - coefficients  # 1 - ρ
        return quantiles(Pieces(edges, coefficients), self.mass)

    def geometry(self) -> Geometry:
        lattice = self.profile.lattice
        return entry(GEOMETRIES, lattice, "the minimal action")(lattice.capacity / self.mass)
