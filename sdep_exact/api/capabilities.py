"""What the product can do, stated once.

Dispatch, the refusal of what is missing, the table in the manual and the `agreement` claims are all
read from `CAPABILITIES`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, Generic, NamedTuple, TypeVar

from sdep_exact.api import field_routes, law_routes, size_checks
from sdep_exact.api.field_routes import FieldRoute
from sdep_exact.api.law_routes import LawRoute
from sdep_exact.api.methods import METHODS
from sdep_exact.errors import InputError, LimitError
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.observables import MEANS, OBSERVABLES
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request, Start, checked_start
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import WITH_EQUILIBRIUM, State, Stationary

Route = TypeVar("Route")

STARTS = (State, Profile, Stationary)
_SEGMENTS = (Segment, OpenSegment)
_FINITE = (Ring, *_SEGMENTS)
_EVERY = (Ring, Line, *_SEGMENTS)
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
    #: (start, request, **options) refuses, without doing the work, what is too large for the route.
    check: Callable[..., None] = size_checks.any_size

    def cells(self) -> Iterator[Cell]:
        drives = (False, True) if self.takes_drive else (False,)
        for cell in product(self.quantities, [self.method], self.lattices, self.starts, drives):
            lattice, start, driven = cell[2:]
            exists = start is not Stationary or lattice in WITH_EQUILIBRIUM
            if exists and not (driven and lattice.without_drive):
                yield Cell(*cell)


_master_fields = partial(Capability, "master", check=size_checks.master_fields)
_fermion_fields = partial(
    Capability, "fermion", options=_CERTIFYING, check=size_checks.fermion_fields
)
_hydro_fields = partial(Capability, "hydro", options=("solver",), check=size_checks.hydro_fields)
#: Of `evolve` and `compare`.
FIELDS: Sequence[Capability[FieldRoute]] = (
    _master_fields(OBSERVABLES, _FINITE, field_routes.master),
    _fermion_fields(OBSERVABLES, (Ring, Line), field_routes.fermion),
    _fermion_fields(MEANS, _SEGMENTS, field_routes.fermion),
    Capability(
        "kmc",
        OBSERVABLES,
        _EVERY,
        field_routes.kmc,
        (*_SAMPLING, "executor", "scheduler", "checkpoint"),
        check=size_checks.kmc_fields,
    ),
    _hydro_fields(OBSERVABLES, (Ring, Line), field_routes.hydro),
    _hydro_fields(MEANS, _SEGMENTS, field_routes.hydro_on_segment),
    Capability("dyson", MEANS, (Ring, Line), field_routes.dyson, check=size_checks.hydro_fields),
)
_master_law = partial(Capability, "master", check=size_checks.master_laws)
_fermion_law = partial(
    Capability, "fermion", options=("tolerance",), check=size_checks.fermion_laws
)
_kmc_law = partial(Capability, "kmc", options=_SAMPLING, check=size_checks.kmc_runs)
#: Of `counts`, without and with its `tails`, and of `tagged`.
LAWS: Sequence[Capability[LawRoute]] = (
    _master_law(("counts",), _FINITE, law_routes.master_counts),
    _master_law(("tails",), _FINITE, law_routes.master_tails),
    _master_law(("tagged",), (Ring, Segment), law_routes.master_tagged),
    _fermion_law(("counts",), (Ring, Line), law_routes.fermion_counts),
    _fermion_law(("tails",), (Ring, Line), law_routes.fermion_tails),
    _fermion_law(("tagged",), (Line,), law_routes.fermion_tagged),
    _kmc_law(("counts",), _EVERY, law_routes.kmc_counts),
    _kmc_law(("tagged",), (Ring, Line, Segment), law_routes.kmc_tagged),
)
#: Of the functions of these names, each of which has one route and calls it itself.
_SINGLE: Sequence[Capability[None]] = (
    Capability("master", ("distribution",), _FINITE, None),
    Capability("fermion", ("Correlations", "correlation"), (Ring, Line, Segment), None),
    Capability(
        "kmc",
        ("configurations", "trajectories"),
        _EVERY,
        None,
        _SAMPLING,
        check=size_checks.kmc_runs,
    ),
    Capability("kmc", ("stationary",), _FINITE, None, starts=(Stationary,), takes_drive=False),
    Capability("hydro", ("arctic_curve",), _EVERY, None, starts=(State, Profile)),
    Capability("hydro", ("rare",), (Ring, Line), None, starts=(State, Profile)),
    Capability("dyson", ("rare",), (Ring, Line), None, starts=(State, Profile)),
)
CAPABILITIES: Sequence[Capability[Any]] = (*FIELDS, *LAWS, *_SINGLE)
CELLS = {cell: row for row in CAPABILITIES for cell in row.cells()}


def either(names: Iterable[str]) -> str:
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
        offered = either(cell.lattice.phrase for cell in near)
        return f"needs {offered} for {quantity}, not {lattice.phrase}"
    if start not in starts:
        offered = either(f"a {kind.__name__}" for kind in starts)
        return f"needs {offered} for {quantity}, not {start.__name__}"
    return f"takes no bias for {quantity} on {lattice.phrase}"


class NotOfferedError(LimitError):
    """The table lacks this request for one method. The `methods` have it, at some size."""

    def __init__(self, cause: str, methods: Sequence[str] = ()) -> None:
        fix = f"use method {either(methods)}" if methods else "no method offers that"
        super().__init__(cause, fix)
        self.methods = methods

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.methods)


def methods_for(quantity: str, start: Start, rates: Rates) -> list[str]:
    return [name for name in METHODS if _cell(quantity, name, start, rates) in CELLS]


def offering(quantities: Sequence[str], start: Start, rates: Rates) -> list[str]:
    """The methods for the SDEP that have all these quantities."""
    return [
        name
        for name, method in METHODS.items()
        if method.same_process
        and all(_cell(quantity, name, start, rates) in CELLS for quantity in quantities)
    ]


def _row(quantities: Sequence[str], method: str, start: Start, rates: Rates) -> Capability[Any]:
    """The row for all the quantities, which a method keeps together on a lattice."""
    checked_start(start).lattice.require_drive(rates.bias)
    if not isinstance(method, str) or method not in METHODS:
        raise NotOfferedError(f"unknown method {method!r}", offering(quantities, start, rates))
    cells = [_cell(quantity, method, start, rates) for quantity in quantities]
    for cell in cells:
        if cell not in CELLS:
            cause = f"method {method} {_lack(cell)}"
            raise NotOfferedError(cause, offering(quantities, start, rates))
    return CELLS[cells[0]]


def capability(quantity: str, method: str, start: Start, rates: Rates) -> Capability[Any]:
    """The row that has this cell. A missing one is refused, naming the methods that have it."""
    return _row([quantity], method, start, rates)


def field_capability(method: str, start: Start, request: Request) -> Capability[Any]:
    """The same for all observables of the request."""
    return _row(request.observables, method, start, request.rates)


def own_options(row: Capability[Any], given: dict[str, Any]) -> dict[str, Any]:
    """The options that are not None, if they all belong to this row."""
    options = {name: value for name, value in given.items() if value is not None}
    for name in options:
        if name not in row.options:
            rivals = [other for other in CAPABILITIES if row.quantities[0] in other.quantities]
            owners = [other.method for other in rivals if name in other.options]
            whose = f"an option of method {either(owners)}, not" if owners else "no option of"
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
