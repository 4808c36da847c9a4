"""The Tracy–Widom distributions, and the edge at which a particle is predicted to follow one.

For the last particle before an empty region P(x ≤ m) → F₂((m + ½ - x*)/σ), and the first after it
is its mirror image. Here x* is the arctic curve, and σ its width from `scales`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from sdep_exact.errors import InputError
from sdep_exact.hydro.arctic import borders, frozen_intervals
from sdep_exact.hydro.folding import unfolded
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates

_NODES = 56
#: Beyond these, both distribution functions are within 10⁻¹⁹ of 0 and 1.
_LOWEST = -10.0
_HIGHEST = 16.0


class Edge(NamedTuple):
    """A border of an empty region."""

    x: float
    width: float
    side: int  # +1 if the region is on the right
    room: float  # the length of the region


def cdf(s: Any, beta: int = 2) -> Floats:
    """F₂(s), or F₁(s) for `beta` = 1, to within 10⁻¹³.

    With the kernel A(x, y) = Ai(x + y + s) on (0, ∞), F₁ = det(1 - A) and F₂ = det(1 - A²). They
    are Gauss–Legendre determinants, after Bornemann (arXiv:0904.1581).
    """
    if beta not in (1, 2):
        raise InputError(f"beta is {beta!r}; give 1 or 2")
    points = np.asarray(s, dtype=float)
    nodes, weights = legendre.leggauss(_NODES)
    values = np.array(np.heaviside(points, 1.0))
    for index in map(tuple, np.argwhere((points > _LOWEST) & (points < _HIGHEST))):
        half = (10 + max(-points[index], 0)) / 2  # Ai(10)² = 10⁻²⁰ is cut off
        x = half * (nodes + 1)
        roots = np.sqrt(half * weights)
        kernel = special.airy(np.add.outer(x, x) + points[index])[0] * np.outer(roots, roots)
        values[index] = np.prod(1 - np.linalg.eigvalsh(kernel) ** beta)
    return values.clip(0, 1)


def edges_beside(profile: Profile, site: int, time: float, rates: Rates) -> list[Edge]:
    """The borders at this time of the empty regions that begin beside a particle's `site`.

    A region that has closed has none.
    """
    with_images = unfolded(profile)
    found = []
    for interval in frozen_intervals(with_images):
        first, last, density = interval
        for side, end in ((1, first), (-1, last)):
            shift = site + side / 2 - end  # whole turns of a ring, if this is the particle's end
            if density or np.isinf(end) or with_images.lattice.reduce(shift) != 0:
                continue
            curve = borders(with_images, [interval], rates.w * time, 2, rates)
            if curve.closes.any():
                continue
            x = curve.x[:, -1]
            room = x[1] - x[0] if len(x) == 2 else np.inf
            branch = 0 if side > 0 else -1
            found.append(Edge(x[branch] + shift, curve.width[branch, -1], side, room))
    return found
