import numpy as np
import pytest
from hypothesis import given
from support import line_states, python, ring_states

import sdep_exact as sdep
from kmc.rates import all_rates, pair_table
from sdep_exact.model import stationary
from sdep_exact.model.lattice import period
from sdep_exact.progress import reporting
from sdep_exact.sampling import scheduler
from sdep_exact.sampling.paths import Paths
from sdep_exact.sampling.views import rates_of


def test_the_first_run_says_so_and_compiles_only_its_own_kernel(tmp_path):
    code = """
import sdep_exact as sdep
from numba.core import event
with event.install_recorder("numba:compile") as seen:
    sdep.evolve(sdep.State(sdep.Ring(60), range(20)), [1], "kmc", runs=2, progress=True)
print(*{note.data["dispatcher"].py_func.__module__ for _, note in seen.buffer})
"""
    first, later = (python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stderr.count("compiling") == 1
    assert "kmc.hook" in first.stdout
    assert not {"kmc.direct", "kmc.update", "kmc.lanes.walk", "kmc.rates"} & set(
        first.stdout.split()
    )
    assert (later.stdout, later.stderr) == ("\n", "")


@pytest.mark.parametrize(
    ("kernel", "sites", "runs", "shown", "named"),
    [
        ("hook", range(1000), 10**5, True, True),
        ("hook", range(1000), 10**5, False, False),
        ("hook", range(1000), 64, True, False),  # short
        ("lanes", range(1000), 10**5, True, False),
        ("sparse", range(0, 10**9, 10**6), 10**5, True, False),
    ],
)
@pytest.mark.parametrize("features", ["+avx2,+avx512f", "+avx2,-avx512f", "+avx,-avx2", ""])
def test_a_long_forecast_names_lanes_where_it_is_faster(
    capsys, monkeypatch, features, kernel, sites, runs, shown, named
):
    monkeypatch.setattr("numba.config.CPU_FEATURES", features)
    with reporting("kmc", shown) as progress:
        Paths(sdep.State(sdep.Line(), sites), np.array([250.0]), 0, kernel).forecast(
            progress, runs, 2
        )
    assert ("lanes" in capsys.readouterr().err) == (named and "+avx2" in features)


def test_one_long_run_gains_nothing_from_lanes(capsys):
    with reporting("kmc", True) as progress:
        Paths(sdep.State(sdep.Line(), range(1000)), np.array([1e7]), 0, "hook").forecast(
            progress, 1, 1
        )
    said = capsys.readouterr().err
    assert "roughly" in said
    assert "lanes" not in said


@given(ring_states(40) | line_states)
def test_observed_rates_are_the_full_products_bit_for_bit(start):
    size, expected = period(start.lattice), np.empty((2, start.particles))
    all_rates(start.sites, size, 0.0, pair_table(50, size), expected)
    assert np.array_equal(rates_of(start.lattice, np.array([start.sites]))[0], expected)


def test_draws_side_by_side_are_those_of_the_first_release():
    measure = sdep.Stationary(sdep.Ring(300), 100)
    together = np.concatenate(list(stationary.draws(measure, 7, range(40))))
    assert together.sum(axis=1)[[0, 17, 39]].tolist() == [14807, 14868, 15193]
    assert np.array_equal(together[23], next(stationary.draws(measure, 7, range(23, 24)))[0])


def test_a_slice_may_end_among_the_draws(monkeypatch):
    def run():
        start = sdep.Stationary(sdep.Ring(20), 7)
        return sdep.evolve(start, [2], "kmc", runs=40, seed=1, kernel="lanes")

    expected = run()
    monkeypatch.setattr(scheduler, "_SLICE_SECONDS", 0)
    monkeypatch.setattr(stationary, "_BYTES_AT_ONCE", 0)
    assert run().identical(expected)
