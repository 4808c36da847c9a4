import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA

import sdep_exact as sdep
from sdep_exact.conditioning import bethe

TILTS = st.floats(math.log(1e-6), math.log(30)).map(lambda u: min(math.exp(u), 30))


def test_the_reference_values():
    for row in pd.read_csv(DATA / "reference" / "bethe.csv").itertuples():
        found = sdep.condition_ssep(sdep.Ring(row.size), row.particles, [row.s])
        assert found.solver == "bethe"
        assert found.scgf.item() == pytest.approx(row.scgf, rel=1e-10)


@given(st.integers(2, 12).flatmap(lambda n: st.tuples(st.just(n), st.integers(0, n))), TILTS)
def test_it_equals_diagonalisation_in_every_column(sector, s):
    ours, theirs = (
        sdep.condition_ssep(sdep.Ring(sector[0]), sector[1], [0, s], solver=solver).to_dataarray()
        for solver in ("bethe", "diagonalisation")
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-11)


def test_a_tiny_tilt_gives_the_known_mean_and_variance():
    """The variance of the activity is Appert-Rolland, Derrida, Lecomte and van Wijland's (2008)."""
    size, particles, s = 1000, 500, 1e-30
    found = sdep.condition_ssep(sdep.Ring(size), particles, [s])
    assert found.scgf.item() == pytest.approx(s * 500**2 / 999, rel=1e-13)
    # To leading order in L, λ'' = L² (ρ(1 - ρ))² / 3.
    assert found.rate_function.item() / s**2 == pytest.approx(size**2 / 96, rel=20 / size)


def test_unconverged_roots_are_an_error(monkeypatch):
    monkeypatch.setattr(bethe, "_CONVERGED", 0.1)
    with pytest.raises(sdep.AccuracyError, match="did not converge"):
        sdep.condition_ssep(sdep.Ring(100), 50, [0.01])


@pytest.mark.parametrize(("density", "s"), [(0.25, 1e-3), (0.9, 0.5), (0.4, 30)])
def test_the_infinite_ring_is_the_limit_of_finite_ones(density, s):
    small, middle, large = (
        sdep.condition_ssep(sdep.Ring(n), round(density * n), [s]).to_dataarray() / n
        for n in (400, 800, 1600)
    )
    limit = (64 * large - 20 * middle + small) / 45  # leaves (L √s)⁻⁶ < 10⁻⁶ of the last term
    found = sdep.condition_density(density, [s]).to_dataarray()[:3]
    np.testing.assert_allclose(found, limit, rtol=1e-6)


def test_the_infinite_ring_at_its_ends():
    diffusing, slow = sdep.condition_density(0.3, [0, 1e-6]).to_dataarray().values.T
    assert diffusing.tolist() == [0, 0.3 * 0.7, 0, 0, math.inf]
    assert slow[3] == pytest.approx(math.sqrt(2e-6 * 0.3 * 0.7), rel=1e-2)  # corrections go as √s
    assert sdep.condition_density(1, [2]).to_dataarray().values.ravel().tolist() == [0, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--ring 1000 --particles 500 --tilt=-0.1,1", "the particles cluster"),
        ("--ring 1000 --particles 2 --tilt=-1", "the particles cluster"),
        ("--ring 4000 --particles 500 --tilt=-0.1", "the particles cluster"),
        ("--ring 10 --particles 5 --tilt=-0.1 --solver bethe", "the particles cluster"),
        ("--ring 10 --particles 5 --tilt=1 --solver guess", "unknown solver"),
        ("--ring 1000000 --particles 500000 --tilt=1", "--density"),
        ("--density 0.5 --tilt=1,-1", "separates"),
        ("--density 0.5 --tilt=1e-9", "at least 1e-06"),
        ("--density 1.5 --tilt=1", "from 0 to 1"),
        ("--density nan --tilt=1", "from 0 to 1"),
        ("--density 0.5 --ring 10 --tilt=1", "choose the chain"),
    ],
)
def test_refusals_say_why(sdep_command, options, cause):
    status, _, message = sdep_command(f"condition {options}")
    assert (status, cause in message) == (2, True)


def test_the_columns_of_the_infinite_ring(sdep_command):
    table = sdep_command("condition --density 0.2 --tilt=1")[1]
    assert table.startswith("s,scgf,mean_rate,rate_function,sound_speed,luttinger\n")


@pytest.mark.parametrize("suffix", [".nc", ".json"])
@pytest.mark.parametrize("name", ["bethe", "density"])
def test_stored_tables_replay(name, suffix):
    stored = sdep.load(DATA / "stored" / f"{name}-1{suffix}")
    np.testing.assert_allclose(
        sdep.replay(stored).to_dataarray(), stored.to_dataarray(), rtol=1e-10
    )
