import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, assert_close

import sdep_exact as sdep
from sdep_exact.hydro.tracy_widom import edges_beside
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates

LINE = sdep.Line()
BLOCK = sdep.State(LINE, range(-10, 10))
UNEVEN = [*range(12), *range(30, 37)]


@pytest.mark.parametrize("time", [0.01, 50, 1e6])
def test_the_outer_edges_of_a_totally_driven_block(time):
    """They are those of the Charlier ensemble: (√t ± √N)², with σ³ = √(t/N) (√t ± √N)²."""
    ends = sdep.arctic_curve(BLOCK, time / 2, points=2, rate=2, bias=1).isel(point=-1)
    for branch, side in ((-1, 1), (0, -1)):
        edge = max(np.sqrt(time) + side * np.sqrt(20), 0) ** 2
        expected = [edge - 10.5, np.cbrt(np.sqrt(time / 20) * edge)]
        np.testing.assert_allclose([ends.x[branch], ends.width[branch]], expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("start", "bias", "frozen"),
    [
        (sdep.State(LINE, UNEVEN), 0.4, [0, 1, 1, 0, 0, 1, 1, 0]),
        (sdep.State(sdep.Ring(60), UNEVEN), -0.7, [1, 1, 0, 0, 1, 1, 0, 0]),
        (sdep.State(sdep.Segment(50), UNEVEN), 0, [1, 0, 0, 1, 1, 0]),
        (sdep.State(sdep.OpenSegment(50), UNEVEN), 0.4, [1, 1, 0, 0, 1, 1, 0, 0]),
        (sdep.Profile.from_samples(LINE, [0, 10], [0.3, 0.9]), 0.4, [0, 0]),
    ],
)
def test_the_width_follows_from_the_curvature_of_the_arctic_curve(start, bias, frozen):
    """σ³ = (ẋ² + 4pq)/2|ẍ|, here by differences that are good to the square of their step."""
    step = 1e-3
    curves = [sdep.arctic_curve(start, 1 + k * step, points=2, bias=bias) for k in (-1, 0, 1)]
    before, x, after = (curve.x.values[:, -1] for curve in curves)
    speed = (after - before) / (2 * step)
    curvature = (after - 2 * x + before) / step**2
    width = np.cbrt((speed**2 + 1 - bias**2) / (2 * np.abs(curvature)))
    np.testing.assert_allclose(curves[1].width[:, -1], width, rtol=1e-5)
    assert curves[1].frozen[:, 0].values.tolist() == frozen


@given(st.floats(0.5, 1e9), st.floats(-0.999, 0.999))
def test_the_cusp_of_one_block(size, bias):
    """With u = (z - a)/(b - z), -NV' = (1 + u)²(p + q/u²), which is least at u³ = q/p."""
    p, q = np.cbrt([(1 + bias) / 2, (1 - bias) / 2])
    block = sdep.Profile.from_steps(LINE, [(0, size, 1)])
    cusp = sdep.arctic_curve(block, 2 * size, points=2, rate=2, bias=bias).squeeze("cusp")
    found = [cusp.cusp_time, cusp.cusp_x, cusp.cusp_width]
    time = size / (p + q) ** 3
    x = size * q / (p + q) + time * p * q * (q - p)
    np.testing.assert_allclose(
        found, [time / 2, x, (size * (p * q) ** 2) ** 0.25 / (p + q)], rtol=1e-8
    )


def test_a_cusp_is_listed_from_its_own_time_on():
    assert [sdep.arctic_curve(BLOCK, t, points=2).sizes["cusp"] for t in (4.999, 5)] == [0, 1]


def test_a_region_against_a_wall_closes_on_it():
    curve = sdep.arctic_curve(sdep.State(sdep.Segment(30), range(10)), 100, points=2)
    assert_close(curve.cusp_x, [-0.5, 29.5], 1e-7)


def test_a_foot_at_the_end_of_its_interval_has_no_scale():
    assert sdep.arctic_curve(BLOCK, 30, points=2, bias=-1).cusp_width.values.tolist() == [0]
    tent = sdep.Profile.from_samples(LINE, [0, 10, 20], [0, 0.5, 0])
    width = sdep.arctic_curve(tent, 0.01, points=2).width.values
    np.testing.assert_array_equal(width, [[0, np.nan]] * 2)


@pytest.mark.parametrize("lattice", [LINE, sdep.Ring(60), sdep.Segment(50)])
def test_a_particle_finds_the_branch_that_begins_beside_it(lattice):
    start = sdep.State(lattice, np.array(UNEVEN) + 2)
    curve = sdep.arctic_curve(start, 1, points=2, rate=0.5)
    for site, side in ((13, 1), (32, -1), (38, 1)):
        (edge,) = edges_beside(as_profile(start), site, 1, Rates(0.5))
        begins = lattice.reduce(curve.x[:, 0].values - site - side / 2) == 0
        branch = curve.isel(branch=np.argmax(begins & (curve.frozen[:, 0].values == 0)))
        expected = [site + side / 2 + branch.x[1] - branch.x[0], branch.width[1], side]
        assert_close(edge[:3], expected, 1e-9)


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".json"])
def test_a_stored_curve_without_scales_opens_plots_and_replays(suffix):
    stored = sdep.load(DATA / "stored" / f"arctic-1{suffix}")
    today = sdep.arctic_curve(sdep.State(sdep.Ring(8), [0, 1, 2, 5]), 3, points=4)
    xr.testing.assert_allclose(stored, today[["time", "x"]], rtol=0, atol=1e-9)
    assert len(sdep.plot(stored).axes[0].lines) == 8
    if suffix != ".csv":
        xr.testing.assert_allclose(sdep.replay(stored), stored, rtol=0, atol=1e-9)
