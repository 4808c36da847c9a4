"""What the method "master" offers. QuSpin is imported only on use."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.activity import ACTIVITY
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.gas import GAS
from sdep_exact.model.lattice import Ring
from sdep_exact.model.observables import OBSERVABLES
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import SDEP
from sdep_exact.model.request import Fields, Request, Start, jump_rate, microscopic
from sdep_exact.model.segments import Segment
from sdep_exact.model.state import State
from sdep_exact.progress import Progress
from sdep_exact.registry import FINITE_LATTICES, Details, Distribution, register

_MODELS = (SDEP, GAS, ACTIVITY)
_QUICK_MASTER_STATES = 200_000
#: The seconds for each configuration and jump in a distribution of counts or sites.
_SECONDS_A_JUMP = 5e-7


def _configurations(start: Start) -> float:
    """Their number, or infinity on a lattice that is too long for the method."""
    size = int(start.lattice.capacity)
    if size > limits.MASTER_SITES:
        return math.inf
    return math.comb(size, microscopic(start).particles) if start.lattice.conserves else 2**size


def _check_fields(start: Start, request: Request) -> None:
    from sdep_exact.spin import master

    master.require_room(microscopic(start), request)


def _seconds_for_fields(start: Start, request: Request) -> float:
    if _configurations(start) > _QUICK_MASTER_STATES:
        raise InputError(f"it is for up to {_QUICK_MASTER_STATES:,} configurations")
    return 0.0


@register(
    "master",
    OBSERVABLES,
    FINITE_LATTICES,
    models=_MODELS,
    check=_check_fields,
    seconds=_seconds_for_fields,
)
def fields(start: Start, request: Request, progress: Progress) -> tuple[Fields, Details]:
    from sdep_exact.spin import master

    return master.solve(microscopic(start), request, progress), {}


def _smallest_listed(request: Request) -> float:
    from sdep_exact.spin import counting

    return counting.SMALLEST_TAIL if request.observables == ("tails",) else counting.SMALLEST


def _check_distributions(start: Start, request: Request) -> None:
    from sdep_exact.spin import counting

    counting.require_room(microscopic(start), request, _smallest_listed(request))


def _seconds_for_distributions(start: Start, request: Request) -> float:
    lattice = start.lattice
    particles = microscopic(start).particles
    durations = request.durations
    if isinstance(lattice, Segment) and not request.rates.model:  # late times cost nothing there
        rarer = min(particles, lattice.size - particles)
        relaxations = 74 + 2 * rarer**2 * math.log(lattice.size + 1)  # about -2 ln(10⁻¹⁶ min Ψ)
        durations = durations[durations * lattice.gap(particles) < relaxations]
    jumps = 20 + jump_rate(microscopic(start), request.rates) * float(durations.max(initial=0))
    # A step costs as much for a few configurations as for 2000.
    return _SECONDS_A_JUMP * jumps * min(max(2000, _configurations(start)), 1e300)


_register_distribution = partial(
    register, "master", check=_check_distributions, seconds=_seconds_for_distributions
)


def _distributions(
    solve: Callable[..., Iterator[tuple[Ints, Floats]]], start: Start, request: Request
) -> list[Distribution]:
    from sdep_exact.spin.master import process_of

    state = microscopic(start)
    _check_distributions(state, request)
    process = process_of(state, replace(request.rates, w=1.0))
    found = solve(process, state, request.durations, int(request.sites[0]))
    return [(values, {"probability": probability}) for values, probability in found]


# The stationary state of a gas is not found to the relative accuracy that far tails would need.
@_register_distribution(("tails",), FINITE_LATTICES, models=(GAS,), starts=(State, Profile))
@_register_distribution(("tails",), FINITE_LATTICES, models=(SDEP, ACTIVITY))
@_register_distribution(("counts",), FINITE_LATTICES, models=_MODELS)
def counts(
    start: Start, request: Request, progress: Progress
) -> tuple[list[Distribution], Details]:
    from sdep_exact.spin import counting

    solve = partial(counting.current_laws, smallest=_smallest_listed(request), progress=progress)
    rows = _distributions(solve, start, request)
    if request.observables == ("tails",):
        for _, variables in rows:
            variables["log_probability"] = np.log(variables["probability"])
    return rows, {}


@_register_distribution(("tagged",), (Ring, Segment), models=_MODELS)
def tagged(
    start: Start, request: Request, progress: Progress
) -> tuple[list[Distribution], Details]:
    from sdep_exact.spin import counting

    return _distributions(partial(counting.tagged_laws, progress=progress), start, request), {}


@register("master", ("distribution",), FINITE_LATTICES, models=_MODELS)
def distribution(
    start: Start, request: Request, progress: Progress, *, listed_times: int
) -> tuple[Fields, Details]:
    """The result has `listed_times` rows, since the user's times may repeat."""
    from sdep_exact.spin import master

    state = microscopic(start)
    process = master.process_of(state, request.rates)
    cells = listed_times * len(process.occupations)
    one_time_fits = len(process.occupations) <= limits.OUTPUT_CELLS
    fix = "give fewer times" if one_time_fits else limits.SMALLER_SYSTEM
    limits.at_most(cells, limits.OUTPUT_CELLS, "times × configurations", fix)
    fix = "give fewer times" if listed_times > 1 else limits.SMALLER_SYSTEM
    limits.require_memory(24 * cells, "the result", fix)
    probability = np.array(list(master.distributions(process, state, request.times, progress)))
    return {"probability": probability, "occupied": process.occupations.astype(np.int8)}, {}
