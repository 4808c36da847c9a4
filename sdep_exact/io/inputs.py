"""What the columns of a start, a profile or a generator mean. See docs/files.md."""

import re
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath
from sdep_exact.io.formats import reading
from sdep_exact.io.names import DENSITY, OCCUPIED, POSITION, SCALED, is_density
from sdep_exact.io.patterns import binary, occupations
from sdep_exact.io.table import Table, counts_rows
from sdep_exact.io.units import RESCALE, profile_in_sites
from sdep_exact.model.checks import Floats, positive
from sdep_exact.model.lattice import Lattice, period
from sdep_exact.model.profile import Profile, check_samples
from sdep_exact.model.state import State

#: Headers of a list of a matrix's entries. Three entries would pass for a 3 × 3 matrix.
_JUMPS = re.compile(
    r"(from,to|to,from|source,target|i,j|(row,)?col(umn)?),(rate|value|weight|data)s?"
)
_NOT_BINARY = "the occupation is {:g}; give 0 or 1, or the sites alone, or densities to --profile"
_ROUNDING = 1e-9  # by which a computed density may miss 0 or 1


def _table_on(lattice: Lattice, found: Any) -> Table:
    if not isinstance(found, Table):
        raise InputError("it holds a sparse matrix, which can only be a generator; give a table")
    if found.lattice not in (None, lattice):
        raise InputError(
            f"it was computed on {found.lattice}, not on {lattice}; give that lattice, or save the "
            "result as CSV to move it to another"
        )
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


def _sharp_density(table: Table) -> tuple[Floats, Floats]:
    """A density that is 0 or 1 on every site, as at t = 0, is a configuration."""
    values = table.values
    alone = values.shape[1] == 1 and table.index is None
    pair = (np.arange(float(len(values))), values[:, 0]) if alone else _pair(table, DENSITY)
    if pair is None or not (np.abs(np.abs(pair[1] - 0.5) - 0.5) <= _ROUNDING).all():
        raise InputError(
            "it holds densities other than 0 and 1; give it to --profile (read_profile in Python)"
        )
    return pair[0], np.round(pair[1])


def _site_columns(table: Table) -> tuple[Floats, Floats | None]:
    """The sites, and their occupations if the file has any."""
    values, named = table.values, table.column(OCCUPIED) is not None
    rows, width = values.shape
    if not named and table.column(DENSITY) is not None:
        return _sharp_density(table)
    pair = _pair(table, OCCUPIED) if rows else None
    if pair and named:
        return pair
    if pair and binary(pair[1]):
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
    """Read a `State` from a file. docs/files.md lists the formats.

    Parameters:
        path: a file with a list of sites, a pattern of 0s and 1s, the columns `site, occupied`, or
            a result that holds one configuration.
        lattice: the `Ring` or `Line` to put the particles on.

    >>> np.savetxt("sites.txt", [2, 3, 7], fmt="%d")
    >>> sdep.read_start("sites.txt", sdep.Ring(10)).sites.tolist()
    [2, 3, 7]
    """
    size = period(lattice)
    with reading(path) as found:
        table = _table_on(lattice, found)
        if (pattern := occupations(table, size)) is not None:
            return State.from_pattern(lattice, pattern)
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
            refuse(~np.isin(occupied, (0, 1)), occupied, _NOT_BINARY)
            sites = sites[occupied == 1]
        return State(lattice, sites)


def _require_whole_ring(x: Floats, density: Floats, size: int) -> None:
    """A stored window must not be closed round the ring by a line that was never computed."""
    if x[0] + size - x[-1] > 2 * np.diff(x).max() - 1 and density[[0, -1]].max() > _ROUNDING:
        raise InputError(
            f"it covers only the sites {x[0]:g}..{x[-1]:g} of a ring of {size}; compute it without "
            "a window"
        )


def _samples(table: Table) -> tuple[Floats, Floats]:
    pair, width = _pair(table, DENSITY) if len(table.values) else None, table.values.shape[1]
    if pair is None and width == 1 and table.column(POSITION) is not None:
        raise InputError("it lists sites, not densities; give it to --start (read_start in Python)")
    if pair is None:
        raise InputError(f"it has {width} column(s); give two, or name two of them x and density")
    x, density = pair
    clipped = np.clip(density, 0, 1)
    return x, np.where(np.abs(density - clipped) <= _ROUNDING, clipped, density)


def profile_and_x(path: FilePath, lattice: Lattice, scale: float | None) -> tuple[Profile, Floats]:
    """What `read_profile` gives, and the positions of its points in sites."""
    factor, size = 1.0 if scale is None else positive(scale, "the scale"), period(lattice)
    with reading(path) as found:
        table = _table_on(lattice, found)
        x, density = _samples(table)
        if scale is None and (column := table.column(SCALED)) is not None:
            raise InputError(f"its positions are named {(table.names or [])[column]}; {RESCALE}")
        with np.errstate(over="ignore"):
            x = factor * x
        check_samples(x, density, table.where)
        profile = profile_in_sites(lattice, x, density, scale is not None)
        if size and table.lattice == lattice:
            _require_whole_ring(x, density, size)
        return profile, x


def read_profile(path: FilePath, lattice: Lattice, *, scale: float | None = None) -> Profile:
    """Read a `Profile` from a file, and join its points as `Profile.from_samples` does.

    Parameters:
        path: a file with the columns `x, density`, or a result at one time. x is in sites.
        lattice: the `Ring` or `Line` to put the profile on.
        scale: multiplies x. Give N for the paper's ξ = x/N, or L for x/L.

    >>> np.savetxt("tent.txt", [(-1, 0), (0, 1), (1, 0)])
    >>> round(sdep.read_profile("tent.txt", sdep.Line(), scale=50).mass, 6)
    50.0
    """
    return profile_and_x(path, lattice, scale)[0]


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
    numbered = not names and rows == width + 1 and counts_rows(table.values[0])
    if rows - numbered != width:
        raise InputError(f"it has {rows} rows and {width} columns; give a square matrix")
    bad = ~np.isfinite(table.values).all(axis=1)
    if bad.any():
        raise InputError(f"{table.where(int(np.argmax(bad)))} is not finite; give real rates")
    return table.values[int(numbered) :]


def read_matrix(path: FilePath) -> Any:
    """Read a square matrix, such as a generator for `MarkovChain`.

    Parameters:
        path: a table, or a sparse matrix from `scipy.io.mmwrite` or `scipy.sparse.save_npz`.

    Returns a NumPy array for a table, and a SciPy `csr_array` for a sparse matrix.

    >>> np.savetxt("generator.txt", [[-1, 2], [1, -2]])
    >>> sdep.read_matrix("generator.txt").tolist()
    [[-1.0, 2.0], [1.0, -2.0]]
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
