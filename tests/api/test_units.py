"""The default tolerance follows the unit of time, and a given one is absolute."""

import numpy as np
import pytest
from support import ALL, assert_close

import sdep_exact as sdep

RING = sdep.Ring(8)
START, ON_LINE = sdep.State(RING, [0, 1, 2, 5]), sdep.State(sdep.Line(), [0, 1, 2, 5])
TIMES = np.array([0.3, 1.5])


def test_an_explicit_tolerance_is_absolute():
    def run(**options):
        return sdep.evolve(START, [1e-9], observables=ALL, rate=1e9, **options)

    assert 1e-13 < run().error_bound <= 1e-13 * 1e9
    assert run(tolerance=1e-6).error_bound <= 1e-6
    with pytest.raises(sdep.AccuracyError, match="float64"):
        run(tolerance=1e-13)


@pytest.mark.parametrize("w", [1e-15, 1, 1e9])
@pytest.mark.parametrize("options", [{}, {"observables": ALL}, {"tolerance": 1e-3}])
def test_a_replay_keeps_the_accuracy(w, options):
    found = sdep.evolve(ON_LINE, TIMES / w, rate=w, **options)
    assert sdep.replay(found).identical(found)
    assert_close(sdep.replay(found[["density"]]).density, found.density, 2e-13)
