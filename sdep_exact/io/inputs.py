"""What the columns of a start, a profile or a generator mean. See docs/files.md."""

import re
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath
from sdep_exact.io.formats import reading
from sdep_exact.io.names import DENSITY, OCCUPIED, POSITION, is_density
from sdep_exact.io.table import Table, counts_rows
from sdep_exact.model.checks import Floats, positive
from sdep_exact.model.lattice import Lattice, period
from sdep_exact.model.profile import Profile, check_samples
from sdep_exact.model.state import State

#: Headers of a list of a matrix's entries. Three entries would pass for a 3 × 3 matrix.
_JUMPS = re.compile(
    r"(from,to|to,from|source,target|i,j|(row,)?col(umn)?),(rate|value|weight|data)s?"
)


def _dense(found: Any) -> Table:
    if not isinstance(found, Table):
        raise InputError("it holds a sparse matrix, which can only be a generator; give a table")
    return found


def _fractions(column: Floats) -> bool:
    return bool(((column >= 0) & (column <= 1)).all())


def _pair(table: Table, second: tuple[str, ...]) -> tuple[Floats, Floats] | None:
    """The position and one more column: by name where there are names, else by order."""
    at, value = table.column(POSITION), table.column(second)
    if value is None and at is not None and second is DENSITY:
        value = table.column([*DENSITY, *filter(is_density, table.names or [])])
    if at is not None and value is not None:
        return table.values[:, at], table.values[:, value]
    if table.values.shape[1] == 1 and table.index is not None and at is None:
        return table.index, table.values[:, 0]
    narrow = table if at == 0 else table.without_counter(2)
    if narrow is not table and second is DENSITY and at is None and _fractions(narrow.values[:, 0]):
        raise InputError(
            f"{table.where(0)}: the first of three columns could be x or the row's number; put a "
            "header with the names x and density above the data"
        )
    if narrow.values.shape[1] != 2:
        return None
    if narrow.column(second) == 0 or (narrow.column(POSITION) == 1 and second is not OCCUPIED):
        raise InputError(
            f"the line above {table.where(0)} could be a title, or put the columns in reverse "
            f"order; name them {POSITION[0]} and {second[0]}, or put a # in front of a title"
        )
    return None if narrow.column(POSITION) == 1 else (narrow.values[:, 0], narrow.values[:, 1])


def _binary(column: Floats) -> bool:
    return bool(np.isin(column, (0, 1)).all())


def _site_columns(table: Table) -> tuple[Floats, Floats | None]:
    """The sites, and their occupations if the file has any."""
    values, named = table.values, table.column(OCCUPIED) is not None
    rows, width = values.shape
    pair = _pair(table, OCCUPIED) if rows else None
    if pair and named:
        return pair
    if pair and _binary(pair[1]):
        # Up to two rows of 0 and 1 could also be sites, in a row or after their row numbers.
        as_sites = rows == 1 or (rows == 2 and counts_rows(pair[0]) and pair[1][0] != pair[1][1])
        if as_sites and table.column(POSITION) is None:
            raise InputError(
                f"{table.where(0)}: this could be a list of sites or the columns site, occupied; "
                "add a header"
            )
        return pair
    if width == 1 and named:
        return np.arange(float(rows)), values[:, 0]
    if width == 1 or (rows == 1 and table.column(POSITION) is None):
        return values.ravel(), None
    numbered = width == 2 and counts_rows(values[:, 0]) and table.column(POSITION) != 0
    if numbered and len(np.unique(values[:, 1])) == rows:
        return values[:, 1], None
    if pair:
        return pair
    raise InputError(
        f"{table.where(0)} has {width} columns; give a list of sites, or the columns site, occupied"
    )


def read_start(path: FilePath, lattice: Lattice) -> State:
    """Read a list of occupied sites, or the columns `site, occupied`, from text or .npy."""
    size = period(lattice)
    with reading(path) as found:
        table = _dense(found)
        sites, occupied = _site_columns(table)

        def refuse(bad: np.ndarray, column: Floats, message: str) -> None:
            if bad.any():
                i = int(np.argmax(bad))
                row = min(i, len(table.values) - 1)
                raise InputError(f"{table.where(row)}: " + message.format(column[i]))

        whole = (np.abs(sites) <= limits.COORDINATE) & (sites == np.round(sites))
        refuse(~whole, sites, "site {:.15g} is invalid; give whole numbers within ±10^15")
        repeated = np.ones(len(sites), dtype=bool)
        repeated[np.unique(sites % size if size else sites, return_index=True)[1]] = False
        modulo = f" modulo {size}" if size else ""
        refuse(repeated, sites, "site {:.0f} is repeated" + modulo + "; list each site once")
        if occupied is not None:
            refuse(~np.isin(occupied, (0, 1)), occupied, "the occupation is {:g}; give 0 or 1")
            sites = sites[occupied == 1]
        return State(lattice, sites)


def read_profile(path: FilePath, lattice: Lattice, *, scale: float | None = None) -> Profile:
    """Read the columns `x, density` from text or .npy, as for `Profile.from_samples`.

    x is in sites. `scale` multiplies it: give N for the paper's ξ = x/N, or L for x/L.
    """
    factor = 1.0 if scale is None else positive(scale, "the scale")
    with reading(path) as found:
        table = _dense(found)
        pair = _pair(table, DENSITY) if len(table.values) else None
        if pair is None:
            raise InputError(
                f"it has {table.values.shape[1]} column(s); give two, or name two of them x and "
                "density"
            )
        with np.errstate(over="ignore"):
            x, density = factor * pair[0], pair[1]
        check_samples(x, density, table.where)
        return Profile.from_samples(lattice, x, density)


def _square(table: Table) -> Floats:
    if len(table.values) == 0:
        raise InputError("it is empty; give a square matrix")
    names = table.names or []
    if _JUMPS.fullmatch(",".join(names)):
        raise InputError(
            f"the columns {', '.join(names):.60} list jumps one by one; give a square matrix, or "
            "write a sparse one with scipy.io.mmwrite"
        )
    table = table.without_counter(len(table.values))
    rows, width = table.values.shape
    numbered = rows == width + 1 and counts_rows(table.values[0])
    if rows - numbered != width:
        raise InputError(f"it has {rows} rows and {width} columns; give a square matrix")
    bad = ~np.isfinite(table.values).all(axis=1)
    if bad.any():
        raise InputError(f"{table.where(int(np.argmax(bad)))} is not finite; give real rates")
    return table.values[int(numbered) :]


def read_matrix(path: FilePath) -> Any:
    """Read a square matrix, such as a generator, as a NumPy array.

    A sparse matrix from `scipy.io.mmwrite` or `scipy.sparse.save_npz` gives a `csr_array`.
    """
    with reading(path, by_name=False) as found:
        if isinstance(found, Table):
            return _square(found)
        rows, width = found.shape
        if rows != width or rows == 0:
            raise InputError(f"it has {rows} rows and {width} columns; give a square matrix")
        if not np.isfinite(found.data).all():
            raise InputError("an entry is not finite; give real rates")
        return found
