"""The Tracy–Widom distribution that an outermost particle on the line is predicted to follow."""

import math

import numpy as np
import xarray as xr

from sdep_exact.hydro import tracy_widom
from sdep_exact.io.results.fingerprint import replaced_attributes, untouched
from sdep_exact.io.results.provenance import rebuild_start
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import microscopic

PREDICTION = "Tracy–Widom"
#: Outside it the density of F₂ is below 10⁻⁴.
_RANGE = np.linspace(-5.2, 2.5, 60)


def _is_centred(distribution: xr.DataArray, centre: float, width: float, runs: float) -> bool:
    """Whether its mean is `centre`, within the next order, 1/2σ, and the sampling noise."""
    total = float(distribution.sum())
    if not total > 0.99:
        return False
    mean = float((distribution * distribution["site"]).sum()) / total
    tolerance = width * (0.25 + 5 / math.sqrt(runs)) + 0.5 / width
    return abs(mean - centre) <= tolerance


def predicted_distribution(result: xr.Dataset, row: int) -> tuple[Floats, Floats] | None:
    """Positions x, and the probability of the cell around each, at the time with this index.

    None for any other particle, before its edge melts, or if the attributes no longer say.
    A selection may carry another result's attributes with no sign of it, so it must fit them.
    """
    attrs = result.attrs
    distribution = result["probability"].isel(time=row)
    try:
        start = microscopic(rebuild_start(attrs))
        count = start.particles
        side = {0: -1, -count: -1, count - 1: 1, -1: 1}[attrs["particle"]]
        rates = Rates(attrs["rate"], attrs.get("bias", 0.0))
        edge, width = tracy_widom.outer_edge(
            as_profile(start), distribution["time"].item(), rates, side
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    below, above = (tracy_widom.cdf(_RANGE + half / width) for half in (-0.5, 0.5))
    x = edge + side * width * _RANGE
    probability = above - below
    centre = np.average(x, weights=probability)
    runs = attrs.get("runs", math.inf)
    as_computed = untouched(result) and not replaced_attributes(result)
    applies = count > 1 and (as_computed or _is_centred(distribution, centre, width, runs))
    return (x, probability) if applies else None
