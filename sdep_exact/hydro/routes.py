"""What the methods "hydro" and "dyson" offer. The solvers are imported only on use."""

import math
from functools import partial
from typing import Any

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.activity import ACTIVITY
from sdep_exact.model.checks import Floats, integer, positive
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.observables import (
    INTEGRATED,
    INTEGRATED_CURRENT,
    MEANS,
    OBSERVABLE_BY_NAME,
    OBSERVABLES,
)
from sdep_exact.model.profile import Profile, as_profile
from sdep_exact.model.request import Fields, Request, Start, macroscopic, solve_in_parts
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress
from sdep_exact.registry import ALL_LATTICES, Details, register

SOLVERS = ("characteristics", "spectral", "two-field")
#: A count of `rare` takes about this long, and so does the start of a worker.
_SECONDS_A_COUNT = 2


def _check_fields(start: Start, request: Request, **_: Any) -> None:
    from sdep_exact.hydro.folding import unfolded
    from sdep_exact.hydro.solver import require_room

    require_room(unfolded(macroscopic(start)), request)


def _by_characteristics(
    start: Start, request: Request, progress: Progress
) -> tuple[Fields, Details]:
    from sdep_exact.hydro import integrated, solver

    _check_fields(start, request)
    profile = macroscopic(start)
    stationary = isinstance(start, Stationary)
    found, error = solve_in_parts(
        request,
        partial(solver.solve, profile, progress=progress),
        partial(integrated.solve, profile, progress=progress, stationary=stationary),
    )
    return found, {"solver": "characteristics", "error_estimate": error}


@register("hydro", OBSERVABLES, (Ring, Line), check=_check_fields)
def fields(
    start: Start, request: Request, progress: Progress, *, solver: str = "characteristics"
) -> tuple[Fields, Details]:
    if solver not in SOLVERS:
        spectral_too = isinstance(start.lattice, Ring) and not request.only(INTEGRATED)
        offered = SOLVERS if spectral_too else SOLVERS[:1]
        raise InputError(f"unknown solver {solver!r}; choose from {', '.join(offered)}")
    if solver == "characteristics":
        return _by_characteristics(start, request, progress)
    from sdep_exact.hydro import spectral

    found, points = spectral.solve(macroscopic(start), request, solver == "two-field", progress)
    return found, {"solver": solver, "grid_points": points}


def _closed_at_wall(found: Fields, start: Start, request: Request) -> Fields:
    """On the unfolded ring, the particles and their images still swap through a wall."""
    if isinstance(start.lattice, Segment):
        at_wall = request.sites == start.lattice.capacity - 1
        for name in request.observables:
            if OBSERVABLE_BY_NAME[name].on_bond:
                found[name][:, at_wall] = 0
    return found


@register("hydro", MEANS, (Segment, OpenSegment), check=_check_fields)
def fields_on_segment(
    start: Start, request: Request, progress: Progress, *, solver: str = "characteristics"
) -> tuple[Fields, Details]:
    from sdep_exact.hydro.folding import unfolded

    found, details = fields(unfolded(macroscopic(start)), request, progress, solver=solver)
    return _closed_at_wall(found, start, request), details


def _check_activity(start: Start, request: Request, **_: Any) -> None:
    from sdep_exact.hydro.activity.solver import require_tilt

    require_tilt(request.rates.model.tilt)
    _check_fields(start, request)


@register(
    "hydro",
    ("density", "current", INTEGRATED_CURRENT),
    (Ring, Line, Segment),
    starts=(State, Profile),
    models=(ACTIVITY,),
    check=_check_activity,
)
def fields_at_finite_activity(
    start: State | Profile, request: Request, progress: Progress, *, tolerance: float | None = None
) -> tuple[Fields, Details]:
    from sdep_exact.hydro.activity.solver import solve
    from sdep_exact.hydro.folding import unfolded

    _check_activity(start, request)
    if tolerance is not None:
        tolerance = positive(tolerance, "tolerance")
    found, details = solve(unfolded(as_profile(start)), request, tolerance, progress)
    return _closed_at_wall(found, start, request), details


@register("dyson", MEANS, (Ring, Line), check=_check_fields)
def dyson_fields(start: Start, request: Request, progress: Progress) -> tuple[Fields, Details]:
    from sdep_exact.hydro import dyson

    _check_fields(start, request)
    return dyson.solve(macroscopic(start), request, progress), {}


@register("hydro", ("hydrodynamics",), ALL_LATTICES, check=_check_fields)
def hydrodynamics(
    start: Start, request: Request, progress: Progress, *, x: Floats
) -> tuple[Fields, Details]:
    """The density, Hρ, the current and the foot, over (time, x)."""
    from sdep_exact.hydro import complex_field
    from sdep_exact.hydro.folding import unfolded

    _check_fields(start, request)
    found, error = complex_field.solve(unfolded(macroscopic(start)), request, x, progress)
    return found, {"error_estimate": error}


@register("hydro", ("arctic_curve",), ALL_LATTICES, starts=(State, Profile))
def arctic_curve(
    start: State | Profile, request: Request, progress: Progress, *, points: int
) -> tuple[Fields, Details]:
    """The variables over (branch, point) and over (cusp), up to the request's one time."""
    from sdep_exact.hydro.arctic import branches
    from sdep_exact.hydro.folding import own_branches, unfolded

    profile = as_profile(start)
    with_images = unfolded(profile)
    found = branches(with_images, request.durations[0], points, request.rates)
    found = own_branches(found, profile, with_images)
    times = found.times / request.rate
    # The two branches of a region share its cusp.
    cusps = np.sort(np.unique(found.region, return_index=True)[1])
    cusps = cusps[found.closes[cusps]]
    return {
        "time": times,
        "x": found.x,
        "frozen": np.repeat(found.frozen[:, None], points, axis=1),
        "width": found.width,
        "cusp_time": times[cusps, -1],
        "cusp_x": found.x[cusps, -1],
        "cusp_width": found.cusp_width[cusps],
    }, {}


def _rare(
    method: str,
    start: State | Profile,
    request: Request,
    progress: Progress,
    *,
    counts: Floats,
    tolerance: float | None = None,
    workers: int | None = None,
) -> tuple[Any, Details]:
    """The minimal action's `Answer` for each count, at the request's one time and one bond.

    The counts are shared among processes, since LAPACK's banded solver holds the GIL.
    """
    from sdep_exact.hydro.minimal_action.gases import GASES
    from sdep_exact.hydro.rare.solver import Crossing, all_answered
    from sdep_exact.parallel.workers import available, share

    until = float(request.times[0])
    bond = int(request.sites[0])
    crossing = Crossing(as_profile(start), GASES[method], request.rates, until, bond)
    for count in counts:
        crossing.check(count)
    if workers is None:
        workers = min(available(), math.ceil(len(counts) / 3))
    workers = min(integer(workers, "the number of workers", 1, limits.WORKERS), len(counts))
    progress.forecast(_SECONDS_A_COUNT * len(counts) / workers)
    job = partial(crossing.attempt, tolerance=tolerance)
    outcomes = share(job, counts.tolist(), workers, progress)
    return all_answered(dict(zip(counts.tolist(), outcomes, strict=True))), {}


for _method in ("hydro", "dyson"):
    register(_method, ("rare",), (Ring, Line), starts=(State, Profile))(partial(_rare, _method))
