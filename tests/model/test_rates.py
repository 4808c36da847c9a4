import math

import numpy as np
import pytest
from support import assert_close, drive

import sdep_exact as sdep
from sdep_exact.model.rates import Rates


@pytest.mark.parametrize("bias", [1 + 1e-12, -2, math.nan, math.inf, "0.5", None, True])
def test_a_bad_bias_is_refused_with_the_range(bias):
    with pytest.raises(sdep.InputError, match="from -1 to 1"):
        Rates(1, bias)


@pytest.mark.parametrize("bias", [-1, 0, 0.4, 1])
def test_the_bias_shares_out_the_escape_rate(bias):
    start = sdep.State(sdep.Ring(9), [0, 1, 2, 6])
    escape = sdep.escape_rate(start.lattice, 4, **drive(bias, 2))
    totals = np.sum(start.hop_rates(**drive(bias, 2)), axis=1)
    assert_close(totals, [escape * (1 + bias) / 2, escape * (1 - bias) / 2], 1e-14)
