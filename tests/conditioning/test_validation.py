import numpy as np
import pytest

import sdep_exact as sdep

UNITS = [1e-15, 1, 1e9]


def stiff(fast, slow=1.0):
    rates = np.array([[0, fast, 0, 0], [fast, 0, 9 * slow, 0], [0, slow, 0, fast], [0, 0, fast, 0]])
    return rates - np.diag(rates.sum(axis=0))


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("fast", [1e3, 1e10, 1e14])
@pytest.mark.parametrize(
    ("entry", "error"), [((1, 1), 1), ((1, 1), -5), ((2, 1), 1), ((0, 0), -1), ((3, 0), 1)]
)
def test_a_fast_rate_does_not_hide_a_wrong_slow_one(unit, fast, entry, error):
    generator = stiff(fast)
    generator[entry] += error
    with pytest.raises(sdep.InputError, match=f"column {entry[1]} "):
        sdep.MarkovChain(generator * unit)


@pytest.mark.parametrize("unit", UNITS)
def test_a_stiff_generator_is_seen_to_be_transposed(unit):
    with pytest.raises(sdep.InputError, match="transposed"):
        sdep.MarkovChain(stiff(1e12).T * unit)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("digits", [10, 12, 15, 17])
@pytest.mark.parametrize("fast", [7, 1e12, 1e12 / 7, 1e20 / 3])
def test_the_rounding_of_a_printed_table_is_accepted(unit, digits, fast):
    printed = np.char.mod(f"%.{digits}g", stiff(fast, 1 / 7) * unit).astype(float)
    rate = sdep.MarkovChain(printed).tilt(0).invariant_measure[0]
    assert rate == pytest.approx(0.45, rel=10.0 ** (1 - min(digits, 14)))
