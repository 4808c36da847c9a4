"""Which call a selection comes from.

`xr.concat` keeps the attributes of its first result alone, so after a selection they may be
another result's. The coordinate that was selected then says what differs.
"""

from numbers import Real

import xarray as xr

from sdep_exact.io.results.kinds import Kind
from sdep_exact.io.results.provenance import OPTIONS

#: The attributes that describe a call, and those of them that are text.
_DESCRIBING = (*OPTIONS, "lattice", "size", "start", "start_kind")
_WORDS = ("window", "method", "methods", "kernel", "solver", "lattice", "start", "start_kind")


def attributed(result: xr.Dataset, kind: Kind) -> xr.Dataset:
    """With a single-valued coordinate in place of the attribute of its name.

    After a selection by any other name, no attribute is sure, and none is kept.
    """
    attrs = dict(result.attrs)
    for name in {*result.dims, *result.coords} - {*kind.dims, *kind.variables}:
        single = result[name].size == 1
        if name not in _DESCRIBING and not single:  # such as a rescaled axis
            continue
        labelled = name in _DESCRIBING and name in result.coords and single
        value = result[name].item() if labelled else None
        if not isinstance(value, str if name in _WORDS else Real):
            return result.drop_attrs(deep=False)
        attrs[name] = value
    return result.assign_attrs(attrs)
