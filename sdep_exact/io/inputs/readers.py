"""What the columns of a start, a profile or a generator mean. See docs/files.md."""

import re
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath
from sdep_exact.io.inputs.columns import Choice, Columns, asked_for, choose, refusal
from sdep_exact.io.inputs.formats import reading
from sdep_exact.io.inputs.names import (
    CURRENTS,
    KNOWN_NAMES,
    NOTES,
    OCCUPIED,
    POSITION,
    ROW_NUMBERS,
    column_name,
    has_word,
    is_scaled,
    mentions_density,
)
from sdep_exact.io.inputs.patterns import binary, occupations
from sdep_exact.io.inputs.stored import Stored
from sdep_exact.io.inputs.table import Table
from sdep_exact.io.inputs.text import number
from sdep_exact.io.inputs.units import RESCALE, profile_in_sites
from sdep_exact.model.checks import Floats, positive
from sdep_exact.model.lattice import Lattice, checked_lattice
from sdep_exact.model.profile import Profile, check_samples
from sdep_exact.model.state import State

#: Headers of a list of a matrix's entries. Three entries would pass for a 3 × 3 matrix.
_JUMPS = re.compile(
    r"(from,to|to,from|source,target|i,j|(row,)?col(umn)?),(rate|value|weight|data)s?"
)
_NOT_BINARY = "the occupation is {:g}; give 0 or 1, or --columns for the sites, or use --profile"
_ROUNDING = 1e-9  # by which a computed density may miss 0 or 1


def _table_on(lattice: Lattice, found: Any) -> Table:
    if not isinstance(found, Table):
        raise InputError("it holds a sparse matrix, which can only be a generator; give a table")
    if isinstance(found, Stored) and found.lattice not in (None, lattice):
        raise InputError(
            f"it was computed on {found.lattice}, not on {lattice}; give that lattice, or save the "
            "result as CSV to move it to another"
        )
    return found


def _without_reservoir(table: Table, lattice: Lattice, choice: Choice) -> Table:
    """A result with reservoirs lists the site -1 for the sake of its bond, with no density."""
    at, value = choice
    if at is None or value is None or table.names[at] != "site":
        return table
    from_reservoirs = not lattice.holds(-1) or any(has_word(n, CURRENTS) for n in table.names)
    site, density = (str(table.cells[0, column]).lower() for column in (at, value))
    if from_reservoirs and table.rows > 1 and number(site) == -1 and density in ("", "nan", "na"):
        return table.without_first_row()
    return table


def _snapped(values: Floats) -> Floats:
    """With 0 and 1 for what leaves [0, 1] only by rounding."""
    clipped = np.clip(values, 0, 1)
    return np.where(np.abs(values - clipped) <= _ROUNDING, clipped, values)


def _chosen(table: Table, choice: Choice) -> tuple[Table, str]:
    """The chosen columns, and the words that name them to the user."""
    columns = [i for i in choice if i is not None]
    labels = ", ".join(map(table.label, columns))
    return table.select(columns), f"column{'s' * (len(columns) > 1)} {labels}"


def _require_some_particle(table: Table, value: int, capacity: float) -> None:
    """Nobody lists a few sites only to call them empty, so those zeros are something else."""
    name = table.names[value]
    named = name in OCCUPIED or name == "n" or mentions_density(name)
    if not named and table.rows < capacity and not table.column(value).any():
        raise refusal(table, f"column {table.label(value)} is all 0, and may not be occupations")


def _start_columns(table: Table, asked: list[str], capacity: float) -> Choice:
    """As `choose`, but two unnamed columns may also be row numbers and sites."""
    at, value = choose(table, asked, start=True)
    if asked or at is None or value is None:
        return at, value
    _require_some_particle(table, value, capacity)
    if KNOWN_NAMES.intersection(table.names):
        return at, value
    second, counts = table.column(value), (at == 0 or table.header) and table.counts_rows(at)
    distinct = len(np.unique(second)) == table.rows
    if binary(second) and ((counts and distinct) or table.rows == 1):
        cause = "this could be a list of sites or the columns site, occupied; add a header"
        raise refusal(table, f"{table.where(0)}: {cause}")
    numbered = counts or (table.names[at] in ROW_NUMBERS and not binary(second))
    return (value, None) if numbered and distinct else (at, value)


def _state(table: Table, lattice: Lattice, sites: Floats, occupied: Floats | None) -> State:
    def refuse(bad: np.ndarray, column: Floats, message: str) -> None:
        if bad.any():
            i = int(np.argmax(bad))
            raise InputError(f"{table.where(min(i, table.rows - 1))}: " + message.format(column[i]))

    if occupied is not None:  # a density that is 0 or 1 on every site, as at t = 0, will do
        refuse(~(np.abs(np.abs(occupied - 0.5) - 0.5) <= _ROUNDING), occupied, _NOT_BINARY)
    whole = (np.abs(sites) <= limits.COORDINATE) & (sites == np.round(sites))
    refuse(~whole, sites, "site {:.15g} is invalid; give whole numbers within ±10^15")
    repeated = np.ones(len(sites), dtype=bool)
    repeated[np.unique(lattice.reduce(sites), return_index=True)[1]] = False
    modulo = f" modulo {lattice.capacity}" if lattice.turns(sites).any() else ""
    refuse(repeated, sites, "site {:.0f} is repeated" + modulo + "; list each site once")
    return State(lattice, sites if occupied is None else sites[occupied > 0.5])


def _start(table: Table, lattice: Lattice, asked: list[str]) -> tuple[State, str]:
    size = lattice.capacity
    if table.rows == 0:
        return State(lattice, []), "an empty list"
    bare = not asked and not (KNOWN_NAMES | ROW_NUMBERS).intersection(table.names)
    if bare and table.width > 1 and not (table.header and table.rows > 1):
        if (pattern := occupations(table, size, named=False)) is not None:
            return State.from_pattern(lattice, pattern), "a pattern"
        if table.rows == 1 and (table.width > 2 or not binary(table.values[0, 1:])):
            return _state(table, lattice, table.values[0], None), "a row of sites"
    at, value = _start_columns(table, asked, size)
    indexed = at is not None and table.names[at] in ROW_NUMBERS and value is not None
    table, source = _chosen(_without_reservoir(table, lattice, (at, value)), (at, value))
    if table.width == 1 or indexed:
        pattern = occupations(table.select([-1]), size, named=value is not None)
        if pattern is not None:
            return State.from_pattern(lattice, pattern), source
    sites = np.arange(float(table.rows)) if at is None else table.values[:, 0]
    return _state(table, lattice, sites, None if value is None else table.values[:, -1]), source


def start_and_source(path: FilePath, lattice: Lattice, columns: Columns) -> tuple[State, str]:
    """What `read_start` gives, and which part of the file that is."""
    asked = asked_for(columns, (1, 2))
    checked_lattice(lattice)  # a wrong lattice is no fault of the file
    with reading(path, asked) as found:
        state, source = _start(_table_on(lattice, found), lattice, asked)
        if isinstance(found, Stored):
            found.require_particles(state.particles)
        return state, source


def read_start(path: FilePath, lattice: Lattice, *, columns: Columns = None) -> State:
    """Read a `State` from a file. docs/files.md lists the formats.

    Parameters:
        path: a file with a list of sites, a pattern of 0s and 1s, the columns `site, occupied`, or
            a result that holds one configuration.
        lattice: any lattice, to put the particles on.
        columns: the column of the sites, and that of their occupations if there is one. Each is a
            header or a number from 1, as in "site,n" or (1, 3).

    >>> np.savetxt("sites.txt", [2, 3, 7], fmt="%d")
    >>> sdep.read_start("sites.txt", sdep.Ring(10)).sites.tolist()
    [2, 3, 7]
    """
    return start_and_source(path, lattice, columns)[0]


def profile_and_source(
    path: FilePath, lattice: Lattice, scale: float | None, columns: Columns
) -> tuple[Profile, Floats, str]:
    """What `read_profile` gives, the positions of its points in sites, and their columns."""
    factor, asked = 1.0 if scale is None else positive(scale, "the scale"), asked_for(columns, [2])
    checked_lattice(lattice)  # a wrong lattice is no fault of the file
    with reading(path, asked) as found:
        if _table_on(lattice, found).rows == 0:
            raise InputError("it is empty; give the columns x and density")
        choice = choose(found, asked, start=False)
        table, source = _chosen(_without_reservoir(found, lattice, choice), choice)
        if table.width == 1 and table.names[0] in POSITION:
            raise InputError("it lists sites, not densities; give it to --start (read_start)")
        if table.width == 1:
            raise InputError("it has one column of numbers; give the columns x and density")
        if scale is None and is_scaled(table.names[0]):
            raise InputError(f"its positions are named {table.label(0)}; {RESCALE}")
        with np.errstate(over="ignore", invalid="ignore"):
            x, density = factor * table.values[:, 0], _snapped(table.values[:, 1])
        check_samples(x, density, table.where)
        named_sites = table.names[0] in ("site", "sites")
        profile = profile_in_sites(lattice, x, density, scale is not None, named_sites)
        if isinstance(found, Stored):
            found.require_whole(density)
        return profile, x, source


def read_profile(
    path: FilePath, lattice: Lattice, *, scale: float | None = None, columns: Columns = None
) -> Profile:
    """Read a `Profile` from a file, and join its points as `Profile.from_samples` does.

    Parameters:
        path: a file with the columns `x, density`, or a result at one time. x is in sites.
        lattice: any lattice, to put the profile on.
        scale: multiplies x. Give N for the paper's ξ = x/N, or L for x/L.
        columns: the columns of x and of the density. Each is a header or a number from 1, as in
            "x,rho" or (1, 3).

    >>> np.savetxt("tent.txt", [(-1, 0), (0, 1), (1, 0)])
    >>> round(sdep.read_profile("tent.txt", sdep.Line(), scale=50).mass, 6)
    50.0
    """
    return profile_and_source(path, lattice, scale, columns)[0]


def _square(table: Table) -> Floats:
    if table.rows == 0:
        raise InputError("it is empty; give a square matrix")
    if _JUMPS.fullmatch(",".join(table.names[table.names[0] in ROW_NUMBERS - {"row"} :])):
        raise InputError(
            f"the columns {', '.join(table.header):.60} list jumps one by one; give a square "
            "matrix, or write a sparse one with scipy.io.mmwrite"
        )
    if table.width > 1 and table.names[-1] in NOTES and table.is_text(table.width - 1):
        table = table.select(list(range(table.width - 1)))
    labels, states = [column_name(str(cell)) for cell in table.cells[:, 0]], table.names[1:]
    if labels != states and sorted(labels) == sorted(states):
        raise InputError("its rows and columns name the states in different orders; use one order")
    marked = table.width > 1 and (table.names[0] in ROW_NUMBERS or table.is_text(0))
    if marked or labels == states or (table.width == table.rows + 1 and table.counts_rows(0)):
        table = table.select(list(range(1, table.width)))
    values, rows, width = table.values, table.rows, table.width
    numbered = not table.header and rows == width + 1 and Table(values.T).counts_rows(0)
    if rows - numbered != width:
        raise InputError(f"it has {rows} rows and {width} columns; give a square matrix")
    bad = ~np.isfinite(values).all(axis=1)
    if bad.any():
        raise InputError(f"{table.where(int(np.argmax(bad)))} is not finite; give real rates")
    return values[int(numbered) :]


def read_matrix(path: FilePath) -> Any:
    """Read a square matrix, such as a generator for `MarkovChain`.

    Parameters:
        path: a table, or a sparse matrix from `scipy.io.mmwrite` or `scipy.sparse.save_npz`.

    Returns a NumPy array for a table, and a SciPy `csr_array` for a sparse matrix.

    >>> np.savetxt("generator.txt", [[-1, 2], [1, -2]])
    >>> sdep.read_matrix("generator.txt").tolist()
    [[-1.0, 2.0], [1.0, -2.0]]
    """
    with reading(path, allow_result=False) as found:
        if isinstance(found, Table):
            return _square(found)
        rows, width = found.shape
        if rows != width or rows == 0:
            raise InputError(f"it has {rows} rows and {width} columns; give a square matrix")
        if not np.isfinite(found.data).all():
            raise InputError("an entry is not finite; give real rates")
        return found
