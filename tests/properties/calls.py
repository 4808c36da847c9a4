"""Public calls, drawn from the table of capabilities.

A new cell of that table is drawn with no change here. A new option needs one line in `ARGUMENTS`.
"""

import inspect
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from properties.algorithms import algorithms
from properties.starts import SMALL_SITES, borders, extent, particles_of, starts
from properties.thresholds import SMALL_GRIDS, shrunk

import sdep_exact as sdep
from sdep_exact.api.capabilities import CAPABILITIES
from sdep_exact.model.activity import ACTIVITY
from sdep_exact.model.gas import GAS
from sdep_exact.model.rates import SDEP

#: These methods see a density, where the others see particles.
CONTINUUM = ("hydro", "dyson")


def is_sdep(cell):
    return cell.model == SDEP


def is_on_grid(cell):
    """Whether the values come from a minimal action, each with the error of its grid."""
    return cell.method == "hydro" and cell.model == ACTIVITY


def function_of(cell):
    """The name of the public function that gives a cell's quantity."""
    if cell.quantity == "tails":
        return "counts"
    return cell.quantity if cell.quantity in sdep.__all__ else "evolve"


def _statistics(sites, interval, **arguments):
    found = sdep.Correlations(**arguments)
    return xr.Dataset(
        {
            "joint": found.joint(sites),
            "pairs": (("row", "column"), found.pairs(sites)),
            "emptiness": found.emptiness(interval),
            "counts": ("number", found.counts(interval)),
        }
    )


#: For the functions that return no Dataset themselves.
_AS_DATASET = {
    "Correlations": _statistics,
    "correlation": lambda **arguments: xr.Dataset({"joint": sdep.correlation(**arguments)}),
}


@dataclass(frozen=True)
class Call:
    function: str
    method: str
    arguments: dict

    def __repr__(self):
        listed = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())
        return f"sdep.{self.function}({listed})"

    def _repr_pretty_(self, printer, cycle):
        """So Hypothesis reports a failing call as the line that repeats it."""
        printer.text(repr(self))

    def __getitem__(self, name):
        """An argument, or its default."""
        if name in self.arguments:
            return self.arguments[name]
        return parameters(self.function)[name].default

    def takes(self, name):
        return name in parameters(self.function)

    @property
    def start(self):
        if self.takes("start"):
            return self["start"]
        return sdep.Stationary(self["ring"], self["particles"])

    def but(self, **changes):
        return replace(self, arguments=self.arguments | changes)

    def without(self, *names):
        kept = {name: value for name, value in self.arguments.items() if name not in names}
        return replace(self, arguments=kept)

    def result(self):
        function = _AS_DATASET.get(self.function) or getattr(sdep, self.function)
        try:
            return function(**self.arguments)
        except sdep.AccuracyError:
            on_grid = self.method == "hydro" and self.arguments.get("model")
            if self.function == "rare" or on_grid:  # its search may give up, and then says so
                reject()
            raise


@cache
def parameters(function):
    """Of a public function, or of a class together with its methods."""
    public = getattr(sdep, function)
    members = [member for name, member in vars(public).items() if name[0] != "_"]
    found = {}
    for each in [public, *members]:
        found |= inspect.signature(each).parameters
    found.pop("self", None)
    return found


@cache
def _foreign_options(cell):
    """The options that only the other cells of a cell's function take."""
    own = set(CAPABILITIES[cell].options)
    rivals = [other for other in CAPABILITIES if function_of(other) == function_of(cell)]
    return {name for other in rivals for name in CAPABILITIES[other].options} - own


def _observables(cell, start, drawn):
    offered = [
        other.quantity
        for other in CAPABILITIES
        if function_of(other) == "evolve" and other._replace(quantity=cell.quantity) == cell
    ]
    some = st.lists(st.sampled_from(offered), unique=True, min_size=1)
    return st.permutations(offered) | some


def _sites(start, beyond=0, bonds=False):
    """Any integer names a site of a ring or of the line, so there we also go `beyond` the start."""
    first, last = extent(start)
    if isinstance(start.lattice, sdep.Ring | sdep.Line):
        first, last = first - beyond, last + beyond
    if bonds and isinstance(start.lattice, sdep.OpenSegment):
        first = -1
    anywhere = st.sampled_from(sorted(range(first, last + 1), key=lambda site: abs(site - 2)))
    return st.sampled_from(borders(start)) | anywhere if borders(start) else anywhere


def _times(cell, start, drawn):
    """A short lattice is also followed into equilibrium, where the solvers take other branches."""
    if isinstance(start, sdep.State) and start.particles > 40:  # while its blocks are still frozen
        return st.sampled_from([0.013, 0.001, 0.19]).map(lambda time: [1e-6, time])
    if is_on_grid(cell):  # each decade of time makes the grid larger
        return st.just([0.7, 0.0, 2.3]) | st.lists(st.floats(0.1, 20), min_size=1, max_size=2)
    settles = not isinstance(start.lattice, sdep.Line) and start.lattice.size <= SMALL_SITES
    each = TIMES | st.floats(6, 90) if settles else TIMES
    return st.just([0.7, 0.0, 0.013]) | st.lists(each, min_size=1, max_size=3)


def _window(cell, start, drawn):
    bonds = drawn.get("observables", ["density"]) != ["density"]
    ends = st.tuples(_sites(start, 9, bonds), _sites(start, 9, bonds))
    return st.just(extent(start)) | ends.map(lambda pair: (min(pair), max(pair)))


def _interval(cell, start, drawn):
    last = extent(start)[1]
    ends = st.tuples(_sites(start), st.sampled_from([3, 0, 1, 6]))
    return ends.map(lambda pair: (pair[0], min(pair[0] + pair[1], last)))


def _particle(cell, start, drawn):
    count = particles_of(start).particles
    return st.just(count // 2) | st.integers(-count, count - 1)


def _counts(cell, start, drawn):
    """Some of those that can cross the bond: a part of the mass on either side of it."""
    first, last = extent(start)
    x = np.arange(first - 0.25, last + 0.5, 0.5)
    density = start(x) if isinstance(start, sdep.Profile) else np.isin(np.round(x), start.sites)
    before = density[x < drawn["bond"] + 0.5].sum() / 2
    beyond = density[x > drawn["bond"] + 0.5].sum() / 2
    if isinstance(start.lattice, sdep.Ring):
        before = beyond = min(density.sum(), (1 - density).sum()) / 2
    possible = [0.0]
    if drawn["bias"] < 1:
        possible.insert(0, float(-beyond / 4))
    if drawn["bias"] > -1:
        possible.insert(0, float(before / 2))
    return st.lists(st.sampled_from(possible), min_size=1, max_size=2)


def _points(cell, start, drawn):
    if cell.quantity == "arctic_curve":
        return st.sampled_from([5, 2, 9])
    return st.lists(st.tuples(_sites(start, 3), TIMES), min_size=2, max_size=4)


def _positions(cell, start, drawn):
    """Between the sites, and off the edges of their cells, where the start may have a step."""
    return st.lists(_sites(start, 3).map(lambda site: site + 0.125), min_size=1, max_size=4)


def _gases(cell, start):
    """Weights above 0 leave the gas one stationary state."""
    first, last = extent(start)
    last_bond = last - isinstance(start.lattice, sdep.Segment)
    bonds = range(first - isinstance(start.lattice, sdep.OpenSegment), last_bond + 1)

    def table(keys, values):
        if not keys:
            return st.none()
        return st.dictionaries(st.sampled_from(keys), values, min_size=1, max_size=3) | st.none()

    energy = st.sampled_from([0.6, -0.9]) | st.floats(-1, 1)
    weight = st.sampled_from([0.4, 1.8]) | st.floats(0.3, 2)
    return st.builds(
        sdep.LatticeGas,
        beta=st.sampled_from([1.3, 0, 2]) | st.floats(0, 3),
        pair=table(range(1, 5), energy),
        field=table(range(first, last + 1), energy),
        bonds=table(bonds, st.tuples(weight, weight) | weight),
    )


def _finite_activities(cell, start):
    """The rates grow as exp(-tilt), and the master equation's work with them."""
    tilts = st.sampled_from([0.7, np.inf, 30]) | st.floats(0.1, 5)
    if cell.method == "master":
        tilts |= st.sampled_from([-0.8, 0, 1e-9]) | st.floats(-1.5, 0.1)
    return st.builds(sdep.FiniteActivity, tilts)


_MODELS = {SDEP: lambda cell, start: st.none(), GAS: _gases, ACTIVITY: _finite_activities}


def _kernel(cell, start, drawn):
    if not is_sdep(cell):
        return st.just("gas")
    folded = isinstance(start.lattice, sdep.Segment | sdep.OpenSegment)
    return st.sampled_from(["hook", "sparse"] + ([] if folded else ["lanes", "update", "direct"]))


def _tolerance(cell, start, drawn):
    if cell.quantity == "rare" or is_on_grid(cell):
        return st.just(1000.0)  # the coarsest grids, since each finer one takes seconds
    return st.sampled_from([1e-11, 1e-7, 1e-3])


def _one_of(*values):
    return lambda cell, start, drawn: st.sampled_from(values)


TIMES = st.sampled_from([0.7, 0.013, 2.3, 0.0, 1e-3, 1e-9, 1.0, 0.5]) | st.floats(0.01, 6)
BIASES = st.sampled_from([0.4, -0.3, 1.0, -1.0, -0.8, 1 - 1e-12, 1e-9]) | st.floats(-1, 1).filter(
    bool
)

#: For each parameter, its strategy given the cell, the start and the arguments above it. The first
#: value is never the default, so the first example of each test uses every option.
ARGUMENTS = {
    "start": lambda cell, start, drawn: st.just(start),
    "ring": lambda cell, start, drawn: st.just(start.lattice),
    "particles": lambda cell, start, drawn: st.just(start.particles),
    "method": lambda cell, start, drawn: st.just(cell.method),
    "tails": lambda cell, start, drawn: st.just(cell.quantity == "tails"),
    "observables": _observables,
    "bias": lambda cell, start, drawn: BIASES if cell.driven else st.just(0.0),
    "model": lambda cell, start, drawn: _MODELS[cell.model](cell, start),
    "rate": _one_of(1.3, 0.5, 2.0),
    "times": _times,
    "time": lambda cell, start, drawn: TIMES,
    "until": lambda cell, start, drawn: st.just(1.7) | st.floats(0.1, 8),
    "window": _window,
    "bond": lambda cell, start, drawn: _sites(start, bonds=True),
    "particle": _particle,
    "sites": lambda cell, start, drawn: st.lists(_sites(start, 3), min_size=2, max_size=4),
    "x": _positions,
    "interval": _interval,
    "counts": _counts,
    "points": _points,
    "frames": _one_of(4, 2, 9),
    "samples": _one_of(5, 2, 12),
    "runs": _one_of(7, 2, 35),
    "seed": lambda cell, start, drawn: st.integers(0, 2**62),
    "kernel": _kernel,
    "tolerance": _tolerance,
    "solver": _one_of("characteristics"),  # the others need a smooth profile: see test_agreement
    "workers": _one_of(1),  # test_implementation has more
    "progress": _one_of(True),
}
#: These fix the cell or the random numbers, or their defaults are slow. Others may be left out.
_ALWAYS_GIVEN = {
    "method",
    "tails",
    "observables",
    "bias",
    "model",
    "particles",
    "seed",
    "runs",
    "frames",
    "points",
}


@st.composite
def calls(draw, cells, size="mixed"):
    """A call in one of the `cells`, from an initial state of that `size`: see starts.py."""
    cell = draw(st.sampled_from(cells))
    function = function_of(cell)
    if cell.method == "master" or function == "rare" or not is_sdep(cell):
        size = "small"
    possible = starts(cell.start, cell.lattice, size)
    if function == "tagged":
        possible = possible.filter(lambda start: particles_of(start).particles > 0)
    start = draw(possible)
    taken, foreign = parameters(function), _foreign_options(cell)
    drawn = {}
    for name, strategy in ARGUMENTS.items():
        if name not in taken or name in foreign:
            continue
        optional = taken[name].default is not inspect.Parameter.empty
        is_slow = name == "tolerance" and (function == "rare" or is_on_grid(cell))
        needed = name in _ALWAYS_GIVEN or is_slow
        if needed or not optional or not draw(st.booleans()):
            drawn[name] = draw(strategy(cell, start, drawn))
    return Call(function, cell.method, drawn)


def offers(method, call, quantity):
    """Whether a method has this quantity for the call's initial state, bias and model."""
    return any(
        (cell.quantity, cell.method, cell.driven) == (quantity, method, bool(call["bias"]))
        and cell.model == getattr(call.arguments.get("model"), "name", SDEP)
        and isinstance(call.start, cell.start)
        and isinstance(call.start.lattice, cell.lattice)
        for cell in CAPABILITIES
    )


def related(call, function, **arguments):
    """A call of another function, with each argument of this call that the other takes too."""
    shared = {name: value for name, value in call.arguments.items() if name in parameters(function)}
    if "method" in parameters(function):
        shared["method"] = call.method
    return Call(function, call.method, shared | arguments)


def by_method(call, method):
    """The same question, put to another method with none of the options of either."""
    options = {name for cell in CAPABILITIES for name in CAPABILITIES[cell].options}
    return replace(call.without(*options).but(method=method), method=method)


def examples(count):
    """So many examples in `make test`, and more in proportion in `make explore`."""
    factor = settings().max_examples / settings.get_profile("quick").max_examples
    return settings(max_examples=round(count * factor))


def groups(where=lambda cell: True, each_lattice=True):
    """The cells `where` a law applies, grouped by function, method and lattice.

    A call of `rare` takes as long as twenty others, so its cells make one group. Each model other
    than the SDEP has one group for all lattices.
    """
    found = {}
    # The first cell of a group is tried first, so it has a drive, and the simplest lattice.
    typical_first = sorted(
        CAPABILITIES, key=lambda cell: (not cell.driven, cell.lattice is not sdep.Line)
    )
    for cell in filter(where, typical_first):
        lattice = f"-{cell.lattice.__name__}" if each_lattice else ""
        lattice = lattice if is_sdep(cell) else f"-{cell.model.split()[-1]}"
        name = "rare" if cell.quantity == "rare" else f"{function_of(cell)}-{cell.method}{lattice}"
        found.setdefault(name, []).append(cell)
    return found


def any_call(where, size="small"):
    """For a test with its own `@given`, on the SDEP."""
    return calls(list(filter(is_sdep, chain.from_iterable(groups(where).values()))), size)


#: The share of a law's examples that a function gets: by how much it offers, and by its cost.
_SHARES = {"evolve": 2, "rare": 0.7}


def check(law, cells, count, size="mixed"):
    """Hold about `count` calls in the `cells` to a `law(call, draw)`."""

    @examples(max(1, round(count * _SHARES.get(function_of(cells[0]), 1))))
    @given(calls(cells, size), st.data())
    def holds(call, data):
        law(call, data.draw)

    with shrunk(SMALL_GRIDS):
        holds()


def for_calls(where=lambda cell: True, count=3, size="mixed", each_lattice=True):
    """Turns a `law(call, draw)` into a test for each group of cells `where` it applies."""

    def decorate(law):
        chosen = groups(where, each_lattice)

        @pytest.mark.parametrize("group", chosen)
        def test(group):
            check(law, chosen[group], count, size)

        return test

    return decorate


def for_algorithms(where=lambda cell: True, count=3, size="mixed"):
    """As `for_calls`, for a `law(call, draw, algorithm)` and each algorithm of `fermion`."""

    def decorate(law):
        chosen = groups(lambda cell: cell.method == "fermion" and where(cell))
        pairs = [(group, name) for group in chosen for name in algorithms(chosen[group][0].lattice)]

        @pytest.mark.parametrize(("group", "algorithm"), pairs)
        def test(group, algorithm):
            check(partial(law, algorithm=algorithm), chosen[group], count, size)

        return test

    return decorate
