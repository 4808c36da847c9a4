"""Standard errors that also cover what the runs have missed. docs/methods.md gives the reasons.

The scatter of n runs says nothing of an outcome that none of them had, and for few runs little of
anything. So we add the variance that `MISSED` more runs would bring, each as far from the mean as a
missed one can be expected to lie: its `reach`. In quadrature, so that it fades fast in many runs.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.gas import LARGEST_EXPONENT, LatticeGas, bond_weights, looked_up
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.request import Request, jump_rate
from sdep_exact.model.segments import Folded, OpenSegment, Segment
from sdep_exact.model.state import State, Stationary

#: Five errors of a value that no run took are then 20/n. An outcome as likely as that is missed
#: with probability e⁻²⁰, and one that was seen a few times is covered nearly as surely.
MISSED = 16
#: The sums over runs resolve a squared rate to 2⁻³², so no rate counts as smaller than this.
_LEAST_RESOLVED = 2.0**-14
#: The jumps that take one particle through every bond and restore the configuration.
_TURN: dict[type[Lattice], Callable[[Any], float]] = {
    Ring: lambda ring: ring.size,
    Line: lambda _: math.inf,
    Segment: lambda _: math.inf,
    OpenSegment: lambda segment: segment.size + 1,
}


def standard_error(variance: Floats, reach: Floats, runs: int) -> Floats:
    """√(σ²/n), where σ⁴ = `variance`² + (16 `reach`²/(n + 16))²."""
    return np.sqrt(np.hypot(variance, MISSED * reach**2 / (runs + MISSED)) / runs)


def frequency_error(share: Floats, runs: int) -> Floats:
    """The standard error of a `share` of the runs. A missed run is up to 1 away."""
    variance = share * (1 - share) * runs / (runs - 1 or np.nan)
    return standard_error(variance, np.ones(()), runs)


def is_random(start: State | Stationary, durations: Floats, from_start: bool) -> np.ndarray:
    """For each time, as a column: whether runs can differ, so that a value is not exact.

    A count `from_start` is 0 at t = 0 even if the initial state is random.
    """
    movable = not start.lattice.is_frozen(start.particles)
    drawn = isinstance(start, Stationary) and not from_start
    return movable & (drawn | (durations[:, None] > 0))


def count_reach(start: State | Stationary, request: Request, variance: Floats) -> Floats:
    """The reach of the integrated current J: one particle, or more where J is spread widely.

    On the line its `variance` stays of order 1. On a ring the turns add Λt/L², since the Λt jumps
    have independent directions; a few runs that happen to agree would not show that. Between
    reservoirs a turn crosses L + 1 bonds.
    """
    turn = entry(_TURN, start.lattice, "method kmc")(start.lattice)
    turns = jump_rate(start, request.rates) * request.durations / turn**2
    return np.sqrt(np.hypot(1, 3 * (variance + np.reshape(turns, (-1, 1)))))


def log_hop_factors(start: State, bonds: Ints) -> Floats:
    """Roughly ln Ψ(k + 1)/Ψ(k), for a particle on each bond (k, k+1) in the initial state.

    The others are counted in shells of doubling width, so the cost is log N a bond.
    """
    lattice = start.lattice
    sites = start.sites

    def up_to(x: Ints) -> Ints:
        return lattice.turns(x) * len(sites) + np.searchsorted(sites, lattice.reduce(x), "right")

    end = (
        lattice.size // 2 if isinstance(lattice, Ring) else 2 * int(np.ptp(np.r_[sites, bonds])) + 1
    )
    total = np.zeros(len(bonds))
    near = 1
    while near < end:
        far = min(2 * near, end)
        behind = up_to(bonds - near) - up_to(bonds - far)
        ahead = up_to(bonds + far) - up_to(bonds + near)
        inner, outer = lattice.chord(np.array([near, far]))
        total += (behind - ahead) * np.log(outer / inner) / (far - near)
        near = far
    return total


def _unfolded(segment: Folded, start: State | Stationary) -> State | Stationary:
    if isinstance(start, State):
        return State(segment.ring, segment.unfolded(start.sites))
    return Stationary(segment.ring, 2 * start.particles if segment.conserves else segment.size)


def _hop_factors(start: State | Stationary, request: Request) -> Floats:
    """Roughly Ψ′/Ψ for a hop across each bond, but at least 1, as (right or left, time, bond).

    Next to a block of N it is of order N, even where no run has brought a particle yet. So it is
    taken from the initial state, and melting brings it below √(1 + 2Λ/t), about its value at the
    edge of a single block. On a segment all this is done on the unfolded ring.
    """
    if isinstance(start.lattice, Folded):
        request = replace(request, sites=start.lattice.on_ring(request.sites))
        start = _unfolded(start.lattice, start)
    factor = (
        np.exp(log_hop_factors(start, request.sites)) if isinstance(start, State) else np.ones(1)
    )
    escape = escape_rate(start.lattice, start.particles)
    melted = np.sqrt(1 + 2 * escape / np.maximum(request.durations[:, None], 1e-100))
    return np.array([np.clip(each, 1, melted) for each in (factor, 1 / factor)])


def _gas_factors(gas: LatticeGas, lattice: Lattice, bonds: Ints, sdep_factors: Floats) -> Floats:
    """The same for a gas, with its bonds' weights and the most that its potentials can add."""
    behind, ahead = (looked_up(gas.field, lattice.reduce(bonds + step)) for step in (0, 1))
    distances = np.fromiter(gas.pair, np.int64)
    around = np.union1d(distances, distances[distances > 1] - 1)
    by_pairs = np.abs(looked_up(gas.pair, around + 1) - looked_up(gas.pair, around)).sum()
    if not lattice.conserves:  # a particle that enters or leaves changes whole pair terms
        at_end = (bonds == -1) | (bonds == lattice.capacity - 1)
        by_pairs = np.where(at_end, np.abs(looked_up(gas.pair, distances)).sum(), by_pairs)
    exponents = (by_pairs + np.array([behind - ahead, ahead - behind]))[:, None] / 2
    exponents = exponents + gas.beta / 2 * np.log(sdep_factors)
    weights = bond_weights(gas, lattice, bonds)[:, None]
    factors = weights * np.exp(np.minimum(exponents, LARGEST_EXPONENT / 3))
    return np.clip(factors, _LEAST_RESOLVED, 1e60)


def flow_reach(start: State | Stationary, request: Request, variance: Floats) -> Floats:
    """The reach of the current and activity at w = 1: a hop rate across the bond, or more."""
    rates = request.rates
    factors = _hop_factors(start, request)
    if rates.model:
        factors = _gas_factors(rates.model, start.lattice, request.sites, factors)
    return np.sqrt(np.maximum(rates.right * factors[0], rates.left * factors[1]) ** 2 + variance)
