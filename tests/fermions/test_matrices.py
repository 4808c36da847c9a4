import numpy as np
import pytest
from flint import arb

import sdep_exact as sdep
from sdep_exact.balls import precision
from sdep_exact.fermions.matrices import balanced, resolved


@pytest.mark.parametrize("form", [np.asarray, balanced])
def test_a_ball_that_became_nan_asks_for_more_precision(form):
    def build():  # below 300 bits this divides by a ball that holds 0
        tiny = arb(2) ** -300
        return [form(np.array([[tiny / (1 + tiny - 1)]], dtype=object))]

    with precision(64):
        assert not build()[0].item().is_finite()
        assert abs(resolved(build, 0)[0].item() - 1) < 2.0**-60
        with pytest.raises(sdep.AccuracyError, match="bits"):
            resolved(lambda: [form(np.array([[arb("nan")]], dtype=object))], 0)
