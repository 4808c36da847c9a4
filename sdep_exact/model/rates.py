"""The hop rates (at w = 1) and the ground state Ψ, from the paper's product formulas."""

import math

import numpy as np

from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import chord

_PAIRS_AT_ONCE = 2**20


def _log_factor(size: int, ahead: Ints) -> Floats:
    """ln of a particle's factor in the rate of a hop towards it; 0 if it hops or blocks."""
    before, after = chord(size, ahead), chord(size, ahead - 1)
    harmless = (before == 0) | (after == 0)
    return np.log(np.where(harmless, 1, after) / np.where(harmless, 1, before))


def _field_by_pairs(size: int, sites: Ints) -> Floats:
    parts = np.array_split(sites, 1 + len(sites) ** 2 // _PAIRS_AT_ONCE)
    return np.concatenate([_log_factor(size, sites - part[:, None]).sum(axis=1) for part in parts])


def _field_by_fft(size: int, sites: Ints) -> Floats:
    from scipy import fft

    cells = sites - sites[0]
    span = int(cells[-1])
    length = fft.next_fast_len(2 * span + 1, real=True)
    offsets = np.arange(-span, span + 1)
    occupied, factors = np.zeros(length), np.zeros(length)
    occupied[cells] = 1
    factors[-offsets] = _log_factor(size, offsets)
    return fft.irfft(fft.rfft(occupied) * fft.rfft(factors), length)[cells]


def _right_rates(size: int, sites: Ints) -> Floats:
    dense = len(sites) > 256 and sites[-1] - sites[0] < min(len(sites) ** 2 // 16, 2**25)
    field = _field_by_fft(size, sites) if dense else _field_by_pairs(size, sites)
    room = np.diff(sites, append=sites[0] + size if size else sites[-1] + 2) > 1
    return 0.5 * np.exp(field) * room


def hop_rates(size: int, sites: Ints) -> Floats:
    """The rows (right, left) for increasing `sites` that span less than the ring."""
    if len(sites) == 0:
        return np.zeros((2, 0))
    return np.stack([_right_rates(size, sites), _right_rates(size, -sites[::-1])[::-1]])


def log_psi(size: int, configurations: Ints) -> Floats:
    """ln Ψ for each row of sites: Ψ = 2^{N(N-1)/2} L^{-N/2} Π_{i<j} |sin(π(k_j - k_i)/L)|."""
    particles = configurations.shape[1]
    table = np.log(2 * chord(size, np.arange(1, size)))
    columns = np.ascontiguousarray(configurations.T)
    total = np.full(len(configurations), -particles / 2 * math.log(size))
    for j in range(particles):
        for i in range(j):
            total += table[np.abs(columns[j] - columns[i]) - 1]
    return total
