"""The walls or the reservoirs, in any picture over the sites of a segment."""

import numpy as np
import xarray as xr

from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.plotting.spec import Band, Chart

#: By the lattice's stored name: what stands at its ends, and the colour of that.
_ENDS = {Segment.name: ("wall", "#444444"), OpenSegment.name: ("reservoir", "#BBD9EE")}


def with_ends(chart: Chart, result: xr.Dataset, xlabel: str) -> Chart:
    """Adds each end that the result's sites reach, to the panels with this `xlabel`."""
    lattice = str(result.attrs.get("lattice"))
    size = result.attrs.get("size")
    sites = result.get("site", result.get("position"))
    if lattice not in _ENDS or size is None or (sites is not None and sites.dtype.kind != "i"):
        return chart
    shown = result["site"].values if "site" in result.coords else [0, size - 1]
    first, last = int(np.min(shown)), int(np.max(shown))
    width = 0.03 * (last - first + 1)
    bands = []
    if first <= 0:
        bands.append(Band(-0.5, -0.5 - width, *_ENDS[lattice]))
    if last >= size - 1:
        bands.append(Band(size - 0.5, size - 0.5 + width, *_ENDS[lattice]))
    for panel in chart.panels:
        if panel.xlabel == xlabel:
            panel.bands = list(bands)
    return chart
