"""The route by blocks, against the general one."""

import numpy as np
import pytest
from support import ALL, assert_close

import sdep_exact as sdep
from sdep_exact.fermions import profiles
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT


def compare(start, times, rate=1.0, bias=0.0, sites=range(-70, 130)):
    sites = np.unique(start.lattice.reduce(np.array(sites)))
    request = Request(np.unique(times), sites, ALL, Rates(rate, bias))
    general = "sweeps" if start.lattice == sdep.Line() else "modes"
    (ours, bound), (theirs, other) = (
        profiles.solve(start, request, None, SILENT, 1, name) for name in ("blocks", general)
    )
    assert_close(list(ours.values()), list(theirs.values()), bound + other)


@pytest.mark.parametrize("bias", [0, 1, -0.5])
def test_a_frozen_core_and_a_far_block(bias):
    sites = [*range(-40, 110), *range(10**12 - 40, 10**12 + 40)]
    compare(sdep.State(sdep.Line(), [*range(70), 10**12]), [1e-20, 0.05], bias=bias, sites=sites)


def test_a_deep_frozen_core_costs_nothing():
    count, jumps = 1500, 0.7
    law = sdep.counts(sdep.State(sdep.Line(), range(count)), [jumps / count], count - 1, bias=1)
    # The first jump, at the rate N, crosses that bond, and none comes back.
    assert law.probability.sel(count=0).item() == pytest.approx(np.exp(-jumps), abs=1e-13)
