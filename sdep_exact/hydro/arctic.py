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
from sdep_exact.hydro.scales import derivatives
from sdep_exact.hydro.solver import is_frozen, step_down
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.profile import Profile, pieces_of
from sdep_exact.model.rates import UNDRIVEN, Rates

_ABOVE_AXIS = 1e-30j  # picks the upper side of the real axis
#: The search for a foot comes this near to the end of its interval, as a fraction of its range.
_NEAREST = 1e-14
#: Nearer to an end than this fraction of the interval, rounding spoils the derivatives at a foot.
_UNRESOLVED = 1e-8
#: A cusp that is this little after the final time, in proportion, is taken to be at that time.
_SIMULTANEOUS = 1e-12


class Branches(NamedTuple):
    """Row b is branch b, from left to right. Column 0 is t = 0."""

    times: Floats
    x: Floats
    width: Floats  # the Tracy–Widom scale
    frozen: Ints  # for each branch: the density of its frozen region,
    region: Ints  # the index of that region,
    closes: np.ndarray  # whether the branch ends in a cusp,
    cusp_width: Floats  # and if so, the Pearcey scale


class _Regions(NamedTuple):
    """Frozen intervals of ρ₀, and the cusp in which each closes."""

    first: Floats
    last: Floats
    cusp_offset: Floats  # of the cusp's foot from `first`
    cusp_time: Floats  # infinite for an unbounded interval
    cusp_width: Floats


def frozen_intervals(profile: Profile) -> list[Interval]:
    """Each maximal interval on which ρ₀ is 0 or 1."""
    pieces = pieces_of(profile)
    edges = pieces.edges.tolist()
    heights = pieces.coefficients[:, 0]
    chosen = np.flatnonzero(pieces.constant & ((heights == 0) | (heights == 1)))
    inside = [(edges[i], edges[i + 1], float(heights[i])) for i in chosen]
    return geometry_of(profile).frozen_intervals(inside, pieces.edges)


def _real_flux(
    flux_at: FluxAt, rates: Rates, ends: Floats, offset: Floats
) -> tuple[Floats, Floats]:
    """V and the melting rate -V' at ends + offset."""
    flux = flux_at(np.broadcast_to(ends, offset.shape).ravel(), offset.ravel() + _ABOVE_AXIS)
    velocity, dv_dg = driven(flux.velocity, flux.dv_dg, rates)
    melting = -(dv_dg * flux.slope).real
    return velocity.real.reshape(offset.shape), melting.reshape(offset.shape)


def _cusps(flux_at: FluxAt, rates: Rates, first: Floats, length: Floats) -> tuple[Floats, Floats]:
    """Where, from `first`, the convex melting rate is least, and the time of that cusp."""
    low, high = np.zeros_like(length), length
    for _ in range(90):
        probes = low + (high - low) * np.array([[1 / 3], [2 / 3]])
        melting = _real_flux(flux_at, rates, first, probes)[1]
        falling = melting[0] > melting[1]
        low, high = np.where(falling, probes[0], low), np.where(falling, high, probes[1])
    return (low + high) / 2, 1 / melting.min(axis=0)


def _width_at_end(profile: Profile, ends: Floats) -> Floats:
    """The width for a foot at the end of its interval: 0 at a step, and undefined at a slope."""
    return np.where(step_down(profile, ends) != 0, 0, np.nan)


def _cusp_widths(profile: Profile, flux_at: FluxAt, rates: Rates, regions: _Regions) -> Floats:
    """The cusp widths of bounded regions. Newton's method refines each minimum past √rounding."""
    length = regions.last - regions.first
    nearer_end = np.where(regions.cusp_offset < length / 2, regions.first, regions.last)
    widths = _width_at_end(profile, nearer_end)
    clearance = np.minimum(regions.cusp_offset, length - regions.cusp_offset)
    inside = clearance > _UNRESOLVED * np.minimum(length, profile.mass)
    first = regions.first[inside]
    offset = regions.cusp_offset[inside]
    rough = derivatives(flux_at, rates, first, offset, clearance[inside])
    refined = offset - rough.second / rough.third
    at_cusp = derivatives(flux_at, rates, first, refined, clearance[inside])
    widths[inside] = at_cusp.cusp_width(regions.cusp_time[inside])
    return widths


def _regions(
    profile: Profile, flux_at: FluxAt, rates: Rates, intervals: list[Interval]
) -> _Regions:
    first, last, _ = np.array(intervals).T
    regions = _Regions(first, last, *np.full((3, len(first)), np.inf))
    bounded = np.isfinite(last - first)
    if bounded.any():
        offset, time = _cusps(flux_at, rates, first[bounded], (last - first)[bounded])
        regions.cusp_offset[bounded] = offset
        regions.cusp_time[bounded] = time
        closing = _Regions(*(values[bounded] for values in regions))
        regions.cusp_width[bounded] = _cusp_widths(profile, flux_at, rates, closing)
    return regions


def _depths(
    flux_at: FluxAt, rates: Rates, ends: Floats, inwards: Floats, deepest: Floats, times: Floats
) -> Floats:
    """How far from its end the foot with t|V'| = 1 lies, by bisection of the logarithm."""
    high = np.broadcast_to(deepest, times.shape)
    low = _NEAREST * high
    for _ in range(48):
        middle = np.sqrt(low * high)
        melted = times * _real_flux(flux_at, rates, ends, inwards * middle)[1] > 1
        low, high = np.where(melted, middle, low), np.where(melted, high, middle)
    return high


def _no_branches(points: int) -> Branches:
    curves = np.empty((0, points))
    labels = np.empty(0, dtype=np.int64)
    return Branches(curves, curves, curves, labels, labels, np.empty(0, dtype=bool), np.empty(0))


def branches(profile: Profile, until: float, points: int, rates: Rates = UNDRIVEN) -> Branches:
    """Every branch up to its cusp or the time `until`, for w = 1."""
    intervals = [] if is_frozen(profile) else frozen_intervals(profile)
    return borders(profile, intervals, until, points, rates) if intervals else _no_branches(points)


def borders(
    profile: Profile, intervals: list[Interval], until: float, points: int, rates: Rates
) -> Branches:
    """The branches of these frozen intervals alone."""
    flux_at = flux_of(profile)
    regions = _regions(profile, flux_at, rates, intervals)
    # Each finite end of an interval begins a branch. These have a row for each.
    both_ends = np.column_stack([regions.first, regions.last])
    region, is_right = np.nonzero(np.isfinite(both_ends))
    ends = both_ends[region, is_right, None]
    inwards = np.where(is_right, -1.0, 1.0)[:, None]
    length = (regions.last - regions.first)[region]
    cusp_time = regions.cusp_time[region]

    # Outside the support -V' ≤ N exp(N/d)/d² at distance d, so no foot lies farther out.
    reach = 2 * np.sqrt(profile.mass * until) + profile.mass
    deepest = np.full(len(region), reach)
    bounded = np.isfinite(length)
    to_cusp = regions.cusp_offset[region[bounded]]
    deepest[bounded] = np.where(is_right[bounded], length[bounded] - to_cusp, to_cusp)

    # The curves start as √t and end as a power 3/2, so the times crowd towards both ends.
    times = np.outer(np.minimum(cusp_time, until), np.sin(np.linspace(0, np.pi / 2, points)) ** 2)
    depth = _depths(flux_at, rates, ends, inwards, deepest[:, None], times)
    offset = inwards * depth
    x = ends + offset + times * _real_flux(flux_at, rates, ends, offset)[0]
    x[:, 0] = ends[:, 0]

    width = np.repeat(_width_at_end(profile, ends), points, axis=1)
    extent = np.minimum(length, reach)[:, None]
    resolved = depth > np.where(np.isnan(width), _UNRESOLVED, 10 * _NEAREST) * extent
    resolved &= depth > 2 * _NEAREST * deepest[:, None]
    clearance = np.minimum(depth, length[:, None] - depth)
    resolved &= clearance > 0
    feet = np.broadcast_to(ends, depth.shape)[resolved], offset[resolved], clearance[resolved]
    width[resolved] = derivatives(flux_at, rates, *feet).edge_width(times[resolved])
    closes = cusp_time <= until * (1 + _SIMULTANEOUS)
    width[:, 0] = 0
    width[closes, -1] = 0  # x'' vanishes in a cusp

    frozen = np.array([density for _, _, density in intervals], dtype=np.int64)[region]
    return Branches(times, x, width, frozen, region, closes, regions.cusp_width[region])
