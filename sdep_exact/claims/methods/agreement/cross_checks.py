"""Which claim checks each cell of the table of capabilities, and against which reference.

The cells are read from the table itself (docs/architecture.md), so a new cell is checked as soon as
it is registered, and its claim fails if no case lies in it.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from sdep_exact.api.capabilities import CAPABILITIES
from sdep_exact.model.activity import ACTIVITY
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.observables import INSTANTANEOUS, INTEGRATED_CURRENT, OBSERVABLES
from sdep_exact.model.rates import MODELS, SDEP, Rates
from sdep_exact.model.request import Start
from sdep_exact.registry import Cell

PLACE = "our own methods"
_BRUTE_FORCE = "brute force"
_OWN_RUNS = "its own runs, evaluated by the brute-force code"
_SECOND_SOLVER = "a second solver"


class CrossCheck(NamedTuple):
    """The `claim` that compares these `quantities` of these `methods` `against` a reference."""

    claim: str
    methods: tuple[str, ...]
    quantities: tuple[str, ...]
    against: str
    #: The kinds of lattice that the claim covers: by default, all that the methods serve.
    lattices: tuple[type, ...] = (Lattice,)
    #: The models that it covers: by default, all.
    models: tuple[str, ...] = (SDEP, *MODELS)

    def cells(self) -> list[Cell]:
        return [
            cell
            for cell in CAPABILITIES
            if cell.method in self.methods
            and cell.quantity in self.quantities
            and issubclass(cell.lattice, self.lattices)
            and cell.model in self.models
        ]


MASTER = CrossCheck("agreement.master", ("master",), (*OBSERVABLES, "distribution"), _BRUTE_FORCE)
FERMION = CrossCheck("agreement.fermion", ("fermion",), OBSERVABLES, _BRUTE_FORCE)
DISTRIBUTIONS = CrossCheck(
    "agreement.laws", ("master", "fermion"), ("counts", "tails", "tagged"), _BRUTE_FORCE
)
CORRELATIONS = CrossCheck(
    "agreement.correlations", ("fermion",), ("Correlations", "correlation"), _BRUTE_FORCE
)
TRAJECTORIES = CrossCheck("agreement.windings", ("kmc",), ("configurations",), _BRUTE_FORCE)
ESTIMATES = CrossCheck(
    "agreement.kmc",
    ("kmc",),
    (*OBSERVABLES, "counts", "tagged", "trajectories", "stationary"),
    _OWN_RUNS,
)
SOLUTIONS = CrossCheck(
    "agreement.hydro", ("hydro", "dyson"), INSTANTANEOUS, _SECOND_SOLVER, models=(SDEP,)
)
TRANSPORT = CrossCheck(
    "agreement.hydro",
    ("hydro", "dyson"),
    (INTEGRATED_CURRENT,),
    "the continuity equation and a limit, with no second solver",
    models=(SDEP,),
)
LIMIT = CrossCheck(
    "agreement.hydro",
    ("hydro",),
    OBSERVABLES,
    "method fermion at a finite N",
    (Ring, Line),
    models=(SDEP,),
)
COMPLEX_FIELD = CrossCheck(
    "agreement.complex-field", ("hydro",), ("hydrodynamics",), _SECOND_SOLVER
)
ARCTIC = CrossCheck("agreement.arctic", ("hydro",), ("arctic_curve",), _SECOND_SOLVER)
RARE = CrossCheck(
    "rare.typical", ("hydro", "dyson"), ("rare",), "the characteristics, for the typical history"
)
FINITE_ACTIVITY = CrossCheck(
    "activity.characteristics",
    ("hydro",),
    ("density", "current", INTEGRATED_CURRENT),
    "the characteristics, at a large tilt",
    models=(ACTIVITY,),
)
CROSS_CHECKS = (
    MASTER,
    FERMION,
    DISTRIBUTIONS,
    CORRELATIONS,
    TRAJECTORIES,
    ESTIMATES,
    SOLUTIONS,
    TRANSPORT,
    LIMIT,
    COMPLEX_FIELD,
    ARCTIC,
    RARE,
    FINITE_ACTIVITY,
)


class AnyCase(Protocol):
    """What a case of any claim must have, so that its cell can be found."""

    @property
    def start(self) -> Start: ...

    @property
    def rates(self) -> Rates: ...


SomeCase = TypeVar("SomeCase", bound=AnyCase)


def _lies_in(case: AnyCase, cell: Cell) -> bool:
    return (
        type(case.start.lattice) is cell.lattice
        and type(case.start) is cell.start
        and (case.rates.bias != 0) == cell.driven
        and case.rates.model_name == cell.model
    )


def cases_by_cell(
    cross_check: CrossCheck, cases: Sequence[SomeCase]
) -> Iterator[tuple[Cell, list[SomeCase]]]:
    """Each cell with its cases. A driven cell must have cases with both signs of the bias."""
    for cell in cross_check.cells():
        inside = [case for case in cases if _lies_in(case, cell)]
        signs = {case.rates.bias > 0 for case in inside}
        if len(signs) < (2 if cell.driven else 1):
            raise LookupError(f"{cross_check.claim} lacks a case for {cell}")
        yield cell, inside


def _record(cross_check: CrossCheck) -> dict[str, Any]:
    cells = cross_check.cells()
    lattices = list(dict.fromkeys(cell.lattice.name for cell in cells))
    return cross_check._asdict() | {"cells": len(cells), "lattices": lattices}


def overview() -> list[dict[str, Any]]:
    """The cross-checks, as results.json stores them under the key "duties"."""
    return [_record(cross_check) for cross_check in CROSS_CHECKS]
