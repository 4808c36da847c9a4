"""What the product can do, stated once.

Dispatch, the refusal of what is missing, the table in the manual and the `agreement` claims are all
read from `CAPABILITIES`.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, Generic, NamedTuple, TypeVar

from sdep_exact.api import field_routes, law_routes
from sdep_exact.api.field_routes import FieldRoute
from sdep_exact.api.law_routes import LawRoute
from sdep_exact.api.methods import METHODS, method_named
from sdep_exact.errors import InputError
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import OBSERVABLES, Request, Start, checked_start
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import WITH_EQUILIBRIUM, State, Stationary

Route = TypeVar("Route")

STARTS = (State, Profile, Stationary)
_SEGMENTS = (Segment, OpenSegment)
_FINITE = (Ring, *_SEGMENTS)
_EVERY = (Ring, Line, *_SEGMENTS)
_MEANS = OBSERVABLES[:-1]
_CERTIFYING = ("tolerance", "workers")
_SAMPLING = ("runs", "seed", "kernel", "workers")


class Cell(NamedTuple):
    """One thing that can be asked for."""

    quantity: str
    method: str
    lattice: type[Lattice]
    start: type
    driven: bool

    def __str__(self) -> str:
        drive = ", driven" if self.driven else ""
        start = f"{self.start.__name__} on {self.lattice.phrase}"
        return f"{self.quantity} by {self.method} from {start}{drive}"


class Capability(NamedTuple, Generic[Route]):
    """The `method` gives each of the `quantities` on each of the `lattices`, from each start."""

    method: str
    quantities: tuple[str, ...]
    lattices: tuple[type[Lattice], ...]
    route: Route
    #: The keywords of the public function that belong to this route.
    options: tuple[str, ...] = ()
    starts: tuple[type, ...] = STARTS
    takes_drive: bool = True

    def cells(self) -> Iterator[Cell]:
        drives = (False, True) if self.takes_drive else (False,)
        for cell in product(self.quantities, [self.method], self.lattices, self.starts, drives):
            lattice, start, driven = cell[2:]
            exists = start is not Stationary or lattice in WITH_EQUILIBRIUM
            if exists and not (driven and lattice.without_drive):
                yield Cell(*cell)


#: Of `evolve` and `compare`.
FIELDS: Sequence[Capability[FieldRoute]] = (
    Capability("master", OBSERVABLES, _FINITE, field_routes.master),
    Capability("fermion", OBSERVABLES, (Ring, Line), field_routes.fermion, _CERTIFYING),
    Capability("fermion", _MEANS, _SEGMENTS, field_routes.fermion, _CERTIFYING),
    Capability(
        "kmc",
        OBSERVABLES,
        _EVERY,
        field_routes.kmc,
        (*_SAMPLING, "executor", "scheduler", "checkpoint"),
    ),
    Capability("hydro", OBSERVABLES, (Ring, Line), field_routes.hydro, ("solver",)),
    Capability("hydro", _MEANS, _SEGMENTS, field_routes.hydro_on_segment, ("solver",)),
    Capability("dyson", _MEANS, (Ring, Line), field_routes.dyson),
)
#: Of `counts`, without and with its `tails`, and of `tagged`.
LAWS: Sequence[Capability[LawRoute]] = (
    Capability("master", ("counts",), _FINITE, law_routes.master_counts),
    Capability("master", ("tails",), _FINITE, law_routes.master_tails),
    Capability("master", ("tagged",), (Ring, Segment), law_routes.master_tagged),
    Capability("fermion", ("counts",), (Ring, Line), law_routes.fermion_counts, ("tolerance",)),
    Capability("fermion", ("tails",), (Ring, Line), law_routes.fermion_tails, ("tolerance",)),
    Capability("fermion", ("tagged",), (Line,), law_routes.fermion_tagged, ("tolerance",)),
    Capability("kmc", ("counts",), _EVERY, law_routes.kmc_counts, _SAMPLING),
    Capability("kmc", ("tagged",), (Ring, Line, Segment), law_routes.kmc_tagged, _SAMPLING),
)
#: Of the functions of these names, each of which has one route and calls it itself.
_SINGLE: Sequence[Capability[None]] = (
    Capability("master", ("distribution",), _FINITE, None),
    Capability("fermion", ("Correlations", "correlation"), (Ring, Line, Segment), None),
    Capability("kmc", ("configurations", "trajectories"), _EVERY, None),
    Capability("kmc", ("stationary",), _FINITE, None, starts=(Stationary,), takes_drive=False),
    Capability("hydro", ("arctic_curve",), _EVERY, None, starts=(State, Profile)),
    Capability("hydro", ("rare",), (Ring, Line), None, starts=(State, Profile)),
    Capability("dyson", ("rare",), (Ring, Line), None, starts=(State, Profile)),
)
CAPABILITIES: Sequence[Capability[Any]] = (*FIELDS, *LAWS, *_SINGLE)
CELLS = {cell: row for row in CAPABILITIES for cell in row.cells()}


def _either(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} or {last}" if others else last


def _cell(quantity: str, method: str, start: Start, rates: Rates) -> Cell:
    """A user's subclass of a lattice or a start counts as what it is derived from."""
    kind = next(kind for kind in STARTS if isinstance(checked_start(start), kind))
    known = (cell.lattice for cell in CELLS if isinstance(start.lattice, cell.lattice))
    return Cell(quantity, method, next(known, type(start.lattice)), kind, bool(rates.bias))


def _lack(asked: Cell) -> str:
    """Which of the cell's four coordinates its method lacks, taken in turn."""
    quantity, method, lattice, start, _ = asked
    near = [cell for cell in CELLS if (cell.quantity, cell.method) == (quantity, method)]
    if not near:
        return f"gives no {quantity}"
    if not (starts := [cell.start for cell in near if cell.lattice is lattice]):
        offered = _either(cell.lattice.phrase for cell in near)
        return f"needs {offered} for {quantity}, not {lattice.phrase}"
    if start not in starts:
        offered = _either(f"a {kind.__name__}" for kind in starts)
        return f"needs {offered} for {quantity}, not {start.__name__}"
    return f"takes no bias for {quantity} on {lattice.phrase}"


def _refusal(asked: Cell) -> InputError:
    others = [
        name
        for name, method in METHODS.items()
        if method.same_process and asked._replace(method=name) in CELLS
    ]
    fix = f"use method {_either(others)}" if others else "no method offers that"
    return InputError(f"method {asked.method} {_lack(asked)}; {fix}")


def methods_for(quantity: str, start: Start, rates: Rates) -> list[str]:
    return [name for name in METHODS if _cell(quantity, name, start, rates) in CELLS]


def capability(quantity: str, method: str, start: Start, rates: Rates) -> Capability[Any]:
    """The row that has this cell. A missing one is refused, naming the methods that have it."""
    method_named(method)
    asked = _cell(quantity, method, start, rates)
    start.lattice.require_drive(rates.bias)
    if asked not in CELLS:
        raise _refusal(asked)
    return CELLS[asked]


def field_capability(method: str, start: Start, request: Request) -> Capability[FieldRoute]:
    """The row for all observables of the request, which a method keeps together on a lattice."""
    first, *_ = [capability(name, method, start, request.rates) for name in request.observables]
    return first


def own_options(row: Capability[Any], given: dict[str, Any]) -> dict[str, Any]:
    """The options that are not None, if they all belong to this row."""
    options = {name: value for name, value in given.items() if value is not None}
    for name in options:
        if name not in row.options:
            rivals = [other for other in CAPABILITIES if row.quantities[0] in other.quantities]
            owners = [other.method for other in rivals if name in other.options]
            whose = f"an option of method {_either(owners)}, not" if owners else "no option of"
            raise InputError(f"{name} is {whose} {row.method}; leave it out")
    return options


def overview() -> list[list[str]]:
    """A heading, and a row for each group of quantities that the methods offer alike."""

    def where(quantity: str, method: str) -> str:
        cells = [cell for cell in CELLS if cell[:2] == (quantity, method)]
        lattices = dict.fromkeys(cell.lattice for cell in cells)
        return "all" if len(lattices) == len(_EVERY) else ", ".join(k.name for k in lattices) or "–"

    groups: dict[tuple[str, ...], list[str]] = {}
    for quantity, row in {cell.quantity: row for cell, row in CELLS.items()}.items():
        starts = "any" if row.starts == STARTS else ", ".join(s.__name__ for s in row.starts)
        places = (where(quantity, method) for method in METHODS)
        groups.setdefault((*places, starts, "yes" if row.takes_drive else "no"), []).append(
            quantity
        )
    rows = [[", ".join(names), *entries] for entries, names in groups.items()]
    return [["Quantity", *METHODS, "Starts", "Drive"], *rows]
