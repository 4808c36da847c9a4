"""The velocity field of the characteristics, as a function of their foot z."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdep_exact.hydro.cauchy import Complexes, LineTransform, RingTransform
from sdep_exact.hydro.geometry import Geometry, geometry_of
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import Profile, pieces_of

_FEW_BLOCKS = 32


class Flux(NamedTuple):
    """The characteristic from z is x = z + tV, and dV/dz = dV/dg × g'.

    That is without a bias. `drive.driven` gives V and dV/dg with one.
    """

    velocity: Complexes  # V = sinh g; g for the Dyson gas
    dv_dg: Complexes  # cosh g; 1 for the Dyson gas
    slope: Complexes  # g'


FluxAt = Callable[[Floats, Complexes], Flux]


def cauchy_transform(profile: Profile) -> LineTransform | RingTransform:
    return geometry_of(profile).transform(pieces_of(profile))


def block_flux(geometry: Geometry, blocks: Floats) -> FluxAt:
    """For full blocks e^g is the paper's product of ratios (section 4.1), free of logarithms.

    `excess` is e^g - 1, which is kept apart so that sinh g has full precision for small g.
    """

    def at(x: Floats, offset: Complexes) -> Flux:
        product, excess, slope = geometry.block_factor(blocks[0, 0], blocks[0, 1], x, offset)
        for first, last in blocks[1:]:
            factor, factor_excess, term = geometry.block_factor(first, last, x, offset)
            product = product * factor
            excess = excess * factor + factor_excess
            slope = slope + term
        excess = np.where(np.abs(excess) < 0.5, excess, product - 1)
        inverse = 1 / product
        return Flux(excess * (1 + inverse) / 2, (product + inverse) / 2, slope)

    return at


def profile_flux(profile: Profile) -> FluxAt:
    """The flux of any profile, through its Cauchy transform."""
    transform = cauchy_transform(profile)

    def at(x: Floats, offset: Complexes) -> Flux:
        g, slope = transform(x, offset)
        return Flux(np.sinh(g), np.cosh(g), slope)

    return at


def dyson_flux(profile: Profile) -> FluxAt:
    """The continuous Dyson gas, which is the limit of small g."""
    transform = cauchy_transform(profile)

    def at(x: Floats, offset: Complexes) -> Flux:
        g, slope = transform(x, offset)
        return Flux(g, np.ones_like(g), slope)

    return at


def flux_of(profile: Profile) -> FluxAt:
    """The `block_flux` for a few full blocks, where it is faster, and else the `profile_flux`."""
    pieces = pieces_of(profile)
    full = pieces.coefficients[:, 0] == 1
    only_blocks = pieces.constant.all() and (full | (pieces.coefficients[:, 0] == 0)).all()
    if only_blocks and full.sum() <= _FEW_BLOCKS:
        blocks = np.column_stack([pieces.edges[:-1][full], pieces.edges[1:][full]])
        return block_flux(geometry_of(profile), blocks)
    return profile_flux(profile)
