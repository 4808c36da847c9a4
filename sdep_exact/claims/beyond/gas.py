"""A `LatticeGas`: that it contains the SDEP, and what is special about β = 2."""

from typing import Any

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.boundaries import EIGENVECTOR, W
from sdep_exact.claims.support.gas_rates import potential
from sdep_exact.claims.support.state_spaces import state_space_of
from sdep_exact.model.checks import Floats
from sdep_exact.model.request import rates_for
from sdep_exact.plotting.spec import Chart, Panel, Series, colour
from sdep_exact.spin.master import process_of

_PLACE = "the rates of the paper's equation (8), with other potentials"
_STARTS = (
    sdep.Stationary(sdep.Ring(7), 3),
    sdep.Stationary(sdep.Segment(6), 3),
    sdep.Stationary(sdep.OpenSegment(5)),
)
_EVEN_BONDS = {0: 0.4, 2: 1.7}


def _process(start: sdep.Stationary, gas: sdep.LatticeGas | None, bias: float = 0.0) -> Any:
    return process_of(start, rates_for(start, W, bias, gas))


def _distance_from_doob(beta: float) -> list[float]:
    distances = []
    for start in _STARTS:
        for bias in (0,) if isinstance(start.lattice, sdep.Segment) else (0, -0.3, 1):
            ours = _process(start, sdep.LatticeGas(beta), bias).generator
            doob = _process(start, None, bias).generator
            distances.append(largest((ours - doob).toarray()))
    return distances


def _imbalance(start: sdep.Stationary, beta: float, bonds: Any, power: float = 1) -> float:
    """The largest net flux between two configurations, for the weights (Ψ^β)^power e^{-U}."""
    lattice = start.lattice
    gas = sdep.LatticeGas(beta, pair={1: 0.7, 3: -0.4}, field={1: 0.5}, bonds=bonds)
    process = _process(start, gas)
    states = [sdep.State.from_pattern(lattice, row) for row in process.occupations]
    rows = np.array([state_space_of(lattice).row(state.sites) for state in states])
    psi = np.array([sdep.psi(state) for state in states])
    weights = psi ** (beta * power) * np.exp(-potential(gas, lattice, rows))
    flux = process.generator.toarray() * weights / weights.sum()
    return largest(flux - flux.T)


@claim(
    "gas.doob",
    "The lattice gas contains the SDEP, and is reversible without a drive",
    "LatticeGas() has QuSpin's Doob generator on the ring and on both segments. Without a bias, "
    "and with bonds that weigh both directions alike, each gas tried obeys detailed balance.",
    r"\pi \propto \Psi^{\beta} e^{-U}",
    place=_PLACE,
    method="The lattices have 7, 6 and 5 sites, at w = 1.5. The Doob generator is taken at B = 0, "
    "−0.3 and 1 where the SDEP has a bias. Detailed balance is tested at β = 0.5, 1 and 4, with a "
    "pair potential, a field and two weighted bonds.",
)
def doob(context: Context) -> Evidence:
    generator = Check(
        "The gas's generator minus QuSpin's",
        max(_distance_from_doob(2)),
        1e-11,
        EIGENVECTOR,
        {"β = 2 + 10⁻⁶": min(_distance_from_doob(2 + 1e-6))},
    )
    cases = [(start, beta) for start in _STARTS for beta in (0.5, 1, 4)]
    uneven = _EVEN_BONDS | {0: (0.4, 0.401)}
    balance = Check(
        "The net flux between two configurations",
        max(_imbalance(*case, _EVEN_BONDS) for case in cases),
        1e-13,
        "Each flux is below 1, and is a product of some thirty rounded factors.",
        {
            "the power β/2 of Ψ": min(_imbalance(*case, _EVEN_BONDS, 0.5) for case in cases),
            "a bond with the weights 0.4 and 0.401": min(
                _imbalance(*case, uneven) for case in cases
            ),
        },
    )
    return Evidence([generator, balance])


_BIASES = np.array([0.01, 0.25, 0.5, 0.75, 1])


def _nonlinearity(beta: float) -> Floats:
    """The stationary j/B at each bias, relative to its value at the weakest, minus 1."""
    start = sdep.Stationary(sdep.Ring(12), 6)
    options: dict[str, Any] = {"observables": "current", "model": sdep.LatticeGas(beta)}
    results = (sdep.evolve(start, [0], "master", bias=bias, **options) for bias in _BIASES)
    mobility = np.array([result["current"].mean().item() for result in results]) / _BIASES
    return mobility / mobility[0] - 1


@claim(
    "gas.heuristic",
    "The current is linear in the drive only for special β",
    "On a half-filled ring of 12 sites the stationary current is proportional to the bias at β = 0 "
    "and β = 2, but not at β = 1 or 4. The paper's heuristic needs a stationary measure that a "
    "drive does not change, so its closed form for the current does not carry over to those β.",
    place=_PLACE,
    method="The master equation gives the stationary state at five biases from 0.01 to 1.",
)
def heuristic(context: Context) -> Evidence:
    changes = {beta: _nonlinearity(beta) for beta in (0, 1, 2, 4)}
    check = Check(
        "The relative change of j/B with B, at β = 0 and 2",
        largest([changes[0], changes[2]]),
        1e-9,
        "The stationary state is good to 10⁻¹², and the least current is about 0.003.",
        {f"β = {beta}": largest(changes[beta]) for beta in (1, 4)},
    )
    panel = Panel("bias $B$", "change of $j/B$, in per cent")
    for index, (beta, change) in enumerate(changes.items()):
        style = "o-" if beta in (0, 4) else "x--"
        panel.series.append(
            Series(_BIASES, 100 * change, rf"$\beta$ = {beta}", colour(index), style)
        )
    finding = (
        f"From B = 0.01 to 1, j/B changes by {100 * changes[1][-1]:+.2f} % at β = 1 and by "
        f"{100 * changes[4][-1]:+.2f} % at β = 4."
    ).replace("-", "−")
    caption = "The curves for β = 0 and 2 are exactly level, and that for β = 1 nearly so."
    return Evidence([check], Chart([panel], caption), [finding])
