"""The continuous Dyson gas: the hydrodynamics at low density, where sinh g is g.

Its current is wπρ Hρ. No hop is blocked, so its activity is wρ. A bias B turns g into
B + g, and so carries the same solution along at the velocity wB.
"""

from functools import partial

import numpy as np

from sdep_exact.hydro.fluxes import FluxAt, dyson_flux
from sdep_exact.hydro.integrated import Potential
from sdep_exact.hydro.solver import feet_at, settled, step_down, tabulate
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.progress import Progress


def _at_points(
    profile: Profile,
    flux_at: FluxAt,
    potential: Potential | None,
    rates: Rates,
    x: Floats,
    duration: float,
) -> tuple[Fields, float]:
    crossed = np.zeros(len(x))
    if duration == 0:
        density = profile(x)
        fall = step_down(profile, x)
        velocity = flux_at(x, np.full(len(x), 1e-20j)).velocity.real
        velocity[fall != 0] = np.copysign(np.inf, fall[fall != 0])
    else:
        # Shifting the offset, not x, keeps the digits of a profile far from the origin.
        feet = feet_at(
            profile, lambda at, offset: flux_at(at, offset - rates.bias * duration), x, duration
        )
        g = feet.velocity
        frozen = feet.frozen
        density = np.where(frozen & (g.imag > -1e-9), 0, -g.imag / np.pi)
        velocity = g.real
        if potential:  # as in `integrated`, with F = g²/2 + Bg
            action = g * feet.offset + settled(profile, duration) * g**2 / 2
            crossed = potential.rise(x, feet.offset - rates.bias * duration) - action.imag / np.pi
    flows = {"current": density * (rates.bias + velocity), "activity": density}
    return {"density": density, **flows, "integrated_current": crossed}, 0.0


def solve(profile: Profile, request: Request, progress: Progress) -> Fields:
    if profile.mass == 0:
        return {name: np.zeros(request.shape) for name in request.observables}
    potential = Potential(profile) if "integrated_current" in request.observables else None
    solution = partial(_at_points, profile, dyson_flux(profile), potential, request.rates)
    return tabulate(solution, request, progress)[0]
