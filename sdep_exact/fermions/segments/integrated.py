"""The mean integrated current on a segment, from the densities.

From one bond to the next it falls by what the site between them has gained. It is 0 at a wall. With
reservoirs its sum over the L + 1 bonds is the mean total displacement, Bt times the escape rate.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from flint import arb, fmpq

from sdep_exact.balls import Balls, Part, balls, tolerance_bits
from sdep_exact.fermions.segments import ways
from sdep_exact.fermions.segments.ways import Way
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


def _drift(length: int, rates: Rates, time: float) -> arb:
    """The mean over the bonds between reservoirs. Between walls there is no bias, so it is 0."""
    size = 2 * length + 2
    return arb(rates.w) * time * rates.bias / (size * arb.sin_pi_fmpq(fmpq(1, size)))


def _profile(request: Request, time: float) -> Request:
    return replace(request, times=np.array([time]), observables=("density",))


def _cheapest(start: State, profile: Request) -> Way:
    both = (ways.named(name, start) for name in ways.NAMES)
    return min(both, key=lambda way: way.cost(profile)[0])


def _mean(start: State, way: Way, profile: Request, negligible: float, progress: Progress) -> Balls:
    length = int(start.lattice.capacity)
    gained = way.fields(replace(profile, sites=np.arange(length)), negligible, 1, progress)[0, 0]
    gained[start.sites] -= 1
    crossed = -np.cumsum(np.r_[balls([arb(0)]), gained])
    if not start.lattice.conserves:
        crossed += _drift(length, profile.rates, profile.times[0]) - crossed.sum() / len(crossed)
    return crossed[None, profile.sites + 1]


def parts(
    start: State | Stationary, request: Request, time: float, tolerance: float, progress: Progress
) -> Iterator[Part]:
    length, profile = int(start.lattice.capacity), _profile(request, time)
    if isinstance(start, Stationary):
        yield slice(None), lambda: balls([_drift(length, request.rates, time)])[:, None], 0
        return
    way, negligible = _cheapest(start, profile), max(min(tolerance, 1) / (256 * length), 5e-324)
    lost = way.bits(negligible) - tolerance_bits(tolerance)
    yield slice(None), partial(_mean, start, way, profile, negligible, progress), lost


def cost(start: State | Stationary, request: Request, time: float) -> Floats:
    if isinstance(start, Stationary):
        return np.zeros(2)
    profile, listed = _profile(request, time), np.array([0, 1000 * start.lattice.capacity])
    return _cheapest(start, profile).cost(profile) + listed


def largest(start: State | Stationary, rates: Rates, time: float) -> tuple[float, float]:
    length = int(start.lattice.capacity)
    moved = (
        min(start.particles, length - start.particles) if start.lattice.conserves else length / 2
    )
    return abs(float(_drift(length, rates, time))) + moved * isinstance(start, State), 0.0
