import math

import numpy as np
import pytest
from support import assert_close

import sdep_exact as sdep
from sdep_exact.model.rates import Rates, hop_rates


@pytest.mark.parametrize("bias", [1 + 1e-12, -2, math.nan, math.inf, "0.5", None, True])
def test_a_bad_bias_is_refused_with_the_range(bias):
    with pytest.raises(sdep.InputError, match="from -1 to 1"):
        Rates(1, bias)


@pytest.mark.parametrize("bias", [-1, 0, 0.4, 1])
def test_the_bias_shares_out_the_escape_rate(bias):
    escape = sdep.escape_rate(sdep.Ring(9), 4)
    totals = hop_rates(9, np.array([0, 1, 2, 6]), bias).sum(axis=1)
    assert_close(totals, [escape * (1 + bias) / 2, escape * (1 - bias) / 2], 1e-14)
