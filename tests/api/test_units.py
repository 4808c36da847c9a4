"""w is only the unit of time: f(w, t/w) is f(1, t), with each rate multiplied by w."""

import inspect

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import ALL, INTEGRATED, assert_close

import sdep_exact as sdep

RING = sdep.Ring(8)
START, ON_LINE = sdep.State(RING, [0, 1, 2, 5]), sdep.State(sdep.Line(), [0, 1, 2, 5])
WAVE = sdep.Profile.from_function(RING, lambda x: 0.4 + 0.02 * np.sin(np.pi * x / 4))
SAMPLES, TIMES = WAVE(np.arange(8)), np.array([0.3, 1.5])


def evolved(start, method, observables=ALL, **options):
    def at(w):
        found = sdep.evolve(start, TIMES / w, method, observables=observables, rate=w, **options)
        return [found[name] / (w if name.startswith(ALL[1:]) else 1) for name in found]

    return at


def compared(w):
    found = sdep.compare(START, TIMES / w, observables=ALL, rate=w, runs=50, seed=1).differences
    numbers = found.drop_vars(["reference", "explained_by"]).to_dataarray() / [[1], [w], [w]]
    return [numbers, found.explained_by == "rounding", found.explained_by == "noise"]


def chain(w):
    built = sdep.XXChain(RING, 3, w)
    rates = built.energy, built.hamiltonian.toarray(), built.generator.toarray()
    return [built.psi, *(value / w for value in rates)]


def arctic(w):
    curve = sdep.arctic_curve(ON_LINE, 0.1 / w, points=3, rate=w)
    return [curve.x, curve.time * w]


def rare(w):
    """Its search stops within 10⁻⁶ or so, and not at rounding."""
    return [1e-6 * sdep.rare(START, 2 / w, 2, [2], "dyson", rate=w, tolerance=1).action]


CASES = {
    "Correlations": lambda w: [sdep.Correlations(START, 1 / w, rate=w).pairs(range(4))],
    "State.hop_rates": lambda w: [np.divide(START.hop_rates(w), w)],
    "XXChain": chain,
    "arctic_curve": arctic,
    "compare": compared,
    "configurations": lambda w: [sdep.configurations(START, TIMES / w, 3, rate=w, seed=1).position],
    "correlation": lambda w: [sdep.correlation(START, [(3, 0.3 / w), (4, 1.5 / w)], rate=w)],
    "counts": lambda w: [sdep.counts(START, TIMES / w, 2, rate=w).probability],
    "current_functional": lambda w: [sdep.current_functional(SAMPLES, w) / w],
    "distribution": lambda w: [sdep.distribution(START, TIMES / w, rate=w).probability],
    "dyson_current": lambda w: [sdep.dyson_current(SAMPLES, w) / w],
    "dyson_gas": lambda w: [sdep.dyson_gas(ON_LINE, TIMES / w, rate=w).density],
    "escape_rate": lambda w: [sdep.escape_rate(RING, 3, w) / w],
    "evolve master": evolved(START, "master"),
    "evolve fermion": evolved(START, "fermion"),
    "evolve fermion, line": evolved(ON_LINE, "fermion"),
    "evolve fermion, only a flow": evolved(
        sdep.State(sdep.Line(), range(40)), "fermion", "current"
    ),
    "evolve fermion, stationary": evolved(sdep.Stationary(RING, 3), "fermion"),
    "evolve fermion, integrated": evolved(START, "fermion", INTEGRATED),
    "evolve kmc": evolved(START, "kmc", runs=20, seed=1),
    "evolve hydro": evolved(START, "hydro"),
    "evolve spectral": evolved(WAVE, "hydro", solver="spectral"),
    "evolve dyson": evolved(START, "dyson"),
    "rare": rare,
    "spectral_gap": lambda w: [sdep.spectral_gap(RING, 3, w) / w],
    "structure_factor": lambda w: [sdep.structure_factor(RING, 3, TIMES / w, w)],
    "tagged": lambda w: [sdep.tagged(START, TIMES / w, 2, rate=w).probability],
    "trajectories": lambda w: [sdep.trajectories(START, 2 / w, frames=5, rate=w, seed=1).position],
}


@pytest.mark.parametrize("name", CASES)
def test_no_result_depends_on_the_unit_of_time(name):
    expected = CASES[name](1.0)

    @settings(max_examples=3)
    @given(st.floats(-15, 9).map(lambda decade: 10**decade))
    @example(1e-15)
    @example(1e9)
    def check(w):
        # (t/w)w differs from t by a rounding, and two results may each be off by 1e-13.
        for found, right in zip(CASES[name](w), expected, strict=True):
            assert_close(np.asarray(found, float), np.asarray(right, float), 1e-12)

    check()


def test_every_public_function_with_a_rate_is_among_the_cases():
    public = {name: getattr(sdep, name) for name in sdep.__all__ if not name.endswith("Error")}
    for name, kind in list(public.items()):
        members = inspect.getmembers(kind, callable) if inspect.isclass(kind) else []
        public |= {f"{name}.{key}": member for key, member in members if key[0] != "_"}
    with_rate = {name for name, f in public.items() if "rate" in inspect.signature(f).parameters}
    assert with_rate == {name.split()[0] for name in CASES}


def test_an_explicit_tolerance_is_absolute():
    def run(**options):
        return sdep.evolve(START, [1e-9], observables=ALL, rate=1e9, **options)

    assert 1e-13 < run().error_bound <= 1e-13 * 1e9
    assert run(tolerance=1e-6).error_bound <= 1e-6
    with pytest.raises(sdep.AccuracyError, match="float64"):
        run(tolerance=1e-13)


@pytest.mark.parametrize("w", [1e-15, 1, 1e9])
@pytest.mark.parametrize("options", [{}, {"observables": ALL}, {"tolerance": 1e-3}])
def test_a_replay_keeps_the_accuracy(w, options):
    found = sdep.evolve(ON_LINE, TIMES / w, rate=w, **options)
    assert sdep.replay(found).identical(found)
    assert_close(sdep.replay(found[["density"]]).density, found.density, 2e-13)
