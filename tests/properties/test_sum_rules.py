"""What is conserved, and what one function says of another's result."""

import numpy as np
import xarray as xr
from hypothesis import strategies as st
from properties.calls import CONTINUUM, for_calls, is_sdep, offers, related
from properties.comparing import assert_within, largest
from properties.starts import particles_of
from scipy.linalg import expm

import sdep_exact as sdep

#: For a sum of some hundreds of values, each good to 10⁻¹³ or 10⁻¹² of its size.
SUMMED = 1e-10
MOMENTS = ["integrated_current", "integrated_current_variance"]


def _precise(call):
    return call.without("tolerance", "window")


@for_calls(lambda cell: cell.quantity == "density" and cell.method not in CONTINUUM, count=2)
def test_particles_are_conserved_and_the_rates_add_up(call, draw):
    names = ["density", "current", "activity", "integrated_current"]
    found = _precise(call).but(times=[0, *call["times"]], observables=names).result()
    start = particles_of(call.start)
    crossed = found.integrated_current.values
    gained = found.density.values - found.density.values[0]
    assert_within(gained[:, 1:], crossed[:, :-1] - crossed[:, 1:], SUMMED, "the change of density")
    if start.particles is not None and not isinstance(start.lattice, sdep.OpenSegment):
        assert_within(found.density.sum("site"), start.particles, SUMMED, "the particles")
    if call["model"]:  # its escape rate varies
        return
    escape = sdep.escape_rate(start.lattice, start.particles, call["rate"], bias=call["bias"])
    rounding = 1e-7 if call.method == "kmc" else SUMMED  # 2⁻³² a bond
    assert_within(found.activity.sum("site"), escape, rounding, "the total activity")
    if not isinstance(start.lattice, sdep.Segment):  # a wall pushes back
        drift = call["bias"] * escape
        assert_within(found.current.sum("site"), drift, rounding, "the total current")


@for_calls(lambda cell: cell.quantity == "current" and cell.method != "kmc", count=1)
def test_the_current_is_the_slope_of_the_integrated_current(call, draw):
    time, step = max(call["times"]) + 0.1, 1e-6
    names = ["current", "integrated_current"]
    call = call.without("tolerance") if call.method == "fermion" else call
    found = call.but(times=[time, time + step], observables=names).result()
    slope = found.integrated_current.diff("time").values[0] / step
    before, after = found.current.values
    rounding = 1e-5 * largest(found.integrated_current)
    if "current_err" in found:
        rounding += found.current_err.values[0]
    assert_within(slope, (before + after) / 2, abs(after - before) + rounding, "the slope")


@for_calls(
    lambda cell: (
        cell.quantity == "density"
        and cell.start is sdep.Stationary
        and cell.method != "kmc"
        and is_sdep(cell)
    ),
    count=2,
    size="small",
)
def test_every_start_ends_in_equilibrium(call, draw):
    """From then on J grows by the current, and on a ring its variance by the activity over L."""
    lattice, particles = call.start.lattice, call.start.particles
    sites = draw(st.permutations(range(lattice.size)))[: 1 if particles is None else particles]
    names = [
        name
        for name in ("density", "current", "activity", *MOMENTS)
        if offers(call.method, call, name)
    ]
    late = call.without("tolerance").but(times=[1e6, 2e6], observables=names)
    expected = late.result()
    found = late.but(start=sdep.State(lattice, sites)).result()
    for name in names[:3]:
        assert_within(found[name], expected[name], SUMMED, name)
    for each in (found, expected):
        growth = each.integrated_current.diff("time")[0] / 1e6
        assert_within(growth, expected.current[0], SUMMED, "the integrated current")
        if isinstance(lattice, sdep.Ring) and MOMENTS[1] in names:
            growth = each[MOMENTS[1]].diff("time")[0] / 1e6
            assert_within(growth, expected.activity[0] / lattice.size, SUMMED, "its variance")


@for_calls(lambda cell: cell.quantity == "rare", count=5)
def test_the_likeliest_history_begins_at_the_start_and_carries_its_count(call, draw):
    """The grid has a node at the bond's particle, and elsewhere only a few in all."""
    start = call.start
    found = call.without("window").but(counts=call["counts"][:1]).result()
    window = int(found.site[0]), int(found.site[-1])
    history = found.density[0]
    typical = related(
        call.without("tolerance", "workers"), "evolve", times=found.time.values, window=window
    )
    assert_within(found.typical_density, typical.result().density, SUMMED, "the typical density")
    mass = start.mass if isinstance(start, sdep.Profile) else start.particles
    assert_within(history.sum("site"), mass, 1e-6, "the mass")
    if isinstance(start, sdep.State):
        assert_within(history[0], found.typical_density[0], 0.1, "the initial density")
    if isinstance(start.lattice, sdep.Line):
        beyond = history.where(found.site > call["bond"], 0).sum("site")
        assert_within(beyond[-1] - beyond[0], found["count"][0], 0.02 * mass, "the count")


@for_calls(lambda cell: cell.quantity in ("counts", "tails"), count=3)
def test_the_distribution_of_the_current_has_the_mean_and_variance_of_evolve(call, draw):
    call = _precise(call)
    found = call.result()
    names = [name for name in MOMENTS if offers(call.method, call, name)]
    bond = call["bond"]
    moments = related(call, "evolve", observables=names, window=(bond, bond)).result()
    probability, count = found.probability.values, found["count"].values
    mean = probability @ count
    variance = (probability * (count - mean[:, None]) ** 2).sum(axis=1)
    if call.method == "kmc":
        variance *= call["runs"] / (call["runs"] - 1)
    assert_within(probability.sum(axis=1), 1, SUMMED, "the total probability")
    for name, value in zip(names, (mean, variance), strict=False):
        assert_within(value, moments[name].values[:, 0], SUMMED * largest(value), name)
    if call["tails"]:
        assert_within(np.exp(found.log_probability.fillna(-np.inf)), probability, SUMMED)


@for_calls(lambda cell: cell.quantity == "tagged", count=3, size="small")
def test_the_distributions_of_all_particles_add_up_to_the_density(call, draw):
    call = _precise(call).but(times=call["times"][:1])
    density = related(call, "evolve").result().density[0]
    total = np.zeros(density.size)
    mean_sites = []
    for particle in range(particles_of(call.start).particles):
        found = call.but(particle=particle).result().probability[0]
        sites = found.site.values
        mean_sites.append(sites @ found.values)
        if isinstance(call.start.lattice, sdep.Ring):
            sites = sites % call.start.lattice.size
        total += found.values @ (sites[:, None] == density.site.values)
    assert_within(total, density, SUMMED, "the density")
    assert (np.diff(mean_sites) > 1 - SUMMED).all(), "the particles keep their order"


@for_calls(lambda cell: cell.quantity == "distribution", count=3)
def test_the_probabilities_of_the_configurations_give_the_density(call, draw):
    found = call.result()
    density = related(call, "evolve").result().density
    assert_within(found.probability.values @ found.occupied.values, density, SUMMED)


@for_calls(lambda cell: cell.quantity == "correlation", count=3)
def test_the_minors_of_the_kernel_are_the_correlations(call, draw):
    points = list(dict.fromkeys((call.start.lattice.reduce(x), t) for x, t in call["points"]))
    rate, bias = call["rate"], call["bias"]
    found = sdep.correlation_kernel(
        call.start, points, rate=rate, bias=bias, tolerance=1e-12, progress=call["progress"]
    )
    chosen = draw(st.lists(st.sampled_from(range(len(points))), min_size=1, unique=True))
    minor = np.linalg.det(found.kernel.values[np.ix_(chosen, chosen)])
    expected = _precise(call).but(points=[points[place] for place in chosen]).result().joint
    assert_within(minor, expected, SUMMED * largest(found.kernel) ** len(chosen), "a minor")
    assert list(zip(found.site.values, found.time.values, strict=True)) == points


@for_calls(lambda cell: cell.quantity == "Correlations", count=4)
def test_the_joint_statistics_agree_with_each_other(call, draw):
    first, last = call["interval"]
    sites = list(range(first, last + 1))
    call = _precise(call).but(sites=sites)
    found = call.result()
    numbers = np.arange(len(sites) + 1)
    density = related(call, "evolve", times=[call["time"]], window=(first, last)).result().density
    points = [(site, call["time"]) for site in sites]
    pairs = {
        "the density": (found.pairs.values.diagonal(), density[0]),
        "the total probability": (found.counts.sum(), 1),
        "the mean number": (numbers @ found.counts.values, density.sum()),
        "its square": (numbers**2 @ found.counts.values, found.pairs.sum()),
        "emptiness": (found.emptiness, found.counts[0]),
        "joint": (found.joint, found.counts[-1]),
        "correlation": (related(call, "correlation", points=points).result().joint, found.joint),
    }
    for name, (one, other) in pairs.items():
        assert_within(one, other, SUMMED, name)


@for_calls(
    lambda cell: cell.quantity == "correlation" and cell.lattice is not sdep.Line,
    count=8,
    size="small",
)
def test_a_correlation_in_time_follows_from_the_generator(call, draw):
    start = particles_of(call.start)
    chain = sdep.XXChain(start.lattice, start.particles, call["rate"], bias=call["bias"])
    initial = related(call.without("tolerance"), "distribution", times=[0])
    weights, now = initial.result().probability.values[0], 0.0
    for site, time in sorted(call["points"], key=lambda point: point[1]):
        weights = expm(chain.generator.toarray() * (time - now)) @ weights
        weights *= chain.occupations[:, site % start.lattice.size]
        now = time
    assert_within(call.result().joint, weights.sum(), call["tolerance"] + SUMMED)


@for_calls(lambda cell: cell.quantity == "trajectories", count=2)
def test_world_lines_are_the_first_of_the_runs(call, draw):
    times = np.linspace(0, call["until"], call["frames"])
    runs = related(call, "configurations", times=times, runs=3).result()
    xr.testing.assert_equal(call.result(), runs.isel(run=0, drop=True))


@for_calls(lambda cell: cell.quantity == "stationary", count=3)
def test_stationary_samples_are_where_the_runs_begin(call, draw):
    (samples,) = call.result().data_vars.values()
    runs = related(call, "configurations", start=call.start, times=[0], runs=call["samples"])
    found = runs.result()
    assert_within(samples, found["occupied" if "occupied" in found else "position"][:, 0], 0)


@for_calls(
    lambda cell: cell.start is sdep.Profile and cell.method not in CONTINUUM,
    count=1,
    each_lattice=False,
)
def test_a_method_on_the_lattice_takes_a_profile_as_its_particles(call, draw):
    if call.takes("window"):
        call = call.but(window=call["window"] or (0, 3))
    xr.testing.assert_equal(call.result(), call.but(start=call.start.to_state()).result())


@for_calls(
    lambda cell: cell.quantity == "arctic_curve" and cell.start is sdep.State, count=3, size="small"
)
def test_the_density_is_frozen_on_one_side_of_an_arctic_curve(call, draw):
    """The start is magnified, so that a site is a small step from the curve."""
    if isinstance(call.start.lattice, sdep.OpenSegment):  # its mirrors do not scale
        return
    curve, factor = call.but(points=5).result().isel(point=2), 1001
    lattice = call.start.lattice
    larger = lattice if isinstance(lattice, sdep.Line) else type(lattice)(factor * lattice.size)
    sites = np.add.outer(factor * call.start.sites, range(factor)).ravel()
    for x, time in zip(curve.x.values, curve.time.values, strict=True):
        site = round(factor * (x + 0.5) - 0.5)
        arguments = {"start": sdep.State(larger, sites), "times": [factor * time]}
        near = related(call, "evolve", window=(site - 2, site + 2), **arguments).result().density
        frozen = np.isin(near.values[0, [0, -1]], [0, 1])
        assert frozen.sum() == 1 or abs(call["bias"]) > 0.99  # then a step may stand still
