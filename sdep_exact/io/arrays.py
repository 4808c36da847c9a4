"""Arrays in NumPy's formats."""

import io

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.table import Table


def parse_npy(content: bytes) -> Table:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
        names = array.dtype.names
        columns = np.column_stack([array[name] for name in names]) if names else array
    except Exception as error:  # NumPy's header parser raises many kinds
        raise InputError(f"it is not a plain NumPy array ({error}); save numbers") from error
    if columns.dtype.kind not in "biuf" or columns.ndim not in (1, 2):
        raise InputError(
            f"it holds {columns.ndim} axes of type {columns.dtype}; save a real list or matrix"
        )
    values = columns.astype(float)
    values = values.reshape(-1, 1) if values.ndim == 1 or values.size == 0 else values
    return Table(values, names=names and [name.lower() for name in names])
