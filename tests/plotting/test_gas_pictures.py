"""A picture of a lattice gas names it, and has none of the SDEP's theory."""

import pytest
from support import DATA

import sdep_exact as sdep
from sdep_exact.plotting.edge import PREDICTION

BLOCK = sdep.State(sdep.Line(), range(20))
SMALL = sdep.State(sdep.Ring(6), [0, 1])


def legend(figure):
    return [text.get_text().replace("$", "") for each in figure.legends for text in each.texts]


def subtitle(figure):
    return figure.subfigs[0].get_suptitle().replace("$", "")


def profile(model):
    return sdep.evolve(SMALL, [1], "master", model=model)


@pytest.mark.parametrize(
    ("theory", "compute"),
    [
        ("arctic curve", lambda **model: sdep.trajectories(BLOCK, 2, frames=3, **model)),
        ("arctic curve", lambda **model: sdep.configurations(SMALL, [0, 1], 1, **model)),
        (
            "arctic curve",
            lambda **model: sdep.trajectories(
                sdep.State(sdep.OpenSegment(12), range(4, 8)), 1, frames=3, **model
            ),
        ),
        (PREDICTION, lambda **model: sdep.tagged(BLOCK, [5], -1, "kmc", runs=20, **model)),
    ],
)
def test_the_theory_is_drawn_only_over_the_sdep(theory, compute):
    assert theory in legend(sdep.plot(compute()))
    assert theory not in legend(sdep.plot(compute(model=sdep.LatticeGas(1))))


def test_the_tails_of_a_gas_are_not_drawn_beside_the_action():
    action = sdep.load(DATA / "stored" / "rare-2.nc")
    attrs = action.attrs
    tails = sdep.counts(SMALL, [attrs["until"]], 1, "master", tails=True).drop_attrs()
    tails = tails.assign_attrs(attrs, kind="counts")
    sdep.plot([action, tails])
    with pytest.raises(sdep.InputError, match="model"):
        sdep.plot([action, tails.assign_attrs(model="lattice gas", beta=1.0)])


def test_the_subtitle_names_the_gas():
    figure = sdep.plot(profile(sdep.LatticeGas(0.5, pair={1: 1}, bonds={0: 2})))
    assert subtitle(figure).startswith(
        r"lattice gas · \beta = 0.5 · pair potential, bond weights · ring of 6 sites"
    )


@pytest.mark.parametrize(("tilt", "text"), [(0.5, "0.5"), (float("inf"), "∞")])
def test_a_finite_activity_is_named_with_its_tilt_and_has_no_arctic_curve(tilt, text):
    profiles = sdep.evolve(SMALL, [0, 1], "master").assign_attrs(
        sdep.FiniteActivity(tilt).attributes
    )
    figure = sdep.plot(profiles, kind="map")
    assert subtitle(figure).startswith(f"finite activity · tilt s = {text} · ring of 6 sites")
    assert legend(figure) == []


@pytest.mark.parametrize(
    ("models", "names"),
    [
        ([sdep.LatticeGas(0), sdep.LatticeGas(1)], [r"\beta = 0", r"\beta = 1"]),
        ([None, sdep.LatticeGas(1)], ["SDEP", r"lattice gas, \beta = 1"]),
        ([sdep.LatticeGas(bonds={0: g}) for g in (0.5, 3)], ["bonds 0:0.5", "bonds 0:3.0"]),
    ],
)
def test_the_legend_tells_models_apart(models, names):
    assert legend(sdep.plot([profile(model) for model in models])) == names
