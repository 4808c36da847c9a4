"""Solving P = P₀(x + it sin P), for the foot z of the characteristic through (x, t).

The map F(z) = z + t sinh g(z) takes each value above the real axis exactly once in the upper
half-plane, so a root there is always the physical one. Newton's method follows that root from
F(z) = x + iε, with ε large, down to the axis. This also selects the right real root in frozen
regions. All of this holds with a bias, which changes sinh g as `drive.driven` says.
"""

from typing import NamedTuple

import numpy as np

from sdep_exact.errors import AccuracyError
from sdep_exact.hydro.cauchy import Complexes
from sdep_exact.hydro.drive import driven
from sdep_exact.hydro.fluxes import Flux, FluxAt
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates

_ROUNDING = 3e-14
_ACCEPTABLE = 1e-9
_STILL = 1e-40  # below the flux at any point that float64 can tell from a step


class Feet(NamedTuple):
    """The unbiased flux carried to each point, and an estimate of the error in its g."""

    velocity: Complexes
    dv_dg: Complexes
    frozen: np.ndarray
    standing: np.ndarray  # on a step that does not move, where g is infinite
    error: Floats
    offset: Complexes  # z - x
    jacobian: Complexes  # ∂x/∂z


class _Newton:
    """The current foot x + offset of every point, and its residual F - x."""

    def __init__(
        self, flux_at: FluxAt, x: Floats, duration: float, mass: float, rates: Rates
    ) -> None:
        self._flux_at = flux_at
        self._x = x
        self._duration = duration
        self._mass = mass
        self._rates = rates
        self.offset = np.zeros(len(x), dtype=complex)
        self.residual = np.zeros_like(self.offset)
        self.flux = Flux(*(np.zeros_like(self.offset) for _ in Flux._fields))

    def trial(self, points: np.ndarray, offset: Complexes) -> tuple[Flux, Complexes]:
        """The flux and the residual at other feet. Below the axis the residual is infinite."""
        flux = self._flux_at(self._x[points], offset)
        velocity, _ = driven(flux.velocity, flux.dv_dg, self._rates)
        return flux, np.where(offset.imag > 0, offset + self._duration * velocity, np.inf)

    def keep(
        self, points: np.ndarray, good: np.ndarray, offset: Complexes, trial: tuple[Flux, Complexes]
    ) -> None:
        """Accept the `good` ones of the trial feet."""
        stores = (self.offset, self.residual, *self.flux)
        values = (offset, trial[1], *trial[0])
        for store, value in zip(stores, values, strict=True):
            store[points[good]] = value[good]

    def dv_dg(self, points: np.ndarray) -> Complexes:
        return driven(self.flux.velocity[points], self.flux.dv_dg[points], self._rates)[1]

    def standing(self, points: np.ndarray, within: float) -> np.ndarray:
        """At B = ±1 nothing crosses a step up along the bias: there x is its own foot."""
        if abs(self._rates.bias) < 1:
            return np.zeros(len(points), dtype=bool)
        return np.abs(self.dv_dg(points)) < within

    def derivative(self, points: np.ndarray) -> Complexes:
        """F'(z)."""
        return 1 + self._duration * self.dv_dg(points) * self.flux.slope[points]

    def scale(self, points: np.ndarray) -> Floats:
        """The size of the terms whose rounding limits the residual."""
        distance = np.abs(self.offset[points])
        reach = np.abs(self.dv_dg(points)) * np.minimum(1, self._mass / distance)
        return distance * (1 + np.abs(self.derivative(points))) + self._duration * reach

    def correction(self, points: np.ndarray) -> Complexes:
        """The next step of Newton's method."""
        return -self.residual[points] / self.derivative(points)


def _start_high(newton: _Newton, centre: float, height: float) -> None:
    """Raise each foot until F(z) - x points nearly straight up, where the descent begins."""
    points = np.arange(len(newton.offset))
    while len(points) and height < np.inf:
        offset = np.full(len(points), centre + 1j * height)
        trial = newton.trial(points, offset)
        good = 2 * np.abs(trial[1].real) < trial[1].imag
        newton.keep(points, good, offset, trial)
        points = points[~good]
        height = 3 * height


def _descend(newton: _Newton) -> None:
    """Shrink ε by each point's own factor, as fast as single Newton steps can follow."""
    points = np.arange(len(newton.offset))
    shrink = np.full(len(points), 0.1)
    for _ in range(3000):
        floor = _ROUNDING * newton.scale(points)
        going = (np.abs(newton.residual[points]) > floor) & (shrink < 0.995)
        going &= ~newton.standing(points, _STILL)
        points = points[going]
        shrink = shrink[going]
        floor = floor[going]
        if len(points) == 0:
            return
        now = newton.residual[points]
        target = shrink**2 * now.real + 1j * np.maximum(shrink * now.imag, floor / 2)
        offset = newton.offset[points] + (target - now) / newton.derivative(points)
        trial = newton.trial(points, offset)
        miss = np.abs(trial[1] - target)
        good = miss <= 0.5 * np.minimum(target.imag, (1 - shrink) * now.imag + floor / 4)
        newton.keep(points, good, offset, trial)
        # Away from singularities the relative miss of a full step is proportional to ε.
        predicted = 6 * shrink * miss / now.imag / (1 - shrink) ** 2
        shrink = np.where(good, np.clip(predicted, 1e-9, shrink**1.2), np.sqrt(shrink))


def _polish(newton: _Newton) -> None:
    """On the arctic curve F' vanishes, and Newton's method needs many more steps."""
    points = np.arange(len(newton.offset))
    for _ in range(60):
        points = points[np.abs(newton.flux.slope[points] * newton.correction(points)) > 1e-10]
        if len(points) == 0:
            return
        offset = newton.offset[points] + 0.9 * newton.correction(points)
        trial = newton.trial(points, offset)
        good = np.abs(trial[1]) < np.abs(newton.residual[points])
        newton.keep(points, good, offset, trial)
        points = points[good]


def feet(
    flux_at: FluxAt, x: Floats, duration: float, mass: float, rates: Rates, drift: float
) -> Feet:
    """Solve at the points `x` for one `duration` > 0, in units with w = 1.

    `drift` is the real part of the velocity far above the axis.
    """
    newton = _Newton(flux_at, x, duration, mass, rates)
    points = np.arange(len(x))
    with np.errstate(all="ignore"):  # a rejected trial may overflow
        _start_high(newton, -drift * duration, 2 * min(duration, np.sqrt(duration * mass)))
        _descend(newton)
        _polish(newton)
        step = newton.correction(points)
        converged = np.abs(newton.residual) <= _ACCEPTABLE * newton.scale(points)
        resolution = _ROUNDING * newton.scale(points) / np.abs(newton.derivative(points))
        velocity, dv_dg, slope = newton.flux
        change = slope * step
        jacobian = newton.derivative(points)
    failed = ~(converged & (np.abs(change) < 1e-3) & (newton.offset.imag > 0))
    standing = failed & newton.standing(points, _ACCEPTABLE)
    failed = failed & ~standing
    change = np.where(standing, 0, change)
    if failed.any():
        raise AccuracyError(
            f"the characteristic through x = {x[failed][0]:g} at wt = {duration:g} did not "
            "converge; try a nearby time"
        )
    # A foot is real if the last step takes it to the axis, or if rounding cannot tell it from real.
    height = (newton.offset + step).imag
    frozen = (height < 1e-2 * newton.offset.imag) | (height < resolution)
    return Feet(
        velocity + dv_dg * change,
        dv_dg + velocity * change,
        frozen,
        standing,
        np.abs(change),
        newton.offset,
        jacobian,
    )
