"""The action on one grid, and the search for its minimum."""

import numpy as np
import pytest
from scipy import optimize

import sdep_exact as sdep
from sdep_exact.hydro.minimal_action import guesses, minimum
from sdep_exact.hydro.minimal_action.action import Action
from sdep_exact.hydro.minimal_action.gases import Dyson, Exclusion
from sdep_exact.hydro.minimal_action.geometry import OnLine, OnRing
from sdep_exact.hydro.minimal_action.potential import Potential
from sdep_exact.hydro.minimal_action.problem import Grid, Problem
from sdep_exact.hydro.minimal_action.quantiles import Quantiles
from sdep_exact.hydro.rare.grid import grid

TWO_BLOCKS = Quantiles(np.array([0, 0.5, 0.5, 1, 1]), np.array([0, 0.5, 1, 1.5, 3]))
GEOMETRIES = [OnLine(), OnRing(3.0)]


def problem(gas, geometry):
    return Problem(gas, geometry, TWO_BLOCKS, 0.5, *geometry.target(TWO_BLOCKS, 1.25, 0.45), 0.45)


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("gas", [Exclusion(0.4), Dyson(0.4)])
def test_the_newton_system_has_the_slope_and_the_curvature_of_the_action(gas, geometry):
    asked = problem(gas, geometry)
    action = Action(asked, grid(asked, 0), conditioned=True)
    history = guesses.spreading(action)
    springs = np.linspace(1, 2, len(action.slack(history)))

    def at(history):
        return action.newton_system(history, action.best_multipliers(history), springs)

    step = 1e-8 * np.random.default_rng(0).normal(size=history.shape)
    rise = (action(history + step) - action(history - step)) / 2
    assert np.vdot(at(history).gradient, step) == pytest.approx(rise, rel=1e-5, abs=1e-15)
    force = (at(history + step).gradient - at(history - step).gradient) / 2
    force += action.force_on_nodes(springs * action.slack_change(step))
    np.testing.assert_allclose(at(history).solve(force), step, atol=1e-12)


def test_the_potential_of_a_block_that_becomes_a_semicircle():
    """∫∫ρρ ln|x - y| is -3/2 for the unit block, and -1/4 for the semicircle of radius 2."""
    angle = np.linspace(0, np.pi, 201)
    nodes = (angle - np.sin(2 * angle) / 2) / np.pi
    potential = Potential(OnLine(), Grid(nodes, np.zeros(1), nodes))
    assert potential(-2 * np.cos(angle) - nodes) == pytest.approx(5 / 8, abs=1e-4)


def test_the_minimum_is_that_of_a_general_optimiser():
    nodes, times = np.array([0, 0.3, 0.6, 0.6, 1]), np.array([0, 0.2, 0.5])
    half = Quantiles(np.array([0.0, 1]), np.array([0.0, 2]))
    asked = Problem(Exclusion(0.3), OnLine(), half, 0.5, 2.0, 0.6, 0.4)
    action = Action(asked, Grid(nodes, times, 2 * nodes), conditioned=True)
    guess = guesses.spreading(action)
    ours = minimum.minimum(action, guess, 1, 1e-10, lambda: None)
    theirs = optimize.minimize(
        lambda x: action(x.reshape(guess.shape)),
        guess.ravel(),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: action.slack(x.reshape(guess.shape)) - 1e-10},
        tol=1e-12,
    )
    assert action(ours) == pytest.approx(theirs.fun, abs=1e-8)


def test_a_search_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(minimum, "_MOST_STEPS", 5)
    asked = problem(Exclusion(0), OnLine())
    action = Action(asked, grid(asked, 0), conditioned=True)
    with pytest.raises(sdep.AccuracyError, match="does not converge"):
        minimum.minimum(action, guesses.spreading(action), 1, 1e-8, lambda: None)
