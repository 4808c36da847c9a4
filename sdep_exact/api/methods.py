"""What is true of each method as a whole. `capabilities` says what each can do."""

from collections.abc import Callable
from typing import NamedTuple

from sdep_exact.api import field_routes
from sdep_exact.errors import InputError
from sdep_exact.model.request import Request, Start


class Method(NamedTuple):
    #: (start, request, runs) gives rough seconds, or an InputError if `compare` should skip it.
    cost: Callable[[Start, Request, int], float] = lambda *_: 0.0
    #: `compare` holds the others against the lowest rank. None marks a large-scale limit.
    rank: int | None = None
    #: False for another model, which `compare` leaves out and no refusal suggests.
    same_process: bool = True


METHODS = {
    "master": Method(field_routes.master_cost, rank=1),
    "fermion": Method(field_routes.fermion_cost, rank=0),
    "kmc": Method(field_routes.kmc_cost, rank=2),
    "hydro": Method(),
    "dyson": Method(same_process=False),
}


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]
