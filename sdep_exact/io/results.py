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
from sdep_exact.io.csv_format import read_csv, write_csv
from sdep_exact.version import RESULT_FORMAT


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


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
        "attrs": {name: _plain(value) for name, value in result.attrs.items()},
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
    result.to_netcdf(content, engine="h5netcdf")
    path.write_bytes(content.getbuffer())


def _read_netcdf(path: Path) -> xr.Dataset:
    result = xr.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    result.attrs = {name: _plain(value) for name, value in result.attrs.items()}
    return result


def save(result: xr.Dataset, path: FilePath, *, force: bool = False) -> None:
    """Write a result atomically. .nc and .json keep its attributes; .csv is the table alone."""
    if not isinstance(result, xr.Dataset) or not result.data_vars:
        raise InputError(f"cannot save a {type(result).__name__}; give a result's Dataset")
    path = user_path(path)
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
    """Read back what `save`, or a command's --out, wrote."""
    path = user_path(path)
    readers = {".csv": read_csv, ".nc": _read_netcdf, ".json": _read_json}
    reader = readers[require_suffix(path, RESULT_SUFFIXES)]
    if not os.path.isfile(path):  # noqa: PTH113  (`is_file` raises in a closed folder)
        raise InputError(f"there is no file {path}; check the path")
    try:
        result = reader(path)
        later = result.attrs.get("format_version", 0) > RESULT_FORMAT
    except Exception as error:  # each library has its own errors for a broken file
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"{path} is damaged or is not a result of ours ({cause:.200})") from error
    if later:
        raise InputError(
            f"{path} has format {result.attrs['format_version']}, from a later release; "
            "upgrade sdep-exact"
        )
    return result
