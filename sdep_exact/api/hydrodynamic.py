"""The hydrodynamic solution as a field on the real axis."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.capabilities import capability
from sdep_exact.api.dispatch import dispatch
from sdep_exact.errors import InputError
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.provenance import describe, stamp
from sdep_exact.model.checks import Floats, time_array, vector
from sdep_exact.model.extents import extent_of
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import NO_SITES, Request, Start

#: Five variables, each as solved, as scaled and in the user's order of times.
_BYTES_A_CELL = 5 * 3 * 8


def _positions(values: Iterable[float], lattice: Lattice) -> Floats:
    x = vector(values, "positions x", limits.OUTPUT_CELLS).astype(float) + 0.0  # without -0.0
    if len(x) == 0:
        raise InputError("no positions x are given; give at least one")
    invalid = ~(np.abs(x) <= limits.COORDINATE)
    if invalid.any():
        raise InputError(f"x = {x[invalid][0]} is invalid; give finite positions within ±10^15")
    extent_of(lattice).require_inside(x)
    return x


@remembered
def hydrodynamics(
    start: Start,
    times: Iterable[float],
    x: Iterable[float],
    *,
    rate: float = 1.0,
    bias: float = 0.0,
    progress: bool = False,
) -> xr.Dataset:
    """The hydrodynamic solution at any real x, with the complex field that solves it.

    The paper's P is πρ + iπHρ, where H is the Hilbert transform. P is constant along each
    characteristic, so P(x, t) = P₀(z) at the complex foot z. The solution has no scale of its own:
    for a profile of mass 1, x and t are the paper's ξ = x/N and τ = t/N.

    Parameters:
        start: a `State`, a `Profile` or `Stationary`.
        times: from 0 on, in any order.
        x: real positions in sites, in any order. On a segment they lie from -½ to L - ½.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.
        progress: show a progress bar.

    Returns a Dataset with `density`, `hilbert` (Hρ), `current`, `foot_real` and `foot_imag` over
    (time, x). The foot is real in a frozen region, and is not reduced modulo L. On a segment, Hρ
    and the foot include the mirror images. Hρ is infinite on a step of the density.

    >>> block = sdep.Profile.from_steps(sdep.Line(), [(-0.5, 0.5, 1)])
    >>> centre = sdep.hydrodynamics(block, [0.2, 0.5], [0])
    >>> centre.density.values.round(6).tolist(), centre.foot_imag.values.round(6).tolist()
    ([[1.0], [0.5]], [[0.0], [0.5]])
    """
    rates = Rates(rate, bias)
    capability(["hydrodynamics"], "hydro", start, rates)
    asked = time_array(times, rates.w)
    positions = _positions(x, start.lattice)
    cells = len(asked) * len(positions)
    limits.at_most(cells, limits.OUTPUT_CELLS, "times × positions", "give fewer")
    limits.require_memory(_BYTES_A_CELL * cells, "the result", "give fewer times or positions")
    moments, rows = np.unique(asked, return_inverse=True)
    request = Request(moments, NO_SITES, ("hydrodynamics",), rates)
    found, details = dispatch("hydro", start, request, {"x": positions}, progress)
    return xr.Dataset(
        {name: (("time", "x"), values[rows]) for name, values in found.items()},
        {"time": asked, "x": positions},
        stamp("hydrodynamics") | describe(start, rates) | details,
    )
