"""The density and the currents at a finite activity, with their errors, in the user's units."""

import numpy as np
from threadpoolctl import threadpool_limits

from sdep_exact.errors import AccuracyError, InputError, LimitError
from sdep_exact.hydro.activity.gas import Conditioned
from sdep_exact.hydro.activity.grid import horizon, relaxation_time
from sdep_exact.hydro.activity.refinement import Solution, solution
from sdep_exact.hydro.minimal_action.problem import Problem
from sdep_exact.hydro.minimal_action.scaling import Scaling
from sdep_exact.hydro.solver import step_down
from sdep_exact.model.checks import Floats
from sdep_exact.model.observables import OBSERVABLE_BY_NAME
from sdep_exact.model.profile import Profile
from sdep_exact.model.request import Fields, Request
from sdep_exact.progress import Progress
from sdep_exact.registry import Details

#: Below this, λ varies too quickly for its table.
LEAST_TILT = 0.1
#: After so many relaxation times a ring is uniform to 10⁻⁷, and is not followed further.
_SETTLED = 16
#: In units of N. Beyond these, rounding hides the action of the first steps, or of all.
_EARLIEST = 1e-7
_LATEST_HORIZON = 1e10


def require_tilt(tilt: float) -> None:
    if tilt < LEAST_TILT:
        raise LimitError(
            f"the tilt is {tilt:g}, and the hydrodynamics is solved only from {LEAST_TILT:g} up",
            "give a larger tilt",
        )


def _initial(profile: Profile, name: str, x: Floats) -> Floats:
    """A field at t = 0 wherever it is known exactly, and otherwise NaN."""
    density = profile(x)
    if name == "density":
        return density
    if name == "integrated_current":
        return np.zeros(len(x))
    fall = step_down(profile, x)
    current = np.where((density == 0) | (density == 1), 0.0, np.nan)
    current[fall != 0] = np.copysign(np.inf, fall[fall != 0])  # its limit as t → 0
    return current


def _solve(
    scaling: Scaling, gas: Conditioned, durations: Floats, tolerance: float | None, bar: Progress
) -> Solution:
    geometry = scaling.geometry()
    start = scaling.start()
    times = np.minimum(durations / scaling.mass, _SETTLED * relaxation_time(gas, geometry))
    if ((times > 0) & (times < _EARLIEST)).any():
        least = _EARLIEST * scaling.mass
        raise InputError(f"wt is below {_EARLIEST:.0e} N = {least:.2g}; give 0, or a later time")
    problem = Problem(gas, geometry, start, horizon(gas, geometry, start, times[-1]))
    if problem.time > _LATEST_HORIZON:
        raise InputError(
            f"the gas would have to be followed beyond wt = {_LATEST_HORIZON:.0e} N; "
            "give an earlier time, or a denser initial state"
        )
    with threadpool_limits(1):  # the bands are too narrow to gain, and the bits would vary
        return solution(problem, gas, times, tolerance, bar)


def _in_sites(scaling: Scaling, found: Solution, name: str, x: Floats) -> tuple[Floats, Floats]:
    """A field of the particles and its error, over (time, x) and at w = 1."""
    scaled = (x - scaling.origin) / scaling.mass
    values = np.array([snapshot(scaled)[name] for snapshot in found.snapshots])
    errors = np.array([errors(scaled)[name] for errors in found.errors])
    if name == "density":
        return 1 - values if scaling.by_holes else values, errors
    unit = scaling.mass if OBSERVABLE_BY_NAME[name].integrated else 1
    return scaling.sign * unit * values, unit * errors


def _require_initial_current(errors: Fields, is_later: np.ndarray) -> None:
    """Within the first cell beside a step, no change of the grid shows how large the current is."""
    if "current" in errors and errors["current"][~is_later].max(initial=0) > 1:
        raise AccuracyError(
            "at t = 0 the current diverges beside a step of the density, and the grid does not "
            "resolve that; give times after 0"
        )


def solve(
    profile: Profile, request: Request, tolerance: float | None, progress: Progress
) -> tuple[Fields, Details]:
    """Each observable with its `_err`, on a ring or on the line."""
    scaling = Scaling(profile, Conditioned.core)
    positions = {
        name: request.sites + OBSERVABLE_BY_NAME[name].offset for name in request.observables
    }
    initial = {name: _initial(profile, name, x) for name, x in positions.items()}
    fields = {name: np.tile(values, (len(request.times), 1)) for name, values in initial.items()}
    errors = {name: np.zeros(request.shape) for name in fields}
    details: Details = {} if tolerance is None else {"tolerance": tolerance}

    # A time is solved for if anything at it is not yet known.
    is_later = request.durations > 0
    is_solved = is_later | any(np.isnan(values).any() for values in initial.values())
    if is_solved.any() and not scaling.is_frozen:
        gas = Conditioned(anisotropy=request.rates.model.anisotropy)
        found = _solve(scaling, gas, request.durations[is_solved], tolerance, progress)
        for name, x in positions.items():
            values, estimates = _in_sites(scaling, found, name, x)
            is_unknown = is_later[:, None] | np.isnan(fields[name])
            fields[name][is_unknown] = values[is_unknown[is_solved]]
            errors[name][is_unknown] = estimates[is_unknown[is_solved]]
        _require_initial_current(errors, is_later)
        details["grid"] = "{} steps, {} nodes".format(*found.shape)

    scaled_errors = request.rates.scaled(errors)
    with_errors = {f"{name}_err": values for name, values in scaled_errors.items()}
    return request.rates.scaled(fields) | with_errors, details
