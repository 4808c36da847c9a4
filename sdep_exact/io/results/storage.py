"""Saving and loading results, as CSV, netCDF or JSON."""

import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact.errors import InputError
from sdep_exact.io.atomic import RESULT_SUFFIXES, FilePath, replacing, require_suffix, user_path
from sdep_exact.io.results.attributes import pack, unpack
from sdep_exact.io.results.csv_format import read_csv, write_csv
from sdep_exact.io.results.error_bars import unmark_errors, void_errors
from sdep_exact.io.results.fingerprint import remember, replaced_attributes, untouched
from sdep_exact.io.results.kinds import as_dataset
from sdep_exact.version import MODEL_RESULT_FORMAT

#: In a file whose labels or numbers were edited: the earlier values of any changed attributes.
_EDITED = "edited_from"
#: The errors that are no longer those of their estimates, with commas between.
_VOID = "void_errors"


def _with_plain_text(result: xr.Dataset) -> xr.Dataset:
    """An index of words from pandas 3 has a type that the writers do not know."""
    words = {name: array for name, array in result.coords.items() if array.dtype.kind == "T"}
    return result.assign_coords(
        {name: (array.dims, np.array(array.values.tolist())) for name, array in words.items()}
    )


def _require_storable(result: xr.Dataset) -> None:
    for name in (*result.dims, *result.variables):
        if not isinstance(name, str) or not name.isprintable():
            raise InputError(f"cannot save the name {name!r:.40}; rename it with plain text")
    for name, variable in result.variables.items():
        values = variable.values
        text = values.dtype.kind == "O" and all(isinstance(item, str) for item in values.flat)
        if values.dtype.kind not in "biufU" and not text:
            raise InputError(
                f"cannot save {name}; make it all real numbers or all text, or drop it"
            )


def _attributes(result: xr.Dataset) -> dict[str, Any]:
    """With the marks by which `replay` and `plot` know, after loading, that it was edited."""
    attributes = dict(result.attrs)
    if "format_version" in result.attrs and not untouched(result):
        attributes[_EDITED] = replaced_attributes(result)
    if void := void_errors(result):
        attributes[_VOID] = ",".join(void)
    return pack(attributes)


def _encode(variable: xr.Variable) -> dict[str, Any]:
    """JSON has no NaN or infinity, so those are the strings "nan", "inf" and "-inf"."""
    values = variable.values
    data = values.astype(object)
    if values.dtype.kind == "f":
        data[~np.isfinite(values)] = values[~np.isfinite(values)].astype(str).tolist()
    dtype = values.dtype.name if values.dtype.kind in "biuf" else "str"
    return {"dims": variable.dims, "shape": values.shape, "dtype": dtype, "data": data.tolist()}


def _decode(entry: dict[str, Any]) -> xr.Variable:
    values = np.array(entry["data"], dtype=object).astype(entry["dtype"])
    return xr.Variable(entry["dims"], values.reshape(entry["shape"]))


def _write_json(result: xr.Dataset, path: Path) -> None:
    content = {
        "attrs": _attributes(result),
        "coords": {name: _encode(array.variable) for name, array in result.coords.items()},
        "data_vars": {name: _encode(array.variable) for name, array in result.data_vars.items()},
    }
    path.write_text(json.dumps(content, allow_nan=False) + "\n", encoding="utf-8")


def _read_json(path: Path) -> xr.Dataset:
    content = json.loads(path.read_bytes())
    variables, coordinates = (
        {name: _decode(entry) for name, entry in content[part].items()}
        for part in ("data_vars", "coords")
    )
    return xr.Dataset(variables, coordinates, content["attrs"])


def _write_netcdf(result: xr.Dataset, path: Path) -> None:
    """In memory first, because HDF5 crashes the process if one of its own writes fails."""
    content = io.BytesIO()
    stored = result.drop_encoding()  # or a site that was loaded as an integer would be rounded
    stored.attrs = _attributes(result)
    try:
        stored.to_netcdf(content, engine="h5netcdf")
    except (AttributeError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"netCDF cannot hold this result ({cause:.200}); use .json") from error
    path.write_bytes(content.getvalue())


def _read_netcdf(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)


def save(result: xr.Dataset | xr.DataArray, path: FilePath, *, force: bool = False) -> None:
    """Write a result to a file, atomically: the file is whole, or is left as it was.

    Parameters:
        result: a result, a selection from one, or one of its variables. Or a scan from
            `xr.concat`: its attributes are those of its first result, and its CSV table begins
            with a column for the parameter.
        path: .nc and .json keep the attributes, which `replay` needs; .csv is the table alone.
        force: replace the file if it exists. Otherwise that is an `InputError`.

    >>> result = sdep.evolve(sdep.State(sdep.Ring(4), [0]), [1])
    >>> sdep.save(result, "lone.json")
    >>> sdep.load("lone.json").equals(result)
    True
    """
    result = _with_plain_text(as_dataset(result))
    path = user_path(path)
    _require_storable(result)
    suffix = require_suffix(path, RESULT_SUFFIXES)
    with replacing(path, force) as temporary:
        if suffix == ".nc":
            _write_netcdf(result, temporary)
        elif suffix == ".json":
            _write_json(result, temporary)
        else:
            with temporary.open("w", encoding="utf-8", newline="") as file:
                write_csv(result, file)


def load(path: FilePath) -> xr.Dataset:
    """Read back what `save`, or a command's --out, wrote.

    Parameters:
        path: a .csv, .nc or .json file.

    Returns the result as an `xarray.Dataset`. One from CSV lacks what `replay` needs.

    >>> sdep.save(sdep.evolve(sdep.State(sdep.Ring(4), [0]), [1]), "lone.json")
    >>> sdep.load("lone.json").attrs["method"]
    'fermion'
    """
    path = user_path(path)
    readers = {".csv": read_csv, ".nc": _read_netcdf, ".json": _read_json}
    reader = readers[require_suffix(path, RESULT_SUFFIXES)]
    if not os.path.isfile(path):  # noqa: PTH113  (`is_file` raises in a closed folder)
        raise InputError(f"there is no file {path}; check the path")
    try:
        result = reader(path)
        result.attrs = unpack(result.attrs)
        void = str(result.attrs.pop(_VOID, "")).split(",")
        remember(result, result.attrs.pop(_EDITED, None))
        unmark_errors(result, void)
        later = result.attrs.get("format_version", 0) > MODEL_RESULT_FORMAT
    except Exception as error:  # each library has its own errors for a broken file
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"{path} is damaged or is not a result of ours ({cause:.200})") from error
    if later:
        raise InputError(
            f"{path} has format {result.attrs['format_version']}, from a later release; "
            "upgrade sdep-exact"
        )
    return result
