import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from support import ALARM, ALL, SMALL_RINGS, assert_close, reference

import sdep_exact as sdep
from kmc.simulation import KERNELS
from sdep_exact.claims.support import statistics as stats
from sdep_exact.sampling import scheduler

BLOCK = sdep.State(sdep.Ring(90), range(30))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", SMALL_RINGS)
def test_the_reference_values_within_the_errors(name, kernel):
    expected, runs = reference(name)[0], 20_000
    found = sdep.evolve(
        SMALL_RINGS[name], expected.time, "kmc", observables=ALL, runs=runs, seed=1, kernel=kernel
    )
    tests = [stats.binomial(runs * found.density.values, expected.density.values, runs)]
    tests += [
        stats.student((found[key] - expected[key]).values, found[f"{key}_err"].values, runs)
        for key in ALL[1:]
    ]
    assert stats.surprise(tests) < ALARM


@pytest.mark.parametrize("start", [BLOCK, sdep.State(sdep.Line(), range(0, 2400, 2))])
def test_means_and_errors_are_those_of_the_single_runs(start):
    options = {"rate": 1.7, "seed": 4, "runs": 12}
    found = sdep.evolve(start, [2], "kmc", observables=ALL, window=(-5, 40), **options).isel(time=0)
    size, samples = getattr(start.lattice, "size", 10**6), []
    for sites in sdep.configurations(start, [2], **options).position.values[:, 0]:
        state, fields = sdep.State(start.lattice, sites), np.zeros((3, size))
        fields[0, state.sites] = 1
        fields[1, state.sites], fields[2, state.sites - 1] = state.hop_rates(1.7)
        density, right, left = fields[:, np.arange(-5, 41)]
        samples.append([density, right - left, right + left])
    assert_close(found[list(ALL)].to_dataarray(), np.mean(samples, axis=0), 1e-9)
    variance, errors = np.var(samples, axis=0, ddof=1), found[[f"{name}_err" for name in ALL]]
    reach = np.sqrt((12 * errors.to_dataarray().values ** 2) ** 2 - variance**2) * 28 / 16  # R²
    assert_close(reach[0], 1, 1e-12)
    hop = np.sqrt(reach[1:] - variance[1:]) / (1.7 / 2)  # over a lone particle's
    assert_close(hop[0], hop[1], 1e-6)
    assert_close(hop, hop.clip(1, np.sqrt(1 + start.particles / 1.7)), 1e-6)


@pytest.mark.parametrize("start", [BLOCK, sdep.Stationary(sdep.Ring(50), 30)])
def test_a_seed_fixes_the_result_for_any_workers_executor_and_slicing(monkeypatch, start):
    def run(**options):
        return sdep.evolve(start, [9, 2], "kmc", observables=ALL, runs=700, seed=5, **options)

    expected = run(workers=1)
    assert run(workers=3).identical(expected)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert run(executor=pool).identical(expected)
    monkeypatch.setattr(scheduler, "_SLICE_SECONDS", 0)
    monkeypatch.setattr("kmc.simulation._STEP_SECONDS", 2e-5)
    assert run(workers=2).identical(expected)


@pytest.mark.parametrize("kernel", ["auto", *KERNELS])
def test_a_path_does_not_depend_on_the_other_times(kernel):
    alone, among = (
        sdep.evolve(BLOCK, times, "kmc", runs=5, seed=6, kernel=kernel).sel(time=[4])
        for times in ([4], [30, 0, 4, 0.1])
    )
    assert alone.identical(among)


@pytest.mark.parametrize("kernel", ["auto", *KERNELS])
@pytest.mark.parametrize("lattice", [sdep.Line(), sdep.Ring(10**9), sdep.Ring(10**15)])
def test_dilute_particles_walk_alone(kernel, lattice):
    start, runs = sdep.State(lattice, np.arange(5) * 10**8), 2000
    found = sdep.evolve(start, [2], "kmc", runs=runs, seed=7, kernel=kernel)
    alone = sdep.evolve(sdep.State(sdep.Line(), [0]), [2], window=(-8, 8)).density.values
    around = found.density.sel(site=range(10**8 - 8, 10**8 + 9)).values
    assert found.sizes["site"] < 1000
    assert_close(found.density.sum(), 5, 1e-12)
    assert stats.surprise([stats.binomial(runs * around, alone, runs)]) < ALARM


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("particles", [0, 2])
def test_an_empty_or_full_ring_stands_still(kernel, particles):
    start = sdep.State(sdep.Ring(2), range(particles))
    found = sdep.evolve(start, [5], "kmc", observables=ALL, runs=3, kernel=kernel)
    assert (found.density == particles / 2).all()
    assert not found.activity.any()


def test_memory_does_not_grow_with_the_runs():
    def peak(runs):
        tracemalloc.start()
        sdep.evolve(SMALL_RINGS["ring10"], [0.1], "kmc", runs=runs, workers=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(10_000_000) < 1.5 * peak(1_500_000)
