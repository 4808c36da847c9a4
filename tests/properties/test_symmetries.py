"""A mirror, the exchange of particles and holes, a shift and the unit of time.

A symmetry takes a call and its variables, and returns another call and the variables that this one
must give. The test applies several in a row, which costs no more calls than one.
"""

from dataclasses import replace

import numpy as np
import xarray as xr
from hypothesis import strategies as st
from properties.calls import CONTINUUM, for_calls
from properties.comparing import accuracy, assert_gives, assert_within
from properties.starts import Sampled, particles_of

import sdep_exact as sdep

ON_BONDS = ("current", "activity", "integrated_current", "integrated_current_variance")
POSITIONS = ("x", "cusp_x", "foot_real")
DIRECTED = ("current", "hilbert", "integrated_current")
PER_UNIT_TIME = ("current", "activity", "current_err", "activity_err")


def _is_segment(lattice):
    return isinstance(lattice, sdep.Segment | sdep.OpenSegment)


def _moved_start(start, move):
    if isinstance(start, sdep.State):
        return sdep.State(start.lattice, move(start.sites))
    if isinstance(start, Sampled):
        order = slice(None, None, move(1) - move(0))
        return Sampled.through(start.lattice, move(start.x)[order], start.density[order])
    return start


def _moved(call, variables, move):
    """Every position x becomes `move(x)`, which may reverse the direction."""
    lattice, direction = call.start.lattice, move(1) - move(0)

    def move_bond(bond):
        return np.minimum(move(bond), move(bond + 1))

    def move_gas(gas):
        field = {move(site): value for site, value in gas.field.items()}
        bonds = {int(move_bond(bond)): both[::direction] for bond, both in gas.bonds.items()}
        return replace(gas, field=field, bonds=bonds)

    rules = {
        "start": lambda start: _moved_start(start, move),
        "model": lambda model: move_gas(model) if isinstance(model, sdep.LatticeGas) else model,
        "bias": lambda bias: direction * bias,
        "bond": lambda bond: int(move_bond(bond)),
        "counts": lambda counts: [direction * count for count in counts],
        "particle": lambda particle: particle if direction > 0 else -1 - particle,
        "sites": lambda sites: [move(site) for site in sites],
        "x": lambda positions: [move(x) for x in positions],
        "interval": lambda ends: tuple(sorted(map(move, ends))),
    }
    if call.function == "correlation":
        rules["points"] = lambda points: [(move(site), time) for site, time in points]
    changes = {name: rule(call[name]) for name, rule in rules.items() if name in call.arguments}

    moved = {}
    for name, values in variables.items():
        if name in DIRECTED:
            values = direction * values
        if name in POSITIONS:
            values = move(values)
        if name == "occupied":
            values = values.assign_coords(site=move(values.site) % lattice.size)
        elif "site" in values.dims:
            values = values.assign_coords(
                site=(move_bond if name in ON_BONDS else move)(values.site)
            )
        if "count" in values.dims:
            values = values.assign_coords(count=direction * values["count"])
        if _is_segment(lattice) and "site" in values.dims:  # a wall's bond has no listed image
            lowest = -1 if isinstance(lattice, sdep.OpenSegment) and name in ON_BONDS else 0
            values = values.isel(site=(values.site >= lowest) & (values.site < lattice.size))
        moved[name] = values
    return call.but(**changes), moved


def mirror(call, variables, draw):
    lattice = call.start.lattice
    if isinstance(lattice, sdep.Segment) and call.arguments.get("bond") == lattice.size - 1:
        return call, variables
    last = 0 if isinstance(lattice, sdep.Line) else lattice.size - 1
    return _moved(call, variables, lambda x: last - x)


def shift(call, variables, draw):
    lattice = call.start.lattice
    renumbers = call.function == "tagged" and isinstance(lattice, sdep.Ring)
    if _is_segment(lattice) or renumbers:
        return call, variables
    far = 1000 if call.method in CONTINUUM else 10**12  # a float x has fewer digits to spare
    distance = draw(st.sampled_from([3, -1, far, -far]))
    return _moved(call, variables, lambda x: x + distance)


def _holes_of(start):
    lattice = start.lattice
    if isinstance(start, sdep.State):
        return sdep.State(lattice, np.setdiff1d(range(lattice.size), start.sites))
    if isinstance(start, Sampled):
        return Sampled.through(lattice, start.x, 1 - start.density)
    if start.particles is None:
        return start
    return sdep.Stationary(lattice, lattice.size - start.particles)


def holes(call, variables, draw):
    """The holes follow the same process, with the opposite bias."""
    has_no_image = call.function in ("tagged", "correlation") or call.method == "dyson"
    is_gas = isinstance(call.arguments.get("model"), sdep.LatticeGas)
    if has_no_image or is_gas or isinstance(call.start.lattice, sdep.Line):
        return call, variables
    changes = {"start": _holes_of(call.start), "bias": -call["bias"]}
    if call.takes("counts"):
        changes["counts"] = [-count for count in call["counts"]]
    exchanged = {}
    for name, values in variables.items():
        if name in ("density", "typical_density", "occupied", "frozen"):
            values = 1 - values
        if name in DIRECTED:
            values = -values
        if name == "pairs":
            density = values.values.diagonal()
            values = 1 + values - np.add.outer(density, density)
        if name == "counts":
            values = values[::-1]
        if "count" in values.dims:
            values = values.assign_coords(count=-values["count"])
        if name not in ("joint", "emptiness"):
            exchanged[name] = values
    return call.but(**changes), exchanged


SYMMETRIES = [mirror, holes, shift]


def _on_the_sites_of(call, variables):
    """The call with a window that holds all sites of the variables."""
    if not call.takes("window"):
        return call
    if _is_segment(call.start.lattice):
        return call.without("window")
    sites = np.concatenate([values.site for values in variables.values() if "site" in values.dims])
    return call.but(window=(int(sites.min()), int(sites.max())))


def _in_order(call, variables):
    """Sorts what has no labels: the configurations, or the branches of an arctic curve."""
    if call.function == "distribution":
        occupied = variables["occupied"].sortby("site").values
        return {"probability": variables["probability"].values[:, np.lexsort(occupied.T)]}
    x, time = variables["x"].values, variables["time"].values
    if isinstance(call.start.lattice, sdep.Ring):
        x = x - x[:, :1] + x[:, :1] % call.start.lattice.size
    order = np.lexsort(np.round([variables["frozen"][:, 0], time[:, -1], x[:, -1], x[:, 0]], 4))
    others = {name: variables[name].values[order] for name in ("time", "frozen", "width")}
    cusps = {name: np.sort(variables[name].values) for name in ("cusp_time", "cusp_width")}
    return {"x": x[order], **others, **cusps}


def _variables(call, result):
    """The likeliest history of `rare` comes from a grid, whose error it does not state.

    An error estimate depends on the grid, which need not share a symmetry.
    """
    values = [name for name in result.data_vars if not name.endswith("_err")]
    names = ["action", "typical_density"] if call.function == "rare" else values
    return {name: result[name] for name in names}


def _is_symmetric(call, draw):
    if call.method not in CONTINUUM:  # rounding a profile to particles has a direction
        call = call.but(start=particles_of(call.start))
    if call.function == "rare" and call["window"] is None:  # the default one may skip sites
        call = call.but(window=(-3, 9))
    result = call.result()
    image, expected = call, _variables(call, result)
    some = st.lists(st.sampled_from(SYMMETRIES), min_size=1, unique=True)
    for symmetry in draw(st.just(SYMMETRIES) | some):
        image, expected = symmetry(image, expected, draw)
    if call.function in ("distribution", "arctic_curve"):
        found = _in_order(image, image.result())
        for name, wanted in _in_order(image, expected).items():
            assert found[name].shape == wanted.shape
            assert_within(found[name], wanted, 2 * accuracy(call, result, name), name)
    else:
        assert_gives(_on_the_sites_of(image, expected), expected, call, result)


@for_calls(lambda cell: cell.method != "kmc", count=3)
def test_a_mirror_a_shift_and_the_holes(call, draw):
    """Sampling has them only on average, which its agreement with the exact methods shows."""
    _is_symmetric(call, draw)


@for_calls(lambda cell: cell.quantity == "rare" and cell.lattice is sdep.Ring, count=1)
def test_rare_currents_of_the_holes(call, draw):
    """Above half filling the solver follows the holes."""
    _is_symmetric(call, draw)


def _tripled(start):
    lattice = start.lattice
    longer = lattice if isinstance(lattice, sdep.Line) else type(lattice)(3 * lattice.size)
    if isinstance(start, sdep.State):
        return sdep.State(longer, np.add.outer(3 * start.sites, range(3)).ravel())
    if isinstance(start, Sampled):
        return Sampled.through(longer, 3 * start.x + 1, start.density)
    return sdep.Stationary(longer, 3 * start.particles)


@for_calls(lambda cell: cell.method in CONTINUUM and cell.lattice is not sdep.OpenSegment, count=1)
def test_the_continuum_has_no_scale(call, draw):
    """Each site becomes three, and time passes at a third of the rate. A reservoir's mirror would
    stay half a site beyond the end, and the variance has the lattice's cut-off.
    """
    if call.takes("window"):
        call = call.but(window=call["window"] or (0, 1))
    result = call.result()
    rules = {
        "start": _tripled,
        "bond": lambda bond: 3 * bond + 2,
        "counts": lambda counts: [3 * count for count in counts],
        "window": lambda ends: (3 * ends[0], 3 * ends[1] + 2),
        "x": lambda positions: [3 * x + 1 for x in positions],
        "times": lambda times: [3 * time for time in times],
        "until": lambda time: 3 * time,
    }
    image = call.but(**{name: rule(call[name]) for name, rule in rules.items() if call.takes(name)})
    factors = {"integrated_current": 3, "time": 3, "x": 3, "action": 9}
    factors |= {"foot_real": 3, "foot_imag": 3, "cusp_time": 3, "cusp_x": 3}
    factors |= {"width": 3 ** (1 / 3), "cusp_width": 3 ** (1 / 4)}
    expected = {}
    for name, values in _variables(call, result).items():
        values = factors.get(name, 1) * values + (name in POSITIONS)
        if "site" in values.dims:
            values = values.assign_coords(site=3 * values.site + (2 if name in ON_BONDS else 1))
        if name != "integrated_current_variance":
            expected[name] = values
    found = assert_gives(image, expected, call, result, unit=lambda name: factors.get(name, 1))
    if call.function == "rare":  # the grids are alike, though rounding may move a node
        error = 9 * result.action_err.values
        assert_within(found.action_err, error, error / 2 + 1e-9, "action_err")


@for_calls(lambda cell: cell.quantity != "stationary", count=2, each_lattice=False)
def test_the_rate_is_only_the_unit_of_time(call, draw):
    """The result at the rate w and the time t is that at the rate 1 and the time wt."""
    if call.method == "fermion":  # a given tolerance is absolute, and the default follows w
        call = call.without("tolerance")
    rate = 2.0 ** draw(st.sampled_from([-50, 30, 3, -1]))  # so that no time is rounded
    rules = {
        "times": lambda times: [time / rate for time in times],
        "time": lambda time: time / rate,
        "until": lambda time: time / rate,
    }
    if call.function == "correlation":
        rules["points"] = lambda points: [(site, time / rate) for site, time in points]
    changes = {name: rule(call[name]) for name, rule in rules.items() if name in call.arguments}
    plain = call.without("rate")
    expected = plain.result()
    found = call.but(rate=rate, **changes).result()
    for name in expected.data_vars:
        unit = rate if name in PER_UNIT_TIME else 1 / rate if name.endswith("time") else 1
        xr.testing.assert_equal(
            *(
                each[name].coords.to_dataset().drop_vars("time", errors="ignore")
                for each in (found, expected)
            )
        )
        assert_within(found[name] / unit, expected[name], 2 * accuracy(plain, expected, name), name)
    if "time" in expected.coords:
        assert_within(found.time * rate, expected.time, 0, "time")
