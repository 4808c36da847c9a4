"""Noticing a profile whose x is not in sites, as in the paper's ξ = x/N or in x/L."""

import math

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Ring
from sdep_exact.model.profile import Profile, rounded_mass
from sdep_exact.model.state import State

RESCALE = "x is in sites, so multiply it by N or L with --scale (scale= in Python)"
_WIDEST = 1.01 * 2 * math.pi  # an angle is the widest of the usual scaled coordinates


class _SubLattice(Profile):
    """Too small to be rounded to particles. Hydrodynamics has no scale, so it may go ahead."""

    refusal: str

    def to_state(self) -> State:
        raise InputError(self.refusal)


def profile_in_sites(lattice: Lattice, x: Floats, density: Floats, scaled: bool) -> Profile:
    """`Profile.from_samples`, unless the x seem to lack a scale. `scaled` vouches for them.

    In ξ = x/N the mass is 1, and in x/L it is less. An angle covers a small part of a ring.
    """
    profile, span = Profile.from_samples(lattice, x, density), x[-1] - x[0]
    part_of_ring = isinstance(lattice, Ring) and span < lattice.size / 2
    small = 0 < np.trapezoid(density, x) < 1.5
    narrow = part_of_ring and span <= _WIDEST and np.diff(x).max() < 1
    doubtful = not scaled and (x != np.round(x)).any() and (small or narrow)
    if isinstance(lattice, Ring) and np.ptp(density) == 0:  # the same in any unit
        doubtful = False
    if doubtful and part_of_ring and (density[0] or density[-1]):
        # The line that joins the two ends round the ring would be most of the profile.
        raise InputError(
            f"x runs only from {x[0]:g} to {x[-1]:g} on {lattice.label}; {RESCALE}, "
            "or confirm it with --scale 1"
        )
    no_particle = rounded_mass(profile) == 0 < profile.mass
    if not (doubtful or no_particle):
        return profile
    found = _SubLattice.from_samples(lattice, x, density)
    other = "use method hydro" if no_particle else "confirm it with --scale 1"
    found.refusal = f"the profile has a mass of only {profile.mass:.3g}; {RESCALE}, or {other}"
    return found
