"""Cutting a table down to the positions and values that `columns` has chosen."""

from sdep_exact.io.inputs.columns import Choice
from sdep_exact.io.inputs.names import CURRENTS, has_word
from sdep_exact.io.inputs.table import Table
from sdep_exact.io.inputs.text import number
from sdep_exact.model.lattice import Lattice

#: By so much may a computed density miss 0 or 1.
ROUNDING = 1e-9


def _begins_with_reservoir(table: Table, choice: Choice, lattice: Lattice) -> bool:
    """A result with reservoirs lists the site -1 for the sake of its bond, with no density."""
    if choice.position is None or choice.value is None or table.names[choice.position] != "site":
        return False
    has_bonds = any(has_word(name, CURRENTS) for name in table.names)
    if table.rows < 2 or (lattice.holds(-1) and not has_bonds):
        return False
    site = str(table.cells[0, choice.position])
    density = str(table.cells[0, choice.value])
    return number(site) == -1 and density.lower() in ("", "nan", "na")


def chosen_part(table: Table, choice: Choice, lattice: Lattice) -> tuple[Table, str]:
    """The chosen columns, and the words that name them to the user."""
    if _begins_with_reservoir(table, choice, lattice):
        table = table.without_first_row()
    noun = "columns" if len(choice.columns) > 1 else "column"
    labels = ", ".join(map(table.label, choice.columns))
    return table.select(choice.columns), f"{noun} {labels}"
