import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact.hydro import pearcey


def test_the_density_in_the_cusp_has_a_closed_form():
    assert abs(pearcey.density(0, 0) - math.gamma(3 / 4) / math.sqrt(2 * math.pi**3)) < 1e-12


@given(st.floats(-8, 8), st.floats(-3, 3), st.floats(-8, 8))
def test_the_kernel_at_one_time_has_its_integrable_form(xi, tau, other):
    """By parts, (ξ - ξ')K is a sum of products of single integrals, here on straight rays."""
    nodes, weights = np.polynomial.legendre.leggauss(80)
    r, dr = 2.5 * (nodes + 1), 2.5 * weights
    rays = np.exp(1j * np.pi / 4 * np.array([[1], [-1], [5], [3]]))
    u, du = (rays * r).ravel(), (np.array([[-1], [1], [-1], [1]]) * rays * dr).ravel()
    v, dv = 1j * np.r_[r, -r], 1j * np.r_[dr, dr]
    along_u = np.exp(u**4 / 4 + tau * u**2 / 2 + xi * u) * du
    along_v = np.exp(-(v**4) / 4 - tau * v**2 / 2 - other * v) * dv
    polynomial = u[:, None] ** 2 + u[:, None] * v + v**2 + tau
    expected = along_u @ polynomial @ along_v / (2j * np.pi) ** 2
    assert abs((xi - other) * pearcey.kernel(xi, tau, other, tau) - expected) < 16e-9


def test_the_kernel_refuses_points_where_it_would_lose_digits():
    with pytest.raises(sdep.InputError, match="Pearcey kernel needs"):
        pearcey.density(9, 0)
