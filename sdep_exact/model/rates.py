"""The hop rates and the ground state Ψ, from the paper's product formulas."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdep_exact.model.activity import FiniteActivity
from sdep_exact.model.base import Model
from sdep_exact.model.checks import Floats, Ints, hop_bias, hop_rate
from sdep_exact.model.gas import LatticeGas
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.observables import FLOWS
from sdep_exact.model.segments import OpenSegment, Segment, reservoir_rates, wall_rates

#: The name of the model when no other is given.
SDEP = "SDEP"
#: The other models, by name.
MODELS: dict[str, type[Model]] = {kind.name: kind for kind in (LatticeGas, FiniteActivity)}
_PAIRS_AT_ONCE = 2**20
#: A Fourier transform is quicker than the sum over pairs for more particles than this, if there are
#: so many pairs for each site of their span.
_FFT_PARTICLES = 256
_PAIRS_A_SITE = 16
_LONGEST_TRANSFORM = 2**25


@dataclass(frozen=True)
class Rates:
    """A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2, where B is the `bias`.

    w only sets the unit of time. So a route solves the model at w = 1 for the durations wt, and
    multiplies each observable by its `unit`. The `model` is None for the SDEP. Any other is a
    `Model` on the lattice at hand: see `request.rates_for`.
    """

    w: float
    bias: float = 0.0
    model: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "w", hop_rate(self.w))
        object.__setattr__(self, "bias", hop_bias(self.bias))
        if self.model:
            self.model.require_drive(self.bias)

    @property
    def right(self) -> float:
        """The fraction of the hops that go right."""
        return (1 + self.bias) / 2

    @property
    def left(self) -> float:
        return (1 - self.bias) / 2

    @property
    def model_name(self) -> str:
        return SDEP if self.model is None else self.model.name

    @property
    def keywords(self) -> dict[str, Any]:
        """As the public functions take them."""
        model = {"model": self.model} if self.model else {}
        return {"rate": self.w, "bias": self.bias} | model

    @property
    def attributes(self) -> dict[str, Any]:
        """As a result stores them."""
        drive = {"bias": self.bias} if self.bias else {}
        return {"rate": self.w} | drive | (self.model.attributes if self.model else {})

    def unit(self, observable: str) -> float:
        """w for the current and the activity, which count jumps in unit time, and otherwise 1."""
        return self.w if observable in FLOWS else 1.0

    def scaled(self, fields: Mapping[str, Floats]) -> dict[str, Floats]:
        """Observables that were found at w = 1, in the user's units."""
        return {name: self.unit(name) * values for name, values in fields.items()}


UNDRIVEN = Rates(1.0)


def _log_factor(lattice: Lattice, ahead: Ints) -> Floats:
    """ln of a particle's factor in the rate of a hop towards it; 0 if it hops or blocks."""
    before, after = lattice.chord(ahead), lattice.chord(ahead - 1)
    harmless = (before == 0) | (after == 0)
    return np.log(np.where(harmless, 1, after) / np.where(harmless, 1, before))


def _field_by_pairs(lattice: Lattice, sites: Ints) -> Floats:
    parts = np.array_split(sites, 1 + len(sites) ** 2 // _PAIRS_AT_ONCE)
    return np.concatenate(
        [_log_factor(lattice, sites - part[:, None]).sum(axis=1) for part in parts]
    )


def _field_by_fft(lattice: Lattice, sites: Ints) -> Floats:
    from scipy import fft

    cells = sites - sites[0]
    span = int(cells[-1])
    length = fft.next_fast_len(2 * span + 1, real=True)
    offsets = np.arange(-span, span + 1)
    occupied = np.zeros(length)
    factors = np.zeros(length)
    occupied[cells] = 1
    factors[-offsets] = _log_factor(lattice, offsets)
    return fft.irfft(fft.rfft(occupied) * fft.rfft(factors), length)[cells]


def _right_factors(lattice: Lattice, sites: Ints) -> Floats:
    longest = min(len(sites) ** 2 // _PAIRS_A_SITE, _LONGEST_TRANSFORM)
    dense = len(sites) > _FFT_PARTICLES and sites[-1] - sites[0] < longest
    field = _field_by_fft(lattice, sites) if dense else _field_by_pairs(lattice, sites)
    room = lattice.reduce(np.roll(sites, -1) - sites - 1) != 0
    return np.exp(field) * room


def _product_rates(lattice: Lattice, sites: Ints, bias: float) -> Floats:
    rates = Rates(1.0, bias)
    mirrored = _right_factors(lattice, -sites[::-1])[::-1]
    return np.stack([rates.right * _right_factors(lattice, sites), rates.left * mirrored])


def _between_walls(segment: Segment, sites: Ints, bias: float) -> Floats:
    """The ring's rates among the mirror images, with the particle's own image moving along."""
    on_ring = _product_rates(segment.ring, segment.unfolded(sites), bias)[:, len(sites) :]
    return wall_rates(segment, on_ring, sites, np.array([[1], [-1]]))


def crossing_rates(segment: OpenSegment, sites: Ints, bias: float = 0.0) -> Floats:
    """The rows (rightwards, leftwards) at w = 1, over the bonds -1..L-1."""
    unfolded = segment.unfolded(sites)
    on_ring = _product_rates(segment.ring, unfolded, bias)
    return reservoir_rates(segment, on_ring, np.array([unfolded, unfolded - 1]))


def _between_reservoirs(segment: OpenSegment, sites: Ints, bias: float) -> Floats:
    rightwards, leftwards = crossing_rates(segment, sites, bias)
    return np.stack([rightwards[sites + 1], leftwards[sites]])


_HOP_RATES: dict[type[Lattice], Callable[[Any, Ints, float], Floats]] = {
    Ring: _product_rates,
    Line: _product_rates,
    Segment: _between_walls,
    OpenSegment: _between_reservoirs,
}


def hop_rates(lattice: Lattice, sites: Ints, bias: float = 0.0) -> Floats:
    """The rows (right, left) at w = 1, for increasing `sites` that span less than a ring."""
    formula = entry(_HOP_RATES, lattice, "the product formula for the rates")
    lattice.require_drive(bias)
    return formula(lattice, sites, bias) if len(sites) else np.zeros((2, 0))


def ring_log_psi(size: int, configurations: Ints) -> Floats:
    """ln Ψ for each row of sites: Ψ = 2^{N(N-1)/2} L^{-N/2} Π_{i<j} |sin(π(k_j - k_i)/L)|."""
    particles = configurations.shape[1]
    table = np.log(2 * Ring(size).chord(np.arange(1, size)))
    columns = np.ascontiguousarray(configurations.T)
    total = np.full(len(configurations), -particles / 2 * math.log(size))
    for j in range(particles):
        for i in range(j):
            total += table[np.abs(columns[j] - columns[i]) - 1]
    return total
