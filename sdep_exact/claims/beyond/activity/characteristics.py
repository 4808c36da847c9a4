"""The solver for a finite activity, against the characteristics of the SDEP."""

from typing import Any, NamedTuple

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim, largest
from sdep_exact.claims.methods.agreement.cross_checks import FINITE_ACTIVITY, PLACE, cases_by_cell
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates


class _Case(NamedTuple):
    start: sdep.State | sdep.Profile
    rates: Rates = Rates(0.7, model=sdep.FiniteActivity(30))


@claim(
    "activity.characteristics",
    "The minimal action at a large tilt",
    "At the tilt 30, the history of minimal action is the SDEP's solution by characteristics, "
    "within its own error estimate at each site.",
    place=PLACE,
    method="A block and a profile on a ring, on the line and between walls, at w = 0.7 and two "
    "times. The density, the current and the integrated current come from the coarsest grids.",
)
def characteristics(context: Context) -> Evidence:
    lattices = sdep.Ring(90), sdep.Line(), sdep.Segment(60)
    cases = [_Case(sdep.State(lattice, range(40))) for lattice in lattices]
    cases += [_Case(sdep.Profile.from_samples(each, [-0.5, 59.5], [0.9, 0.3])) for each in lattices]
    inside = dict.fromkeys(case for _, own in cases_by_cell(FINITE_ACTIVITY, cases) for case in own)
    names = FINITE_ACTIVITY.quantities
    times = np.array([12.0, 40.0])

    def ratios(case: _Case) -> Any:
        options: dict[str, Any] = {"observables": names, "window": (0, 59), "rate": case.rates.w}
        found = sdep.evolve(
            case.start, times, "hydro", model=case.rates.model, tolerance=1, **options
        )
        errors = np.array([found[f"{name}_err"] for name in names])

        def over_errors(factor: float) -> Floats:
            options["rate"] = factor * case.rates.w
            reference = sdep.evolve(case.start, times, "hydro", **options)
            return np.array([found[name] - reference[name] for name in names]) / errors

        return nearby(over_errors, 0.1)

    by_case = [ratios(case) for case in inside]
    check = resolved(
        "The largest difference from the characteristics, over the stated error",
        lambda factor: [largest(each(factor)) for each in by_case],
        1,
        "The solver's estimate is to cover its error.",
        "the rate w",
        0.1,
    )
    return Evidence([check])
