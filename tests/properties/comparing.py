"""When two results are the same, given the errors that each of them states."""

import numpy as np
import xarray as xr

#: Of a value's size, or of 1. The master equation adds some thousands of roundings of 10⁻¹⁶.
_MASTER_ROUNDING = 1e-12
#: The characteristics are followed to a relative 3·10⁻¹⁴, and a field may amplify that by the
#: inverse distance from an arctic curve, or by the mass.
_CONTINUUM_ROUNDING = 1e-9
#: A scale takes derivatives as near as 10⁻⁸ to the end of an interval, which magnifies rounding.
_SCALE_ROUNDING = 1e-6
#: The few operations that a law itself does on the numbers.
_OWN_ROUNDING = 4 * np.finfo(float).eps
#: A sampled value is five errors off with a probability below 2·10⁻⁵, and eight errors off with one
#: below 10⁻¹⁰. A test compares fewer than 10⁴ values.
STANDARD_ERRORS = 8
#: In a distribution, these are the dimensions of the random value.
_OUTCOMES = {"counts": "count", "tagged": "site"}


def largest(values):
    """The largest finite size among the values, and at least 1."""
    sizes = np.abs(np.asarray(values, dtype=float))
    return sizes[np.isfinite(sizes)].max(initial=1.0)


def accuracy(call, result, name):
    """How far each value of a variable may lie from the truth, apart from sampling noise."""
    scale = largest(result[name])
    if call.function == "rare" and name == "action":
        return result["action_err"].values.max() + _CONTINUUM_ROUNDING
    if call.method == "hydro" and f"{name}_err" in result:
        return result[f"{name}_err"].values.max(initial=0) + _CONTINUUM_ROUNDING
    if name.endswith("width"):
        return _SCALE_ROUNDING * scale
    if call.method == "master":
        return _MASTER_ROUNDING * scale
    if call.method == "kmc":  # it sums the rates in units of 2⁻³²
        return 2.0**-32 * scale if name.startswith(("current", "activity")) else 0.0
    if call.method == "fermion":
        bound = result.attrs["error_bound"] if "error_bound" in result.attrs else call["tolerance"]
        return bound * (scale if name == "log_probability" else 1) + _OWN_ROUNDING * scale
    return (_CONTINUUM_ROUNDING + result.attrs.get("error_estimate", 0)) * scale


def unlisted(call, result):
    """The most probability that a distribution may have on a value that it does not list."""
    return result.attrs.get("tolerance", _MASTER_ROUNDING if call.method == "master" else 0.0)


def assert_within(found, expected, allowed, name=""):
    """Infinities and NaN must match."""
    found, expected = np.broadcast_arrays(np.asarray(found, float), np.asarray(expected, float))
    with np.errstate(invalid="ignore"):
        close = (np.abs(found - expected) <= allowed) | (found == expected)
    wrong = ~(close | (np.isnan(found) & np.isnan(expected)))
    assert not wrong.any(), (
        f"{name} at {np.argwhere(wrong)[:3].tolist()} is {found[wrong][:3].tolist()}, and not "
        f"{expected[wrong][:3].tolist()} within {np.max(allowed):.3g}"
    )


def _assert_same_distribution(name, found, expected, allowed, outcome, outside):
    """The two may list different values, so long as those are negligible."""
    if name == "probability":
        shared = np.intersect1d(found[outcome], expected[outcome])
        for each in (found, expected):
            rest = each.values[:, ~np.isin(each[outcome], shared)]
            assert_within(rest, 0, outside + allowed, "a probability that only one lists")
    found, expected = xr.align(found, expected, join="inner", exclude=["time"])
    listed = ~np.isnan(found.values + expected.values)  # a logarithm is NaN if it is not listed
    assert_within(found.values[listed], expected.values[listed], allowed, name)


def assert_gives(call, expected, source, source_result, unit=lambda name: 1.0):
    """Make the `call`, and hold it to the `expected` variables, which derive from another result.

    The call may list more sites than are expected. Returns its result.
    """
    result = call.result()
    for name, wanted in expected.items():
        if call.method == "hydro" and name.endswith("_err"):  # each call has a grid of its own
            continue
        found = result[name]
        allowed = accuracy(call, result, name) + unit(name) * accuracy(source, source_result, name)
        if call.function in _OUTCOMES:
            outside = max(unlisted(call, result), unlisted(source, source_result))
            outcome = _OUTCOMES[call.function]
            _assert_same_distribution(name, found, wanted, allowed, outcome, outside)
            continue
        if "site" in wanted.dims:
            found = found.sel(site=wanted["site"].values)
        assert found.shape == wanted.shape, name
        assert_within(found, wanted, allowed, name)
    return result
