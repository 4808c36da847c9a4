from functools import partial

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb
from samples import RESULTS, result

import sdep_exact as sdep
from sdep_exact.hydro import tracy_widom
from sdep_exact.plotting import charts

RING = sdep.Ring(300)
BLOCK = sdep.State(RING, range(-49, 51))


def curves(figure):
    return [line.get_xydata().T.tolist() for line in figure.axes[0].lines]


@pytest.mark.parametrize("name", RESULTS)
def test_the_order_of_the_dimensions_does_not_matter(name):
    data = result(name).isel(run=0, missing_dims="ignore")
    np.testing.assert_equal(curves(sdep.plot(data.transpose())), curves(sdep.plot(data)))


def test_a_selection_or_one_variable_is_drawn_by_its_labels():
    whole = sdep.evolve(sdep.State(sdep.Ring(6), range(3)), [2, 1])
    late, early = whole.density.values.tolist()
    for part in (
        whole.sel(time=2),
        whole.density.sel(time=2),
        whole.sel(time=[2]).density[:, ::-1],
    ):
        assert curves(sdep.plot(part)) == [[list(range(6)), late]]
    assert curves(sdep.plot(whole.sel(site=4))) == [[[1, 2], [early[4], late[4]]]]
    assert curves(sdep.plot(whole.sum("site"))) == [[[1, 2], [pytest.approx(3)] * 2]]
    assert curves(sdep.plot(whole.coarsen(site=2).mean().mean("time")))[0][0] == [0.5, 2.5, 4.5]


@pytest.mark.parametrize(
    ("data", "fix"),
    [
        (lambda: result("line").rename(site="size"), r"isel\(size=0\)"),
        (lambda: result("configurations"), r"isel\(run=0\)"),
        (lambda: result("master").isel(time=[]), "no time"),
        (lambda: result("master").drop_vars("site"), "lost its labels"),
        (lambda: result("arctic").x, "needs its time"),
        (lambda: [1, 2], "no result"),
        (lambda: result("rare").assign_attrs(bond="middle"), "bond is 'middle'; make it a number"),
        (lambda: [result("rare").assign_attrs(until=None)] * 2, "until is None"),
        (lambda: result("walls").assign_attrs(size="small"), "size is 'small'"),
    ],
)
def test_what_cannot_be_drawn_says_why(data, fix):
    with pytest.raises(sdep.InputError, match=fix):
        sdep.plot(data())


@pytest.mark.parametrize(
    ("start", "first"),
    [
        (BLOCK, -149),
        (sdep.Profile.from_steps(RING, [(-49.5, 50.5, 1)]), -149),
        (sdep.State(RING, range(100)), 0),
        (sdep.State(RING, range(200, 300)), 0),
    ],
)
def test_a_block_is_drawn_whole_in_every_plot_of_a_ring(start, first):
    profile = sdep.evolve(start, [0], "hydro")
    [(x, density)] = np.array(curves(sdep.plot(profile)))
    block = x[density > 0.5]
    assert (x.tolist(), np.ptp(block)) == (list(range(first, first + 300)), 99)
    [panel] = charts.overlay({"hydro": profile}, "hydro").panels
    np.testing.assert_equal([panel.series[1].x, panel.series[1].y], [x, density])
    edges = [block[0] - 0.5, block[-1] + 0.5]
    assert {x[0] for x, _ in curves(sdep.plot(sdep.arctic_curve(start, 1, points=3)))} == {*edges}
    [panel] = charts.trajectories(sdep.trajectories(start, 1, frames=2, seed=1)).panels
    assert (sorted(panel.series[0].x[0]), panel.xlim) == (block.tolist(), (x[0] - 0.5, x[-1] + 0.5))
    assert {*edges} <= {series.x[0] for series in panel.series[1:]}


def test_a_window_or_a_part_of_the_ring_keeps_its_labels():
    whole = sdep.evolve(BLOCK, [0], "hydro")
    for part in (
        whole.sel(site=slice(100, 200)),
        sdep.evolve(BLOCK, [0], "hydro", window=(0, 299)),
    ):
        assert curves(sdep.plot(part))[0][0] == part.site.values.tolist()


def test_moved_world_lines_get_no_arctic_curve():
    lines = result("trajectories")
    assert len(charts.trajectories(lines).panels[0].series) > 1
    for moved in (lines.position + 1, lines.position / 4):
        assert len(charts.trajectories(lines.assign(position=moved)).panels[0].series) == 1


def test_hydro_is_a_dark_solid_line_on_top_that_keeps_the_times_apart():
    methods = dict.fromkeys(("hydro", "fermion"), result("infinite")[["density"]])
    series = [s for s in charts.overlay(methods, "fermion").panels[0].series if len(s.x)]
    assert [s.style for s in series] == ["--", "-", "--", "-"]
    assert len({s.colour for s in series}) == 4
    assert all(max(to_rgb(s.colour)) < 0.5 for s in series[1::2])


@pytest.mark.parametrize("particle", [0, -1])
def test_an_outermost_particle_lies_on_the_tracy_widom_law_drawn_over_it(particle):
    law = sdep.tagged(sdep.State(sdep.Line(), range(16)), [8], particle, rate=2, bias=0.3)
    exact, predicted = charts.tagged(law).panels[0].series
    order = np.argsort(predicted.x)
    found = np.interp(exact.x, predicted.x[order], predicted.y[order])
    assert np.abs(found - exact.y).max() < 16 ** (-2 / 3) * exact.y.max()


@pytest.mark.parametrize("particle", [15, 16])
def test_so_does_a_particle_at_an_inner_edge_until_its_gap_closes(particle):
    start = sdep.State(sdep.Line(), [*range(16), *range(80, 96)])
    exact, _, predicted = charts.tagged(sdep.tagged(start, [8, 30], particle)).panels[0].series
    order = np.argsort(predicted.x)
    found = np.interp(exact.x, predicted.x[order], predicted.y[order])
    assert np.abs(found - exact.y).max() < 16 ** (-2 / 3) * exact.y.max()


def test_no_other_particle_or_time_gets_that_law():
    line, ring = (sdep.State(lattice, range(3)) for lattice in (sdep.Line(), sdep.Ring(6)))
    for start, time, particle in ((line, 1, 1), (line, 0, 2), (line, 1, 0), (ring, 1, 2)):
        law = sdep.tagged(start, [time], particle, bias=1)
        assert len(charts.tagged(law).panels[0].series) == 1


def front(particle=-1, **rates):
    return sdep.tagged(sdep.State(sdep.Line(), range(8)), [4], particle, **rates)


def theory(result):
    lines = sdep.plot(result).axes[0].lines
    return [line.get_xydata().tolist() for line in lines if line.get_color() == "#000000"]


@pytest.fixture(scope="module")
def tabulated_cdf():
    """F₂ takes a determinant for each point, which is most of the cost of a plot."""
    points = np.linspace(-6, 4, 41)
    return partial(np.interp, xp=points, fp=tracy_widom.cdf(points))


@pytest.mark.parametrize(
    ("name", "values"),
    [("bias", [0, 0.6]), ("bias", [0.6, 0]), ("rate", [1, 3]), ("particle", [0, -1])],
)
def test_a_selected_coordinate_outranks_the_attribute(monkeypatch, tabulated_cdf, name, values):
    monkeypatch.setattr(tracy_widom, "cdf", tabulated_cdf)
    laws = [front(**{name: value}) for value in values]
    joined = xr.concat(laws, name, join="outer")
    labelled = joined.assign_coords({name: values})
    curve = theory(laws[1])
    assert [] != curve != theory(laws[0])
    assert theory(labelled.isel({name: 1})) == theory(labelled.isel({name: [1]})) == curve
    assert theory(laws[1].sel(time=4)) == curve
    for unsure in (joined.isel({name: 1}), labelled.rename({name: "case"}).isel(case=1)):
        assert theory(unsure) == []


def test_titles_and_arctic_curves_follow_the_coordinate_too():
    start, biases = sdep.State(sdep.Line(), range(4)), xr.Variable("bias", [0, 0.5])
    runs = [sdep.trajectories(start, 2, frames=3, bias=b, seed=1) for b in biases.values]
    joined = xr.concat(runs, biases)
    assert theory(joined.sel(bias=0.5)) == theory(runs[1]) != theory(runs[0])
    assert theory(joined.rename(bias="B").sel(B=0.5)) == []
    laws = [sdep.counts(start, [1], bond) for bond in (2, 3)]
    joined = xr.concat(laws, xr.Variable("bond", [2, 3]), join="outer")
    assert sdep.plot(joined.sel(bond=3)).get_suptitle() == "bond 3"
