"""Time-stepping the hydrodynamic equations on a ring, pseudo-spectrally.

This shares nothing with the characteristics, and needs smooth data. The state is the rows ρ, or
(ρ, ρ̃) for the two-field system, on an even grid.

The two-field system is elliptic: the modes of ρ + iρ̃ with negative wave number q grow like
exp(|q|t), rounding errors included. Data with ρ̃ = Hρ has no such modes and its evolution makes
none, so they are removed from each time derivative, and what is removed is watched.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.integrate import DOP853

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.hydro.drive import driven
from sdep_exact.hydro.functionals import fields_from, hilbert_transform
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Ring
from sdep_exact.model.observables import INTEGRATED, OBSERVABLE_BY_NAME
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.progress import Progress

_GRIDS = [2**power for power in range(6, 14)]
_RESOLVED = 1e-11


class _UnresolvedError(Exception):
    """The grid is too coarse."""


def one_field(state: Floats, rates: Rates) -> Floats:
    """∂ρ/∂t on a ring of length 2π."""
    current = fields_from(state, hilbert_transform(state), rates)["current"]
    return np.fft.irfft(-1j * np.arange(len(state) // 2 + 1) * np.fft.rfft(current))


def two_field(state: Floats, rates: Rates) -> Floats:
    """∂(ρ, ρ̃)/∂t, from the local fluxes sin πρ sinh πρ̃ / π and cos πρ cosh πρ̃ / π, as driven."""
    angle, rapidity = np.pi * state.reshape(2, -1)
    net, total = driven(np.sinh(rapidity), np.cosh(rapidity), rates)
    fluxes = np.sin(angle) * net + 1j * np.cos(angle) * total
    modes = np.fft.fft(fluxes / np.pi)
    wave_numbers = np.fft.fftfreq(len(angle), 1 / len(angle))
    if np.abs(modes[wave_numbers < 0]).max() > 1e-8 * len(angle):
        raise _UnresolvedError
    change = np.fft.ifft(-1j * np.maximum(wave_numbers, 0) * modes)
    return np.r_[change.real, change.imag]


def _modes(density: Floats, mean: float) -> np.ndarray:
    """The Fourier modes, once the top quarter is negligible and the mass is the profile's."""
    modes = np.fft.rfft(density) / len(density)
    if not np.abs(np.r_[modes[0] - mean, modes[3 * len(modes) // 4 :]]).max() < _RESOLVED:
        raise _UnresolvedError
    return modes


def _require_no_aliasing(profile: Profile, modes: np.ndarray, grid: Floats) -> None:
    """The interpolant must also meet the profile between the points, at 0.38 of their spacing."""
    points = len(grid)
    size = int(profile.lattice.capacity)
    between = np.fft.irfft(modes * points * np.exp(1j * np.arange(len(modes)) * 2.4 / points))
    if np.abs(between - profile(grid + size * 1.2 / (np.pi * points))).max() > 100 * _RESOLVED:
        raise _UnresolvedError


def _history(
    profile: Profile, times: Floats, rates: Rates, points: int, two_fields: bool, progress: Progress
) -> Iterator[np.ndarray]:
    """The modes of ρ at each time. Lengths and times are in units of L/2π."""
    size = int(profile.lattice.capacity)
    mean = profile.mass / size
    grid = np.arange(points) * size / points
    state = profile(grid)
    modes = _modes(state, mean)
    _require_no_aliasing(profile, modes, grid)
    hilbert = hilbert_transform(state)
    rapidity = np.pi * np.abs(hilbert).max()
    fastest = np.cosh(rapidity) + abs(rates.bias) * np.sinh(rapidity)
    step = 4 / (points * fastest)  # inside the stability region
    change = two_field if two_fields else one_field
    if two_fields:
        state = np.r_[state, hilbert]
    for now, end in pairwise(np.r_[0, times]):
        stepper = DOP853(
            lambda _, y: change(y, rates), now, state, end, step, rtol=1e-13, atol=1e-13
        )
        while stepper.status == "running" and np.abs(modes[1:]).sum() > _RESOLVED / 10:
            stepper.step()
            state = stepper.y
            modes = _modes(state[:points], mean)
            progress.update(stepper.t / (times[-1] or 1))
        if stepper.status == "failed":
            raise _UnresolvedError
        yield modes


def _interpolate(modes: np.ndarray, turns: Floats) -> np.ndarray:
    """ρ + iHρ at x = turns × L."""
    return np.polynomial.polynomial.polyval(np.exp(2j * np.pi * turns), 2 * modes) - modes[0]


def solve(
    profile: Profile, request: Request, two_fields: bool, progress: Progress
) -> tuple[Fields, int]:
    """The fields, and the number of grid points that resolved them."""
    if not isinstance(profile.lattice, Ring):
        raise InputError("the spectral solvers need a ring; use the solver characteristics")
    if part := request.only(INTEGRATED):
        raise InputError(
            f"the spectral solvers give no {part.observables[0]}; use the solver characteristics"
        )
    size = profile.lattice.size
    times = 2 * np.pi / size * request.durations
    rates = request.rates
    for points in _GRIDS:
        fields = {name: np.empty(request.shape) for name in request.observables}
        try:
            history = _history(profile, times, rates, points, two_fields, progress)
            for row, modes in enumerate(history):
                for name, field in fields.items():
                    shift = OBSERVABLE_BY_NAME[name].offset
                    values = _interpolate(modes, (request.sites + shift) / size)
                    field[row] = fields_from(values.real.clip(0, 1), values.imag, rates)[name]
        except _UnresolvedError:
            continue
        return request.rates.scaled(fields), points
    raise AccuracyError(
        f"this profile is, or becomes, too rough for the spectral solver: {_GRIDS[-1]} grid points "
        f"do not keep its mass and spectrum to {_RESOLVED:g}; use the solver characteristics"
    )
