"""The complex field g = πHρ - iπρ at any real x, with the foot z for which g(x, t) = g₀(z).

This is the solution of the complex Burgers equation, in docs/methods.md under "hydro".
"""

import numpy as np

from sdep_exact.hydro.fluxes import FluxAt, flux_of
from sdep_exact.hydro.solver import (
    at_start,
    batches,
    density_of,
    feet_at,
    fields_at,
    foot_offsets,
    is_frozen,
)
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.progress import Progress

VARIABLES = ("density", "hilbert", "current", "foot_real", "foot_imag")


def _on_frozen_lattice(profile: Profile, x: Floats, duration: float, rates: Rates) -> Fields:
    """On an empty or a full lattice g is constant, so the characteristics are parallel."""
    fields: Fields = dict.fromkeys(VARIABLES, np.zeros(len(x)))
    fields["density"] = np.full(len(x), float(profile.mass > 0))
    fields["foot_real"] = x - duration * profile.lattice.drift(profile.mass, rates.bias)
    return fields


def _at_points(
    profile: Profile, flux_at: FluxAt, x: Floats, duration: float, rates: Rates
) -> tuple[Fields, float]:
    """The variables for w = 1, and an estimate of the largest error in g."""
    if duration == 0:
        feet_on_axis = {"foot_real": x, "foot_imag": np.zeros(len(x))}
        return at_start(profile, flux_at, x, rates) | feet_on_axis, 0.0
    feet = feet_at(profile, flux_at, x, duration, rates)
    fields = fields_at(profile, feet, x, rates)
    _, real_part = density_of(feet.velocity, feet.dv_dg)
    fields["hilbert"] = np.where(feet.standing, -np.copysign(np.inf, rates.bias), real_part / np.pi)
    offset = np.where(feet.standing, 0, foot_offsets(profile, feet, duration, rates))
    fields["foot_real"] = x + offset.real
    fields["foot_imag"] = np.where(feet.frozen, 0, offset.imag)
    return fields, float(feet.error.max())


def solve(
    profile: Profile, request: Request, x: Floats, progress: Progress
) -> tuple[Fields, float]:
    """The `VARIABLES` over (time, x), and an estimate of the largest error in g."""
    fields = {name: np.empty((len(request.times), len(x))) for name in VARIABLES}
    flux_at = None if is_frozen(profile) else flux_of(profile)
    rates = request.rates
    durations = request.durations
    worst = 0.0
    for row, part in batches(len(request.times), len(x), progress):
        duration = durations[row]
        if flux_at is None:
            values = _on_frozen_lattice(profile, x[part], duration, rates)
        else:
            values, error = _at_points(profile, flux_at, x[part], duration, rates)
            worst = max(worst, error)
        for name in VARIABLES:
            fields[name][row, part] = values[name]
    return request.rates.scaled(fields), worst
