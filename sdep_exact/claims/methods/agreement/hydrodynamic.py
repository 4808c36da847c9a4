"""The methods hydro and dyson, and the arctic curves, against a second solver and exact values.

The field g = πHρ - iπρ is constant along the complex characteristics x = z + wtV(g₀(z)), with
V = sinh g + B cosh g on the lattice and V = g + B for the Dyson gas (docs/hydrodynamic-limit.md).
The second solver, `support.shapes`, finds the foot z by iteration from a closed form of g₀. The
arctic curves are the envelopes of the characteristics whose foot is real (docs/methods.md).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement import cross_checks
from sdep_exact.claims.methods.agreement.cases import W
from sdep_exact.claims.methods.agreement.residuals import Pair, distance, equal
from sdep_exact.claims.support import shapes
from sdep_exact.claims.support.resolution import resolved
from sdep_exact.claims.support.shapes import Shape
from sdep_exact.hydro.routes import SOLVERS
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.observables import (
    INSTANTANEOUS,
    INTEGRATED_CURRENT,
    OBSERVABLE_BY_NAME,
    OBSERVABLES,
)
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Start
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.registry import Cell

#: At the last time method hydro returns a ring's stationary state, reached 100 times earlier.
_TIMES = np.array([0.7, 4.0, 3e5])
_SITES = np.arange(-7, 41)
#: The step of the central differences in time, as a fraction of the time.
_RELATIVE_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class _Case:
    shape: Shape
    rates: Rates
    #: The solvers of method hydro that are run besides the default one.
    solvers: tuple[str, ...]

    @property
    def start(self) -> Start:
        return self.shape.start

    @property
    def sites(self) -> Any:
        """The sites and bonds that are compared. They include all bonds of a segment."""
        return _SITES[self.start.lattice.holds(_SITES, bonds=True)]

    @cached_property
    def ours(self) -> Callable[[str], xr.Dataset]:
        """For a method, our instantaneous observables."""
        return cache(lambda method: _evolve(self, method, _TIMES, INSTANTANEOUS))

    @cached_property
    def reference(self) -> Callable[[str], Fields]:
        """For a method, the same observables from the second solver."""
        return cache(partial(_second_solver, self))

    @cached_property
    def averages(self) -> Callable[[str], xr.Dataset]:
        return cache(partial(_averages, self))


def _blocks(lattice: Lattice, *ends: tuple[int, int]) -> Shape:
    start = sdep.State(lattice, [site for a, b in ends for site in range(a, b)])
    return shapes.steps(start, [(a - 0.5, b - 0.5, 1) for a, b in ends])


def _steps(lattice: Lattice, *table: tuple[float, float, float]) -> Shape:
    return shapes.steps(sdep.Profile.from_steps(lattice, table), table)


def _stationary(size: int, particles: int) -> Shape:
    start = sdep.Stationary(Ring(size), particles)
    return Shape(start, lambda z: 0 * z - 1j * np.pi * particles / size)


def _with_biases(shape: Shape, *biases: float, solvers: tuple[str, ...] = ()) -> list[_Case]:
    return [_Case(shape, Rates(W, bias), solvers) for bias in biases]


def _on_segments() -> list[_Case]:
    """Two blocks, two steps and the stationary state, between walls and between reservoirs.

    The reference needs each profile as a table of (left end, right end, density). With reservoirs
    the table must cover the whole segment, from x = -1 to L.
    """
    walls = Segment(24)
    reservoirs = OpenSegment(24)
    occupied = [*range(7), *range(13, 17)]
    steps = [(-0.5, 6.2, 0.3), (6.2, 15.1, 1)]
    between_walls = [
        shapes.mirrored(sdep.State(walls, occupied), [(-0.5, 6.5, 1), (12.5, 16.5, 1)]),
        shapes.mirrored(sdep.Profile.from_steps(walls, steps), steps),
        shapes.mirrored(sdep.Stationary(walls, 18), [(-0.5, 23.5, 0.75)]),
    ]
    open_blocks = shapes.mirrored(
        sdep.State(reservoirs, occupied),
        [(-1, 6.5, 1), (6.5, 12.5, 0), (12.5, 16.5, 1), (16.5, 24, 0)],
    )
    open_steps = shapes.mirrored(
        sdep.Profile.from_steps(reservoirs, steps), [(-1, 6.2, 0.3), (6.2, 15.1, 1), (15.1, 24, 0)]
    )
    open_stationary = shapes.mirrored(sdep.Stationary(reservoirs), [(-1, 24, 0.5)])
    return [
        *(case for shape in between_walls for case in _with_biases(shape, 0)),
        *_with_biases(open_blocks, 0, 0.45, -1),
        *_with_biases(open_steps, 0, 0.8, -0.45),
        *_with_biases(open_stationary, 0, 0.45, -0.45),
    ]


def pointwise_cases(context: Context) -> list[_Case]:
    """The cases that are compared with the second solver, point by point."""
    ring = Ring(48)
    line = Line()
    return [
        *_with_biases(_blocks(ring, (-4, 7), (13, 17)), 0, -0.45),
        *_with_biases(_blocks(ring, (2, 20), (25, 42)), 1, -1),
        *_with_biases(_steps(ring, (-3.3, 9.2, 0.4), (9.2, 30.1, 1), (33.4, 40.3, 0.9)), -0.8),
        *_with_biases(shapes.wave(48, 0.35, 0.1), 0, 0.45, solvers=SOLVERS[1:]),
        *_with_biases(_stationary(48, 30), 0, 0.45, -0.45),
        *_with_biases(_blocks(line, (0, 12), (17, 22), (30, 31)), 0, 0.45, -1),
        *_with_biases(_steps(line, (1.2, 9.3, 1), (9.3, 15.1, 0.5), (22.4, 28.2, 0.2)), 0.8),
        *_with_biases(shapes.parabola(15.2, 11.1, 0.9), 0, -0.45),
        *_on_segments(),
    ]


def _evolve(case: _Case, method: str, times: Any, names: Any, **options: Any) -> xr.Dataset:
    options |= {"observables": names, "window": tuple(case.sites[[0, -1]]), **case.rates.keywords}
    return sdep.evolve(case.start, times, method, **options)


def _second_solver(case: _Case, method: str) -> Fields:
    fields = shapes.solution(case.shape, method, _TIMES, case.sites, case.rates)
    if isinstance(case.start.lattice, Segment):
        fields["activity"][:, -1] = 0  # nothing crosses the wall
    return fields


def _fields(case: _Case, cell: Cell) -> Iterator[Pair]:
    name = cell.quantity
    expected = case.reference(cell.method)[name]
    on_lattice = case.start.lattice.holds(case.sites, OBSERVABLE_BY_NAME[name].on_bond)
    yield case.ours(cell.method)[name][:, on_lattice], expected[:, on_lattice]
    if cell.method == "hydro":
        for solver in case.solvers:  # these step through time, so they leave out the last time
            yield _evolve(case, "hydro", _TIMES[:2], name, solver=solver)[name], expected[:2]


def _continuity(case: _Case, cell: Cell) -> Iterator[Pair]:
    """The integrated current J starts from 0, and its central difference in time is the current."""
    _, early, late = _TIMES
    _, early_current, late_current = case.reference(cell.method)["current"]
    before, after = 1 - _RELATIVE_STEP, 1 + _RELATIVE_STEP
    settled = late / 100
    times = [0, early * before, early * after, late * before, late * after, settled]
    values = _evolve(case, cell.method, times, cell.quantity)[cell.quantity].values
    integrated = dict(zip(times, values, strict=True))

    def derivative(time: float) -> Any:
        change = integrated[time * after] - integrated[time * before]
        return change / (2 * _RELATIVE_STEP * time)

    yield integrated[0], 0
    yield derivative(early), early_current
    yield derivative(late), late_current
    if not isinstance(case.start.lattice, Line):
        # J must also grow steadily across the time from which the stationary state is returned.
        change = integrated[late * after] - integrated[settled]
        yield change / (late * after - settled), late_current


def _by_cell(
    cross_check: cross_checks.CrossCheck,
    cases: list[_Case],
    compare: Callable[[_Case, Cell], Iterator[Pair]],
) -> dict[Cell, list[Pair]]:
    return {
        cell: [pair for case in inside for pair in compare(case, cell)]
        for cell, inside in cross_checks.cases_by_cell(cross_check, cases)
    }


def _finite_size_cases() -> list[_Case]:
    """About 32 particles or holes, which have melted on the sites 0..31 by t = 20."""
    sparse = Ring(96)
    dense = Ring(72)
    line = Line()
    return [
        *_with_biases(_blocks(sparse, (0, 32)), 0, 0.3, -0.3),
        *_with_biases(_steps(dense, (-0.5, 47.5, 2 / 3), (47.5, 59.5, 1)), 0, 0.3, -0.3),
        *_with_biases(_stationary(96, 60), 0, 0.3, -0.3),
        *_with_biases(_blocks(line, (0, 32)), 0, 0.3, -0.3),
        *_with_biases(_steps(line, (-15.5, 47.5, 1 / 3)), 0, 0.3, -0.3),
    ]


def _averages(case: _Case, method: str) -> xr.Dataset:
    """The observables, averaged with a smooth weight that removes their lattice oscillations."""
    times = [20, 3e5] if isinstance(case.start.lattice, Ring) else [20]
    options = {"observables": OBSERVABLES, "window": (4, 31), **case.rates.keywords}
    weights = xr.DataArray(np.hanning(28) ** 2, dims="site")
    return sdep.evolve(case.start, times, method, **options).weighted(weights).mean("site")


def _finite_size_limit(case: _Case, cell: Cell) -> Iterator[Pair]:
    """The averages of method hydro and the exact ones, in units that make them of order 1.

    A current can vanish, so its unit is the activity, times t for the integrated current.
    """
    name = cell.quantity
    ours = case.averages("hydro")
    exact = case.averages("fermion")
    units = {"current": exact["activity"], INTEGRATED_CURRENT: exact["activity"] * exact["time"]}
    unit = units.get(name, exact[name])
    yield ours[name] / unit, exact[name] / unit


def _dilute_limit() -> dict[str, list[Pair]]:
    """The Dyson gas and the lattice gas at ρ = 10⁻⁴ and a bias of that order, in units of ρ."""
    names = ("density", INTEGRATED_CURRENT)
    groups = {}
    for lattice in (Ring(48), Line()):
        dilute = _steps(lattice, (1.3, 13.2, 1e-4), (20.1, 25.4, 2e-4))
        (case,) = _with_biases(dilute, -3e-4)
        dyson_gas = _evolve(case, "dyson", [1e4], names)
        lattice_gas = _evolve(case, "hydro", [1e4], names)
        for name in names:
            groups[f"{name}, {lattice}"] = [(1e4 * dyson_gas[name], 1e4 * lattice_gas[name])]
    return groups


@claim(
    cross_checks.SOLUTIONS.claim,
    "The hydrodynamic solvers",
    "The methods hydro and dyson solve their equations in every case that is offered, by each "
    "solver. Method hydro is the limit of the exact observables for many particles, and method "
    "dyson is its limit at low density.",
    place=cross_checks.PLACE,
    method="Blocks, steps, smooth profiles and a stationary initial state are evolved at w = 1.7, "
    "with no bias and with both signs of one, until long after the rings have become stationary. "
    "The fields are compared point by point with a second solver, which iterates the implicit "
    "solution. That solver does not give the integrated current J, so J is tested by the "
    "continuity equation. Smooth averages of all five observables are compared with method "
    "fermion for about 32 particles.",
)
def hydro(context: Context) -> Evidence:
    cases = context.shared(pointwise_cases)
    averages = _by_cell(cross_checks.LIMIT, _finite_size_cases(), _finite_size_limit).values()
    # A wrong factor cannot show in an average that is nearly 0, so the controls leave those out.
    large_averages = [pairs for pairs in averages if np.abs(pairs[0][1]).max() > 0.2]

    def distances(factor: float) -> list[float]:
        return [distance(pairs, factor) for pairs in (averages if factor == 1 else large_averages)]

    return Evidence(
        [
            resolved(
                "Smooth averages of the hydrodynamic observables, minus the exact ones",
                distances,
                3e-3,
                "They differ by about 1/N² = 10⁻³; see the claims limit.rate and "
                "fluctuation.free-field.",
                "any one observable",
                0.03,
            ),
            equal(
                "The density, the current and the activity against the second solver",
                _by_cell(cross_checks.SOLUTIONS, cases, _fields),
                1e-8,
                "Both solvers stop at an error near 10⁻¹¹, which is magnified at a site next to an "
                "arctic curve.",
                1e-5,
            ),
            equal(
                "The time derivative of the integrated current against the current",
                _by_cell(cross_checks.TRANSPORT, cases, _continuity),
                1e-4,
                "A central difference with a relative step of 10⁻⁴ errs by the square of that "
                "step, and by more next to an arctic curve.",
                1e-2,
            ),
            equal(
                "The Dyson gas against the lattice gas at ρ = 10⁻⁴, in units of ρ",
                _dilute_limit(),
                1e-4,
                "They differ by a fraction (πρ)² = 10⁻⁷, or up to 1000 times that next to an edge.",
                1e-2,
            ),
        ]
    )


def _is_initially_frozen(case: _Case, x: Any) -> Any:
    """Whether the initial density at x is 0 or 1."""
    density = -case.shape.transform(x + 1e-60j).imag / np.pi
    return np.abs(density - np.rint(density)) < 1e-9


def _frozen_intervals(case: _Case, feet: Any) -> tuple[list[tuple[float, float]], int]:
    """The frozen intervals at t = 0, given the `feet` at which the arctic curve's branches begin.

    On the line the outer intervals are cut off far away, and one at a wall continues into its
    mirror image. Such an end has no branch. The number of those on the left is returned too.
    """
    lattice = case.start.lattice
    left_ends = []
    right_ends = []
    if isinstance(lattice, Line):
        left_ends.append(feet[0] - 100)
        right_ends.append(feet[-1] + 100)
    if isinstance(lattice, Segment):
        at_left_wall, at_right_wall = _is_initially_frozen(case, np.array([0, lattice.size - 1]))
        if at_left_wall:
            left_ends.append(-1 - feet[0])
        if at_right_wall:
            right_ends.append(2 * lattice.size - 1 - feet[-1])
    ends = np.r_[left_ends, feet, right_ends]
    return list(zip(ends[::2], ends[1::2], strict=True)), len(left_ends)


def _envelopes(case: _Case, left: float, right: float, times: Any) -> tuple[Any, float]:
    """The borders (time, left or right) of one frozen interval, and the time at which it closes.

    The real characteristic from z meets its neighbours at the time -1/V′(z). The borders are the
    outermost characteristics that have not yet done so.
    """
    # The feet are densest near the ends, where the velocity diverges.
    feet = left + (right - left) * np.sin(np.linspace(1e-3, np.pi / 2 - 1e-5, 8001)) ** 2
    g = case.shape.transform(feet + 1e-60j)
    velocity = case.rates.w * shapes.GASES["hydro"].velocity(g, case.rates.bias).real
    compression = -np.gradient(velocity, feet, edge_order=2)
    least = compression.min()
    outermost = [np.flatnonzero(compression <= max(1 / t, least))[[0, -1]] for t in times]
    return feet[outermost] + times[:, None] * velocity[outermost], 1 / least


def _borders(case: _Case, cell: Cell) -> Iterator[Pair]:
    """That the branches enclose just what is frozen at t = 0, and then follow the envelopes."""
    until = 5.0
    lattice = case.start.lattice
    start: Any = case.start  # it is never stationary, since no cell of the arctic curve is
    curve = sdep.arctic_curve(start, until, points=4, **case.rates.keywords)
    x = curve["x"].values
    times = curve["time"].values
    intervals, ends_without_branch = _frozen_intervals(case, x[:, 0])

    # On a lattice without a period, the remainder sends a point left of an interval far away.
    points = case.sites[1:] + 0.25
    enclosed = sum(lattice.reduce(points - left) % 1e9 < right - left for left, right in intervals)
    yield enclosed, _is_initially_frozen(case, points).astype(int)

    for branch in range(len(x)):
        interval, side = divmod(branch + ends_without_branch, 2)
        borders, closing_time = _envelopes(case, *intervals[interval], times[branch, 1:])
        foot = x[branch, 0]
        yield x[branch, 1:] - foot, borders[:, side] - foot
        yield times[branch, [0, -1]], [0, min(closing_time, until)]


@claim(
    cross_checks.ARCTIC.claim,
    "Arctic curves of general initial states",
    "The arctic curves are the borders of the frozen regions, in every case that is offered.",
    place=cross_checks.PLACE,
    method="The initial states are those of the claim agreement.hydro. In each frozen interval, "
    "8001 real characteristics are drawn from the closed form of g₀ = πHρ₀ − iπρ₀. The outermost "
    "that have not crossed their neighbours give the borders.",
)
def arctic(context: Context) -> Evidence:
    check = equal(
        "The branches of the arctic curves, and the times of their cusps",
        _by_cell(cross_checks.ARCTIC, context.shared(pointwise_cases), _borders),
        1e-4,
        "On an envelope, x is stationary with respect to the foot of the characteristic. So the "
        "reference errs by the square of the spacing of the feet, which is 10⁻³.",
        1e-3,
    )
    return Evidence([check])
