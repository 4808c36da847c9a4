"""Which columns hold the positions and their values: as asked, by name, or else by order."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.inputs import names as known
from sdep_exact.io.inputs.names import has_word, is_density
from sdep_exact.io.inputs.table import Table

#: Headers, or numbers from 1, in a list or with commas between.
Columns = str | int | Sequence[str | int] | None
#: The column of the positions and that of their values. A start needs only one of them.
Choice = tuple[int | None, int | None]

_VACANCIES = known.NOT_PARTICLES | {"free", "absent", "off", "down", *"fno.-_○◦□↓"}


def asked_for(columns: Columns, counts: Collection[int]) -> list[str]:
    """The option `columns` as a list of texts, whose length must be among the `counts`."""
    if columns is None:
        return []
    items = columns.split(",") if isinstance(columns, str) else np.ravel(np.array(columns, object))
    asked = [str(item).strip() for item in items]
    if len(asked) not in counts or not all(asked):
        raise InputError(
            f"the columns are {columns!r:.60}; give {' or '.join(map(str, counts))} headers or "
            "numbers, the positions first, as in x,rho or 1,3"
        )
    return asked


def refusal(table: Table, cause: str) -> InputError:
    """The error that lists the columns, and shows how to choose among them."""
    listed = ", ".join(table.label(i) for i in range(min(table.width, 12)))
    return InputError(
        f"{cause}. Its columns are {listed}{', …' * (table.width > 12)}; to choose, name two of "
        "them by header or by number from 1, the positions first, as in --columns 1,2 (columns= in "
        "Python). A list of sites needs only one"
    )


def several(count: int, name: str) -> str:
    """What is wrong with a file of more than one configuration or profile."""
    return (
        f"it holds {count} values of {name}, not one configuration or profile; keep the rows of "
        f"one, or pick it in Python: sdep.save(sdep.load(FILE).isel({name}=-1), 'one.nc')"
    )


def _numbered(table: Table, asked: str) -> int | None:
    """The column with this number from 1, if there is one."""
    exists = re.fullmatch("[0-9]{1,9}", asked) and 1 <= int(asked) <= table.width
    return int(asked) - 1 if exists else None


def _find(table: Table, asked: str) -> int:
    found = [i for i, cell in enumerate(table.header) if cell == asked] or [
        i for i, cell in enumerate(table.header) if asked.lower() in (cell.lower(), table.names[i])
    ]
    column = found[0] if len(found) == 1 else _numbered(table, asked)
    if column is None:
        cause = f"it has {'several columns' if found[1:] else 'no column'} {asked!r:.40}"
        raise refusal(table, cause)
    return column


def _find_all(table: Table, asked: list[str]) -> list[int]:
    """A header outranks a number, unless the numbers lead to the positions: 1,3 in `site,0,1,2`."""
    numbered = [i for item in asked if (i := _numbered(table, item)) is not None]
    if len(numbered) == len(asked) and table.names[numbered[0]] in known.POSITION:
        return numbered
    return [_find(table, item) for item in asked]


def _named(table: Table, what: str, *ranks: Collection[str]) -> int | None:
    """The column with a name of the first rank that has any."""
    for rank in ranks:
        found = [i for i, name in enumerate(table.names) if name in rank]
        if len(found) > 1:
            raise refusal(table, f"two columns could be the {what}")
        if found:
            return found[0]
    return None


def _by_name(table: Table, start: bool) -> Choice:
    at = _named(table, "position", known.SITE, known.POSITION)
    occupied = known.OCCUPATION, known.OCCUPIED
    density = known.DENSITY, set(filter(is_density, table.names))
    if start:
        value = _named(table, "occupation", *occupied, *density)
    else:
        value = _named(table, "density", *density, *occupied)
    if value is None and at is not None:
        value = _named(table, "value", {"n"})
        # Before the sites, n may also number the particles.
        if value is not None and value < at and table.counts_rows(value):
            if table.rows <= 2 and table.column(value)[0] == 0:
                raise refusal(table, "n could be the occupation or the row's number")
            value = None
    return at, value


def _others(table: Table, at: int | None, value: int | None) -> list[int]:
    """The other columns, without those that their header or their text sets aside."""
    others: list[int] = []
    named = (at, value) != (None, None)
    width = table.width - (table.names[0] in known.ROW_NUMBERS and table.counts_rows(0))
    for i, name in enumerate(table.names):
        if i in (at, value) or name in known.KNOWN_NAMES:  # a lower rank says the same again
            continue
        count = len(set(table.cells[:, i]))
        constant = count == 1 and table.width > 2
        if name in (known.FRAMES if named or constant else known.TIMES):
            if count > 1 and (None in (at, value) or count < table.rows):
                raise refusal(table, several(count, name))
            continue
        numbers_rows = name in known.ROW_NUMBERS and (name or i == 0)
        if name == "particle":  # a 1 above a 0 says where there is one
            numbers_rows = table.cells[:, i].tolist() != ["1", "0"]
        label = at is not None and (name in known.LABELS or (numbers_rows and count == table.rows))
        spin = name in known.SIGMA and width == 2  # an occupation, not an error bar
        measured = has_word(name, known.MEASURED) and not spin and (named or table.width > 2)
        leads = all(
            table.counts_rows(j) or has_word(table.names[j], known.MEASURED) for j in others
        )
        if measured and at is None and leads:
            measured = known.rules_out_positions(name)  # x_min stands where positions do
        if not (label or measured or (table.width > 1 and table.is_text(i))):
            others.append(i)
    return others


def _require_nothing_missed(table: Table, at: int) -> None:
    """Sites alone are all occupied, unless another column says something about them."""
    for i, name in enumerate(table.names):
        if i != at and (has_word(name, known.MEASURED) or name == "probability"):
            raise refusal(table, f"it holds {name!r:.40}, not occupations or densities")
        if table.is_text(i):
            words = {cell.lower() for cell in table.cells[:, i]}
            marks = len(words) == 2 and (table.rows > 2 or "" in words) and name not in known.LABELS
            if marks or (len(words) <= 2 and words & _VACANCIES):
                cause = f"the column {name!r:.40} could mark occupied and empty sites"
                raise refusal(table, f"{cause}; if it does, write it with 1 and 0")


def _require_plausible(table: Table, column: int, as_value: bool) -> None:
    """Refuse to take a column by its place if its name speaks against that."""
    name = table.names[column]
    if has_word(name, known.NOT_PARTICLES):
        raise refusal(table, f"the column {name!r:.40} does not count particles")
    law = name == "probability" and "time" in table.names
    rules_out = known.rules_out_values if as_value else known.rules_out_positions
    if law or (table.width > 1 and rules_out(name)):
        role = "occupations or densities" if as_value else "positions"
        raise refusal(table, f"it holds {name!r:.40}, which may not be {role}")


def _leading_density(table: Table, others: list[int]) -> int | None:
    """The first column that could hold the values, if no other's name mentions a density."""
    possible = [i for i in others if not known.rules_out_values(table.names[i])]
    densities = [i for i in possible if known.mentions_density(table.names[i])]
    return densities[0] if densities and densities == possible[:1] else None


def _by_order(table: Table, at: int | None, value: int | None, others: list[int]) -> Choice:
    """The positions come before their values, and may follow a column of row numbers."""
    left = sorted(i for i in (at, value, *others) if i is not None)
    if len(left) > 1 and left[0] in others and (len(left) == 3 or left[1] == at):
        marked = table.names[left[0]] in known.ROW_NUMBERS
        bound = has_word(table.names[left[0]], known.MEASURED)
        if marked or (table.counts_rows(left[0]) and not bound):
            second = table.column(left[1])
            label = table.names[left[1]] in known.LABELS | known.ROW_NUMBERS
            if not marked and at is None and (label or 0 <= second.min() <= second.max() <= 1):
                cause = "the first of three columns could be x or the row's number"
                raise refusal(table, f"{table.where(0)}: {cause}")
            del left[0]
    if not 1 <= len(left) <= 2:
        raise refusal(table, f"it has {len(left)} columns that could hold the data")
    if len(left) == 2 and (left[0] == value or left[1] == at):
        cause = f"the line above {table.where(0)} could be a title, which needs a # in front"
        raise refusal(table, f"{cause}, or put the columns in reverse order")
    for place, i in enumerate(left):
        if i in others:
            _require_plausible(table, i, as_value=place == 1)
    if len(left) == 2:
        return left[0], left[1]
    if value is None:
        _require_nothing_missed(table, left[0])
    return (left[0], None) if value is None else (None, value)


def choose(table: Table, asked: list[str], start: bool) -> Choice:
    """The columns of a start, or else of a profile. docs/files.md states the rules."""
    if asked:
        first, *second = _find_all(table, asked)
        if [first] == second:
            raise refusal(table, f"{table.label(first)} is chosen twice")
        if second:
            return first, second[0]
        name = table.names[first]
        return (None, first) if name in known.OCCUPIED or is_density(name) else (first, None)
    at, value = _by_name(table, start)
    others = _others(table, at, value)
    if at is not None and value is None:
        value = _leading_density(table, others)
    return _by_order(table, at, value, others) if None in (at, value) else (at, value)
