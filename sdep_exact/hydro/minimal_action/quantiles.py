"""The initial state in Lagrangian coordinates: X(u, 0), the inverse of u(x) = ∫^x ρ dx′.

"How it is minimised" in docs/rare-currents.md introduces X.
"""

from typing import NamedTuple

import numpy as np

from sdep_exact.model.checks import Floats
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.ranges import runs

#: Chords for all curved pieces together. They miss the mass by about 1e-9 of the whole.
_CHORDS = 2**15
#: A stretch counts as a gap where the density is below this fraction of the typical one.
_THIN = 0.02
_GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2


class Quantiles(NamedTuple):
    """X is linear between these points. Across a gap `u` repeats."""

    u: Floats
    x: Floats

    @property
    def density(self) -> float:
        """The mean, over the particles, of the density around them."""
        masses = np.diff(self.u)
        return float(masses @ self.densities / masses.sum())

    @property
    def densities(self) -> Floats:
        return np.diff(self.u) / np.maximum(np.diff(self.x), np.finfo(float).tiny)

    def gaps(self) -> tuple[Floats, Floats]:
        """The label u at which each empty or nearly empty stretch is thinnest, and its width."""
        densities = self.densities
        thin = np.flatnonzero(densities < _THIN * self.density)
        if len(thin) == 0:
            return np.empty(0), np.empty(0)
        first, last = runs(thin)
        thinnest = [a + densities[a : b + 1].argmin() for a, b in zip(first, last, strict=True)]
        widths = self.x[last + 1] - self.x[first]
        return self.u[thinnest], widths

    def averaged(self, nodes: Floats, core: float) -> Floats:
        """X at increasing `nodes`, as the mean of X - core·u under each one's hat function.

        Unlike samples of X, these keep the centre of mass of details that the nodes do not resolve.
        They are exact in a block, and never closer than the cores allow.
        """
        # Between these breakpoints the integrand is quadratic, so two Gauss points are exact.
        inside = (self.u > nodes[0]) & (self.u < nodes[-1])
        breakpoints = np.union1d(nodes, self.u[inside])
        lengths = np.diff(breakpoints)
        u = (breakpoints[:-1, None] + np.outer(lengths, _GAUSS)).ravel()
        weight = np.repeat(lengths, 2)
        cell = np.repeat(np.searchsorted(nodes, breakpoints[:-1], "right") - 1, 2)
        without_cores = np.interp(u, self.u, self.x) - core * u

        # Each Gauss point shares its weight between the two nodes of its cell.
        to_right = weight * (u - nodes[cell]) / np.diff(nodes)[cell]
        node = np.r_[cell, cell + 1]
        share = np.r_[weight - to_right, to_right]
        mean = np.bincount(node, share * np.tile(without_cores, 2)) / np.bincount(node, share)
        return mean + core * nodes


def quantiles(pieces: Pieces, mass: float) -> Quantiles:
    """Those of a density, counted from its first edge, in units of its `mass`."""
    shifted = Pieces(pieces.edges - pieces.edges[0], pieces.coefficients)
    curved = ~pieces.constant
    steps = np.linspace(0, 2, 2 + _CHORDS // max(curved.sum(), 1))[1:-1]
    inner = shifted.edges[:-1][curved, None] + np.outer(shifted.half_widths[curved], steps)
    x = np.union1d(shifted.edges, inner)
    u = np.maximum.accumulate(shifted.integral(x))
    return Quantiles(u / u[-1], x / mass)
