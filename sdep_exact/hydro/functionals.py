"""The periodic Hilbert transform, and the currents built from it."""

from typing import Any

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.hydro.drive import driven
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields


def _samples(values: Any) -> Floats:
    array = np.asarray(values)
    if array.ndim == 0 or array.size == 0 or array.dtype.kind not in "biuf":
        raise InputError("give real samples on an even grid over one period")
    if not np.isfinite(array).all():
        raise InputError(f"sample {np.argmin(np.isfinite(array))} is not finite; remove the gap")
    return array.astype(float)


def hilbert_transform(samples: Any) -> Floats:
    """Hf(x) = p.v. (1/L) ∫₀ᴸ f(u) cot(π(x - u)/L) du, so that H cos = sin.

    `samples` covers one period evenly, without the repeated end point, along its last axis. The
    transform is that of their trigonometric interpolant, and does not depend on L.
    """
    values = _samples(samples)
    # irfft drops the imaginary parts of the mean and Nyquist modes, whose transform is zero.
    return np.fft.irfft(-1j * np.fft.rfft(values), values.shape[-1])


def fields_from(density: Floats, hilbert: Floats, bias: float = 0.0) -> Fields:
    """The conjectured fields at w = 1, given ρ and Hρ."""
    mobility = np.sin(np.pi * np.minimum(density, 1 - density)) / np.pi
    net, total = driven(np.sinh(np.pi * hilbert), np.cosh(np.pi * hilbert), bias)
    return {"density": density, "current": mobility * net, "activity": mobility * total}


def current_functional(density: Any, rate: float = 1.0, *, bias: float = 0.0) -> Floats:
    """j[ρ] = (w/π) sin πρ sinh πHρ (arXiv:2508.09879, section 3), for periodic samples of ρ.

    A bias B turns sinh into sinh + B cosh.
    """
    values, rates = _samples(density), Rates(rate, bias)
    outside = np.abs(values - 0.5) > 0.5 + 1e-12
    if outside.any():
        raise InputError(
            f"sample {np.argmax(outside)} has density {values[outside][0]}; keep it within [0, 1]"
        )
    return rates.w * fields_from(values, hilbert_transform(values), rates.bias)["current"]


def dyson_current(density: Any, rate: float = 1.0, *, bias: float = 0.0) -> Floats:
    """The continuous Dyson gas's current wπρ Hρ (section 3.4), for periodic samples of ρ.

    A bias B adds wBρ.
    """
    values, rates = _samples(density), Rates(rate, bias)
    return rates.w * np.pi * values * hilbert_transform(values) + rates.w * rates.bias * values
