"""Numbers as the report prints them."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "not finite"
    mantissa, _, exponent = f"{value:.{digits}g}".replace("-", "−", int(value < 0)).partition("e")
    if not exponent:
        return mantissa
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}·{power}"


def percent(fraction: float) -> str:
    """A relative error, rounded up to two digits; below 0.01 % as a power of ten."""
    unit = 10.0 ** (math.floor(math.log10(fraction)) - 1)
    rounded = math.ceil(fraction / unit - 1e-9) * unit
    return f"{100 * rounded:.3g} %" if rounded >= 1e-4 else number(rounded, 2)


def relative_error(error: float, quantity: str) -> str:
    """The name of a control, such as "a relative error of −2 % in the rate w"."""
    return f"a relative error of {'+' if error > 0 else '−'}{percent(abs(error))} in {quantity}"
