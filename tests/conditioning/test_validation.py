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


RATES = np.array([[0, 1 / 3, 20 / 7], [1 / 7, 0, 1 / 3], [1 / 7, 100 / 3, 0]])
GENERATOR = RATES - np.diag(RATES.sum(axis=0))
ROUNDINGS = {
    **{form: np.char.mod(form, GENERATOR).astype(float) for form in ("%.6f", "%.4f", "%g", "%.6e")},
    "float32": GENERATOR.astype(np.float32),
    "float32 as text": GENERATOR.astype(np.float32).astype(str).astype(float),
    "small rates": (GENERATOR / 1000).round(6),
}


@pytest.mark.parametrize("name", ROUNDINGS)
def test_a_rounded_diagonal_is_rebuilt_from_the_rates(name):
    given = ROUNDINGS[name].astype(float)
    assert np.abs(given.sum(axis=0)).max() > 1e-9 * np.abs(given).max()
    rates = given - np.diag(given.diagonal())
    expected = rates - np.diag(rates.sum(axis=0))
    for chain in (sdep.MarkovChain(ROUNDINGS[name]), sdep.MarkovChain(given.T, transpose=True)):
        np.testing.assert_allclose(chain.generator.toarray(), expected, rtol=1e-15)
    with pytest.raises(sdep.InputError, match="transposed"):
        sdep.MarkovChain(given.T)


@pytest.mark.parametrize(
    "generator",
    [
        [[-0.666671, 1, 1], [0.333333, -1, 0], [0.333333, 0, -1]],
        [[-0.3, 1, 1], [0.1, -1, 0], [0.1, 0, -1]],
        [[-0.003, 1, 1], [0.001, -1, 0], [0.001, 0, -1]],
        [[0, 1], [2, -1]],
    ],
)
def test_more_than_rounding_is_refused(generator):
    with pytest.raises(sdep.InputError, match="column 0 "):
        sdep.MarkovChain(generator)


@pytest.mark.parametrize("rates", [RATES, np.array([[0, 1], [1, 0]])])
def test_a_zero_diagonal_is_filled_in(rates):
    found = sdep.MarkovChain(rates).generator.toarray()
    np.testing.assert_allclose(found, rates - np.diag(rates.sum(axis=0)), rtol=1e-15)


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(
    "matrix", [[[0.9, 0.2], [0.1, 0.8]], [[0.9, 0.1], [0.2, 0.8]], (1 - np.eye(4)) * 0.333333]
)
def test_transition_probabilities_are_named(matrix, transpose):
    with pytest.raises(sdep.InputError, match="transition probabilities"):
        sdep.MarkovChain(matrix, transpose=transpose)


@pytest.mark.parametrize(
    ("generator", "counted", "cause"),
    [
        ([[-1, 1], [2, -5]], None, "row 1 .* in its row"),
        ([[1, -1], [2, -2]], None, r"entry \[0, 1\]"),
        ([[-1, 1], [2, -2]], [[0, 0.7], [0, 0]], r"entry \[0, 1\]"),
        ([[-1, 2], [1, -2]], None, "its columns sum to zero, not its rows; leave out --transpose"),
    ],
)
def test_a_fault_is_placed_in_the_layout_that_was_given(generator, counted, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.MarkovChain(generator, counted, transpose=True)
