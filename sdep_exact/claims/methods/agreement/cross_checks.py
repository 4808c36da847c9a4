"""Which claim checks each cell of the table of capabilities, and against what."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from sdep_exact.api.capabilities import CAPABILITIES
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.observables import INSTANTANEOUS, INTEGRATED_CURRENT, OBSERVABLES
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Start
from sdep_exact.registry import Cell

PLACE = "our own methods"
_BRUTE_FORCE = "brute force"
_OWN_RUNS = "its own runs, read by the brute-force code"
_SECOND_SOLVER = "a second solver"


class CrossCheck(NamedTuple):
    claim: str
    methods: tuple[str, ...]
    quantities: tuple[str, ...]
    against: str
    #: If not all that the methods have.
    lattices: tuple[type, ...] = (Lattice,)

    def cells(self) -> list[Cell]:
        ours = (
            c for c in CAPABILITIES if c.method in self.methods and c.quantity in self.quantities
        )
        return [cell for cell in ours if issubclass(cell.lattice, self.lattices)]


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
SOLUTIONS = CrossCheck("agreement.hydro", ("hydro", "dyson"), INSTANTANEOUS, _SECOND_SOLVER)
TRANSPORT = CrossCheck(
    "agreement.hydro",
    ("hydro", "dyson"),
    (INTEGRATED_CURRENT,),
    "relations alone: continuity, and a limit",
)
LIMIT = CrossCheck(
    "agreement.hydro", ("hydro",), OBSERVABLES, "method fermion at a finite N", (Ring, Line)
)
ARCTIC = CrossCheck("agreement.arctic", ("hydro",), ("arctic_curve",), _SECOND_SOLVER)
RARE = CrossCheck(
    "rare.typical", ("hydro", "dyson"), ("rare",), "the characteristics, for the typical history"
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
    ARCTIC,
    RARE,
)


class AnyCase(Protocol):
    """A case of any claim."""

    @property
    def start(self) -> Start: ...

    @property
    def rates(self) -> Rates: ...


Case = TypeVar("Case", bound=AnyCase)


def _place(case: AnyCase) -> tuple[type, type, bool]:
    return type(case.start.lattice), type(case.start), case.rates.bias != 0


def cases_by_cell(
    cross_check: CrossCheck, cases: Sequence[Case]
) -> Iterator[tuple[Cell, list[Case]]]:
    """Each cell with its cases. A driven cell must have cases with both signs of the bias."""
    for cell in cross_check.cells():
        inside = [case for case in cases if _place(case) == (cell.lattice, cell.start, cell.driven)]
        if len({case.rates.bias > 0 for case in inside}) < 1 + cell.driven:
            raise LookupError(f"{cross_check.claim} lacks a case for {cell}")
        yield cell, inside


def _names(cross_check: CrossCheck) -> list[str]:
    return list(dict.fromkeys(cell.lattice.name for cell in cross_check.cells()))


def overview() -> list[dict[str, Any]]:
    """The cross-checks, as the report stores them."""
    return [
        cross_check._asdict() | {"cells": len(cross_check.cells()), "lattices": _names(cross_check)}
        for cross_check in CROSS_CHECKS
    ]
