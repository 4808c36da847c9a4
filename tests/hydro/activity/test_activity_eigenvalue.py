"""λ(ρ, h), and the Hamiltonian of one particle that is made from it."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA

import sdep_exact as sdep
from sdep_exact.hydro.activity import eigenvalue
from sdep_exact.hydro.activity.gas import Conditioned
from sdep_exact.hydro.minimal_action.gases import Exclusion

#: Each table takes a moment to make, so there are few.
ANISOTROPIES = st.sampled_from([0.5, math.exp(-0.1), 0.9])
DENSITIES = st.floats(1e-3, 1 - 1e-3)
FIELDS = st.floats(-8, 8)
#: The dropped Chebyshev coefficients are below 5e-10 each, and fall quickly.
TABLE = 3e-9


def tabulated(anisotropy, density, field):
    gas = Conditioned(anisotropy=anisotropy)
    return density * (gas.hamiltonian(np.array(field), np.array(1 / density - 1)) + 1)


def test_the_reference_values():
    for row in pd.read_csv(DATA / "reference" / "asymmetric_xxz.csv").itertuples():
        assert abs(tabulated(row.delta, row.density, row.field) - row.eigenvalue) < 1e-8


@settings(max_examples=8)
@given(ANISOTROPIES, DENSITIES, FIELDS)
def test_the_table_equals_a_solution_with_more_roots(anisotropy, density, field):
    fields = np.linspace(9, abs(field), 30)
    direct = eigenvalue.along_fields(anisotropy, min(density, 1 - density), fields, roots=60)[-1]
    assert abs(tabulated(anisotropy, density, field) - direct) < TABLE


@settings(max_examples=6)
@given(ANISOTROPIES, st.floats(0.02, 0.98))
def test_without_a_field_it_is_the_tilted_ssep_with_its_sound_speed(anisotropy, density):
    """A second derivative of 25 Chebyshev terms magnifies their error some 10⁴ times."""
    bulk = sdep.condition_density(density, [-math.log(anisotropy)])
    speed = Conditioned(anisotropy=anisotropy).sound_speed(np.array(density))
    assert abs(tabulated(anisotropy, density, 0.0) - anisotropy * bulk.scgf.item()) < TABLE
    assert abs(speed - anisotropy * bulk.sound_speed.item()) < 1e4 * TABLE


@given(ANISOTROPIES, st.floats(1e-4, 1e5), FIELDS)
def test_the_action_is_convex_and_its_multiplier_is_the_best(anisotropy, y, k):
    gas = Conditioned(anisotropy=anisotropy)
    y = np.array(y)
    h = gas.derivatives(np.array(k), y)
    assert h.kk > 0 > h.yy
    assert abs(gas.best_multiplier(h.k, y) - k) < 1e-12


@given(ANISOTROPIES, st.floats(0.05, 20), st.floats(-3, 3))
def test_the_derivatives_are_those_of_the_hamiltonian(anisotropy, y, k):
    gas = Conditioned(anisotropy=anisotropy)
    shifts = 1e-5 * np.array([-1, 1])

    def slope(values):
        return np.diff(values)[0] / np.diff(shifts)[0]

    in_k = k + shifts, np.full(2, y)
    in_y = np.full(2, k), y + shifts
    expected = [
        slope(gas.hamiltonian(*in_k)),
        slope(gas.hamiltonian(*in_y)),
        slope(gas.derivatives(*in_k).k),
        slope(gas.derivatives(*in_y).k),
        slope(gas.derivatives(*in_y).y),
    ]
    np.testing.assert_allclose(gas.derivatives(np.array(k), np.array(y)), expected, atol=1e-7)


@given(st.floats(1e-4, 1e4), FIELDS)
def test_at_an_infinite_tilt_it_is_the_sdep(y, k):
    found = Conditioned().hamiltonian(np.array(k), np.array(y))
    assert abs(found - Exclusion(0).hamiltonian(k, np.array(y))) < TABLE


def test_a_table_that_is_not_resolved_is_an_error(monkeypatch):
    monkeypatch.setattr(eigenvalue, "_TABLE_POINTS", 8)
    with pytest.raises(sdep.AccuracyError, match="not resolved"):
        eigenvalue.Interaction(0.5)


def test_roots_that_do_not_converge_are_an_error(monkeypatch):
    monkeypatch.setattr(eigenvalue, "_NEWTON_STEPS", 1)
    with pytest.raises(sdep.AccuracyError, match="do not converge"):
        eigenvalue.Interaction(0.5)
