from fractions import Fraction

import pytest
import sympy as sp

from symbolic import contour, limit
from symbolic.__main__ import hydrodynamic_limit
from symbolic.equations import dual, rho


def test_the_second_moment_grows_as_the_square_of_the_particle_number():
    sites, half = [-3, 0, 1, 7], Fraction(1, 2)
    sums = [Fraction(sum(x**k for x in sites)) for k in range(3)]
    assert contour.line_drift(sums, 1, half, half) == [0, 0, 16]


def test_a_lone_particle_on_a_ring_is_a_random_walk():
    y, p, q = sp.symbols("y p q")
    sums = [(y - 1 / y) * y ** (2 * k * 3) for k in (1, 2)]
    for k, drift in enumerate(contour.ring_drift(sums, y, 1 / y, p * y, q / y), 1):
        symbol = p * (y ** (2 * k) - 1) + q * (y ** (-2 * k) - 1)
        assert sp.expand(drift - symbol * y ** (6 * k)) == 0


@pytest.mark.parametrize("series", [limit.OnLine(6), limit.OnRing(6)])
def test_the_limit_tells_a_current_that_is_wrong_only_at_fourth_order(series):
    exact, current = series.from_rates(4), limit.boundary_current()
    assert series.from_current(current, 4) == exact.leading
    assert not any(exact.correction)
    assert series.from_current(current + sp.pi**3 * rho * dual**3, 4)[3] != exact.leading[3]


def test_the_printed_derivation_ends_in_the_conjectured_current():
    text = "\n".join(hydrodynamic_limit(compared=4))
    assert "j = sin(pi*rho)*sinh(pi*rhotilde)/pi" in text
    assert text.count("; 0 differ") == 2
