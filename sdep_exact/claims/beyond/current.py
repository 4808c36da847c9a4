"""The large deviations of the stationary current through one bond, in closed form.

Tilting one bond by e^{±s} is similar to tilting each of the n bonds by e^{±s/n}. That is the driven
SDEP at other rates, whose top eigenvalue is known because its escape rate is constant.
"""

from typing import NamedTuple

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.state_spaces import STEPS, state_space_of
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.rates import Rates
from sdep_exact.plotting.spec import Chart, Panel, Series, colour

_W = 1.5
_BIASES = (0.0, 0.4, -1.0)
_TILTS = np.array([-9.0, -2.0, 0.5, 6.0])


class _Case(NamedTuple):
    name: str
    lattice: Lattice
    particles: int | None
    bonds: int
    escape_rate: float


_CASES = (
    _Case("ring", sdep.Ring(6), 2, 6, _W * np.sin(2 * np.pi / 6) / np.sin(np.pi / 6)),
    _Case("reservoirs", sdep.OpenSegment(4), None, 5, _W / (2 * np.sin(np.pi / 10))),
)


def _table(case: _Case, bias: float, backwards: int = -1) -> Floats:
    """λ, λ′ and I at each tilt. A jump over the bond (0, 1) counts 1, or else `backwards`."""
    space = state_space_of(case.lattice)
    rows = space.configurations(case.particles)
    numbers = {tuple(row): number for number, row in enumerate(rows)}
    rates = space.rates(rows, Rates(_W, bias))
    generator = np.zeros((len(rows), len(rows)))
    counts = np.zeros(generator.shape)
    for source, side, entry in np.argwhere(rates > 1e-12):  # a blocked jump's rate is rounding
        before_and_after = rows[[source, source]]
        before_and_after[1, entry] += STEPS[side]
        target = numbers[tuple(space.without_windings(before_and_after)[1])]
        crossed = np.diff(space.passed(before_and_after, np.array([0])), axis=0).item()
        generator[target, source] = rates[source, side, entry]
        counts[target, source] = backwards if crossed < 0 else crossed
    chain = sdep.MarkovChain(generator - np.diag(generator.sum(axis=0)), counts)
    return sdep.condition(chain, _TILTS).to_dataarray().values


def _closed_form(case: _Case, bias: float, s: Floats = _TILTS) -> Floats:
    """λ, λ′ and I."""
    right = case.escape_rate * (1 + bias) / 2 * np.exp(s / case.bonds)
    left = case.escape_rate * (1 - bias) / 2 * np.exp(-s / case.bonds)
    scgf = right + left - case.escape_rate
    mean_rate = (right - left) / case.bonds
    return np.array([scgf, mean_rate, s * mean_rate - scgf])


def _check(case: _Case, tables: dict[float, Floats]) -> Check:
    def distance(other: _Case = case, sign: int = 1) -> float:
        return largest(tables[bias] - _closed_form(other, sign * bias) for bias in _BIASES)

    return Check(
        f"λ(s), λ′(s) and the rate function minus their closed forms: {case.name}",
        distance(),
        1e-11,
        "The values are below 30, and are certified to a relative 10⁻¹³ for the given rates, which "
        "carry rounding errors of about 10⁻¹⁴.",
        {
            "one bond fewer in the formula": distance(case._replace(bonds=case.bonds - 1)),
            "the opposite bias": distance(sign=-1),
            "a relative error of 10⁻⁹ in Λ": distance(
                case._replace(escape_rate=case.escape_rate * (1 + 1e-9))
            ),
            "backward jumps are not subtracted": largest(
                _table(case, 0.4, backwards=0) - _closed_form(case, 0.4)
            ),
        },
    )


def _panel(case: _Case, tables: dict[float, Floats]) -> Panel:
    tilts = np.linspace(_TILTS[0], _TILTS[-1], 101)
    series = []
    for index, bias in enumerate(_BIASES):
        scgf = _closed_form(case, bias, tilts)[0]
        series.append(Series(tilts, scgf, f"closed form, $B$ = {bias:g}", colour(index)))
        series.append(Series(_TILTS, tables[bias][0], "tilted generator", style="o"))
    return Panel("tilt $s$", r"SCGF $\lambda(s)$", series, case.name)


@claim(
    "current.stationary",
    "The large deviations of the stationary current",
    "At late times the net current through one bond has the scaled cumulant generating function "
    "below. Λ is the escape rate, and n the number of bonds: L on a ring, and L + 1 between "
    "reservoirs.",
    r"\lambda(s) = \Lambda\left[\frac{1+B}{2}\,e^{s/n} + \frac{1-B}{2}\,e^{-s/n} - 1\right]",
    place="the second open question of §5, in the stationary state; Popkov, Simon and Schütz "
    "(arXiv:1007.4892) obtain these rates from the ASEP at a large current",
    method="The generators of 2 particles on a ring of 6 sites, and of 4 sites between reservoirs, "
    "are built jump by jump at w = 1.5 and B = 0, 0.4 and −1. Jumps over one bond count ±1, and "
    "MarkovChain tilts them by s = −9, −2, 0.5 and 6.",
)
def stationary(context: Context) -> Evidence:
    checks = []
    panels = []
    for case in _CASES:
        tables = {bias: _table(case, bias) for bias in _BIASES}
        checks.append(_check(case, tables))
        panels.append(_panel(case, tables))
    caption = "The top eigenvalue of the tilted generator lies on the closed form."
    return Evidence(checks, Chart(panels, caption))
