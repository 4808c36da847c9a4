"""How a method declares what it can compute.

Each method's package has a module `routes`, in which `@register` marks the functions that serve
requests. The table of capabilities, the defaults and the advice in a refusal are derived from
these declarations. A module `routes` imports its heavy libraries inside its functions, so that
reading the table stays cheap.
"""

import inspect
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, Protocol, TypeVar

from sdep_exact.model.checks import Ints
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import MODELS, SDEP
from sdep_exact.model.request import Fields, Request, Start
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import WITH_EQUILIBRIUM, State, Stationary
from sdep_exact.progress import Progress

STARTS = (State, Profile, Stationary)
FINITE_LATTICES = (Ring, Segment, OpenSegment)
ALL_LATTICES = (Ring, Line, Segment, OpenSegment)

#: What a result stores of how it was computed, such as a seed or an error bound.
Details = dict[str, Any]
#: A distribution at one time: consecutive values, and `probability` and other variables over them.
Distribution = tuple[Ints, Fields]


class Route(Protocol):
    """A method's way from an initial state to some quantities.

    The request is valid and sorted, and lies within what the route has registered. The route's
    keyword-only parameters are its options. It gets those that the user gave, not yet checked.
    It returns its values in the user's units, with their `Details`:

    - The observables of `evolve` are `Fields` over (time, site), with `<name>_err` if sampled.
    - "counts", "tails" and "tagged" are a `Distribution` for each time. The request has that
      quantity as its one observable, and the bond or the particle as its one site.
    - For any other quantity, the public function of that name shows what it expects.

    A route raises `LimitError` before work that cannot fit, and names no other method in it. It
    raises `AccuracyError` rather than return a doubtful number.
    """

    def __call__(
        self, start: Any, request: Request, progress: Progress, /, *args: Any, **options: Any
    ) -> tuple[Any, Details]: ...


class Cell(NamedTuple):
    """One thing that can be asked for: an entry of the table of capabilities."""

    quantity: str
    method: str
    lattice: type[Lattice]
    start: type
    driven: bool
    model: str = SDEP

    def __str__(self) -> str:
        drive = ", driven" if self.driven else ""
        start = f"{self.start.__name__} on {self.lattice.phrase}"
        return f"{self.quantity} of {self.model_phrase} by {self.method} from {start}{drive}"

    @property
    def model_phrase(self) -> str:
        return MODELS[self.model].phrase if self.model in MODELS else f"the {SDEP}"


def _any_size(start: Start, request: Request, **options: Any) -> None:
    """The check of a route that has no limit of its own."""


def _negligible(start: Start, request: Request, **options: Any) -> float:
    return 0.0


@dataclass(frozen=True)
class Capability:
    """The `route` gives each of the `quantities` on each of the `lattices`, from each start."""

    route: Route
    method: str
    quantities: Collection[str]
    lattices: Collection[type[Lattice]]
    starts: tuple[type, ...] = STARTS
    takes_drive: bool = True
    models: tuple[str, ...] = (SDEP,)
    #: (start, request, **options) refuses, without doing the work, what is too large for the route.
    check: Callable[..., None] = _any_size
    #: (start, request, **options) gives rough seconds, for `compare` and for a default method.
    seconds: Callable[..., float] = _negligible

    @property
    def options(self) -> tuple[str, ...]:
        parameters = inspect.signature(self.route).parameters.values()
        return tuple(each.name for each in parameters if each.kind is each.KEYWORD_ONLY)

    def cells(self) -> Iterator[Cell]:
        drives = (False, True) if self.takes_drive else (False,)
        coordinates = self.quantities, self.lattices, self.starts, drives, self.models
        for quantity, lattice, start, driven, model in product(*coordinates):
            if start is Stationary and lattice not in WITH_EQUILIBRIUM:
                continue
            if model in MODELS and not issubclass(lattice, MODELS[model].lattices):
                continue
            if driven and MODELS.get(model, lattice).without_drive:  # the SDEP asks its lattice
                continue
            yield Cell(quantity, self.method, lattice, start, driven, model)


#: The cells that have been registered so far, by method. `api.capabilities` imports the rest.
REGISTERED: dict[str, dict[Cell, Capability]] = {}
Function = TypeVar("Function", bound=Route)


def register(
    method: str,
    quantities: Collection[str],
    lattices: Collection[type[Lattice]],
    **declarations: Any,
) -> Callable[[Function], Function]:
    """Declare a function to be a `Route`. The keywords are the further fields of `Capability`."""

    def add(route: Function) -> Function:
        capability = Capability(route, method, quantities, lattices, **declarations)
        cells = REGISTERED.setdefault(method, {})
        for cell in capability.cells():
            if cell in cells:
                raise ValueError(f"{cell} is registered twice")
            cells[cell] = capability
        return route

    return add
