"""Noticing a profile whose x is not in sites, as in the paper's ξ = x/N or in x/L.

"Profiles" in docs/files.md lists what is refused.
"""

import math

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Ring
from sdep_exact.model.profile import Profile, rounded_mass
from sdep_exact.model.state import State

RESCALE = "x is in sites, so multiply it by N or L with --scale (scale= in Python)"
_FULL_ANGLE = 1.01 * 2 * math.pi  # an angle is the widest of the usual scaled coordinates


class _HydroOnlyProfile(Profile):
    """Too small to be rounded to particles. Hydrodynamics has no scale, so it may go ahead."""

    refusal: str

    def to_state(self) -> State:
        raise InputError(self.refusal)


def _looks_scaled(lattice: Lattice, x: Floats, density: Floats) -> bool:
    """In ξ = x/N the mass is 1, and in x/L it is less. An angle covers a small part of a ring."""
    if (x == np.round(x)).all():
        return False
    small_mass = 0 < np.trapezoid(density, x) < 1.5
    within_angle = x[-1] - x[0] <= _FULL_ANGLE and np.diff(x).max() < 1
    on_part_of_ring = isinstance(lattice, Ring) and _is_small_part(lattice, x)
    return bool(small_mass or (on_part_of_ring and within_angle))


def _is_small_part(lattice: Lattice, x: Floats) -> bool:
    """Whether the points cover less than half of a finite lattice."""
    return x[-1] - x[0] < lattice.capacity / 2 < math.inf


def _wrong_unit(lattice: Lattice, x: Floats) -> InputError:
    example = ""
    if x[0] == 0 and x[-1] == 1:  # on a segment, x = L would lie beyond the last site
        size = lattice.capacity
        length = size if lattice.holds(size) else size - 1
        example = f"; --scale {length} stretches it over all sites"
    return InputError(
        f"x runs only from {x[0]:g} to {x[-1]:g} on {lattice.label}; {RESCALE}, "
        f"or confirm it with --scale 1{example}"
    )


def profile_in_sites(
    lattice: Lattice, x: Floats, density: Floats, has_scale: bool, named_sites: bool
) -> Profile:
    """`Profile.from_samples`, unless the x seem to lack a scale.

    `has_scale` says that the user gave one, and `named_sites` that the header calls the x sites.
    """
    profile = Profile.from_samples(lattice, x, density)
    same_in_any_unit = isinstance(lattice, Ring) and np.ptp(density) == 0
    unit_in_question = not has_scale and not same_in_any_unit
    looks_scaled = unit_in_question and _looks_scaled(lattice, x, density)
    if unit_in_question and _is_small_part(lattice, x):
        # What lies beyond the points, and so most of the lattice, would be made up.
        cut_off = looks_scaled and (density[0] or density[-1])
        two_sites = named_sites and not looks_scaled
        unit_interval = x[0] == 0 and x[-1] == 1 and density.any() and not two_sites
        if cut_off or unit_interval:
            raise _wrong_unit(lattice, x)
    no_particle = rounded_mass(profile) == 0 < profile.mass
    if not (looks_scaled or no_particle):
        return profile
    hydro_only = _HydroOnlyProfile.from_samples(lattice, x, density)
    advice = "use method hydro" if no_particle else "confirm it with --scale 1"
    hydro_only.refusal = (
        f"the profile has a mass of only {profile.mass:.3g}; {RESCALE}, or {advice}"
    )
    return hydro_only
