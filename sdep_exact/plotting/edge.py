"""The Tracy–Widom distribution that a particle beside an empty region is predicted to follow."""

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
from sdep_exact.model.state import State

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


def _edge_of(result: xr.Dataset, time: float) -> tracy_widom.Edge | None:
    """The one melting edge that the particle lies on, if the tail of F₂ fits in its region."""
    attrs = result.attrs
    try:
        start = microscopic(rebuild_start(attrs))
        if not isinstance(start, State) or not time > 0:
            return None
        site = start.sites[attrs["particle"]]
        rates = Rates(attrs["rate"], attrs.get("bias", 0.0))
        (edge,) = tracy_widom.edges_beside(as_profile(start), site, time, rates)
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    return edge if 0 < _RANGE[-1] * edge.width < edge.room else None


def predicted_distribution(result: xr.Dataset, row: int) -> tuple[Floats, Floats] | None:
    """Positions x, and the probability of the cell around each, at the time with this index.

    None for a particle that is alone or at no edge, or if the attributes no longer say.
    A selection may carry another result's attributes with no sign of it, so it must fit them.
    """
    distribution = result["probability"].isel(time=row)
    edge = _edge_of(result, distribution["time"].item())
    if edge is None:
        return None
    width = edge.width
    below, above = (tracy_widom.cdf(_RANGE + half / width) for half in (-0.5, 0.5))
    x = edge.x + edge.side * width * _RANGE
    probability = above - below
    centre = np.average(x, weights=probability)
    runs = result.attrs.get("runs", math.inf)
    as_computed = untouched(result) and not replaced_attributes(result)
    applies = as_computed or _is_centred(distribution, centre, width, runs)
    return (x, probability) if applies else None
