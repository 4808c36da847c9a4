"""The tables with which the kernel `gas` updates the rates of a `LatticeGas`.

On every lattice the logarithm of W = Ψ^{β/2} e^{-U/2} is quadratic in the occupations:

    ln W = Σ_{i<j} [A(x_i - x_j) + B(x_i + x_j)] + Σ_i h(x_i).

A has the pair potential and the logarithm of the chord, B the images on a segment, and h the field
and a particle's own image. docs/lattice-gas.md lists them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kmc import gas as kernel
from sdep_exact import limits
from sdep_exact.model.checks import Floats
from sdep_exact.model.gas import (
    LARGEST_EXPONENT,
    LatticeGas,
    beyond_floats,
    bond_weights,
    looked_up,
)
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.rates import Rates
from sdep_exact.model.segments import OpenSegment, Segment


class _Images(NamedTuple):
    """What the images add to ln Ψ: B over the sums 0..2L-2 of two sites, and h over the sites."""

    pairs: Floats
    own: Floats


def _log_chord(lattice: Lattice, distances: Any) -> Floats:
    """ln of the chord. Its value at the distance 0 never enters a rate, so it is set to 0."""
    chords = lattice.chord(distances)
    return np.log(np.where(chords > 0, chords, 1))


def _no_images(lattice: Lattice, count: int) -> _Images:
    return _Images(np.zeros(0), np.zeros(count))


def _mirror_images(segment: Segment, count: int) -> _Images:
    """Ψ = Π sin 2θy · Π sin θ(y - y′) sin θ(y + y′)."""
    pairs = _log_chord(segment, np.arange(2, 2 * count + 1))
    return _Images(pairs, pairs[::2])


def _images_of_holes(segment: OpenSegment, count: int) -> _Images:
    """ln Ψ = Σ_{x<x′} J n n′ - ½ Σ_x n_x Σ_{x′≠x} J, up to a constant.

    Here J = ln sin θ|y - y′| - ln sin θ(y + y′).
    """
    logarithms = _log_chord(segment, np.arange(2 * count + 1))
    sums = np.cumsum(logarithms)
    y = segment.on_ring(np.arange(count))
    differences = sums[y - 1] + sums[count - y]
    totals = sums[y + count] - sums[y] - logarithms[2 * y]
    return _Images(-logarithms[2:], (totals - differences) / 2)


_SHAPES: dict[type[Lattice], tuple[int, Callable[[Any, int], _Images]]] = {
    Ring: (kernel.RING, _no_images),
    Line: (kernel.LINE, _no_images),
    Segment: (kernel.WALLS, _mirror_images),
    OpenSegment: (kernel.RESERVOIRS, _images_of_holes),
}


def _pair_terms(gas: LatticeGas, lattice: Lattice, offsets: Any) -> Floats:
    """A at these differences of two sites."""
    distances = np.minimum(np.abs(lattice.reduce(offsets)), np.abs(lattice.reduce(-offsets)))
    return (gas.beta * _log_chord(lattice, distances) - looked_up(gas.pair, distances)) / 2


def _factors(exponents: Floats) -> Floats:
    """The rows e^x and e^{-x}."""
    if not np.abs(exponents).max(initial=0) <= LARGEST_EXPONENT:
        raise beyond_floats()
    return np.exp([exponents, -exponents])


@np.errstate(over="ignore", invalid="ignore")  # `_factors` refuses what has overflowed
def tables(gas: LatticeGas, lattice: Lattice, rates: Rates, origin: int, count: int) -> kernel.Gas:
    """The tables at w = 1 for `count` sites from `origin` on: on a finite lattice, all sites."""
    limits.at_most(count, limits.GAS_SITES, "sites for a lattice gas", limits.SMALLER_SYSTEM)
    shape, images_of = entry(_SHAPES, lattice, "a lattice gas")
    images = images_of(lattice, count)
    image_terms = gas.beta / 2 * images.pairs
    sites = origin + np.arange(count)
    own_terms = (gas.beta * images.own - looked_up(gas.field, sites)) / 2

    # The change of A when a particle crosses the bond (k, k + 1), by k - x. The particle on that
    # bond is the one that moves, and does not act on itself.
    offsets = np.arange(-count - 1, count + 1)
    direct = _pair_terms(gas, lattice, offsets + 1) - _pair_terms(gas, lattice, offsets)
    direct[(lattice.reduce(offsets) == 0) | (lattice.reduce(offsets + 1) == 0)] = 0
    image = np.diff(image_terms)
    own = np.r_[0, np.roll(own_terms, -1) - own_terms]

    bare = bond_weights(gas, lattice, np.r_[origin - 1, sites]) * [[rates.right], [rates.left]]
    if shape >= kernel.WALLS:  # `image` does include the particle that moves, so undo that here
        bare[0, 1:-1] *= _factors(image[0::2])[1]
        bare[1, 1:-1] *= _factors(image[1::2])[0]
    ends = np.zeros((2, 0))
    if shape == kernel.RESERVOIRS:  # a move to the right enters the first site, or leaves the last
        with_first = _pair_terms(gas, lattice, sites) + image_terms[:count]
        with_last = _pair_terms(gas, lattice, sites[::-1]) + image_terms[count - 1 :]
        ends = np.array([with_first * (sites > 0), -with_last * (sites < count - 1)])
        own[[0, -1]] = own_terms[0], -own_terms[-1]
    return kernel.Gas(
        shape=shape,
        sites=count,
        origin=origin,
        largest_exponent=LARGEST_EXPONENT,
        own=own,
        direct=direct,
        image=image,
        ends=ends,
        direct_factors=_factors(-np.diff(direct)),
        image_factors=_factors(np.diff(image)),
        bare=np.ascontiguousarray(bare),
        allowed=np.zeros((2, count + 1)),
        label=np.zeros(count, np.int64),
        occupied=np.zeros(count, np.int64),
        logarithms=np.zeros(count + 1),
        fault=np.zeros(1, np.int64),
    )
