"""Starts and matrices as attributes of a result: only strings and numbers, and reversible."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from sdep_exact.model.lattice import stored_lattice
from sdep_exact.model.pieces import Pieces
from sdep_exact.model.profile import Profile, pieces_of
from sdep_exact.model.ranges import format_sites, parse_sites
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Start
from sdep_exact.model.state import State, Stationary
from sdep_exact.version import DRIVEN_RESULT_FORMAT, RESULT_FORMAT, __version__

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


def stamp(kind: str) -> dict[str, Any]:
    """The attributes that every result has."""
    return {"kind": kind, "version": __version__, "format_version": RESULT_FORMAT}


def describe_rates(rates: Rates) -> dict[str, Any]:
    """A reader of format 1 would replay a driven result without its bias, so it must refuse it."""
    return rates.attributes | ({"format_version": DRIVEN_RESULT_FORMAT} if rates.bias else {})


def describe_start(start: Start) -> dict[str, Any]:
    lattice = start.lattice.attributes
    if isinstance(start, State):
        return lattice | {"start_kind": "sites", "start": format_sites(start.sites)}
    if isinstance(start, Stationary):
        return lattice | {"start_kind": "stationary", "start": str(start.particles)}
    pieces = {name: array.tolist() for name, array in pieces_of(start)._asdict().items()}
    return lattice | {"start_kind": "profile", "start": json.dumps(pieces)}


def rebuild_start(attributes: Mapping[str, Any]) -> Start:
    """The inverse of `describe_start`."""
    lattice, kind, text = stored_lattice(attributes), attributes["start_kind"], attributes["start"]
    if kind == "stationary":
        return Stationary(lattice, int(text))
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
