"""The integrated current through `evolve` and `compare`."""

import numpy as np
import pytest
from support import (
    DRIVEN_STARTS,
    INTEGRATED,
    assert_close,
    drive,
    reference,
)

import sdep_exact as sdep


def test_the_reference_values_in_one_call_with_the_others():
    (start, bias), (expected, _) = DRIVEN_STARTS["driven_ring9"], reference("driven_ring9")
    names = list(expected)[::-1]
    found = sdep.evolve(start, expected.time, observables=names, bias=bias, workers=1)
    assert list(found) == names
    assert_close(found, expected, 1e-11)


def test_the_reference_variance_on_the_line():
    (start, bias), (expected, _) = DRIVEN_STARTS["driven_line20"], reference("line20_bonds")
    found = sdep.evolve(start, expected.time, observables=INTEGRATED[1], bias=bias, window=(0, 36))
    assert_close(found[INTEGRATED[1]].sel(site=expected.site), expected.variance, 2e-13)


@pytest.mark.parametrize("stationary", [False, True])
def test_a_comparison_explains_every_difference(stationary):
    start, bias = DRIVEN_STARTS["driven_ring9"]
    start = sdep.Stationary(start.lattice, 4) if stationary else start
    found = sdep.compare(start, [0, 3], observables=INTEGRATED, runs=1000, **drive(bias, 2))
    causes = found.differences.explained_by
    assert (causes.sel(time=0) == "rounding").all()
    assert (causes.sel({"method": "master"}) == "rounding").all()
    assert (causes.sel({"method": "hydro", "time": 3}) == "finite size").all()
    sampled = found.differences.sel({"method": "kmc", "time": 3})
    assert (sampled.rms_difference < 5.5 * sampled.rms_noise).all()
    assert (sampled.rms_noise < 0.05).all()


def test_the_default_window_holds_both_ends_of_the_plateau_that_a_drive_leaves():
    found = sdep.evolve(sdep.State(sdep.Line(), [0, 1]), [400], observables=INTEGRATED, bias=1)
    assert_close(found.isel(site=[0, -1]).to_dataarray().values, 0, 1e-13)
    assert_close(found.integrated_current.sel(site=[0, 1, 100]), [[1, 2, 2]], 1e-13)
    assert np.isclose(found.integrated_current.sum(), 800, rtol=1e-13)
