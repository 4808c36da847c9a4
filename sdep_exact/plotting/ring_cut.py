"""Where to cut a ring open, so that no initial block is drawn in two pieces."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sdep_exact.hydro.arctic import frozen_intervals
from sdep_exact.io.results.provenance import rebuild_start
from sdep_exact.model.lattice import Ring
from sdep_exact.model.profile import Profile, as_profile, pieces_of


class RingCut(NamedTuple):
    """The sites `first`..`first + size - 1` stand for the ring. `size` is 0 if none wraps."""

    first: int = 0
    size: int = 0
    #: Whether `first` is initially empty, so that a block's edge at the cut is its right one.
    empty: bool = False

    def turns(self, x: Any) -> Any:
        """How many times round the ring x lies from these sites."""
        return np.floor_divide(x - self.first + 0.5, self.size) if self.size else 0 * x

    def wrap(self, x: Any) -> Any:
        return x - self.size * self.turns(x)

    def shift_of_edge(self, x: Any) -> Any:
        """What moves an edge of the initial state among these sites, beside its own block."""
        return -self.size * self.turns(x + (-0.25 if self.empty else 0.25))


def start_profile(result: xr.Dataset) -> Profile | None:
    """None for the stationary measure, or where the attributes no longer say."""
    try:
        return as_profile(rebuild_start(result.attrs))
    except (AttributeError, KeyError, TypeError, ValueError):
        return None


def _first_site(profile: Profile, size: int) -> int:
    if not profile([-0.75, -0.25]).all():  # no block holds both the last site and site 0
        return 0
    gaps = [(b - a, (a + b) / 2) for a, b, density in frozen_intervals(profile) if density == 0]
    x = max(gaps)[1] if gaps else pieces_of(profile).edges[0]
    return -(-math.ceil(x) % size)  # from -L + 1 to 0


def ring_cut_of(result: xr.Dataset) -> RingCut:
    """0..L-1, unless that cuts a block: then the cut is in the middle of the widest gap."""
    profile = start_profile(result)
    if profile is None:
        return RingCut(0, result.attrs.get("size", 0) * (result.attrs.get("lattice") == Ring.name))
    if not isinstance(profile.lattice, Ring):
        return RingCut()
    first = _first_site(profile, profile.lattice.size)
    return RingCut(first, profile.lattice.size, not profile([first - 0.25]).any())


def cut_open(result: xr.Dataset) -> xr.Dataset:
    """With its sites in order from the ring's cut. A window of the user's keeps its labels."""
    cut = ring_cut_of(result)
    sites = np.unique(result["site"].values)
    # A selection that does not reach round the ring would be torn, not joined.
    closed = 0 < sites[0] + cut.size - sites[-1] <= 2 * np.diff(sites).max(initial=0)
    if cut.first and closed and "window" not in result.attrs:
        result = result.assign_coords(site=cut.wrap(result["site"].values))
    return result.sortby("site")
