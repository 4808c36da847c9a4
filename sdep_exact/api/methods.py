"""The methods, and what is true of each as a whole. Their routes say what each can do."""

import math
from typing import NamedTuple

from sdep_exact.errors import InputError


class Method(NamedTuple):
    #: The module in which it registers its routes. It is imported when it is first needed.
    module: str
    #: A lower rank is preferred, as a default and as the reference of `compare`. None marks a
    #: large-scale limit.
    rank: int | None = None
    #: It is a default only if it needs at most so many seconds.
    patience: float = math.inf
    #: False for another model, which `compare` leaves out and no refusal suggests.
    same_process: bool = True
    #: What it rests on, if that keeps it from other models than the SDEP.
    basis: str = ""


METHODS = {
    "master": Method("sdep_exact.spin.routes", rank=1, patience=5),
    "fermion": Method("sdep_exact.fermions.routes", rank=0, basis="free fermions"),
    "kmc": Method("sdep_exact.sampling.routes", rank=2),
    "hydro": Method("sdep_exact.hydro.routes", basis="a known hydrodynamic limit"),
    "dyson": Method("sdep_exact.hydro.routes", same_process=False, basis="the Dyson gas"),
}


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]


def by_rank() -> list[str]:
    """The methods for a finite number of particles, with the preferred one first."""
    ranks = {name: method.rank for name, method in METHODS.items() if method.rank is not None}
    return sorted(ranks, key=ranks.__getitem__)
