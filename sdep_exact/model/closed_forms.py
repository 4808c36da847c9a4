"""Closed forms in equilibrium (arXiv:2508.09879, sections 2.2 and 2.3)."""

import math
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, Ints, site_array, time_array
from sdep_exact.model.lattice import Lattice, Ring, entry, filling, particle_count
from sdep_exact.model.rates import Rates, ring_log_psi
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import State

_ROWS_AT_ONCE = 2**16


def _unit(lattice: Lattice, rate: float, bias: float) -> float:
    rates = Rates(rate, bias)
    lattice.require_drive(rates.bias)
    return rates.w


def escape_rate(
    lattice: Lattice, particles: int | None = None, rate: float = 1.0, *, bias: float = 0.0
) -> float:
    """The total rate of all jumps, which is the same in every configuration.

    It is w sin(πN/L)/sin(π/L), or wN on the line. On a ring that is -E_N, minus the XX chain's
    ground-state energy, and L times the stationary activity of a bond. A bias shares it out between
    the two directions, and does not change it. With θ = π/(2L + 2), it is w Σ_{m=1..N} cos 2mθ
    between walls, and w/(2 sin θ) between reservoirs.

    Parameters:
        lattice: any lattice.
        particles: their number N, which may be left out with reservoirs.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    >>> round(sdep.escape_rate(sdep.Ring(6), 3), 6)
    2.0
    """
    particles = particle_count(lattice, particles)
    return _unit(lattice, rate, bias) * lattice.escape_rate(particles)


def spectral_gap(
    ring: Lattice, particles: int | None = None, rate: float = 1.0, *, bias: float = 0.0
) -> float:
    """The slowest relaxation rate, ΔE_N = 2w sin(πN/L) sin(π/L) on a ring, for any bias.

    The approach to equilibrium ends as exp(-ΔE_N t). With θ = π/(2L + 2), it is
    w(cos 2Nθ - cos 2(N + 1)θ) between walls, and 2w sin θ between reservoirs.

    Parameters:
        ring: a `Ring`, `Segment` or `OpenSegment` of L sites.
        particles: their number N, which may be left out with reservoirs.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    >>> round(sdep.spectral_gap(sdep.Ring(6), 3), 6)
    1.0
    """
    particles = particle_count(ring, particles)
    return _unit(ring, rate, bias) * ring.gap(particles)


def _log_psi_on_ring(ring: Ring, sites: Ints) -> float:
    pairs = (np.log(2 * ring.chord(sites[j] - sites[:j])).sum() for j in range(len(sites)))
    return math.fsum(pairs) - len(sites) / 2 * math.log(ring.size)


def _log_psi_between_walls(segment: Segment, sites: Ints) -> float:
    """The ring's Ψ counts each pair twice, as does Ψ², but a particle and its own image once."""
    mirrored = _log_psi_on_ring(segment.ring, segment.unfolded(sites))
    return (mirrored + float(np.log(2 * segment.chord(2 * (sites + 1))).sum())) / 2


_LOG_PSI: dict[type[Lattice], Callable[[Any, Ints], float]] = {
    Ring: _log_psi_on_ring,
    Segment: _log_psi_between_walls,
    OpenSegment: lambda segment, sites: _log_psi_on_ring(segment.ring, segment.unfolded(sites)) / 2,
}


def log_psi(state: State) -> float:
    """ln Ψ, the logarithm of `psi`, which stays within a float's range for any number of particles.

    Twice this value is the logarithm of the configuration's stationary probability.

    Parameters:
        state: a `State` on a ring or a segment.

    >>> round(sdep.log_psi(sdep.State(sdep.Ring(300), range(100))), 1)
    -3958.8
    """
    if not isinstance(state, State):
        raise InputError("Ψ is defined for a State on a ring or a segment; give one")
    return entry(_LOG_PSI, state.lattice, "Ψ")(state.lattice, state.sites)


def psi(state: State) -> float:
    """The amplitude Ψ of a configuration in the XX chain's normalised ground state.

    Ψ = 2^{N(N-1)/2} L^{-N/2} Π_{i<j} sin(π(k_j - k_i)/L), for the sites k_1 < … < k_N.
    Ψ² is the stationary probability of the configuration. docs/boundaries.md has it on a segment.
    For a large block Ψ is too small for a float. A warning then says so, and `log_psi` serves.

    Parameters:
        state: a `State` on a ring or a segment.

    >>> round(sdep.psi(sdep.State(sdep.Ring(4), [0, 2])) ** 2, 6)
    0.25
    """
    logarithm = log_psi(state)
    amplitude = math.exp(logarithm)
    if amplitude < sys.float_info.min:
        warnings.warn(
            f"Ψ is about 10^{logarithm / math.log(10):.0f}, which underflows a float; "
            "use log_psi for its logarithm",
            RuntimeWarning,
            stacklevel=2,
        )
    return amplitude


def ground_state(size: int, occupations: np.ndarray) -> Floats:
    """Ψ for each row of `occupations`, through the particles or the holes, whichever are fewer."""
    rarer = occupations if 2 * occupations[0].sum() <= size else ~occupations
    parts = np.array_split(rarer, 1 + len(rarer) // _ROWS_AT_ONCE)
    sites = (np.nonzero(part)[1].reshape(len(part), -1) for part in parts)
    return np.exp(np.concatenate([ring_log_psi(size, part) for part in sites]))


def sine_kernel(ring: Ring, particles: int, distances: Iterable[int]) -> Floats:
    """The kernel K(d) = sin(πNd/L) / (L sin(πd/L)) of the correlations in equilibrium.

    K(0) is the density ρ = N/L, and two different sites at the distance d are both occupied with
    the probability ⟨n_0 n_d⟩ = ρ² - K(d)².

    Parameters:
        ring, particles: a `Ring` of L sites, and the number N of particles on it.
        distances: the integers d.

    Returns an array with K(d) for each.

    >>> sdep.sine_kernel(sdep.Ring(4), 2, [0, 1]).round(4).tolist()
    [0.5, 0.3536]
    """
    size, particles = filling(ring, particles)
    distance = site_array(distances, limits.OUTPUT_CELLS)
    turns, reduced = np.divmod(distance + size // 2, size)
    reduced -= size // 2
    sign = 1 - 2 * (turns % 2 * ((particles - 1) % 2))
    return sign * particles / size * np.sinc(reduced * (particles / size)) / np.sinc(reduced / size)


def structure_factor(
    ring: Ring, particles: int, times: Iterable[float], rate: float = 1.0, *, bias: float = 0.0
) -> np.ndarray:
    """How density waves decay in equilibrium: S(q, t) = ⟨δn_q(t) δn_{-q}(0)⟩ / L.

    Here n_q = Σ_x e^{-iqx} n_x, and δ takes off the mean.
    S = (1/L) Σ exp(-wt(ε(k + q) - ε(k))), with ε(k) = -cos k + iB sin k.
    The sum is over the k inside the Fermi sea, the N momenta nearest 0, with k + q outside it.

    Parameters:
        ring, particles: a `Ring` of L sites, and the number N of particles on it.
        times: a list of times from 0 on, in any order.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    Returns an array with a row for each time, and a column for each q = 2πd/L, d = 0..L-1. It is
    complex under a bias, and otherwise real.

    >>> sdep.structure_factor(sdep.Ring(4), 2, [0, 1]).round(4).tolist()
    [[0.0, 0.25, 0.5, 0.25], [0.0, 0.0608, 0.1216, 0.0608]]
    """
    size, particles = filling(ring, particles)
    rates = Rates(rate, bias)
    scaled = rates.w * time_array(times, rates.w)
    limits.at_most(len(scaled) * size, limits.OUTPUT_CELLS, "times × modes", "give fewer times")
    result = np.zeros((len(scaled), size), dtype=complex if rates.bias else float)
    for mode in range(1, size // 2 + 1):
        inside = np.arange(max(0, particles - mode), min(particles, size - mode))
        midway = 2 * inside + mode - particles + 1  # k + q/2, in units of π/L
        velocities: np.ndarray = ring.chord(midway)
        if rates.bias:
            velocities = velocities + 1j * rates.bias * np.cos(np.pi * midway / size)
        costs = 2 * ring.chord(mode) * velocities
        result[:, mode] = [np.exp(-t * costs).sum() / size for t in scaled]
        result[:, -mode] = result[:, mode].conj()
    return result
