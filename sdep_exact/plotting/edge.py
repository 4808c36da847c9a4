"""The Tracy–Widom law that an outermost particle on the line is predicted to follow."""

import numpy as np
import xarray as xr

from sdep_exact.hydro import tracy_widom
from sdep_exact.io.provenance import rebuild_start
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import microscopic

#: Outside it the density of F₂ is below 10⁻⁴.
_RANGE = np.linspace(-5.2, 2.5, 60)


def predicted_law(result: xr.Dataset, time: float) -> tuple[Floats, Floats] | None:
    """Positions x, and the probability of the cell around each.

    None for any other particle, before its edge melts, or if the attributes no longer say.
    """
    attrs = result.attrs
    try:
        start = microscopic(rebuild_start(attrs))
        side = {0: -1, start.particles - 1: 1}[attrs["particle"]]
        rates = Rates(attrs["rate"], attrs.get("bias", 0.0))
        edge, width = tracy_widom.outer_edge(as_profile(start), time, rates, side)
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    if start.particles == 1:
        return None
    below, above = (tracy_widom.cdf(_RANGE + half / width) for half in (-0.5, 0.5))
    return edge + side * width * _RANGE, above - below
