"""What the tiny cases leave out: other ways to write a start, frozen ones, and extreme sizes."""

import math
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import stats

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cases import EARLY, SITES, WINDOW, W
from sdep_exact.claims.methods.agreement.cross_checks import PLACE
from sdep_exact.claims.methods.agreement.residuals import Named, equal, grouped
from sdep_exact.claims.support import shapes
from sdep_exact.claims.support.enumeration import Enumeration, Histories
from sdep_exact.hydro.routes import SOLVERS
from sdep_exact.model.observables import INSTANTANEOUS, MEANS, OBSERVABLES, VARIANCE
from sdep_exact.model.ranges import parse_sites
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.sampling import checkpoint
from sdep_exact.sampling.paths import Paths
from sdep_exact.sampling.scheduler import Schedule
from sdep_exact.sampling.tally import Tally
from sdep_exact.sampling.tasks import Task, work

_RATES = Rates(W, -0.45)
_GIVEN = _RATES.attributes
#: Too long to be listed whole, so that the default window is a part of it, which wraps round.
_LONG_RING = sdep.Ring(1_000_003)


def _written() -> Named:
    ring, line, x = sdep.Ring(7), sdep.Line(), np.linspace(-9.01, 9, 61)
    for pattern in ("0 1,1 0010", [0, 1, 1, 0, 0, 1, 0], np.isin(range(7), [1, 2, 5])):
        yield "from_pattern", (sdep.State.from_pattern(ring, pattern).sites, [1, 2, 5])
    yield "a list of sites", (parse_sites("7, −3..2:2, 4..5"), [7, -3, -1, 1, 4, 5])
    for knots, heights in (([-1, 0.5, 4], [0.9, 0.2, 0.4]), ([-1, 2, 6], [0.3, 1, 0.3])):
        expected = np.interp(x, knots, heights, period=7)
        yield "from_samples", (sdep.Profile.from_samples(ring, knots, heights)(x), expected)
        expected = np.interp(x, knots, heights, left=0, right=0)
        yield "from_samples", (sdep.Profile.from_samples(line, knots, heights)(x), expected)
    # Kinked, and a function of one float alone.
    peak = sdep.Profile.from_function(line, lambda at: math.exp(-abs(at - 0.3)), (-2, 3))
    yield "from_function", (peak(x), np.exp(-abs(x - 0.3)) * (abs(x - 0.5) < 2.5))
    yield "mass", (peak.mass, 2 - math.exp(-2.3) - math.exp(-2.7))
    yield "mass", (sdep.Profile.from_steps(line, [(0, 1, 0)]).mass, 0)
    yield (
        "a range",
        (sdep.evolve(sdep.State(ring, [1]), [0], window=range(-2, 3))["site"], range(-2, 3)),
    )
    padded, bare = (
        sdep.arctic_curve(sdep.Profile.from_steps(line, [*more, (1, 9, 1)]), 3, points=3, **_GIVEN)
        for more in ([(-3, 1, 0)], [])
    )
    yield "an empty step", (padded["x"], bare["x"])


def _frozen() -> Named:
    for method, start, density in (
        ("hydro", sdep.State(sdep.Ring(3), [0, 1, 2]), 1),
        ("hydro", sdep.State(sdep.Line(), []), 0),
        ("dyson", sdep.State(sdep.Ring(3), []), 0),
    ):
        names = OBSERVABLES if method == "hydro" else INSTANTANEOUS
        found = sdep.evolve(start, EARLY, method, observables=names, window=WINDOW, **_GIVEN)
        for name in names:
            yield "frozen", (found[name], density * (name == "density"))


def _unmelted() -> Named:
    """Through tanh, since the flows down a step are infinite, unless no hop goes that way."""
    table = [(-1.5, 1.5, 1), (1.5, 3.5, 0.6)]
    for lattice, bias in product((sdep.Ring(9), sdep.Line()), (-0.45, 1, -1)):
        shape = shapes.steps(sdep.Profile.from_steps(lattice, table), table)
        options: dict[str, Any] = {"observables": INSTANTANEOUS, "window": WINDOW}
        found = sdep.evolve(shape.start, [0], "hydro", rate=W, bias=bias, **options).isel(time=0)
        g = shape.transform(SITES + 0.5 + 1e-60j)
        right, left = (
            -sign * W * (1 + sign * bias) * np.exp(sign * g).imag / (2 * np.pi) for sign in (1, -1)
        )
        yield "at t = 0", (found["density"], -shape.transform(SITES + 1e-60j).imag / np.pi)
        yield "at t = 0", (np.tanh(found["current"]), np.tanh(right - left))
        yield "at t = 0", (np.tanh(found["activity"]), np.tanh(right + left))


@claim(
    "agreement.starts",
    "The ways to write an initial state",
    "Each way to write an initial state or a window means what it says. Hydrodynamics begins from "
    "that initial state, and leaves a frozen one at rest.",
    place=PLACE,
    method="Patterns, samples and functions, against NumPy's interpolation and closed forms. Empty "
    "and full lattices by the methods hydro and dyson, at w = 1.7 and B = −0.45. Steps at t = 0, "
    "also for B = ±1, against the closed form of g₀.",
)
def starts(context: Context) -> Evidence:
    reason = "A function is fitted to 10⁻¹³, and the rest is rounding."
    return Evidence([equal("All", grouped(_written(), _frozen(), _unmelted()), 1e-12, reason)])


def _long_ring() -> Named:
    start = sdep.State(_LONG_RING, [-1, 1])
    exact = Enumeration(start, EARLY, _RATES)
    found = sdep.evolve(start, EARLY, observables=INSTANTANEOUS, **_GIVEN)
    for name in INSTANTANEOUS:
        yield "a long ring", (found[name], exact.mean(name, found["site"].values))
    yield "a long ring", (found["density"].sum("site"), 2)
    flat = sdep.evolve(sdep.Stationary(_LONG_RING, 3), [1], **_GIVEN)
    yield "a long ring", (flat["density"].values.sum(), 3)


def _late_pair() -> Named:
    """P(x, y) = det G · (y - x)/(y₀ - x₀), and the sum over y leaves a lone walker's mean."""
    time, origins = 3e4, np.array([0, 3])
    hops, drift = W * time * np.array([_RATES.right, _RATES.left]), W * time * _RATES.bias
    x = round(drift) + np.arange(150, 154)
    one, other = (stats.skellam.pmf(x - origin, *hops) for origin in origins)
    ahead = origins + drift - x[:, None]
    found = sdep.evolve(sdep.State(sdep.Line(), origins), [time], window=(x[0], x[-1]), **_GIVEN)
    yield "a late pair", (found["density"][0], (one * ahead[:, 1] - other * ahead[:, 0]) / 3)


def _steep_wave() -> Named:
    """It outgrows the spectral solvers' first grid."""
    shape, times = shapes.wave(12, 0.5, 0.4), [0.3]
    expected = shapes.solution(shape, "hydro", times, SITES, _RATES)["density"]
    for solver in SOLVERS[1:]:
        found = sdep.evolve(shape.start, times, "hydro", window=WINDOW, solver=solver, **_GIVEN)
        yield solver, (found["density"], expected)


def _own_runs(start: Any, times: list[float], runs: int, seed: int) -> Named:
    options: dict[str, Any] = {"seed": seed, "kernel": "hook", **_GIVEN}
    rows = sdep.configurations(start, times, runs, **options)["position"].values
    found = sdep.evolve(start, times, "kmc", observables=OBSERVABLES, runs=runs, **options)
    histories, sites = Histories(start.lattice, _RATES, rows[:, 0], rows[:, -1]), found["site"]
    for name in MEANS:
        yield f"{runs} runs", (found[name][-1], histories.observable(name, sites).mean(axis=0))
    if runs > 1:
        spread = histories.observable("integrated_current", sites).var(axis=0, ddof=1)
        yield f"{runs} runs", (found[VARIANCE][-1], spread)


def _interrupted(start: Any, time: float, runs: int, seed: int) -> Named:
    """A checkpoint that is saved after the shortest possible slice of work, and then resumed."""
    request = Request(np.array([time / 1e4, time]), np.arange(5), OBSERVABLES, _RATES)
    paths = Paths(start, request.durations, seed, "hook", rates=_RATES)
    tally, rest = work(paths, request, Task(0, runs), 0.0)
    if rest is None:
        raise LookupError("the runs ended before they could be interrupted")
    ledger = checkpoint.Ledger(Tally.zeros(request), Schedule(runs, {0: rest}))
    ledger.tally.absorb(tally or Tally.zeros(request))
    options: dict[str, Any] = {"observables": OBSERVABLES, "window": (0, 4), **_GIVEN}
    options |= {"runs": runs, "seed": seed, "kernel": "hook"}
    with TemporaryDirectory() as folder:
        file = Path(folder) / "runs.npz"
        checkpoint.save(file, checkpoint.parameters(paths, request), ledger)
        resumed = sdep.evolve(start, request.times, "kmc", checkpoint=file, **options)
    whole = sdep.evolve(start, request.times, "kmc", **options)
    yield "interrupted", (resumed.to_dataarray(), whole.to_dataarray())


@claim(
    "agreement.extremes",
    "Very long rings, late times and steep profiles",
    "The methods fermion and kmc stay right on a very long ring and at very late times, and the "
    "second also for a single run and after an interruption. So do the spectral solvers for a "
    "steep wave.",
    place=PLACE,
    method="At w = 1.7 and B = −0.45. Two particles on 1,000,003 sites against brute force, and "
    "on the line at t = 30,000 against SciPy's Skellam distribution. Method kmc against its own "
    "runs, with currents of 40,000 and more, and against the same runs resumed half way. A wave "
    "of amplitude 0.4 against the second solver.",
)
def extremes(context: Context) -> Evidence:
    seed, small = context.seed("extremes"), sdep.State(sdep.Ring(3), [0, 2])
    sampled = grouped(
        _own_runs(sdep.State(_LONG_RING, [-1, 1]), [0, 2], 9, seed),
        _own_runs(small, [0, 2e5], 3, seed),
        _own_runs(small, [0, 2], 1, seed),
        _interrupted(sdep.Stationary(sdep.Ring(5), 2), 2e5, 2, seed),
        _interrupted(sdep.Stationary(sdep.Ring(3000), 40), 0.5, 8, seed),
    )
    chords = "The reference's sines near π lose 10⁻¹⁶ L, on a few factors."
    skellam = "SciPy's value, 10⁻³, is good to 10⁻¹¹ of itself, which the pair magnifies 100 times."
    return Evidence(
        [
            equal("A long ring", grouped(_long_ring()), 1e-9, chords),
            equal("A late pair", grouped(_late_pair()), 1e-11, skellam),
            equal(
                "A steep wave",
                grouped(_steep_wave()),
                1e-9,
                "Each of 128 modes is resolved to 10⁻¹¹.",
            ),
            equal("Method kmc", sampled, 1e-9, "Sums over runs are kept in units of 2⁻³² w."),
        ]
    )
