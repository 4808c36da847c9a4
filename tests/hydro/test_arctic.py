import numpy as np
import pytest
from support import LARGE_STARTS, assert_close, drive

import sdep_exact as sdep
from sdep_exact.hydro.fluxes import flux_of
from sdep_exact.hydro.solver import at_points
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates

LINE, RING = sdep.Line(), sdep.Ring(100)


@pytest.mark.parametrize(
    ("start", "branches"),
    [
        (LARGE_STARTS["ring300_two_blocks"], 8),
        (sdep.State(RING, range(-20, 15)), 4),
        (sdep.State(LINE, [*range(10), *range(30, 70), *range(75, 90)]), 12),
        (sdep.Profile.from_steps(LINE, [(0, 20, 0.4), (20, 50, 1)]), 4),
        (sdep.Profile.from_samples(RING, [0, 20, 50, 80, 100], [0, 0, 0.8, 0, 0]), 2),
    ],
)
@pytest.mark.parametrize("bias", [0, -0.6])
def test_each_branch_parts_a_frozen_region_from_a_molten_one(start, branches, bias):
    curve, profile = sdep.arctic_curve(start, 60, points=6, **drive(bias, 2)), as_profile(start)
    assert curve.sizes["branch"] == branches
    for x, time in zip(curve.x[:, 1:-1].values.flat, curve.time[:, 1:-1].values.flat, strict=True):
        fields, _ = at_points(
            profile, flux_of(profile), x + np.array([-1e-4, 1e-4]), 2 * time, Rates(2, bias)
        )
        assert np.count_nonzero(fields["activity"]) == 1


@pytest.mark.parametrize("sign", [1, -1])
def test_at_full_bias_the_rear_stands_until_the_melting_reaches_it(sign):
    start = sdep.Profile.from_steps(LINE, [(-10, 10, 1)])
    curve = sdep.arctic_curve(start, 60, points=9, **drive(sign))
    t, x = curve.time.values[::sign], sign * curve.x.values[::sign]
    assert_close(t[:, -1], [60, 20, 20, 60], 1e-9)
    rear = -10 + np.maximum(np.sqrt(t[0]) - np.sqrt(20), 0) ** 2
    inner, front = 10 + t[2] - 2 * np.sqrt(20 * t[2]), 10 + t[3] + 2 * np.sqrt(20 * t[3])
    assert_close(x, [rear, np.full(9, -10), inner, front], 1e-9)


def test_the_two_blocks_have_their_cusps():
    start = sdep.State(LINE, [*range(-300, -100), *range(100, 300)])
    ends = sdep.arctic_curve(start, 500).isel(point=-1)
    assert_close(ends.time[[0, 3, 4, 7]], [500, 75, 75, 500], 1e-9)
    assert_close(ends.x[1:-1:2], ends.x[2:-1:2], 1e-7)


@pytest.mark.parametrize(
    "start",
    [
        sdep.State(RING, []),
        sdep.State(RING, range(100)),
        sdep.Profile.from_function(RING, lambda _: 0.5),
    ],
)
def test_without_a_border_there_is_no_branch(start):
    assert sdep.arctic_curve(start, 1).sizes["branch"] == 0
