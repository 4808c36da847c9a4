"""Initial states and matrices as a result's attributes: strings and numbers, and reversible."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.model.base import Model
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.profile import Profile, pieces_of
from sdep_exact.model.ranges import format_sites, parse_sites
from sdep_exact.model.rates import MODELS, Rates
from sdep_exact.model.request import Start
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import State, Stationary
from sdep_exact.version import (
    DRIVEN_RESULT_FORMAT,
    MODEL_RESULT_FORMAT,
    RESULT_FORMAT,
    SEGMENT_RESULT_FORMAT,
    __version__,
)

#: The attributes that are options of the call, under their own names. `replay` passes them on.
OPTIONS = (
    "rate",
    "bias",
    "window",
    "method",
    "methods",
    "tolerance",
    "runs",
    "seed",
    "kernel",
    "solver",
    "bond",
    "particle",
    "tails",
)


#: Each lattice, and the first format whose readers know it. Earlier ones take it for the line.
LATTICES: dict[type[Lattice], int] = {
    Ring: RESULT_FORMAT,
    Line: RESULT_FORMAT,
    Segment: SEGMENT_RESULT_FORMAT,
    OpenSegment: SEGMENT_RESULT_FORMAT,
}


def stored_lattice(attributes: Mapping[str, Any]) -> Lattice:
    """The inverse of `Lattice.attributes`. A missing entry is a KeyError."""
    kind = {kind.name: kind for kind in LATTICES}.get(attributes["lattice"])
    if kind is None:
        raise InputError(
            f"the lattice {attributes['lattice']!r:.40} is unknown; upgrade sdep-exact"
        )
    return kind(*(attributes[field.name] for field in fields(kind)))


def stored_model(attributes: Mapping[str, Any]) -> Model | None:
    """The model of a result, or None for the SDEP."""
    if "model" not in attributes:
        return None
    if attributes["model"] not in MODELS:
        raise InputError(f"the model {attributes['model']!r:.40} is unknown; upgrade sdep-exact")
    return MODELS[attributes["model"]].from_attributes(attributes)


def stamp(kind: str) -> dict[str, Any]:
    """The attributes that every result has."""
    return {"kind": kind, "version": __version__, "format_version": RESULT_FORMAT}


def describe(start: Start, rates: Rates | None = None) -> dict[str, Any]:
    """With the lowest format whose readers would not replay the result as something else."""
    options = rates.attributes if rates else {}
    needed = (
        entry(LATTICES, start.lattice, "a stored result"),
        DRIVEN_RESULT_FORMAT * ("bias" in options),
        MODEL_RESULT_FORMAT * ("model" in options),
    )
    return describe_start(start) | options | {"format_version": max(needed)}


def describe_start(start: Start) -> dict[str, Any]:
    lattice = start.lattice.attributes
    if isinstance(start, State):
        return lattice | {"start_kind": "sites", "start": format_sites(start.sites)}
    if isinstance(start, Stationary):
        return lattice | {
            "start_kind": "stationary",
            "start": "any" if start.particles is None else str(start.particles),
        }
    pieces = {name: array.tolist() for name, array in pieces_of(start)._asdict().items()}
    return lattice | {"start_kind": "profile", "start": json.dumps(pieces)}


def rebuild_start(attributes: Mapping[str, Any]) -> Start:
    """The inverse of `describe_start`."""
    lattice = stored_lattice(attributes)
    kind = attributes["start_kind"]
    text = attributes["start"]
    if kind == "stationary":
        return Stationary(lattice, None if text == "any" else int(text))
    if kind == "sites":
        return State(lattice, parse_sites(text))
    pieces = json.loads(text)
    return Profile(lattice, Pieces(*(np.array(pieces[name], float) for name in Pieces._fields)))


def describe_matrix(matrix: Any) -> str:
    entries = matrix.tocoo()
    parts = {"rows": entries.row, "columns": entries.col, "values": entries.data.astype(float)}
    return json.dumps({"order": matrix.shape[0]} | {k: v.tolist() for k, v in parts.items()})


def rebuild_matrix(text: str) -> Any:
    """The inverse of `describe_matrix`."""
    from scipy import sparse

    parts = json.loads(text)
    where = tuple(np.array(parts[name], dtype=int) for name in ("rows", "columns"))
    return sparse.coo_array((np.array(parts["values"], float), where), shape=(parts["order"],) * 2)
