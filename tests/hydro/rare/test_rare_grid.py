"""Starts in particle coordinates, and the grids on them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact.hydro.minimal_action.gases import Exclusion
from sdep_exact.hydro.minimal_action.geometry import OnLine, OnRing
from sdep_exact.hydro.minimal_action.problem import Problem
from sdep_exact.hydro.minimal_action.quantiles import quantiles
from sdep_exact.hydro.rare.grid import grid, has_averaged_gap
from sdep_exact.model.profile import as_profile, pieces_of


def labelled(start):
    profile = as_profile(start)
    return quantiles(pieces_of(profile), profile.mass)


def test_the_quantiles_of_a_ramp():
    start = labelled(sdep.Profile.from_samples(sdep.Line(), [10, 20], [0, 1]))
    np.testing.assert_allclose(start.x, 2 * np.sqrt(start.u), atol=1e-10)
    assert start.density == pytest.approx(2 / 3)


def test_averaging_keeps_the_centre_of_mass_and_the_cores_apart():
    sites = np.flatnonzero(np.random.default_rng(0).random(300) < 0.8)
    nodes = np.linspace(0, 1, 12) ** 2
    x = labelled(sdep.State(sdep.Line(), sites)).averaged(nodes, 1.0)
    assert np.trapezoid(x, nodes) == pytest.approx((sites.mean() - sites[0] + 0.5) / len(sites))
    assert (np.diff(x) > np.diff(nodes) - 1e-15).all()


@pytest.mark.parametrize(
    "lattice, geometry, cuts",
    [(sdep.Line(), OnLine(), [0.25, 0.75]), (sdep.Ring(120), OnRing(3.0), [1, 1.25])],
)
def test_the_grids_are_nested_and_cut_at_the_gaps_and_the_bond(lattice, geometry, cuts):
    start = labelled(sdep.State(lattice, [*range(10), *range(30, 60)]))
    problem = Problem(Exclusion(0), geometry, start, 0.5, *geometry.target(start, 1.5, 0.25), 0.25)
    coarse, fine = grid(problem, 0), grid(problem, 1)
    np.testing.assert_allclose(fine.nodes[:-1][np.diff(fine.nodes) == 0], cuts)
    np.testing.assert_allclose(np.unique(fine.nodes)[::2], np.unique(coarse.nodes))
    np.testing.assert_allclose(fine.times[::2], coarse.times)
    assert (fine.times[0], fine.times[-1]) == (0, 0.5)


@given(st.sets(st.integers(0, 59), min_size=1, max_size=40), st.integers(0, 59), st.booleans())
def test_each_gap_is_cut_or_marked_as_averaged(sites, bond, on_ring):
    count = len(sites)
    start = labelled(sdep.State(sdep.Ring(60) if on_ring else sdep.Line(), sites))
    geometry = OnRing(60 / count) if on_ring else OnLine()
    problem = Problem(Exclusion(0), geometry, start, 1, *geometry.target(start, bond / count, 0), 0)
    fine = grid(problem, 4)  # whose cells hold less than one particle

    followed_by_gap = [(site + 1) % (60 if on_ring else 99) not in sites for site in sorted(sites)]
    gaps = (1 + np.flatnonzero(followed_by_gap)) / count
    cuts = np.r_[fine.nodes[0], fine.nodes[1:][np.diff(fine.nodes) == 0]]
    is_cut = [np.abs((cuts - gap + 0.5) % 1 - 0.5).min() < 1e-8 for gap in gaps]
    assert has_averaged_gap(problem, fine).sum() == is_cut.count(False)
