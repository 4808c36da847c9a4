"""Arctic curves, for any start."""

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.api.capabilities import capability
from sdep_exact.api.dispatch import dispatch
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.provenance import describe, stamp
from sdep_exact.model.checks import integer, positive, time_array
from sdep_exact.model.profile import Profile, as_profile, pieces_of
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import NO_SITES, Request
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
    """The borders of the frozen regions, where the hydrodynamic density is still exactly 0 or 1.

    Each initially frozen interval gives two branches: its left and then its right border. A
    branch ends at `until`, or in the cusp where its region closes. An interval against a wall has
    only one.

    Parameters:
        start: a `State` or a `Profile`.
        until: the final time.
        points: the number of points on each branch.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    Returns a Dataset with `time`, `x`, `frozen` and `width` over (branch, point). x is in sites; on
    a ring it is continuous, not reduced modulo L. `frozen` is the density on the frozen side, and
    `width` the Tracy–Widom scale of the edge, in sites. Each region that has closed by `until` has
    its `cusp_time`, `cusp_x` and Pearcey scale `cusp_width`, over (cusp). A scale is 0 on a step
    that stands still, and NaN on a slope of the density that has not begun to melt.

    >>> curve = sdep.arctic_curve(sdep.State(sdep.Line(), range(10)), until=20)
    >>> curve.time.max("point").values.round(3).tolist()  # the full region closes at N/(4w)
    [20.0, 2.5, 2.5, 20.0]
    >>> curve.cusp_x.values.round(3).tolist(), curve.cusp_width.values.round(3).tolist()
    ([4.5], [0.889])
    """
    rates = Rates(rate, bias)
    capability(["arctic_curve"], "hydro", start, rates)
    profile = as_profile(start)
    until = positive(until, "the final time")
    points = integer(points, "points", 2, limits.TIMES)
    cells = points * len(pieces_of(profile).edges)
    limits.at_most(cells, limits.OUTPUT_CELLS / 10, "points × pieces", "give fewer points")
    request = Request(time_array(until, rates.w), NO_SITES, ("arctic_curve",), rates)
    found, _ = dispatch("hydro", start, request, {"points": points})
    dims = {1: ("cusp",), 2: ("branch", "point")}
    return xr.Dataset(
        {name: (dims[values.ndim], values) for name, values in found.items()},
        {"branch": np.arange(len(found["x"])), "cusp": np.arange(len(found["cusp_x"]))},
        stamp("arctic") | describe(start, rates) | {"until": until},
    )
