"""Public calls that show whether a change of the source alters a number.

They share no start, size, time, rate or bias with the `agreement` claims. Keep it so: a probe that
copies a claim's case, or a case that copies a probe, flatters the claims.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

import sdep_exact as sdep
from tools import differences

_FLOWS = "density,current,activity"
_COUNTED = "integrated_current,integrated_current_variance"
_ALL = f"{_FLOWS},{_COUNTED}"
_SEGMENTS = "walls, reservoirs, open equilibrium"
_LINE = sdep.Line()


class Probe(NamedTuple):
    call: Callable[..., Any]
    #: The documented error, unless the result states a larger one.
    error: float = 1e-12
    compare: Callable[[Any, Any, float], str] = differences.exact


def _swell(x: Any) -> Any:
    return 0.55 + 0.12 * np.cos(2 * np.pi * x / 30) + 0.06 * np.sin(4 * np.pi * x / 30)


def _but(size: int, *holes: int) -> Any:
    return sdep.State(sdep.Ring(size), sorted(set(range(size)) - set(holes)))


#: Made on demand, so that a probe runs only the lines that its own start needs.
_STARTS: dict[str, Callable[[], Any]] = {
    "small ring": lambda: sdep.State.from_pattern(sdep.Ring(9), "011000101"),
    "crowded ring": lambda: _but(8, 2, 3, 6),
    "equilibrium": lambda: sdep.Stationary(sdep.Ring(8), 3),
    "crowded equilibrium": lambda: sdep.Stationary(sdep.Ring(21), 13),
    "ring": lambda: sdep.State(sdep.Ring(26), [*range(-3, 4), 9, 10, 15]),
    "dilute ring": lambda: sdep.State(sdep.Ring(700), [5, 6, 9, 340, 698]),
    "few holes": lambda: _but(500, 1, 2, 7, 496),
    "line": lambda: sdep.State(_LINE, [-5, -4, -1, 3, 4, 8]),
    "block": lambda: sdep.State(_LINE, range(-6, 12)),
    "two blocks": lambda: sdep.State(_LINE, [*range(-45, 3), *range(10, 40)]),
    "ring block": lambda: sdep.State(sdep.Ring(110), range(-40, 5)),
    "walls": lambda: sdep.State(sdep.Segment(10), [0, 3, 4, 8]),
    "walled block": lambda: sdep.State(sdep.Segment(130), range(11, 60)),
    "open block": lambda: sdep.State(sdep.OpenSegment(90), range(30, 77)),
    "long walls": lambda: sdep.State(sdep.Segment(900), [1, 2, 6]),
    "walled equilibrium": lambda: sdep.Stationary(sdep.Segment(11), 4),
    "reservoirs": lambda: sdep.State(sdep.OpenSegment(8), [1, 2, 3, 7]),
    "open equilibrium": lambda: sdep.Stationary(sdep.OpenSegment(7)),
    "far apart": lambda: sdep.State(_LINE, [2, 3, 5, 900, 902]),
    "ramp": lambda: sdep.Profile.from_samples(_LINE, [-6, -1, 4, 4, 9.5], [0.2, 1, 1, 0.6, 0.1]),
    "ring ramp": lambda: sdep.Profile.from_samples(sdep.Ring(14), [1, 4, 6.5, 11], [0, 0, 1, 0.3]),
    "terraces": lambda: sdep.Profile.from_steps(sdep.Ring(33), [(-4.2, 6, 1), (11, 19.4, 0.7)]),
    "swell": lambda: sdep.Profile.from_function(sdep.Ring(30), _swell),
    "tent": lambda: sdep.Profile.from_function(
        _LINE, lambda x: 0.8 * np.exp(-abs(x - 1) / 4), (-7, 8)
    ),
}


def _evolve(method: str, names: str, times: list[float], **options: Any) -> Callable[..., Any]:
    return partial(sdep.evolve, times=times, method=method, observables=names, **options)


def _counts(method: str, times: list[float], tails: bool = False) -> Callable[..., Any]:
    return lambda start, **rates: [
        sdep.counts(start, times, bond, method, tails=tails, **rates) for bond in (-3, 6)
    ]


def _tagged(start: Any, **rates: Any) -> list[Any]:
    return [sdep.tagged(start, [1.3], particle, **rates) for particle in (0, 2, -2)]


def _correlations(start: Any, **rates: Any) -> list[Any]:
    now = sdep.Correlations(start, 2.1, **rates)
    later = sdep.correlation(start, [(3, 0.9), (-2, 2.4), (4, 2.4), (2, 0)], **rates)
    return [
        now.joint([1, 4, 6]),
        now.pairs([5, -2]),
        now.emptiness((2, 4)),
        now.counts((-3, 3)),
        later,
    ]


def _closed_forms(start: Any, **rates: Any) -> list[Any]:
    asked = start.lattice, start.particles
    chain, density = sdep.XXChain(*asked, **rates), _swell(np.arange(30))
    return [
        *(form(*asked, **rates) for form in (sdep.escape_rate, sdep.spectral_gap)),
        *(form(density, **rates) for form in (sdep.current_functional, sdep.dyson_current)),
        sdep.structure_factor(*asked, [0.8, 2.2], **rates),
        sdep.sine_kernel(*asked, range(-11, 12)),
        sdep.hilbert_transform(density),
        sdep.psi(start),
        chain.energy,
        chain.psi,
        chain.generator.toarray(),
    ]


def _profile(start: Any, **_: Any) -> list[Any]:
    return [start.mass, start(np.linspace(-9, 40, 83)), start.to_state().sites]


def _runs(start: Any, kernel: str, runs: int = 1500, **rates: Any) -> list[Any]:
    times, options = [1.1, 0, 2.6], {"seed": 8, "kernel": kernel, "workers": 1, **rates}
    positions = sdep.configurations(start, times, runs, **options)["position"].values
    with TemporaryDirectory() as folder:
        fields = _evolve("kmc", _ALL, times, window=(-8, 11), checkpoint=Path(folder) / "runs.npz")
        fields(start, runs=runs // 3, **options)
        resumed = fields(start, runs=runs, **options)
    crossed = sdep.counts(start, times, 3, "kmc", runs=runs, **options)
    return [positions, resumed, crossed, sdep.tagged(start, times, -2, "kmc", runs=runs, **options)]


def _draws(start: Any, **_: Any) -> list[Any]:
    return [sdep.stationary(start.lattice, start.particles, 1500, seed=8)["site"].values]


def _one_way(start: Any, rate: float, bias: float) -> list[Any]:
    return [
        _evolve("fermion", _ALL, [1.9], window=(-4, 5))(start, rate=rate, bias=-1),
        sdep.counts(start, [1.9], 4, rate=rate, bias=1, tolerance=1e-15),
        sdep.evolve(start, [0.8], rate=rate, bias=1, tolerance=1e-15),
        sdep.Correlations(start).pairs([3, 5, 9]),
    ]


def _on_segment(method: str, start: Any, **rates: Any) -> list[Any]:
    names = _ALL if method == "master" else f"{_FLOWS},integrated_current"
    found = [sdep.evolve(start, [0.3, 2.7, 300], method, observables=names, **rates)]
    if method != "master":
        return found
    return [*found, sdep.counts(start, [2.7], 4, method, **rates)]


def _runs_on_segment(start: Any, **rates: Any) -> list[Any]:
    times, options = [1.1, 0, 2.6], {"runs": 1500, "seed": 8, "workers": 1, **rates}
    runs = sdep.configurations(start, times, **options)
    fields = _evolve("kmc", _ALL, times, window=(0, 6))(start, **options)
    return [runs["position" if start.lattice.conserves else "occupied"].values, fields]


def _between_walls(start: Any, **rates: Any) -> list[Any]:
    later = sdep.correlation(start, [(3, 0.9), (7, 2.4), (4, 2.4)], **rates)
    return [sdep.Correlations(start, 2.1, **rates).pairs([5, 2, 9]), later]


def _table() -> Iterator[tuple[str, Probe, str]]:
    """(name, a probe whose call still lacks the start and the rates, its starts)."""
    small, near = "small ring, crowded ring, equilibrium", (-9, 13)
    exact = "ring, crowded ring, crowded equilibrium, line, far apart"
    shapes = "ring, block, ramp, ring ramp, terraces, swell, crowded equilibrium"
    yield "master", Probe(_evolve("master", _ALL, [0.3, 2.7, 500]), 1e-11), small
    yield "distribution", Probe(partial(sdep.distribution, times=[1.9])), small
    yield "master's counts", Probe(_counts("master", [0.9, 7])), small
    yield "master's tails", Probe(_counts("master", [0.9], True), 1e-10), "small ring, equilibrium"
    yield "fermion", Probe(_evolve("fermion", _FLOWS, [0, 0.3, 6.5])), f"{exact}, block, ring ramp"
    late = _evolve("fermion", _FLOWS, [3.2, 260], window=near)
    yield "late fermion", Probe(late), "small ring, dilute ring, few holes, line"
    later = _evolve("fermion", _FLOWS, [2e5], window=near)
    yield "later fermion", Probe(later), "dilute ring, few holes, line"
    yield "one way", Probe(_one_way), "line, small ring"
    blocks = _evolve("fermion", _ALL, [8.5], window=(2, 6))
    yield "blocks", Probe(blocks), "two blocks, ring block"
    yield (
        "blocks' counts",
        Probe(partial(sdep.counts, times=[8.5], bond=5)),
        "two blocks, ring block",
    )
    for method, error in (("master", 1e-11), ("hydro", 1e-9)):
        yield method, Probe(partial(_on_segment, method), error), _SEGMENTS
    segments = f"{_SEGMENTS}, walled equilibrium, walled block, open block, long walls"
    yield "fermion", Probe(partial(_on_segment, "fermion")), segments
    yield "correlations", Probe(_between_walls), "walls, walled equilibrium"
    yield (
        "kmc",
        Probe(_runs_on_segment, 1e-9, differences.sampled),
        f"{_SEGMENTS}, walled equilibrium",
    )
    yield "J", Probe(_evolve("fermion", _COUNTED, [0.3, 6.5], window=(-4, 5))), exact
    late = _evolve("fermion", _COUNTED, [170], window=(2, 4))
    yield "late J", Probe(late), "small ring, equilibrium, line"
    yield "counts", Probe(_counts("fermion", [0, 2.3])), f"{exact}, block"
    yield "tails", Probe(_counts("fermion", [1.4], True)), f"{small}, line"
    yield "tagged", Probe(_tagged), f"{small}, line, far apart"
    yield "correlations", Probe(_correlations), f"{exact}, dilute ring"
    yield "hydro", Probe(_evolve("hydro", _ALL, [0, 1.6, 9], window=near), 1e-9), f"{shapes}, tent"
    yield "late hydro", Probe(_evolve("hydro", _ALL, [8e5], window=near), 1e-9), "terraces, line"
    gas = _evolve("dyson", f"{_FLOWS},integrated_current", [0, 2.2], window=near)
    yield "dyson", Probe(gas, 1e-9), "ring, ramp, swell"
    for solver in ("spectral", "two-field"):
        yield solver, Probe(_evolve("hydro", _FLOWS, [1.6], solver=solver), 1e-8), "swell"
    curve = partial(sdep.arctic_curve, until=7.5, points=6)
    yield "arctic", Probe(curve, 1e-7), "ring, line, ramp, ring ramp, terraces"
    yield "closed forms", Probe(_closed_forms), "small ring, crowded ring"
    yield "rates", Probe(lambda start, **rates: start.hop_rates(**rates)), "ring, few holes, line"
    yield "profile", Probe(_profile, 1e-9), "ramp, ring ramp, terraces, swell, tent"
    starts = ("ring", "line", "crowded ring", "equilibrium", "ramp", "small ring")
    kernels = ("auto", "hook", "lanes", "sparse", "update", "direct")
    for kernel, start in zip(kernels, starts, strict=True):
        yield kernel, Probe(partial(_runs, kernel=kernel), 1e-9, differences.sampled), start
    few = partial(_runs, kernel="auto", runs=30)
    yield "few runs", Probe(few, 1e-9, differences.sampled), "block"
    yield "draws", Probe(_draws, 0, differences.sampled), "equilibrium, crowded equilibrium"


def _call(probe: Probe, start: str, bias: float) -> Any:
    made = _STARTS[start]()
    return probe.call(made, rate=0.6, bias=0.0 if made.lattice.without_drive else bias)


def battery() -> dict[str, Probe]:
    biases = cycle((0.35, -0.6, 0.0, -0.2, 0.7))
    return {
        f"{name}, {start}, B = {bias}": probe._replace(call=partial(_call, probe, start, bias))
        for name, probe, starts in _table()
        for start, bias in zip(starts.split(", "), biases, strict=False)
    }
