"""Arctic curves, for any start."""

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.hydro.arctic import branches
from sdep_exact.io.origin import remembered
from sdep_exact.io.provenance import describe_rates, describe_start, stamp
from sdep_exact.model.checks import integer, positive, time_array
from sdep_exact.model.profile import Profile, as_profile, pieces_of
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State

DEFAULT_POINTS = 201


@remembered
def arctic_curve(
    start: State | Profile,
    until: float,
    *,
    points: int = DEFAULT_POINTS,
    rate: float = 1.0,
    bias: float = 0.0,
) -> xr.Dataset:
    """The borders of the frozen regions: `time` and `x` over (branch, point).

    Each frozen interval of the start gives its left and then its right border. A branch ends at
    `until`, or in the cusp where its region closes. On a ring x is continuous, not reduced.
    """
    profile, rates = as_profile(start), Rates(rate, bias)
    until, points = positive(until, "the final time"), integer(points, "points", 2, limits.TIMES)
    cells = points * len(pieces_of(profile).edges)
    limits.at_most(cells, limits.OUTPUT_CELLS / 10, "points × pieces", "give fewer points")
    found = branches(profile, rates.w * time_array(until, rates.w)[0], points, rates.bias)
    return xr.Dataset(
        {"time": (("branch", "point"), found.times / rates.w), "x": (("branch", "point"), found.x)},
        {"branch": np.arange(len(found.x))},
        stamp("arctic") | describe_start(start) | describe_rates(rates) | {"until": until},
    )
