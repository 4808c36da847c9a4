import warnings

import numpy as np
import pytest
from scipy import stats
from support import DATA

import sdep_exact as sdep
from sdep_exact.model.observables import OBSERVABLES
from sdep_exact.sampling.uncertainty import frequency_error, log_hop_factors

BLOCK = sdep.State(sdep.Line(), range(10))
#: The start, the time, the bias and the window.
DEGENERATE = {
    "a count with two values": (BLOCK, 0.07, 1, (9, 9)),
    "frozen sites": (BLOCK, 0.3, 0, (3, 6)),
    "rare large rates": (sdep.State(sdep.Line(), range(60)), 3e-4, 0, (58, 61)),
    "many turns": (sdep.State(sdep.Ring(3), [0, 2]), 200, 0.5, (0, 0)),
    "a dilute stationary start": (sdep.Stationary(sdep.Ring(30), 2), 0.1, 0, (0, 0)),
}


def z_scores(start, time, bias, window, runs, seeds):
    """The array (seed, observable, site)."""
    options = {"observables": OBSERVABLES, "bias": bias, "window": window, "workers": 1}
    exact = sdep.evolve(start, [time], **options)
    found = [sdep.evolve(start, [time], "kmc", runs=runs, seed=s, **options) for s in seeds]
    return np.array(
        [[((f[n] - exact[n]) / f[f"{n}_err"]).values[0] for n in OBSERVABLES] for f in found]
    )


@pytest.mark.parametrize("name", DEGENERATE)
def test_nearly_degenerate_samples_are_covered(name):
    """Some 700 values in all, so a false alarm of 10⁻⁶ needs a little more than five errors."""
    for runs in (2, 5, 100):
        assert np.abs(z_scores(*DEGENERATE[name], runs, range(4))).max() < 6.5


def test_a_count_that_takes_two_values_equally_often():
    """The runs of this seed alone put the variance 150 errors from the exact one."""
    assert np.abs(z_scores(*DEGENERATE["a count with two values"], 1000, [149])).max() < 5


@pytest.mark.parametrize("runs", [2, 3, 5, 10, 30, 100, 1000, 10**6])
def test_a_frequency_is_rarely_five_errors_off_whatever_its_probability(runs):
    seen = np.arange(min(runs, 1000) + 1)
    chance = np.geomspace(0.01, min(runs / 2, 700), 200)[:, None] / runs
    off = np.abs(seen / runs - chance) > 5 * frequency_error(seen / runs, runs)
    assert (stats.binom.pmf(seen, runs, chance) * off).sum(axis=1).max() < (
        2e-6 if runs <= 100 else 2e-5
    )


def test_the_errors_of_an_ordinary_sample_are_its_scatter():
    start, runs = sdep.State(sdep.Ring(10), range(4)), 4000
    found = sdep.evolve(start, [3], "kmc", observables=OBSERVABLES, runs=runs, seed=1)
    for name, variance in (
        ("density", found.density * (1 - found.density)),
        ("integrated_current", found.integrated_current_variance),
    ):
        np.testing.assert_allclose(found[f"{name}_err"], np.sqrt(variance / runs), rtol=0.01)


@pytest.mark.parametrize(
    ("start", "time", "exact"),
    [
        (BLOCK, 0, OBSERVABLES),
        (BLOCK, 1e-9, ()),
        (sdep.Stationary(sdep.Ring(6), 3), 0, OBSERVABLES[-2:]),
        (sdep.State(sdep.Ring(4), range(4)), 1, OBSERVABLES),
        (sdep.State(sdep.Ring(4), []), 1, OBSERVABLES),
    ],
)
def test_only_an_exact_value_has_no_error(start, time, exact):
    found = sdep.evolve(start, [time], "kmc", observables=OBSERVABLES, runs=3)
    for name in OBSERVABLES:
        assert ((found[f"{name}_err"] == 0) == (name in exact)).all()


@pytest.mark.parametrize("lattice", [sdep.Line(), sdep.Ring(300), sdep.Ring(10**9)])
def test_the_push_gives_the_rates_of_the_start_roughly(lattice):
    start = sdep.State(lattice, [*range(100), *range(110, 200, 3)])
    right, left = start.hop_rates()
    behind = start.sites - 1
    for rates, field in (
        (right, log_hop_factors(start, start.sites)),
        (left, -log_hop_factors(start, behind)),
    ):
        assert np.abs(np.log(2 * rates[rates > 0]) - field[rates > 0]).max() < np.log(1.5)


@pytest.mark.parametrize("name", ["result-1.nc", "tagged-2.nc"])
def test_a_released_result_replays_without_a_mismatch(name):
    stored = sdep.load(DATA / "stored" / name)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for part in (stored, stored.isel(time=-1)):
            value, error, *_ = part.data_vars
            again = sdep.replay(part)
            assert again[value].equals(part[value])
            assert (again[error] > 0).all()


def test_altered_errors_of_a_later_release_are_refused(monkeypatch):
    monkeypatch.setattr("sdep_exact.io.results.provenance.__version__", "9.0.0")
    found = sdep.evolve(BLOCK, [1], "kmc", runs=3)
    with pytest.raises(sdep.InputError, match="altered: its density_err"):
        sdep.replay(found.assign(density_err=2 * found.density_err))


@pytest.mark.parametrize("law", [sdep.counts, sdep.tagged])
def test_a_value_that_no_run_took_has_an_error_also_in_a_replayed_selection(law):
    found = law(BLOCK, [0, 1e-9, 20], 9, "kmc", runs=20)
    assert (found.probability_err[0] == 0).all()
    assert (found.probability_err[1:] > 0).all()
    early = found.isel(time=[0, 1])
    assert sdep.replay(early).identical(early)
