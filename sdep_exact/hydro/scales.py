"""The widths of an edge and of a cusp, in sites. docs/fluctuations.md describes their use.

Along the characteristics with a real foot z, x(z) = z + tV(g(z)). An arctic curve has x' = 0, and
a cusp also x'' = 0. Expanding the kernel about that double or triple saddle point gives

    the Tracy–Widom scale   σ = (|x''|/2)^{1/3} |g'|^{-2/3},
    the Pearcey scale       ℓ = (|x'''|/6)^{1/4} |g'|^{-3/4}.
"""

from typing import NamedTuple

import numpy as np

from sdep_exact.hydro.drive import driven
from sdep_exact.hydro.fluxes import FluxAt
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates

#: Cauchy's integral takes 16 points, at ⅛ of the radius of convergence. So it errs by 8⁻¹⁶.
_UPPER_HALF_CIRCLE = np.exp(1j * np.pi * (np.arange(8) + 0.5) / 8)
_RADIUS = 1 / 8


class Derivatives(NamedTuple):
    """The derivatives with respect to the foot z."""

    slope: Floats  # g'
    second: Floats  # V''
    third: Floats  # V'''

    def edge_width(self, duration: Floats) -> Floats:
        return np.cbrt(duration * np.abs(self.second) / 2 / self.slope**2)

    def cusp_width(self, duration: Floats) -> Floats:
        return (duration * np.abs(self.third) / 6 / np.abs(self.slope) ** 3) ** 0.25


def derivatives(
    flux_at: FluxAt, rates: Rates, ends: Floats, offset: Floats, clearance: Floats
) -> Derivatives:
    """The derivatives at ends + offset, `clearance` from the nearer end of a frozen interval.

    There g' and V' are real and analytic, so the upper half of a circle gives their Taylor series.
    """
    radius = _RADIUS * clearance
    slope, linear, quadratic = np.zeros((3, len(offset)))
    for point in _UPPER_HALF_CIRCLE:
        flux = flux_at(ends, offset + radius * point)
        _, dv_dg = driven(flux.velocity, flux.dv_dg, rates)
        first = dv_dg * flux.slope
        slope += flux.slope.real
        linear += (first / point).real
        quadratic += (first / point**2).real
    count = len(_UPPER_HALF_CIRCLE)
    return Derivatives(slope / count, linear / count / radius, 2 * quadratic / count / radius**2)
