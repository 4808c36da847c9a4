"""Scans: results that `xr.concat` has joined along a parameter of the user's, such as N.

The joined result has the attributes of the first alone, and NaN where a result lacks a label.
"""

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.io.results.fingerprint import keeps_labels
from sdep_exact.io.results.kinds import foreign_names

#: Ends the name of the coordinate that numbers the results of a scan which has no labels.
INDEX = "_index"


def scanned(result: xr.Dataset) -> list[str]:
    """The dimensions along which several results were joined. A renamed one of ours is none."""
    foreign = foreign_names(result)
    dims = [str(dim) for dim, size in result.sizes.items() if dim in foreign and size > 1]
    return [dim for dim in dims if not keeps_labels(result, dim)]


def numbered(scan: xr.Dataset) -> xr.Dataset:
    """A dimension N without labels becomes N_index, lest 0, 1, … be taken for values of N."""
    for dim in scanned(scan):
        if dim not in scan.coords:
            scan = scan.rename_dims({dim: dim + INDEX})
            scan = scan.assign_coords({dim + INDEX: np.arange(scan.sizes[dim + INDEX])})
    return scan


def members(scan: xr.Dataset, dims: list[str]) -> list[xr.Dataset]:
    """The result at each label of `dims`, without its padding, unless that is all it has."""
    found = []
    for index in np.ndindex(*(scan.sizes[dim] for dim in dims)):
        member = scan.isel(dict(zip(dims, index, strict=True)))
        if any(array.count() for array in member.data_vars.values()):
            for dim in member.indexes:
                member = member.dropna(dim, how="all")
            found.append(member)
    if not found:
        raise InputError("this scan holds no number; select labels that its results have")
    return found
