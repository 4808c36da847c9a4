"""The arctic curves, as the envelope of the real characteristics.

A real foot z in a frozen interval of ρ₀ carries its characteristic x = z + tV(z), V = sinh g,
until t = -1/V'(z). That time has one maximum in each bounded interval, so the interval's two
borders meet once, in a cusp. An unbounded interval has one border, which lasts for ever.

With a bias V is p e^g - q e^{-g}. At B = ±1 it has a zero, not a pole, at a step up along the bias.
That border stands still until the melting reaches it, and the maximum may lie at that very end.
"""

from typing import NamedTuple

import numpy as np

from sdep_exact.hydro.drive import driven
from sdep_exact.hydro.fluxes import FluxAt, flux_of
from sdep_exact.hydro.geometry import Interval, geometry_of
from sdep_exact.hydro.solver import is_frozen
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import Profile, pieces_of

_HAIR = 1e-30j  # picks the upper side of the real axis


class Branches(NamedTuple):
    """Row b is branch b, from left to right. Column 0 is t = 0."""

    times: Floats
    x: Floats


def frozen_intervals(profile: Profile) -> list[Interval]:
    """Each maximal interval on which ρ₀ is 0 or 1."""
    pieces = pieces_of(profile)
    edges, heights = pieces.edges.tolist(), pieces.coefficients[:, 0]
    chosen = np.flatnonzero(pieces.constant & ((heights == 0) | (heights == 1)))
    inside = [(edges[i], edges[i + 1], float(heights[i])) for i in chosen]
    return geometry_of(profile).frozen_intervals(inside, pieces.edges)


def real_flux(flux_at: FluxAt, bias: float, ends: Floats, offset: Floats) -> tuple[Floats, Floats]:
    """V and the melting rate -V' at ends + offset."""
    flux = flux_at(np.broadcast_to(ends, offset.shape).ravel(), offset.ravel() + _HAIR)
    velocity, stiffness = driven(flux.velocity, flux.stiffness, bias)
    melting = -(stiffness * flux.slope).real
    return velocity.real.reshape(offset.shape), melting.reshape(offset.shape)


def _cusps(flux_at: FluxAt, bias: float, first: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Where, from `first`, the convex melting rate is least, and the time of that cusp."""
    low, high = np.zeros_like(width), width
    for _ in range(90):
        probes = low + (high - low) * np.array([[1 / 3], [2 / 3]])
        melting = real_flux(flux_at, bias, first, probes)[1]
        falling = melting[0] > melting[1]
        low, high = np.where(falling, probes[0], low), np.where(falling, high, probes[1])
    return (low + high) / 2, 1 / melting.min(axis=0)


def branches(profile: Profile, until: float, points: int, bias: float = 0.0) -> Branches:
    """Every branch up to its cusp or the time `until`, for w = 1."""
    intervals = [] if is_frozen(profile) else frozen_intervals(profile)
    if not intervals:
        return Branches(np.empty((0, points)), np.empty((0, points)))
    flux_at, (first, last, _) = flux_of(profile), np.array(intervals).T
    bounded = np.isfinite(last - first)
    # Outside the support -V' ≤ N exp(N/d)/d² at distance d, so no foot lies farther out.
    depth = np.full((len(first), 2), 2 * np.sqrt(profile.mass * until) + profile.mass)
    lifetime = np.full(len(first), float(until))
    if bounded.any():
        width = (last - first)[bounded]
        cusp, closing = _cusps(flux_at, bias, first[bounded], width)
        depth[bounded] = np.column_stack([cusp, width - cusp])
        lifetime[bounded] = np.minimum(closing, until)
    ends = np.column_stack([first, last]).ravel()
    real = np.isfinite(ends)
    ends, side = ends[real, None], np.tile([1.0, -1.0], len(first))[real, None]
    # The curves start as √t and end as a power 3/2, so the times crowd towards both ends.
    times = np.outer(np.repeat(lifetime, 2)[real], np.sin(np.linspace(0, np.pi / 2, points)) ** 2)
    high = np.repeat(depth.reshape(-1, 1)[real], points, axis=1)
    low = 1e-14 * high
    for _ in range(48):
        middle = np.sqrt(low * high)
        melted = times * real_flux(flux_at, bias, ends, side * middle)[1] > 1
        low, high = np.where(melted, middle, low), np.where(melted, high, middle)
    x = ends + side * high + times * real_flux(flux_at, bias, ends, side * high)[0]
    x[:, 0] = ends[:, 0]
    return Branches(times, x)
