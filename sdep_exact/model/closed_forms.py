"""Closed forms in equilibrium (arXiv:2508.09879, sections 2.2 and 2.3)."""

import math
from collections.abc import Iterable

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, site_array, time_array
from sdep_exact.model.lattice import Lattice, Ring, filling, particle_count, require
from sdep_exact.model.rates import Rates, log_psi
from sdep_exact.model.state import State


def escape_rate(lattice: Lattice, particles: int, rate: float = 1.0, *, bias: float = 0.0) -> float:
    """The total rate of all jumps, which is the same in every configuration.

    It is w sin(πN/L)/sin(π/L), or wN on the line. On a ring that is -E_N, minus the XX chain's
    ground-state energy, and L times the stationary activity of a bond. A bias shares it out between
    the two directions, and does not change it.

    Parameters:
        lattice: `Ring(L)` or `Line()`.
        particles: their number N.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    >>> round(sdep.escape_rate(sdep.Ring(6), 3), 6)
    2.0
    """
    particles = particle_count(lattice, particles)
    return Rates(rate, bias).w * lattice.escape_rate(particles)


def spectral_gap(ring: Ring, particles: int, rate: float = 1.0, *, bias: float = 0.0) -> float:
    """The slowest relaxation rate, ΔE_N = 2w sin(πN/L) sin(π/L), for any bias.

    The approach to equilibrium ends as exp(-ΔE_N t).

    Parameters:
        ring, particles: a `Ring` of L sites, and the number N of particles on it.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    >>> round(sdep.spectral_gap(sdep.Ring(6), 3), 6)
    1.0
    """
    _, particles = filling(ring, particles)
    return 2 * Rates(rate, bias).w * float(ring.chord(particles) * ring.chord(1))


def psi(state: State) -> float:
    """The amplitude Ψ of a configuration in the XX chain's normalised ground state.

    Ψ = 2^{N(N-1)/2} L^{-N/2} Π_{i<j} sin(π(k_j - k_i)/L), for the sites k_1 < … < k_N.
    Ψ² is the stationary probability of the configuration.

    Parameters:
        state: a `State` on a ring.

    >>> round(sdep.psi(sdep.State(sdep.Ring(4), [0, 2])) ** 2, 6)
    0.25
    """
    if not isinstance(state, State):
        raise InputError("Ψ is defined for a State on a ring; give one")
    ring, sites = state.lattice, state.sites
    require([Ring], ring, "Ψ")
    pairs = (np.log(2 * ring.chord(sites[j] - sites[:j])).sum() for j in range(len(sites)))
    return math.exp(math.fsum(pairs) - len(sites) / 2 * math.log(ring.capacity))


def ground_state(size: int, occupations: np.ndarray) -> Floats:
    """Ψ for each row of `occupations`, through the particles or the holes, whichever are fewer."""
    rarer = occupations if 2 * occupations[0].sum() <= size else ~occupations
    parts = np.array_split(rarer, 1 + len(rarer) // 2**16)
    sites = (np.nonzero(part)[1].reshape(len(part), -1) for part in parts)
    return np.exp(np.concatenate([log_psi(size, part) for part in sites]))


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
    (size, particles), rates = filling(ring, particles), Rates(rate, bias)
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
