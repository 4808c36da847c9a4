"""Which columns hold the positions and their values: as requested, by name, or else by order.

The values are occupations or densities. "Columns" in docs/files.md states the rules.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.inputs import names
from sdep_exact.io.inputs.names import has_word, is_density
from sdep_exact.io.inputs.table import Table

#: Headers, or numbers from 1, in a list or with commas between.
Columns = str | int | Sequence[str | int] | None

#: Words and signs that mark an empty site.
_VACANCIES = names.NOT_PARTICLES | {"free", "absent", "off", "down", *"fno.-_○◦□↓"}
_MOST_LISTED = 12


class Choice(NamedTuple):
    """The indices of two columns. An initial state needs only one of them."""

    position: int | None
    value: int | None

    @property
    def columns(self) -> list[int]:
        return [column for column in self if column is not None]


def requested_columns(columns: Columns, counts: Collection[int]) -> list[str]:
    """The option `columns` as a list of texts, whose length must be among the `counts`."""
    if columns is None:
        return []
    items = columns.split(",") if isinstance(columns, str) else np.ravel(np.array(columns, object))
    requested = [str(item).strip() for item in items]
    if len(requested) not in counts or not all(requested):
        raise InputError(
            f"the columns are {columns!r:.60}; give {' or '.join(map(str, counts))} headers or "
            "numbers, the positions first, as in x,rho or 1,3"
        )
    return requested


def column_error(table: Table, cause: str) -> InputError:
    """The error that lists the columns, and shows how to choose among them."""
    labels = [table.label(column) for column in range(min(table.width, _MOST_LISTED))]
    if table.width > _MOST_LISTED:
        labels.append("…")
    return InputError(
        f"{cause}. Its columns are {', '.join(labels)}; to choose, name two of them by header or "
        "by number from 1, the positions first, as in --columns 1,2 (columns= in Python). A list "
        "of sites needs only one"
    )


def several_frames(count: int, name: str) -> str:
    """What is wrong with a file of more than one configuration or profile."""
    return (
        f"it holds {count} values of {name}, not one configuration or profile; keep the rows of "
        f"one, or pick it in Python: sdep.save(sdep.load(FILE).isel({name}=-1), 'one.nc')"
    )


def _column_numbered(table: Table, item: str) -> int | None:
    """The column with this number from 1, if there is one."""
    exists = re.fullmatch("[0-9]{1,9}", item) and 1 <= int(item) <= table.width
    return int(item) - 1 if exists else None


def _find(table: Table, item: str) -> int:
    """The column with this exact header, or else with it in any case, or else with this number."""
    headers = list(enumerate(table.header))
    exact = [column for column, header in headers if header == item]
    similar = [
        column
        for column, header in headers
        if item.lower() in (header.lower(), table.names[column])
    ]
    matches = exact or similar
    column = matches[0] if len(matches) == 1 else _column_numbered(table, item)
    if column is None:
        how_many = "several columns" if matches else "no column"
        raise column_error(table, f"it has {how_many} {item!r:.40}")
    return column


def _find_all(table: Table, requested: list[str]) -> list[int]:
    """A header outranks a number, unless the numbers lead to the positions: 1,3 in `site,0,1,2`."""
    numbered = [_column_numbered(table, item) for item in requested]
    columns = [column for column in numbered if column is not None]
    if len(columns) == len(requested) and table.names[columns[0]] in names.POSITION:
        return columns
    return [_find(table, item) for item in requested]


def _by_request(table: Table, requested: list[str]) -> Choice:
    columns = _find_all(table, requested)
    first = columns[0]
    if len(columns) == 2:
        if first == columns[1]:
            raise column_error(table, f"{table.label(first)} is chosen twice")
        return Choice(*columns)
    if table.names[first] in names.OCCUPATION or is_density(table.names[first]):
        return Choice(position=None, value=first)
    return Choice(position=first, value=None)


def _column_named(table: Table, role: str, *preferences: Collection[str]) -> int | None:
    """The column whose name is in the first of these sets that holds any column's name."""
    for wanted in preferences:
        matches = [column for column, name in enumerate(table.names) if name in wanted]
        if len(matches) > 1:
            raise column_error(table, f"two columns could be the {role}")
        if matches:
            return matches[0]
    return None


def _column_n(table: Table, position: int) -> int | None:
    """The column `n`, unless it stands before the sites and numbers the particles."""
    column = _column_named(table, "value", {"n"})
    if column is None or column > position or not table.counts_rows(column):
        return column
    if table.rows <= 2 and table.column(column)[0] == 0:
        raise column_error(table, "n could be the occupation or the row's number")
    return None


def _by_name(table: Table, for_state: bool) -> Choice:
    position = _column_named(table, "position", names.PREFERRED_POSITION, names.POSITION)
    occupations = [names.PREFERRED_OCCUPATION, names.OCCUPATION]
    densities = [names.DENSITY, set(filter(is_density, table.names))]
    if for_state:
        value = _column_named(table, "occupation", *occupations, *densities)
    else:
        value = _column_named(table, "density", *densities, *occupations)
    if value is None and position is not None:
        value = _column_n(table, position)
    return Choice(position, value)


def _distinct_cells(table: Table, column: int) -> int:
    return len(set(table.cells[:, column]))


def _is_frame(table: Table, column: int, named: Choice) -> bool:
    """Whether this is the time or the number of a run. A file with several of those is refused."""
    name = table.names[column]
    distinct = _distinct_cells(table, column)
    constant_extra_column = distinct == 1 and table.width > 2
    # With no other evidence, a word such as "run" may belong to a title.
    frame_names = names.FRAMES if named.columns or constant_extra_column else names.TIMES
    if name not in frame_names:
        return False
    only_numbers_rows = len(named.columns) == 2 and distinct == table.rows
    if distinct > 1 and not only_numbers_rows:
        raise column_error(table, several_frames(distinct, name))
    return True


def _is_label(table: Table, column: int) -> bool:
    """Whether the column only describes or numbers the rows."""
    name = table.names[column]
    if name == "particle":  # a 1 above a 0 says where there is one
        may_number_rows = table.cells[:, column].tolist() != ["1", "0"]
    else:  # a blank name stands above an index only in the first column
        may_number_rows = name in names.ROW_NUMBERS and (name != "" or column == 0)
    numbers_rows = may_number_rows and _distinct_cells(table, column) == table.rows
    return name in names.LABELS or numbers_rows


def _is_auxiliary(table: Table, column: int, named: Choice, earlier: list[int]) -> bool:
    """Whether this is an error, a bound or a current. `earlier` are the candidates before it."""
    name = table.names[column]
    if not has_word(name, names.AUXILIARY) or not (named.columns or table.width > 2):
        return False
    has_index = table.names[0] in names.ROW_NUMBERS and table.counts_rows(0)
    if name in names.SIGMA and table.width - has_index == 2:  # an occupation, not an error
        return False
    in_place_of_positions = named.position is None and all(
        table.counts_rows(other) or has_word(table.names[other], names.AUXILIARY)
        for other in earlier
    )
    return names.rules_out_positions(name) if in_place_of_positions else True


def _candidates(table: Table, named: Choice) -> list[int]:
    """The columns besides the `named` ones that could hold positions or values."""
    candidates: list[int] = []
    for column, name in enumerate(table.names):
        # A known name that was not preferred says the same again, as x/L does beside site.
        if column in named.columns or name in names.KNOWN_NAMES:
            continue
        if not (
            _is_frame(table, column, named)
            or (named.position is not None and _is_label(table, column))
            or _is_auxiliary(table, column, named, candidates)
            or (table.width > 1 and table.is_text(column))
        ):
            candidates.append(column)
    return candidates


def _leading_density(table: Table, candidates: list[int]) -> int | None:
    """The first column that could hold the values, if its name alone mentions a density."""
    possible = [column for column in candidates if not names.rules_out_values(table.names[column])]
    densities = [column for column in possible if names.mentions_density(table.names[column])]
    return densities[0] if densities and densities == possible[:1] else None


def _begins_with_row_numbers(table: Table, columns: list[int], named: Choice) -> bool:
    """Whether the first of these `columns` only numbers the rows."""
    if len(columns) < 2 or columns[0] in named.columns:
        return False
    first, second = columns[:2]
    if len(columns) != 3 and second != named.position:
        return False
    named_as_index = table.names[first] in names.ROW_NUMBERS
    is_bound = has_word(table.names[first], names.AUXILIARY)
    if not named_as_index and (is_bound or not table.counts_rows(first)):
        return False
    numbers = table.column(second)
    second_is_label = table.names[second] in names.LABELS | names.ROW_NUMBERS
    second_may_be_density = 0 <= numbers.min() <= numbers.max() <= 1
    if not named_as_index and named.position is None and (second_is_label or second_may_be_density):
        cause = "the first of three columns could be x or the row's number"
        raise column_error(table, f"{table.where(0)}: {cause}")
    return True


def _require_fitting_name(table: Table, column: int, as_value: bool) -> None:
    """Refuse to take a column by its place if its name signals another quantity."""
    name = table.names[column]
    if has_word(name, names.NOT_PARTICLES):
        raise column_error(table, f"the column {name!r:.40} does not count particles")
    is_distribution = name == "probability" and "time" in table.names  # from `counts` or `tagged`
    rules_out = names.rules_out_values if as_value else names.rules_out_positions
    if is_distribution or (table.width > 1 and rules_out(name)):
        role = "occupations or densities" if as_value else "positions"
        raise column_error(table, f"it holds {name!r:.40}, which may not be {role}")


def _may_mark_occupation(table: Table, column: int) -> bool:
    """Whether a column of text has two words, such as up and down, or a word for an empty site."""
    words = {cell.lower() for cell in table.cells[:, column]}
    if len(words) <= 2 and words & _VACANCIES:
        return True
    two_kinds_of_row = len(words) == 2 and (table.rows > 2 or "" in words)
    return two_kinds_of_row and table.names[column] not in names.LABELS


def _require_plain_list_of_sites(table: Table, position: int) -> None:
    """Sites alone are all occupied, unless another column says something about them."""
    for column, name in enumerate(table.names):
        if column != position and (has_word(name, names.AUXILIARY) or name == "probability"):
            raise column_error(table, f"it holds {name!r:.40}, not occupations or densities")
        if table.is_text(column) and _may_mark_occupation(table, column):
            cause = f"the column {name!r:.40} could mark occupied and empty sites"
            raise column_error(table, f"{cause}; if it does, write it with 1 and 0")


def _by_order(table: Table, named: Choice, candidates: list[int]) -> Choice:
    """The positions come before their values, and may follow a column of row numbers."""
    columns = sorted([*named.columns, *candidates])
    if _begins_with_row_numbers(table, columns, named):
        del columns[0]
    if not 1 <= len(columns) <= 2:
        raise column_error(table, f"it has {len(columns)} columns that could hold the data")
    if len(columns) == 2 and (columns[0] == named.value or columns[1] == named.position):
        cause = f"the line above {table.where(0)} could be a title, which needs a # in front"
        raise column_error(table, f"{cause}, or put the columns in reverse order")
    for place, column in enumerate(columns):
        if column in candidates:
            _require_fitting_name(table, column, as_value=place == 1)
    if len(columns) == 2:
        return Choice(*columns)
    if named.value is not None:
        return Choice(position=None, value=named.value)
    _require_plain_list_of_sites(table, columns[0])
    return Choice(position=columns[0], value=None)


def choose(table: Table, requested: list[str], for_state: bool) -> Choice:
    """The columns of a `State`, or else of a `Profile`."""
    if requested:
        return _by_request(table, requested)
    named = _by_name(table, for_state)
    candidates = _candidates(table, named)
    if named.position is not None and named.value is None:
        named = named._replace(value=_leading_density(table, candidates))
    return named if len(named.columns) == 2 else _by_order(table, named, candidates)
