"""The table of what the product can do, derived from the routes that the methods register.

Dispatch, the refusal of what is missing, the table in the manual, the `agreement` claims and the
property tests are all read from `CAPABILITIES`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any

from sdep_exact.api.methods import METHODS
from sdep_exact.errors import InputError, LimitError
from sdep_exact.model.rates import SDEP, Rates
from sdep_exact.model.request import Start, checked_start
from sdep_exact.registry import ALL_LATTICES, REGISTERED, STARTS, Capability, Cell


class _Table(Mapping[Cell, Capability]):
    """A cell is looked up without importing the routes of any other method."""

    @staticmethod
    def of_method(method: str) -> dict[Cell, Capability]:
        import_module(METHODS[method].module)
        return REGISTERED[method]

    def __getitem__(self, cell: Cell) -> Capability:
        return self.of_method(cell.method)[cell]

    def __iter__(self) -> Iterator[Cell]:
        for method in METHODS:
            yield from self.of_method(method)

    def __len__(self) -> int:
        return sum(len(self.of_method(method)) for method in METHODS)


CAPABILITIES = _Table()


def either(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} or {last}" if others else last


def _cell(quantity: str, method: str, start: Start, rates: Rates) -> Cell:
    """A user's subclass of a lattice or an initial state counts as its base class."""
    kind = next(kind for kind in STARTS if isinstance(checked_start(start), kind))
    known = (lattice for lattice in ALL_LATTICES if isinstance(start.lattice, lattice))
    lattice = next(known, type(start.lattice))
    return Cell(quantity, method, lattice, kind, bool(rates.bias), rates.model_name)


def _lack(asked: Cell) -> str:
    """Which of the cell's coordinates its method lacks, taken in turn."""
    quantity, method, lattice, start, _, model = asked
    near = [cell for cell in CAPABILITIES.of_method(method) if cell.quantity == quantity]
    if not near:
        return f"gives no {quantity}"
    models = either(cell.model_phrase for cell in near)
    if not (near := [cell for cell in near if cell.model == model]):
        basis = METHODS[method].basis
        reason = f"rests on {basis}, and so " if basis else ""
        return f"{reason}gives {quantity} only for {models}, not for {asked.model_phrase}"
    quantity += "" if model == SDEP else f" of {asked.model_phrase}"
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


def is_offered(quantities: Sequence[str], method: str, start: Start, rates: Rates) -> bool:
    return all(_cell(quantity, method, start, rates) in CAPABILITIES for quantity in quantities)


def offering(quantities: Sequence[str], start: Start, rates: Rates) -> list[str]:
    """The methods for this model that have all these quantities."""
    return [
        name
        for name, method in METHODS.items()
        if method.same_process and is_offered(quantities, name, start, rates)
    ]


def capability(quantities: Sequence[str], method: str, start: Start, rates: Rates) -> Capability:
    """The registration for these quantities, which a method serves by one route on a lattice.

    A missing one is refused, naming the methods that have it.
    """
    if rates.model is None:
        checked_start(start).lattice.require_drive(rates.bias)
    if not isinstance(method, str) or method not in METHODS:
        raise NotOfferedError(f"unknown method {method!r}", offering(quantities, start, rates))
    cells = [_cell(quantity, method, start, rates) for quantity in quantities]
    for cell in cells:
        if cell not in CAPABILITIES:
            cause = f"method {method} {_lack(cell)}"
            raise NotOfferedError(cause, offering(quantities, start, rates))
    return CAPABILITIES[cells[0]]


def own_options(row: Capability, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not None, if they all belong to this row."""
    options = {name: value for name, value in given.items() if value is not None}
    for name in options:
        if name not in row.options:
            rivals = [
                CAPABILITIES[cell]
                for cell in CAPABILITIES
                if cell.quantity in row.quantities and cell.model in row.models
            ]
            owners = [other.method for other in rivals if name in other.options]
            whose = f"an option of method {either(owners)}, not" if owners else "no option of"
            raise InputError(f"{name} is {whose} {row.method}; leave it out")
    return options


def _lattices_of(quantity: str, method: str, model: str) -> str:
    cells = CAPABILITIES.of_method(method)
    offered = {cell.lattice for cell in cells if (cell.quantity, cell.model) == (quantity, model)}
    if len(offered) == len(ALL_LATTICES):
        return "all"
    return ", ".join(lattice.name for lattice in ALL_LATTICES if lattice in offered) or "–"


def overview(model: str = SDEP) -> list[list[str]]:
    """A heading, and a row for each group of quantities that the methods offer alike."""
    cells = [cell for cell in CAPABILITIES if cell.model == model]
    methods = list(dict.fromkeys(cell.method for cell in cells))
    groups: dict[tuple[str, ...], list[str]] = {}
    for quantity in dict.fromkeys(cell.quantity for cell in cells):
        own = [cell for cell in cells if cell.quantity == quantity]
        lattices = (_lattices_of(quantity, method, model) for method in methods)
        kinds = [kind.__name__ for kind in STARTS if any(cell.start is kind for cell in own)]
        starts = "any" if len(kinds) == len(STARTS) else ", ".join(kinds)
        drive = "yes" if any(cell.driven for cell in own) else "no"
        groups.setdefault((*lattices, starts, drive), []).append(quantity)
    rows = [[", ".join(names), *entries] for entries, names in groups.items()]
    return [["Quantity", *methods, "Initial states", "Drive"], *rows]
