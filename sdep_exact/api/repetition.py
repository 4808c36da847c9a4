"""Repeating a result from its own attributes."""

import xarray as xr

from sdep_exact.api.call import Call
from sdep_exact.errors import InputError
from sdep_exact.io.kinds import KINDS


def replay(result: xr.Dataset, *, progress: bool = False) -> xr.Dataset:
    """Compute a result afresh from its attributes and coordinates, with the seed that it used."""
    if "format_version" not in getattr(result, "attrs", {}):
        raise InputError("this result has no provenance (CSV keeps none); use a .nc or .json file")
    try:
        return KINDS[result.attrs["kind"]].repeat(Call(result, progress))
    except KeyError as error:
        raise InputError(f"this result has lost its entry {error}; use the original") from error
