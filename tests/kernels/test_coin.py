from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from kmc.coin import coin_for, toss
from kmc.jit import compiled
from kmc.rates import LEFT, RIGHT

toss = compiled(toss)


@given(st.floats(-1, 1))
@example(1 - 1e-12)
@example(2**-9 + 2**-61)
def test_the_coin_has_the_probability_asked_for(bias):
    error = Fraction(coin_for(bias), 2**62) - (1 + Fraction(bias)) / 2
    assert abs(error) <= (0 if abs(bias) >= 2**-9 else Fraction(1, 2**63))
    assert coin_for(bias) + coin_for(-bias) == 2**62


@pytest.mark.parametrize(
    ("bias", "word", "side"),
    [
        (0, 2**63 - 1, RIGHT),
        (0, 2**63, LEFT),
        (1, 2**64 - 1, RIGHT),
        (-1, 0, LEFT),
        (1 - 1e-12, 2**64 - 9_220_000, LEFT),  # 2⁶⁴ × 5e-13 = 9.223e6
        (1 - 1e-12, 2**64 - 9_230_000, RIGHT),
    ],
)
def test_the_words_next_to_the_threshold(bias, word, side):
    stream = np.array([word, 0, 0, 0], dtype=np.uint64)  # whose next output is `word`
    assert toss(stream, coin_for(bias)) == side
