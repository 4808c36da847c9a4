"""Closed forms in equilibrium (arXiv:2508.09879, sections 2.2 and 2.3)."""

import math
from collections.abc import Iterable

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, integer, site_array, time_array
from sdep_exact.model.lattice import Lattice, Ring, chord, filling, period
from sdep_exact.model.rates import Rates, log_psi
from sdep_exact.model.state import State


def escape_rate(lattice: Lattice, particles: int, rate: float = 1.0, *, bias: float = 0.0) -> float:
    """The total jump rate in every configuration: w sin(πN/L)/sin(π/L), or wN on the line.

    On a ring it is -E_N, minus the XX chain's ground-state energy, and L times the activity.
    A bias shares it out between the two directions, and does not change it.
    """
    size = period(lattice)
    particles = integer(particles, "the number of particles N", 0, size or limits.COORDINATE)
    return Rates(rate, bias).w * float(chord(size, particles) / chord(size, 1))


def spectral_gap(ring: Ring, particles: int, rate: float = 1.0, *, bias: float = 0.0) -> float:
    """The slowest relaxation rate, ΔE_N = 2w sin(πN/L) sin(π/L), for any bias."""
    size, particles = filling(ring, particles)
    return 2 * Rates(rate, bias).w * float(chord(size, particles) * chord(size, 1))


def psi(state: State) -> float:
    """The normalised ground state Ψ = 2^{N(N-1)/2} L^{-N/2} Π_{i<j} sin(π(k_j - k_i)/L).

    Ψ² is the stationary probability of `state`.
    """
    if not (isinstance(state, State) and isinstance(state.lattice, Ring)):
        raise InputError("Ψ is defined for a State on a ring; give one")
    size, sites = state.lattice.size, state.sites
    pairs = (np.log(2 * chord(size, sites[j] - sites[:j])).sum() for j in range(len(sites)))
    return math.exp(math.fsum(pairs) - len(sites) / 2 * math.log(size))


def ground_state(size: int, occupations: np.ndarray) -> Floats:
    """Ψ for each row of `occupations`, through the particles or the holes, whichever are fewer."""
    rarer = occupations if 2 * occupations[0].sum() <= size else ~occupations
    parts = np.array_split(rarer, 1 + len(rarer) // 2**16)
    sites = (np.nonzero(part)[1].reshape(len(part), -1) for part in parts)
    return np.exp(np.concatenate([log_psi(size, part) for part in sites]))


def sine_kernel(ring: Ring, particles: int, distances: Iterable[int]) -> Floats:
    """The stationary kernel K(d) = sin(πNd/L) / (L sin(πd/L)), so ⟨n_0 n_d⟩ = ρ² - K(d)²."""
    size, particles = filling(ring, particles)
    distance = site_array(distances, limits.OUTPUT_CELLS)
    turns, reduced = np.divmod(distance + size // 2, size)
    reduced -= size // 2
    sign = 1 - 2 * (turns % 2 * ((particles - 1) % 2))
    return sign * particles / size * np.sinc(reduced * (particles / size)) / np.sinc(reduced / size)


def structure_factor(
    ring: Ring, particles: int, times: Iterable[float], rate: float = 1.0, *, bias: float = 0.0
) -> np.ndarray:
    """S(q, t) = ⟨δn_q(t) δn_{-q}(0)⟩ / L in equilibrium; rows are times, columns q = 2πd/L.

    Here n_q = Σ_x e^{-iqx} n_x. It is (1/L) Σ exp(-wt(ε(k + q) - ε(k))) over the k inside the Fermi
    sea with k + q outside, where ε(k) = -cos k + iB sin k. So it is complex under a bias B.
    """
    (size, particles), rates = filling(ring, particles), Rates(rate, bias)
    scaled = rates.w * time_array(times, rates.w)
    limits.at_most(len(scaled) * size, limits.OUTPUT_CELLS, "times × modes", "give fewer times")
    result = np.zeros((len(scaled), size), dtype=complex if rates.bias else float)
    for mode in range(1, size // 2 + 1):
        inside = np.arange(max(0, particles - mode), min(particles, size - mode))
        midway = 2 * inside + mode - particles + 1  # k + q/2, in units of π/L
        velocities: np.ndarray = chord(size, midway)
        if rates.bias:
            velocities = velocities + 1j * rates.bias * np.cos(np.pi * midway / size)
        costs = 2 * chord(size, mode) * velocities
        result[:, mode] = [np.exp(-t * costs).sum() / size for t in scaled]
        result[:, -mode] = result[:, mode].conj()
    return result
