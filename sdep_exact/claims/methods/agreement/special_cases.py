"""What the small cases leave out: the ways to write an initial state, and extreme sizes.

The first claim compares the constructors of initial states with NumPy's interpolation, and method
hydro at t = 0 with the closed form of g₀ = πHρ₀ - iπρ₀ (docs/hydrodynamic-limit.md). The second
takes the methods to the long rings, late times and steep profiles of docs/limits.md, for which a
brute-force solution, a closed form or a second solver still exists.
"""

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
from sdep_exact.claims.methods.agreement.residuals import FIXED_POINT_SUMS, Named, equal, grouped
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
_RATE_OPTIONS = _RATES.keywords
#: Too long to be listed whole, so that the default window is a part of it, which wraps round.
_LONG_RING = sdep.Ring(1_000_003)


def _configurations() -> Named:
    """The ways to write a configuration, a list of sites and a window."""
    ring = sdep.Ring(7)
    for pattern in ("0 1,1 0010", [0, 1, 1, 0, 0, 1, 0], np.isin(range(7), [1, 2, 5])):
        yield "a pattern", (sdep.State.from_pattern(ring, pattern).sites, [1, 2, 5])
    yield "a list of sites", (parse_sites("7, −3..2:2, 4..5"), [7, -3, -1, 1, 4, 5])
    result = sdep.evolve(sdep.State(ring, [1]), [0], window=range(-2, 3))
    yield "a range as the window", (result["site"], range(-2, 3))


def _profiles() -> Named:
    """The ways to write a profile."""
    ring = sdep.Ring(7)
    line = sdep.Line()
    x = np.linspace(-9.01, 9, 61)
    for knots, heights in (([-1, 0.5, 4], [0.9, 0.2, 0.4]), ([-1, 2, 6], [0.3, 1, 0.3])):
        on_ring = sdep.Profile.from_samples(ring, knots, heights)
        yield "a profile from samples", (on_ring(x), np.interp(x, knots, heights, period=7))
        on_line = sdep.Profile.from_samples(line, knots, heights)
        yield "a profile from samples", (on_line(x), np.interp(x, knots, heights, left=0, right=0))

    # This function has a kink, and accepts only one float at a time.
    peak = sdep.Profile.from_function(line, lambda at: math.exp(-abs(at - 0.3)), (-2, 3))
    yield "a profile from a function", (peak(x), np.exp(-abs(x - 0.3)) * (abs(x - 0.5) < 2.5))
    yield "the mass of a profile", (peak.mass, 2 - math.exp(-2.3) - math.exp(-2.7))
    yield "the mass of a profile", (sdep.Profile.from_steps(line, [(0, 1, 0)]).mass, 0)

    def arctic_curve(*steps: tuple[float, float, float]) -> Any:
        profile = sdep.Profile.from_steps(line, steps)
        return sdep.arctic_curve(profile, 3, points=3, **_RATE_OPTIONS)["x"]

    yield "an empty step", (arctic_curve((-3, 1, 0), (1, 9, 1)), arctic_curve((1, 9, 1)))


def _frozen() -> Named:
    """An empty or a full lattice keeps its density, and every other observable is 0."""
    for method, start, density in (
        ("hydro", sdep.State(sdep.Ring(3), [0, 1, 2]), 1),
        ("hydro", sdep.State(sdep.Line(), []), 0),
        ("dyson", sdep.State(sdep.Ring(3), []), 0),
    ):
        names = OBSERVABLES if method == "hydro" else INSTANTANEOUS
        found = sdep.evolve(start, EARLY, method, observables=names, window=WINDOW, **_RATE_OPTIONS)
        for name in names:
            yield "a frozen state", (found[name], density if name == "density" else 0)


def _steps_at_time_zero() -> Named:
    """The rates of the hops to the right and to the left are ∓w(1 ± B) Im exp(±g₀) / 2π.

    They are compared through tanh, since the flow down a step is infinite at t = 0.
    """
    steps = [(-1.5, 1.5, 1), (1.5, 3.5, 0.6)]
    options: dict[str, Any] = {"observables": INSTANTANEOUS, "window": WINDOW, "rate": W}
    for lattice, bias in product((sdep.Ring(9), sdep.Line()), (-0.45, 1, -1)):
        shape = shapes.steps(sdep.Profile.from_steps(lattice, steps), steps)
        found = sdep.evolve(shape.start, [0], "hydro", bias=bias, **options).isel(time=0)
        on_sites = shape.transform(SITES + 1e-60j)
        on_bonds = shape.transform(SITES + 0.5 + 1e-60j)
        right = -W * (1 + bias) * np.exp(on_bonds).imag / (2 * np.pi)
        left = W * (1 - bias) * np.exp(-on_bonds).imag / (2 * np.pi)
        yield "steps at t = 0", (found["density"], -on_sites.imag / np.pi)
        yield "steps at t = 0", (np.tanh(found["current"]), np.tanh(right - left))
        yield "steps at t = 0", (np.tanh(found["activity"]), np.tanh(right + left))


@claim(
    "agreement.starts",
    "The ways to write an initial state",
    "Each way to write an initial state or a window means what it says. Hydrodynamics begins from "
    "that initial state, and leaves a frozen one at rest.",
    place=PLACE,
    method="Profiles from samples and from functions are compared with NumPy's interpolation and "
    "with closed forms, and patterns with their sites. The methods hydro and dyson evolve empty "
    "and full lattices, at w = 1.7 and B = −0.45. The fields of a profile of steps at t = 0, also "
    "for B = ±1, are compared with the closed form of g₀ = πHρ₀ − iπρ₀.",
)
def starts(context: Context) -> Evidence:
    check = equal(
        "The initial states and their fields, against the expected values",
        grouped(_configurations(), _profiles(), _frozen(), _steps_at_time_zero()),
        1e-12,
        "A function is approximated to 10⁻¹³, and the other values have only rounding errors.",
    )
    return Evidence([check])


def _long_ring() -> Named:
    start = sdep.State(_LONG_RING, [-1, 1])
    exact = Enumeration(start, EARLY, _RATES)
    found = sdep.evolve(start, EARLY, observables=INSTANTANEOUS, **_RATE_OPTIONS)
    for name in INSTANTANEOUS:
        yield "a long ring", (found[name], exact.mean(name, found["site"].values))
    yield "a long ring", (found["density"].sum("site"), 2)
    flat = sdep.evolve(sdep.Stationary(_LONG_RING, 3), [1], **_RATE_OPTIONS)
    yield "a long ring", (flat["density"].values.sum(), 3)


def _late_pair() -> Named:
    """Two particles on the line, which start from x₀ and y₀.

    With the propagator G of one free walker, P(x, y) = det G · (y - x)/(y₀ - x₀). The sum over y
    replaces y by a free walker's mean position, so that the density is

        ρ(x) = [G(x - x₀)(y₀ + wBt - x) - G(x - y₀)(x₀ + wBt - x)] / (y₀ - x₀).
    """
    time = 3e4
    x0, y0 = 0, 3
    mean_hops = W * time * np.array([_RATES.right, _RATES.left])
    drift = W * time * _RATES.bias
    x = round(drift) + np.arange(150, 154)
    from_x0 = stats.skellam.pmf(x - x0, *mean_hops)
    from_y0 = stats.skellam.pmf(x - y0, *mean_hops)
    expected = (from_x0 * (y0 + drift - x) - from_y0 * (x0 + drift - x)) / (y0 - x0)
    start = sdep.State(sdep.Line(), [x0, y0])
    found = sdep.evolve(start, [time], window=(x[0], x[-1]), **_RATE_OPTIONS)
    yield "two particles at a late time", (found["density"][0], expected)


def _steep_wave() -> Named:
    """A wave that steepens beyond what the spectral solvers' first grid resolves."""
    shape = shapes.wave(12, 0.5, 0.4)
    times = [0.3]
    expected = shapes.solution(shape, "hydro", times, SITES, _RATES)["density"]
    for solver in SOLVERS[1:]:
        found = sdep.evolve(
            shape.start, times, "hydro", window=WINDOW, solver=solver, **_RATE_OPTIONS
        )
        yield solver, (found["density"], expected)


def _own_runs(start: Any, times: list[float], runs: int, seed: int) -> Named:
    """The estimates of method kmc at the last time, against the statistics of its single runs."""
    options: dict[str, Any] = {"seed": seed, "kernel": "hook", **_RATE_OPTIONS}
    positions = sdep.configurations(start, times, runs, **options)["position"].values
    found = sdep.evolve(start, times, "kmc", observables=OBSERVABLES, runs=runs, **options)
    histories = Histories(start.lattice, _RATES, positions[:, 0], positions[:, -1])
    sites = found["site"]
    for name in MEANS:
        yield f"{runs} runs", (found[name][-1], histories.observable(name, sites).mean(axis=0))
    if runs > 1:
        variance = histories.observable("integrated_current", sites).var(axis=0, ddof=1)
        yield f"{runs} runs", (found[VARIANCE][-1], variance)


def _interrupted(start: Any, time: float, runs: int, seed: int) -> Named:
    """A checkpoint that is saved after the shortest possible slice of work, and then resumed."""
    request = Request(np.array([time / 1e4, time]), np.arange(5), OBSERVABLES, _RATES)
    paths = Paths(start, request.durations, seed, "hook", rates=_RATES)
    tally, rest = work(paths, request, Task(0, runs), 0.0)
    if rest is None:
        raise LookupError("the runs ended before they could be interrupted")
    ledger = checkpoint.Ledger(Tally.zeros(request), Schedule(runs, {0: rest}))
    ledger.tally.absorb(tally or Tally.zeros(request))
    options: dict[str, Any] = {"observables": OBSERVABLES, "window": (0, 4), **_RATE_OPTIONS}
    options |= {"runs": runs, "seed": seed, "kernel": "hook"}
    with TemporaryDirectory() as folder:
        file = Path(folder) / "runs.npz"
        checkpoint.save(file, checkpoint.parameters(paths, request), ledger)
        resumed = sdep.evolve(start, request.times, "kmc", checkpoint=file, **options)
    whole = sdep.evolve(start, request.times, "kmc", **options)
    yield "interrupted runs", (resumed.to_dataarray(), whole.to_dataarray())


@claim(
    "agreement.extremes",
    "Very long rings, late times and steep profiles",
    "The methods fermion and kmc stay right on a very long ring and at very late times. Method kmc "
    "is also right for a single run and after an interruption, and the spectral solvers are right "
    "for a steep wave.",
    place=PLACE,
    method="The rates have w = 1.7 and B = −0.45. Two particles on 1,000,003 sites are compared "
    "with brute force, and two on the line at t = 30,000 with a closed form in SciPy's Skellam "
    "distribution. Method kmc is compared with its own single runs, whose integrated currents "
    "reach 40,000 and more, and with the same runs resumed from a checkpoint. A wave of amplitude "
    "0.4 is compared with a second solver, which iterates the implicit solution.",
)
def extremes(context: Context) -> Evidence:
    seed = context.seed("extremes")
    on_short_ring = sdep.State(sdep.Ring(3), [0, 2])
    sampled = grouped(
        _own_runs(sdep.State(_LONG_RING, [-1, 1]), [0, 2], 9, seed),
        _own_runs(on_short_ring, [0, 2e5], 3, seed),
        _own_runs(on_short_ring, [0, 2], 1, seed),
        _interrupted(sdep.Stationary(sdep.Ring(5), 2), 2e5, 2, seed),
        _interrupted(sdep.Stationary(sdep.Ring(3000), 40), 0.5, 8, seed),
    )
    return Evidence(
        [
            equal(
                "The observables on a ring of 1,000,003 sites",
                grouped(_long_ring()),
                1e-9,
                "The reference has a few sines of angles near π, with relative errors of 10⁻¹⁶ L.",
            ),
            equal(
                "The density of two particles at t = 30,000",
                grouped(_late_pair()),
                1e-11,
                "SciPy's probabilities, about 10⁻³, have a relative error of 10⁻¹¹, which the "
                "closed form magnifies 100 times.",
            ),
            equal(
                "The density of a steep wave, by the spectral solvers",
                grouped(_steep_wave()),
                1e-9,
                "Each of 128 Fourier modes is resolved to 10⁻¹¹.",
            ),
            equal(
                "The Monte Carlo estimates against single runs and resumed runs",
                sampled,
                1e-9,
                FIXED_POINT_SUMS,
            ),
        ]
    )
