"""The methods hydro and dyson, and the arctic curves: against a second solver and exact values."""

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
from sdep_exact.model.observables import INSTANTANEOUS, INTEGRATED_CURRENT, OBSERVABLES
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Start
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.registry import Cell

#: The last is past where method hydro stops solving on a ring, which settles 100 times earlier.
_TIMES = np.array([0.7, 4.0, 3e5])
_SITES = np.arange(-7, 41)
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class _Case:
    shape: Shape
    rates: Rates
    solvers: tuple[str, ...]  # besides the default

    @property
    def start(self) -> Start:
        return self.shape.start

    @property
    def sites(self) -> Any:
        """On a segment, all its bonds."""
        return _SITES[self.start.lattice.holds(_SITES, bonds=True)]

    @cached_property
    def ours(self) -> Callable[[str], xr.Dataset]:
        """By a method."""
        return cache(lambda method: _evolve(self, method, _TIMES, INSTANTANEOUS))

    @cached_property
    def second(self) -> Callable[[str], Fields]:
        return cache(partial(_second, self))

    @cached_property
    def averages(self) -> Callable[[str], xr.Dataset]:
        return cache(partial(_averages, self))


def _blocks(lattice: Lattice, *ends: tuple[int, int]) -> Shape:
    start = sdep.State(lattice, [site for a, b in ends for site in range(a, b)])
    return shapes.steps(start, [(a - 0.5, b - 0.5, 1) for a, b in ends])


def _stairs(lattice: Lattice, *table: tuple[float, float, float]) -> Shape:
    return shapes.steps(sdep.Profile.from_steps(lattice, table), table)


def _flat(size: int, particles: int) -> Shape:
    start = sdep.Stationary(Ring(size), particles)
    return Shape(start, lambda z: 0 * z - 1j * np.pi * particles / size)


def _driven(shape: Shape, *biases: float, solvers: tuple[str, ...] = ()) -> list[_Case]:
    return [_Case(shape, Rates(W, bias), solvers) for bias in biases]


def _on_segments() -> list[_Case]:
    """A block and a ramp of steps at an end, and equilibrium."""
    walls, reservoirs = Segment(24), OpenSegment(24)
    blocks, stairs = [*range(7), *range(13, 17)], [(-0.5, 6.2, 0.3), (6.2, 15.1, 1)]
    inner = [(6.5, 12.5, 0), (12.5, 16.5, 1), (16.5, 24, 0)]
    ramp = [(-1, 6.2, 0.3), (6.2, 15.1, 1), (15.1, 24, 0)]
    return [
        *_driven(shapes.mirrored(sdep.State(walls, blocks), [(-0.5, 6.5, 1), inner[1]]), 0),
        *_driven(shapes.mirrored(sdep.Profile.from_steps(walls, stairs), stairs), 0),
        *_driven(shapes.mirrored(sdep.Stationary(walls, 18), [(-0.5, 23.5, 0.75)]), 0),
        *_driven(
            shapes.mirrored(sdep.State(reservoirs, blocks), [(-1, 6.5, 1), *inner]), 0, 0.45, -1
        ),
        *_driven(shapes.mirrored(sdep.Profile.from_steps(reservoirs, stairs), ramp), 0, 0.8, -0.45),
        *_driven(shapes.mirrored(sdep.Stationary(reservoirs), [(-1, 24, 0.5)]), 0, 0.45, -0.45),
    ]


def pointwise(context: Context) -> list[_Case]:
    ring, line = Ring(48), Line()
    return [
        *_driven(_blocks(ring, (-4, 7), (13, 17)), 0, -0.45),
        *_driven(_blocks(ring, (2, 20), (25, 42)), 1, -1),
        *_driven(_stairs(ring, (-3.3, 9.2, 0.4), (9.2, 30.1, 1), (33.4, 40.3, 0.9)), -0.8),
        *_driven(shapes.wave(48, 0.35, 0.1), 0, 0.45, solvers=SOLVERS[1:]),
        *_driven(_flat(48, 30), 0, 0.45, -0.45),
        *_driven(_blocks(line, (0, 12), (17, 22), (30, 31)), 0, 0.45, -1),
        *_driven(_stairs(line, (1.2, 9.3, 1), (9.3, 15.1, 0.5), (22.4, 28.2, 0.2)), 0.8),
        *_driven(shapes.parabola(15.2, 11.1, 0.9), 0, -0.45),
        *_on_segments(),
    ]


def _evolve(case: _Case, method: str, times: Any, names: Any, **options: Any) -> xr.Dataset:
    options |= {"observables": names, "window": tuple(case.sites[[0, -1]]), **case.rates.attributes}
    return sdep.evolve(case.start, times, method, **options)


def _second(case: _Case, method: str) -> Fields:
    fields, lattice = (
        shapes.solution(case.shape, method, _TIMES, case.sites, case.rates),
        case.start.lattice,
    )
    if isinstance(lattice, Segment):
        fields["activity"][:, -1] = 0  # nothing crosses the wall
    return fields


def _fields(case: _Case, cell: Cell) -> Iterator[Pair]:
    expected = case.second(cell.method)[cell.quantity]
    there = case.start.lattice.holds(case.sites, bonds=cell.quantity != "density")
    yield case.ours(cell.method)[cell.quantity][:, there], expected[:, there]
    for solver in (
        case.solvers if cell.method == "hydro" else ()
    ):  # they step in time: keep it short
        stepped = _evolve(case, "hydro", _TIMES[:2], cell.quantity, solver=solver)
        yield stepped[cell.quantity], expected[:2]


def _continuity(case: _Case, cell: Cell) -> Iterator[Pair]:
    """J starts from 0, and its central difference in time is the current."""
    early, late = _TIMES[1:]
    times = [0, *np.outer([early, late], [1 - _NUDGE, 1 + _NUDGE]).ravel(), late / 100]
    found = _evolve(case, cell.method, times, cell.quantity)[cell.quantity].values
    current = case.second(cell.method)["current"]
    yield found[0], 0
    yield (found[2] - found[1]) / (2 * _NUDGE * early), current[1]
    yield (found[4] - found[3]) / (2 * _NUDGE * late), current[2]
    if not isinstance(case.start.lattice, Line):  # across the time at which the solving stops
        yield (found[4] - found[5]) / (times[4] - times[5]), current[2]


def _grouped(
    cross_check: cross_checks.CrossCheck, cases: list[_Case], read: Any
) -> dict[Cell, list[Pair]]:
    return {
        cell: [pair for case in inside for pair in read(case, cell)]
        for cell, inside in cross_checks.cases_by_cell(cross_check, cases)
    }


def finite(context: Context) -> list[_Case]:
    """Starts of about 32 particles or holes, which have melted on the sites 0..31 by t = 20."""
    sparse, dense, line = Ring(96), Ring(72), Line()
    return [
        *_driven(_blocks(sparse, (0, 32)), 0, 0.3, -0.3),
        *_driven(_stairs(dense, (-0.5, 47.5, 2 / 3), (47.5, 59.5, 1)), 0, 0.3, -0.3),
        *_driven(_flat(96, 60), 0, 0.3, -0.3),
        *_driven(_blocks(line, (0, 32)), 0, 0.3, -0.3),
        *_driven(_stairs(line, (-15.5, 47.5, 1 / 3)), 0, 0.3, -0.3),
    ]


def _averages(case: _Case, method: str) -> xr.Dataset:
    """Over a smooth window, which takes out the oscillations from site to site."""
    times = [20, 3e5] if isinstance(case.start.lattice, Ring) else [20]
    options = {"observables": OBSERVABLES, "window": (4, 31), **case.rates.attributes}
    weights = xr.DataArray(np.hanning(28) ** 2, dims="site")
    return sdep.evolve(case.start, times, method, **options).weighted(weights).mean("site")


def _limit(case: _Case, cell: Cell) -> Iterator[Pair]:
    """In units of the activity, or of its integral over time, so that each is of order 1."""
    ours, exact = case.averages("hydro"), case.averages("fermion")
    jumps = exact["activity"] * exact["time"]
    unit = {"current": exact["activity"], INTEGRATED_CURRENT: jumps}.get(
        cell.quantity, exact[cell.quantity]
    )
    yield ours[cell.quantity] / unit, exact[cell.quantity] / unit


def _dilute() -> dict[str, list[Pair]]:
    """At ρ = 10⁻⁴ and a drive of that order, in units of ρ."""
    groups, names = {}, ("density", "integrated_current")
    for lattice in (Ring(48), Line()):
        thin = _stairs(lattice, (1.3, 13.2, 1e-4), (20.1, 25.4, 2e-4))
        for case in _driven(thin, -3e-4):
            gas, lattice_gas = (
                _evolve(case, method, [1e4], names) for method in ("dyson", "hydro")
            )
            for name in names:
                groups[f"{name}, {lattice}"] = [(1e4 * gas[name], 1e4 * lattice_gas[name])]
    return groups


@claim(
    cross_checks.SOLUTIONS.claim,
    "The hydrodynamic solvers",
    "The methods hydro and dyson solve their equations in every case that is offered, by each "
    "solver. The first is the limit of the exact observables, and the second its limit at low "
    "density.",
    place=cross_checks.PLACE,
    method="Blocks, steps, smooth profiles and a stationary initial state, at w = 1.7, with no "
    "bias and with both signs of one, until long after the rings have settled. The fields are "
    "compared point by point against a second solver, which iterates the implicit solution. No "
    "second route gives the integrated current, so it is held to the continuity equation. Smooth "
    "averages of all five observables are compared with method fermion for about 32 particles.",
)
def hydro(context: Context) -> Evidence:
    cases = context.shared(pointwise)
    limits = _grouped(cross_checks.LIMIT, finite(context), _limit)
    sized = [pairs for pairs in limits.values() if np.abs(pairs[0][1]).max() > 0.2]
    return Evidence(
        [
            resolved(
                "Smooth averages, minus the exact ones",
                lambda f: [distance(p, f) for p in (limits.values() if f == 1 else sized)],
                3e-3,
                "They differ by about 1/N² = 10⁻³; see limit.rate and fluctuation.free-field.",
                "any one",
                0.03,
            ),
            equal(
                "The fields",
                _grouped(cross_checks.SOLUTIONS, cases, _fields),
                1e-8,
                "Both solvers stop near 10⁻¹¹, which a site next to an arctic curve magnifies.",
                1e-5,
            ),
            equal(
                "∂J/∂t",
                _grouped(cross_checks.TRANSPORT, cases, _continuity),
                1e-4,
                "A relative step of 10⁻⁴ errs by its square, and by more next to an arctic curve.",
                1e-2,
            ),
            equal(
                "The Dyson gas at ρ = 10⁻⁴, in units of ρ",
                _dilute(),
                1e-4,
                "It differs by a fraction (πρ)² = 10⁻⁷, or up to 1000 times that next to an edge.",
                1e-2,
            ),
        ]
    )


def _frozen_intervals(case: _Case, feet: Any) -> tuple[list[tuple[float, float]], int]:
    """From where the branches begin, and how many borders before the first have no branch.

    On the line the outer intervals are cut off far away. One against a wall goes on behind it.
    """
    lattice, before, after = case.start.lattice, [], []
    if isinstance(lattice, Line):
        before, after = [feet[0] - 100], [feet[-1] + 100]
    if isinstance(lattice, Segment):
        ends = -case.shape.transform(np.array([0, lattice.size - 1]) + 1e-60j).imag / np.pi
        first, last = np.abs(ends - np.rint(ends)) < 1e-9
        before, after = [-1 - feet[0]][: int(first)], [2 * lattice.size - 1 - feet[-1]][: int(last)]
    feet = np.r_[before, feet, after]
    return list(zip(feet[::2], feet[1::2], strict=True)), len(before)


def _envelopes(case: _Case, first: float, last: float, times: Any) -> tuple[Any, float]:
    """The least and the greatest x that the interval's real characteristics reach before they
    cross, at each time, and when the last two do.
    """
    z = first + (last - first) * np.sin(np.linspace(1e-3, np.pi / 2 - 1e-5, 8001)) ** 2
    g = case.shape.transform(z + 1e-60j)
    velocity = case.rates.w * shapes.GASES["hydro"].velocity(g, case.rates.bias).real
    melting = -np.gradient(velocity, z, edge_order=2)
    ends = [np.flatnonzero(melting <= max(1 / t, melting.min()))[[0, -1]] for t in times]
    return z[ends] + times[:, None] * velocity[ends], 1 / melting.min()


def _borders(case: _Case, cell: Cell) -> Iterator[Pair]:
    until, lattice = 5.0, case.start.lattice
    start: Any = case.start  # no cell has a stationary one
    curve = sdep.arctic_curve(start, until, points=4, **case.rates.attributes)
    x, times = curve["x"].values, curve["time"].values
    (intervals, skipped), points = _frozen_intervals(case, x[:, 0]), case.sites[1:] + 0.25
    density = -case.shape.transform(points + 1e-60j).imag / np.pi
    covered = sum(lattice.reduce(points - a) % 1e9 < b - a for a, b in intervals)
    yield covered, 1 * (np.abs(density - np.rint(density)) < 1e-9)
    for branch in range(len(x)):
        interval, side = divmod(branch + skipped, 2)
        borders, closing = _envelopes(case, *intervals[interval], times[branch, 1:])
        yield x[branch, 1:] - x[branch, 0], borders[:, side] - x[branch, 0]
        yield times[branch, [0, -1]], [0, min(closing, until)]


@claim(
    cross_checks.ARCTIC.claim,
    "Arctic curves of general initial states",
    "The arctic curves are the borders of the frozen regions, in every case that is offered.",
    place=cross_checks.PLACE,
    method="The initial states of agreement.hydro. In each frozen interval, 8001 real "
    "characteristics are drawn from the closed form of g₀. The outermost that have not crossed "
    "give the borders.",
)
def arctic(context: Context) -> Evidence:
    groups = _grouped(cross_checks.ARCTIC, context.shared(pointwise), _borders)
    reason = "x is stationary in the foot, so it errs by the square of the feet's spacing, 10⁻³."
    return Evidence([equal("The branches and their cusps", groups, 1e-4, reason, 1e-3)])
