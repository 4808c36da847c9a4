"""What the names in a header mean."""

import re

POSITION = ("site", "sites", "x", "position", "positions", "k")
OCCUPIED = ("occupied", "occupation", "occupancy", "occ")
DENSITY = ("density", "rho", "ρ", "rho0", "rho_0")
KNOWN_NAMES = {*POSITION, *OCCUPIED, *DENSITY}


def column_name(cell: str) -> str:
    """In lower case, without a unit in brackets."""
    return re.sub(r"[(\[].*", "", cell).strip(" \"'").lower()


def is_header(cells: list[str]) -> bool:
    """Whether the cells are surely a header: two names that we know, or one that stands alone."""
    names = [column_name(cell) for cell in cells if cell.strip()]
    return sum(name in KNOWN_NAMES for name in names) >= min(max(len(names), 1), 2)
