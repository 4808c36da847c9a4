"""What the names in a header mean, and which columns they let us pass over."""

import re
from collections.abc import Sequence
from typing import Any

from sdep_exact.errors import InputError
from sdep_exact.io.text import number

SCALED = ("ξ", "x/n", "x/l")
POSITION = ("site", "sites", "x", "position", "positions", "pos", "k", "xi", *SCALED)
OCCUPIED = ("occupied", "occupation", "occupations", "occupancy", "occ", "pattern")
DENSITY = ("density", "rho", "ρ", "rho0", "rho_0")
KNOWN_NAMES = {*POSITION, *OCCUPIED, *DENSITY}
ROW_NUMBERS = {"", "index", "unnamed: 0", "row", "id", "#", "no", "no."}
NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}

#: Beside `site` or `occupied`, these say the same again in other terms.
_SECOND_CHOICES = ({"pos", "xi", *SCALED}, POSITION), ({"occupations", "pattern"}, OCCUPIED)
_LABELS = NOTES | {"label", "name", "tag", "species", "type", "group", "block", "colour", "color"}
_PARTICLE_NUMBERS = ROW_NUMBERS | {"particle"}
#: These tell one configuration or profile from the next.
FRAMES = {"time", "t", "sample", "run", "frame"}
#: Words for what is measured beside a density, and must never pass for one.
_MEASUREMENTS = {
    *("err", "error", "errors", "stderr", "std", "stdev", "stddev", "sd", "se", "sem", "sigma"),
    *("σ", "var", "variance", "uncertainty", "drho", "δρ", "current", "activity", "flux"),
}
#: These name the holes or a spin, which look like particles and are not.
_NOT_PARTICLES = {
    *("hole", "holes", "empty", "vacancy", "vacancies", "vacant", "unoccupied"),
    *("sz", "magnetisation", "magnetization"),
}
_VACANCIES = {"empty", "vacant", "vacancy", "unoccupied", "hole", "free", "absent", "off"} | set(
    "fno.-_○◦□"
)


def column_name(cell: str) -> str:
    """In lower case, without a unit in brackets."""
    return re.sub(r"[(\[].*", "", cell).strip(" \"'").lower()


def _words(name: str) -> set[str]:
    """The parts of `rho_mean` or `mean density`. A phrase is a title's, and has none."""
    return set(re.findall(r"[^\W\d_]+", name)) if len(name.split()) <= 2 else set()


def _is_measurement(name: str) -> bool:
    return bool(_words(name) & _MEASUREMENTS)


def is_density(name: str) -> bool:
    """As `rho`, `rho_mean` or `mean density`, but not `rho_err`."""
    return bool(_words(name) & set(DENSITY)) and not _words(name) & (_MEASUREMENTS | _NOT_PARTICLES)


def is_header(cells: list[str]) -> bool:
    """Whether the cells are surely a header: a name that we know, alone or with one like it."""
    names = [column_name(cell) for cell in cells if cell.strip()]
    familiar = [
        name in KNOWN_NAMES | FRAMES | NOTES or is_density(name) or _is_measurement(name)
        for name in names
    ]
    return bool(KNOWN_NAMES.intersection(names)) and sum(familiar) >= min(len(names), 2)


def several(count: int, name: str) -> InputError:
    """The error for a file with more than one configuration or profile."""
    return InputError(
        f"it holds {count} values of {name}, not one configuration or profile; keep the rows of "
        f"one, or pick it in Python: sdep.save(sdep.load(FILE).isel({name}=-1), 'one.nc')"
    )


def _is_text(name: str, cells: Sequence[Any]) -> bool:
    """Whether no cell is a number. Text that may stand for occupations is refused."""
    if not all(isinstance(cell, str) and number(cell.replace(",", ".")) is None for cell in cells):
        return False
    words = {cell.lower() for cell in cells}
    marks = len(words) == 2 and "" in words and name not in _LABELS
    if marks or (len(words) <= 2 and words & _VACANCIES):
        raise InputError(
            f"the column {name!r:.40} could mark occupied and empty sites; write it with 1 and 0, "
            "or remove it"
        )
    return True


def _is_outranked(name: str, names: list[str]) -> bool:
    return any(name in weak and set(names) & set(group) - weak for weak, group in _SECOND_CHOICES)


def needed_columns(names: list[str], columns: Sequence[Sequence[Any]]) -> list[int]:
    """The columns that may hold the positions, and their occupations or densities."""
    placed = bool(set(names) & set(POSITION))
    valued = any(name in OCCUPIED or is_density(name) for name in names)
    for name in names if placed and not valued else []:
        if _words(name) & _NOT_PARTICLES:
            raise InputError(
                f"the column {name!r:.40} does not count particles; convert it, and name it "
                "occupied or density"
            )
    # Without a name that we know, the "header" may be a title. Over three columns that is rare.
    with_errors = len(names) > 2 and any(map(_is_measurement, names))
    if not (KNOWN_NAMES.intersection(names) or with_errors):
        return list(range(len(names)))
    kept, measured = [], []
    for i, (name, cells) in enumerate(zip(names, columns, strict=True)):
        if _is_outranked(name, names):
            continue
        count = len(set(cells))
        numbers_particles = name in _PARTICLE_NUMBERS and (name or i == 0) and count == len(cells)
        spin = name in ("sigma", "σ") and len(names) == 2  # an occupation, not an error bar
        if name in KNOWN_NAMES or is_density(name) or spin:
            kept.append(i)
        elif name in FRAMES and (placed or name == "time"):
            numbers_rows = placed and valued and count == len(cells)
            if count > 1 and not numbers_rows:
                raise several(count, name)
        elif _is_measurement(name) or (name == "probability" and "time" in names):
            measured.append(name)
        elif not (
            (placed and valued)
            or (placed and numbers_particles)
            or _is_text(name, cells)
            or (placed and name in _LABELS)
        ):
            kept.append(i)
    if measured and not valued and len(kept) < 2:
        raise InputError(f"it holds {measured[0]!r:.40}, not occupations or densities; give those")
    return kept
