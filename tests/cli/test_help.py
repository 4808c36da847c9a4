"""A command's help lists the lattices and the starts that the table of capabilities gives it."""

import re

import pytest

import sdep_exact as sdep
from sdep_exact.api.capabilities import CAPABILITIES

QUANTITIES = {
    "evolve": "density",
    "compare": "density",
    "counts": "counts",
    "tagged": "tagged",
    "rare": "rare",
    "trajectories": "trajectories",
    "hydro": "hydrodynamics",
    "arctic": "arctic_curve",
    "stationary": "stationary",
}
LATTICES = {"--" + cell.lattice.name.replace(" ", "-"): cell.lattice for cell in CAPABILITIES}


@pytest.mark.parametrize("command", QUANTITIES)
def test_the_help_lists_what_the_command_takes(sdep_command, command):
    listed = set(re.findall(r"^  (--[\w-]+)", sdep_command(command, "--help")[1], re.MULTILINE))
    cells = [cell for cell in CAPABILITIES if cell.quantity == QUANTITIES[command]]
    assert {LATTICES[name] for name in listed & set(LATTICES)} == {cell.lattice for cell in cells}
    if command != "stationary":
        assert ("--stationary" in listed) == any(cell.start is sdep.Stationary for cell in cells)


@pytest.mark.parametrize(
    ("line", "lattice", "phrase"),
    [
        ("rare --until 1 --bond 0 --counts 0", "--segment", "not a segment"),
        ("rare --until 1 --bond 0 --counts 0", "--open-segment", "not an open segment"),
        ("tagged --times 1 --particle 0", "--open-segment", "not an open segment"),
    ],
)
def test_a_lattice_that_is_not_listed_is_refused_by_name(sdep_command, line, lattice, phrase):
    status, _, message = sdep_command(line, "--sites", 0, lattice, 4)
    assert status == 2
    assert phrase in message
    status, _, message = sdep_command(line, "--sites", 0)
    assert "choose the lattice" in message
    assert lattice not in message
