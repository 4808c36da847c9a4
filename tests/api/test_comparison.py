import pytest
from support import ALL, LARGE_STARTS, SMALL_RINGS

import sdep_exact as sdep
from sdep_exact.api import comparison


def test_each_difference_gets_its_cause():
    found = sdep.compare(SMALL_RINGS["ring10"], [0, 1], observables=ALL, runs=4000, seed=1)
    causes = found.differences.explained_by.sel(time=1)
    assert not found.skipped
    assert causes.values.tolist() == [["rounding", "noise", "finite size"]] * 3
    assert "UNEXPLAINED" not in found.differences.explained_by


def test_a_wrong_sampler_is_unexplained(monkeypatch):
    def evolve(start, times, method, **options):
        speed = 1.3 if method == "kmc" else 1
        return sdep.evolve(start, speed * times, method, **options).assign_coords(time=times)

    monkeypatch.setattr(comparison, "evolve", evolve)
    found = sdep.compare(SMALL_RINGS["ring10"], [1], methods="fermion,kmc", runs=20_000)
    assert found.differences.explained_by.item() == "UNEXPLAINED"


def test_what_does_not_fit_is_skipped_unless_it_is_named():
    assert list(sdep.compare(LARGE_STARTS["line20"], [1], runs=10).skipped) == ["master"]
    with pytest.raises(sdep.InputError, match="needs a ring"):
        sdep.compare(LARGE_STARTS["line20"], [1], methods=["master", "hydro"])


@pytest.mark.parametrize(("errors", "cause"), [(3.9, "noise"), (4.1, "UNEXPLAINED")])
def test_noise_is_what_lies_within_four_errors(monkeypatch, errors, cause):
    def evolve(start, times, method, **options):
        exact = sdep.evolve(start, times).assign_attrs(method=method)
        shifted = exact.assign(
            density=exact.density + errors * 1e-6, density_err=exact.density * 0 + 1e-6
        )
        return shifted.assign_attrs(runs=1000) if method == "kmc" else exact

    monkeypatch.setattr(comparison, "evolve", evolve)
    found = sdep.compare(SMALL_RINGS["ring10"], [1], methods="fermion,kmc")
    assert found.differences.explained_by.item() == cause


def test_the_sampled_start_differs_by_rounding_alone():
    found = sdep.compare(SMALL_RINGS["ring10"], [0], methods="fermion,kmc", observables=ALL, runs=2)
    assert (found.differences.explained_by == "rounding").all()
