"""A segment's hydrodynamics is a ring's, for the profile and its mirror image.

The ring keeps the segment's coordinate x, so its solution is read off at the same sites.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sdep_exact.hydro.arctic import Branches
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.profile import Profile, pieces_of
from sdep_exact.model.segments import OpenSegment, Segment


def _with_image(pieces: Pieces, holes: bool) -> Profile:
    """Mirrored at the first edge. With `holes`, the image has the density 1 - ρ."""
    edges, coefficients = pieces
    image = coefficients[::-1] * (-1.0) ** np.arange(coefficients.shape[1])
    if holes:
        image = -image
        image[:, 0] += 1
    whole = Pieces(np.r_[2 * edges[0] - edges[:0:-1], edges], np.vstack([image, coefficients]))
    return Profile(Ring(round(2 * (edges[-1] - edges[0]))), whole)


def _between_reservoirs(profile: Profile) -> Profile:
    """The mirrors stand half a site beyond the cells, and the end values hold up to them."""
    pieces = pieces_of(profile)
    first, last = pieces.edges[[0, -1]]
    coefficients = np.pad(pieces.coefficients, ((1, 1), (0, 0)))
    coefficients[0, 0] = pieces.at(np.array([first]), "right")[0]
    coefficients[-1, 0] = pieces.at(np.array([last]), "left")[0]
    return _with_image(Pieces(np.r_[first - 0.5, pieces.edges, last + 0.5], coefficients), True)


_UNFOLDINGS: dict[type[Lattice], Callable[[Profile], Profile]] = {
    Ring: lambda profile: profile,
    Line: lambda profile: profile,
    Segment: lambda profile: _with_image(pieces_of(profile), False),
    OpenSegment: _between_reservoirs,
}


def unfolded(profile: Profile) -> Profile:
    """The profile on a lattice without ends that has the same solution."""
    return entry(_UNFOLDINGS, profile.lattice, "the hydrodynamic limit")(profile)


def own_branches(found: Branches, profile: Profile, ring: Profile) -> Branches:
    """Those arctic curves of the unfolded `ring` that lie on the segment, from left to right."""
    if ring is profile:
        return found
    size: Any = ring.lattice.capacity
    mirror = (profile.lattice.capacity - 1) / 2 - size / 4
    # A border that stands still on a mirror belongs to the side of its frozen region.
    inwards = 1e-6 * (-1) ** np.arange(len(found.x))
    turns, place = np.divmod(found.x.mean(axis=1) + inwards - mirror, size)
    x = found.x - size * turns[:, None]
    order = np.argsort(x[:, 0] + inwards)
    kept = order[place[order] < size / 2]
    return Branches(*(values[kept] for values in found._replace(x=x)))
