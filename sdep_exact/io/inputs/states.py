"""Making a `State` of a table: a list of sites, sites with their occupations, or a pattern.

See "What is read" and "Files with two readings" in docs/files.md.
"""

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.inputs.chosen import ROUNDING, chosen_part
from sdep_exact.io.inputs.columns import Choice, choose, column_error
from sdep_exact.io.inputs.names import KNOWN_NAMES, OCCUPATION, ROW_NUMBERS, mentions_density
from sdep_exact.io.inputs.patterns import is_binary, pattern_in
from sdep_exact.io.inputs.table import Table
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.state import State


def _refuse_first(table: Table, bad: np.ndarray, numbers: Floats, message: str) -> None:
    """Raise the `message` about the first bad number, if there is one."""
    if bad.any():
        index = int(np.argmax(bad))
        row = min(index, table.rows - 1)  # a list of sites may be one row
        raise InputError(f"{table.where(row)}: {message.format(numbers[index])}")


def _require_occupations(table: Table, occupations: Floats) -> None:
    """A density that is 0 or 1 on every site, as at t = 0, will do."""
    from_0_or_1 = np.abs(np.abs(occupations - 0.5) - 0.5)
    message = "the occupation is {:g}; give 0 or 1, or --columns for the sites, or use --profile"
    _refuse_first(table, ~(from_0_or_1 <= ROUNDING), occupations, message)


def _require_sites(table: Table, sites: Floats, lattice: Lattice) -> None:
    whole = (np.abs(sites) <= limits.COORDINATE) & (sites == np.round(sites))
    _refuse_first(table, ~whole, sites, "site {:.15g} is invalid; give whole numbers within ±10^15")
    _, first_occurrences = np.unique(lattice.reduce(sites), return_index=True)
    repeated = np.ones(len(sites), dtype=bool)
    repeated[first_occurrences] = False
    modulo = f" modulo {lattice.capacity}" if lattice.turns(sites).any() else ""
    message = "site {:.0f} is repeated" + modulo + "; list each site once"
    _refuse_first(table, repeated, sites, message)


def _require_some_particle(table: Table, value: int, capacity: float) -> None:
    """Nobody lists a few sites only to call them empty, so those zeros are something else."""
    name = table.names[value]
    named_as_occupation = name in OCCUPATION or name == "n" or mentions_density(name)
    if not named_as_occupation and table.rows < capacity and not table.column(value).any():
        cause = f"column {table.label(value)} is all 0, and may not be occupations"
        raise column_error(table, cause)


def _are_numbered_sites(table: Table, first: int, second: int) -> bool:
    """Whether two columns without known names are row numbers and sites, and not occupations."""
    numbers = table.column(second)
    distinct = len(np.unique(numbers)) == table.rows
    counts_rows = (first == 0 or bool(table.header)) and table.counts_rows(first)
    if is_binary(numbers):
        if table.rows == 1 or (counts_rows and distinct):
            cause = "this could be a list of sites or the columns site, occupied; add a header"
            raise column_error(table, f"{table.where(0)}: {cause}")
        return False
    return distinct and (counts_rows or table.names[first] in ROW_NUMBERS)


def _columns_of_state(table: Table, requested: list[str], capacity: float) -> Choice:
    choice = choose(table, requested, for_state=True)
    position, value = choice
    if requested or position is None or value is None:
        return choice
    _require_some_particle(table, value, capacity)
    if KNOWN_NAMES.isdisjoint(table.names) and _are_numbered_sites(table, position, value):
        return Choice(position=value, value=None)
    return choice


def _state_along_rows(table: Table, lattice: Lattice) -> tuple[State, str] | None:
    """A pattern or a list of sites that runs from left to right, or None if there are columns."""
    has_known_name = not (KNOWN_NAMES | ROW_NUMBERS).isdisjoint(table.names)
    has_header_above_rows = table.header and table.rows > 1
    if table.width == 1 or has_known_name or has_header_above_rows:
        return None
    pattern = pattern_in(table, lattice.capacity, named_as_occupation=False)
    if pattern is not None:
        return State.from_pattern(lattice, pattern), "a pattern"
    if table.rows > 1:
        return None
    if table.width == 2 and is_binary(table.values[0, 1:]):  # it may be a site and its occupation
        return None
    sites = table.values[0]
    _require_sites(table, sites, lattice)
    return State(lattice, sites), "a row of sites"


def _state_from_columns(table: Table, lattice: Lattice, requested: list[str]) -> tuple[State, str]:
    choice = _columns_of_state(table, requested, lattice.capacity)
    has_occupations = choice.value is not None
    part, source = chosen_part(table, choice, lattice)
    beside_index = part.width == 2 and part.names[0] in ROW_NUMBERS
    if part.width == 1 or beside_index:
        last_column = part.select([-1])
        pattern = pattern_in(last_column, lattice.capacity, named_as_occupation=has_occupations)
        if pattern is not None:
            return State.from_pattern(lattice, pattern), source
    sites = np.arange(float(part.rows)) if choice.position is None else part.values[:, 0]
    occupations = part.values[:, -1] if has_occupations else np.ones(part.rows)
    _require_occupations(part, occupations)
    _require_sites(part, sites, lattice)
    return State(lattice, sites[occupations > 0.5]), source


def state_in(table: Table, lattice: Lattice, requested: list[str]) -> tuple[State, str]:
    """The table's `State`, and the words that tell the user which part of the file that is."""
    if table.rows == 0:
        return State(lattice, []), "an empty list"
    along_rows = None if requested else _state_along_rows(table, lattice)
    return along_rows or _state_from_columns(table, lattice, requested)
