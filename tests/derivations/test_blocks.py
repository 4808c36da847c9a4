import runpy
import sys

import numpy as np
import pytest
import sympy as sp
from support import assert_close, drive

import sdep_exact as sdep
from symbolic import blocks
from symbolic.blocks import Z, tau, xi


def test_sympy_and_flint_agree_on_unequal_blocks():
    ends = [(sp.Rational(-1), sp.Rational(-1, 3)), (sp.Rational(1, 5), sp.Rational(1, 2))]
    equation = blocks.polynomial(ends)
    assert blocks.discriminant_by_sympy(equation) == blocks.discriminant_by_flint(equation)


def test_three_blocks_give_degree_seven_and_the_discriminant_of_each_point():
    polynomial, discriminant = sdep.derive("-1:-1/2,0:1/3,0.5:2")
    point = {xi: sp.Rational(2, 7), tau: sp.Rational(3, 5)}
    assert sp.degree(polynomial, Z) == 7
    assert discriminant.subs(point) == sp.discriminant(polynomial.subs(point), Z)


@pytest.mark.parametrize(("bias", "degree"), [("2/5", 5), ("1", 3), ("-1", 3)])
def test_a_driven_polynomial_has_the_numerical_solution_as_a_root(bias, degree):
    equation = blocks.polynomial(blocks.TWO_BLOCKS, sp.Rational(bias))
    assert equation.degree(Z) == degree
    start = sdep.Profile.from_steps(sdep.Line(), [(-75, -25, 1), (25, 75, 1)])
    found = sdep.evolve(start, [90], "hydro", window=(30, 30), **drive(float(sp.Rational(bias))))
    roots = equation.eval({xi: sp.Rational(3, 10), tau: sp.Rational(9, 10)}).nroots()
    assert 0 < found.density.item() < 1
    assert_close(found.density, np.angle(max(map(complex, roots), key=np.imag)) / np.pi, 1e-12)


def test_touching_blocks_are_one_block():
    assert sdep.derive([(0, "1/2"), (-0.5, 0)]) == sdep.derive("-1/2:1/2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1:0", "a < b"),
        ("0:2,1:3", "overlaps"),
        ("0:1/0", "cannot read"),
        ("0:__import__('os')", "cannot read"),
        ("0:1e999999", "cannot read"),
        ("0:0.12345678901", "digits"),
        (",".join(f"{2 * i}:{2 * i + 1}" for i in range(7)), "limit of 6"),
    ],
)
def test_bad_blocks_are_refused(text, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.derive(text)


def test_the_module_prints_its_derivations(capsys, monkeypatch):
    monkeypatch.delitem(sys.modules, "symbolic.__main__", raising=False)  # others import it
    runpy.run_module("symbolic", run_name="__main__")
    printed = capsys.readouterr().out
    assert "tau = [1/4]" in printed
    assert "tau = [3/16]" in printed
