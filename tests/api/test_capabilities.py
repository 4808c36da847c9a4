"""The table of capabilities: what it lacks is refused by name, and the manual shows it."""

from dataclasses import dataclass

import numpy as np
import pytest
from support import ROOT

import sdep_exact as sdep
from sdep_exact.api.capabilities import overview
from sdep_exact.api.methods import METHODS
from sdep_exact.model.activity import ACTIVITY
from sdep_exact.model.gas import GAS
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.ranges import one_run
from sdep_exact.model.rates import SDEP


@dataclass(frozen=True)
class Ladder(Lattice):
    """A lattice that no table has an entry for."""

    name, phrase, capacity = "ladder", "a ladder", 4

    def reduce(self, sites):
        return sites

    def chord(self, distances):
        return np.abs(distances)

    def escape_rate(self, particles):
        return 1.0

    def default_window(self, reachable, bonds):
        return one_run(0, 3)


START = sdep.State(Ladder(), [0, 2])
LINE, EQUILIBRIUM = sdep.State(sdep.Line(), [0]), sdep.Stationary(sdep.Ring(4), 2)
CALLS = [
    *((sdep.evolve, START, [1], method) for method in METHODS),
    *((law, START, [1], 0, m) for law in (sdep.counts, sdep.tagged) for m in list(METHODS)[:3]),
    *((f, START, [1]) for f in (sdep.compare, sdep.distribution, sdep.dyson_gas)),
    *((f, START, 1) for f in (sdep.trajectories, sdep.arctic_curve, sdep.Correlations)),
    *(
        (f, Ladder(), 2)
        for f in (sdep.Stationary, sdep.stationary, sdep.spectral_gap, sdep.XXChain)
    ),
    *(
        (f, Ladder(), 2, [1])
        for f in (sdep.sine_kernel, sdep.structure_factor, sdep.condition_ssep)
    ),
    (sdep.tagged, START, [1], 0),
    (sdep.configurations, START, [1], 2),
    (sdep.correlation, START, [(0, 1)]),
    (sdep.psi, START),
    (sdep.rare, START, 1, 0, [0]),
    (sdep.State.hop_rates, START),
    (sdep.Profile.from_steps, Ladder(), [(0, 1, 1)]),
    (sdep.Profile.from_samples, Ladder(), [0, 1], [1, 1]),
    (sdep.Profile.from_function, Ladder(), np.sin),
]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0].__name__)
def test_a_lattice_without_entries_is_refused_by_name(call):
    with pytest.raises(sdep.InputError, match="not a ladder"):
        call[0](*call[1:])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: sdep.evolve(LINE, [1], "master"),
            "method master needs a ring, a segment or an open segment for density, not the line; "
            "use method fermion, kmc or hydro",
        ),
        (
            lambda: sdep.counts(LINE, [1], 0, "kmc", tails=True),
            "method kmc gives no tails; use method fermion",
        ),
        (
            lambda: sdep.tagged(EQUILIBRIUM, [1], 0, "fermion"),
            "method fermion needs the line or a segment for tagged, not a ring; "
            "use method master or kmc",
        ),
        (
            lambda: sdep.arctic_curve(EQUILIBRIUM, 1),
            "method hydro needs a State or a Profile for arctic_curve, not Stationary; no method "
            "offers that",
        ),
    ],
)
def test_a_missing_cell_names_the_methods_that_have_it(call, message):
    with pytest.raises(sdep.InputError) as refusal:
        call()
    assert str(refusal.value) == message


def test_a_subclass_is_served_as_its_base():
    class Loop(sdep.Ring):
        pass

    ours, plain = (sdep.evolve(sdep.State(kind(4), [0]), [1]) for kind in (Loop, sdep.Ring))
    assert ours.identical(plain)


@pytest.mark.parametrize(
    ("model", "page"),
    [(SDEP, "methods.md"), (GAS, "lattice-gas.md"), (ACTIVITY, "finite-activity.md")],
)
def test_the_manual_shows_the_table(model, page):
    rows = ["| " + " | ".join(row) + " |\n" for row in overview(model)]
    table = "".join([rows[0], "|---" * len(overview(model)[0]) + "|\n", *rows[1:]])
    shown = (ROOT / "docs" / page).read_text().replace("`", "")
    assert table in shown, f"it should be:\n{table}"
