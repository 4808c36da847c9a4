import numpy as np
import pytest
from samples import START, result

import sdep_exact as sdep


def subtitle(data):
    return sdep.plot(data).subfigs[0].get_suptitle().replace("$", "")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("fermion", "ring of 8 sites · N = 4 · method fermion · w = 0.3"),
        ("counts", "ring of 8 sites · N = 4 · method kmc (20 runs) · B = 1"),
        ("master", "ring of 8 sites · N = 3 in equilibrium · method master"),
        ("profile", "ring of 8 sites · N = 4 · method hydro"),
        ("open trajectories", "open segment of 5 sites · N = 1 at first · method kmc · B = 0.5"),
        ("infinite ring", r"SSEP on the infinite ring · \rho = 0.1"),
    ],
)
def test_the_subtitle_names_the_setting(name, text):
    assert subtitle(result(name)) == text


def test_it_says_only_what_the_attributes_do():
    assert not sdep.plot(result("fermion").density).subfigs
    odd = result("fermion").assign_attrs(method=r"$\oops$", start="?", bias="much")
    sdep.plot(odd).draw_without_rendering()
    assert subtitle(odd).startswith("ring of 8 sites · method")


def test_it_says_what_is_left_out():
    assert subtitle(sdep.evolve(START, np.linspace(0, 1, 11))).endswith(" · 8 of 11 times")
    assert subtitle(sdep.stationary(sdep.Ring(4), 2, 101)).endswith(" · 100 of 101 samples")
    crowd = result("trajectories").isel(particle=[0] * 2002).drop_attrs()
    assert subtitle(crowd) == "1001 of 2002 particles"


@pytest.mark.parametrize("name", ["tails", "distribution"])
def test_a_law_over_integers_is_drawn_as_points(name):
    assert {line.get_linestyle() for line in sdep.plot(result(name)).axes[0].lines} == {"None"}


@pytest.mark.parametrize("name", ["walls", "open trajectories"])
def test_both_ends_of_a_run_are_in_view(name):
    left, right = sdep.plot(result(name)).axes[0].get_xlim()
    assert left < -0.6 and right > 4.6


def test_an_attribute_that_is_only_printed_may_be_text():
    assert sdep.plot(result("counts").assign_attrs(bond="middle")).get_suptitle() == "bond middle"
