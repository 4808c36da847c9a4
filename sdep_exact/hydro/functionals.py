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
    """The Hilbert transform of a function f of period L, with the sign that makes H cos = sin.

    Hf(x) = p.v. (1/L) ∫₀ᴸ f(u) cot(π(x - u)/L) du, where p.v. is the principal value.
    The transform is that of the samples' trigonometric interpolant, and does not depend on L.

    Parameters:
        samples: f on an even grid over one period, without the repeated end point, along the last
            axis.

    Returns an array with Hf at the same points.

    >>> x = 2 * np.pi * np.arange(8) / 8
    >>> np.allclose(sdep.hilbert_transform(np.cos(x)), np.sin(x))
    True
    """
    values = _samples(samples)
    # irfft drops the imaginary parts of the mean and Nyquist modes, whose transform is zero.
    return np.fft.irfft(-1j * np.fft.rfft(values), values.shape[-1])


def fields_from(density: Floats, hilbert: Floats, rates: Rates) -> Fields:
    """The conjectured fields at w = 1, given ρ and Hρ."""
    mobility = np.sin(np.pi * np.minimum(density, 1 - density)) / np.pi
    net, total = driven(np.sinh(np.pi * hilbert), np.cosh(np.pi * hilbert), rates)
    return {"density": density, "current": mobility * net, "activity": mobility * total}


def current_functional(density: Any, rate: float = 1.0, *, bias: float = 0.0) -> Floats:
    """The current that the conjectured hydrodynamics gives to a periodic density ρ.

    j[ρ] = (w/π) sin πρ sinh πHρ (arXiv:2508.09879, section 3), where H is `hilbert_transform`. A
    bias B turns sinh into sinh + B cosh.

    Parameters:
        density: ρ, from 0 to 1, on an even grid over one period, without the repeated end point.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    Returns an array with j at the same points.

    >>> current = sdep.current_functional([0.6, 0.5, 0.4, 0.5])
    >>> current[[1, 3]].round(4).tolist()  # away from the crest, on both sides
    [0.1017, -0.1017]
    """
    values = _samples(density)
    rates = Rates(rate, bias)
    outside = np.abs(values - 0.5) > 0.5 + 1e-12
    if outside.any():
        raise InputError(
            f"sample {np.argmax(outside)} has density {values[outside][0]}; keep it within [0, 1]"
        )
    return rates.w * fields_from(values, hilbert_transform(values), rates)["current"]


def dyson_current(density: Any, rate: float = 1.0, *, bias: float = 0.0) -> Floats:
    """The current of the continuous Dyson gas, which is `current_functional` at low density.

    It is wπρ Hρ (arXiv:2508.09879, section 3.4), where H is `hilbert_transform`. A bias B adds wBρ.

    Parameters:
        density: ρ on an even grid over one period, without the repeated end point.
        rate, bias: w and B. A lone particle hops right at w(1 + B)/2 and left at w(1 - B)/2.

    Returns an array with the current at the same points.

    >>> sdep.dyson_current([0.2, 0.1, 0.0, 0.1])[[1, 3]].round(4).tolist()
    [0.0314, -0.0314]
    """
    values = _samples(density)
    rates = Rates(rate, bias)
    return rates.w * np.pi * values * hilbert_transform(values) + rates.w * rates.bias * values
