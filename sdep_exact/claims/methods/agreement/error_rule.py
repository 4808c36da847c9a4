"""The standard errors of method kmc, computed a second time, from single runs.

The method itself keeps only sums over runs. The rule is that of docs/methods.md, "Standard errors",
whose symbols are used here. For n runs with the sample variance s²,

    err² = √(s⁴ + (16 R² / (n + 16))²) / n,

where R is how far from the mean an outcome can be expected to lie that none of the runs had.
"""

from typing import Any

import numpy as np

from sdep_exact.claims.methods.agreement.cases import Case
from sdep_exact.claims.support.enumeration import product_rates
from sdep_exact.model.checks import Floats
from sdep_exact.model.gas import LatticeGas
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.rates import UNDRIVEN
from sdep_exact.model.segments import Folded, OpenSegment, Segment
from sdep_exact.model.state import State

#: The bonds that a full turn crosses, beyond L. Between walls there are no turns.
_EXTRA_BONDS_OF_A_TURN: dict[type, float] = {Segment: np.inf, OpenSegment: 1}


def _log_repulsion(start: State, bond: int) -> float:
    """The logarithm of the factor by which the particles speed up a hop right across the bond.

    A particle at a distance from 2ᵏ to 2ᵏ⁺¹ - 1 counts with the mean over those distances.
    """
    lattice = start.lattice
    half_way = np.floor(lattice.capacity / 2)
    behind = bond - start.sites
    ahead = start.sites - bond - 1
    total = 0.0
    for sign, distances in ((1, behind), (-1, ahead)):
        for distance in lattice.reduce(distances).tolist():
            if 1 <= distance < half_way:
                nearest = 2 ** (distance.bit_length() - 1)
                shell = np.arange(nearest, int(min(2 * nearest, half_way)) + 1)
                total += sign * np.diff(np.log(lattice.chord(shell))).mean()
    return total


def _gas_factor(gas: LatticeGas, lattice: Lattice, bond: int, direction: int) -> float:
    """The bond's weight, times the most that the field and the pair potential add to a hop."""
    is_end = not lattice.conserves and bond in (-1, lattice.capacity - 1)
    default = np.sqrt(0.5) if is_end else 1.0
    weight = gas.bonds.get(lattice.reduce(bond), (default, default))[direction < 0]
    behind, ahead = (gas.field.get(lattice.reduce(site), 0) for site in (bond, bond + 1))
    pair = [gas.pair.get(distance, 0) for distance in range(1, max(gas.pair, default=0) + 2)]
    by_pairs = np.abs(pair if is_end else np.diff(pair)).sum()
    return float(weight * np.exp((by_pairs + direction * (behind - ahead)) / 2))


def _faster_hop_rate(case: Case, durations: Floats, escape_rate: float) -> Floats:
    """The rate r (time, bond), given wt as a column and Λ/w. A segment is unfolded to its ring."""
    start = case.microscopic_start
    lattice = start.lattice
    bonds = case.sites(bonds=True)
    if isinstance(lattice, Folded):
        unfolded_particles = 2 * start.particles if lattice.conserves else lattice.size
        escape_rate = float(lattice.chord(unfolded_particles) / lattice.chord(1))
        bonds = bonds + 1
        if isinstance(start, State):
            start = State(lattice.ring, lattice.unfolded(start.sites))
    log_repulsion = np.zeros(len(bonds))
    if isinstance(start, State):
        log_repulsion = np.array([_log_repulsion(start, bond) for bond in bonds.tolist()])
    bound_from_melting = np.sqrt(1 + 2 * escape_rate / (durations + 1e-100))

    def rate(direction: int) -> Floats:
        lone_particle = (1 + direction * case.rates.bias) / 2
        speedup = np.minimum(np.exp((direction * log_repulsion).clip(0)), bound_from_melting)
        if gas := case.rates.model:
            own = [_gas_factor(gas, lattice, bond, direction) for bond in case.sites(bonds=True)]
            speedup = np.array(own) * speedup ** (gas.beta / 2)
        return lone_particle * speedup

    return case.rates.w * np.maximum(rate(1), rate(-1))


def _is_exact(case: Case, quantity: str, durations: Floats) -> Any:
    """Whether the quantity has no randomness, as a column over the times."""
    starts_from_zero = quantity == "counts" or quantity.startswith("integrated")
    is_initially_known = starts_from_zero or isinstance(case.microscopic_start, State)
    return ((durations == 0) & is_initially_known) | (not case.moves)


def errors_of(case: Case, quantity: str, values: Floats, origin: Any) -> tuple[Floats, Floats]:
    """The documented error of the `values` (time, run, column), and the plain one, s/√n.

    For a distribution the values are 0 or 1. The `origin` is the initial state of any one run.
    """
    lattice = case.start.lattice
    n = values.shape[1]
    variance = values.var(axis=1, ddof=1)  # s²
    durations = case.rates.w * np.array(case.times)[:, None]
    escape_rate = product_rates(lattice, origin[None], UNDRIVEN).sum()  # the SDEP's Λ/w
    bonds = case.rates.model.bonds if case.rates.model else {}
    excess = [max(*weights, 1) - 1 for weights in bonds.values()]  # of a gas's fast bonds
    movers = case.microscopic_start.particles if lattice.conserves else lattice.capacity
    jump_rate = escape_rate + min(sum(excess), movers * max(excess, default=0))

    reach_squared: Any = 1  # R²
    if quantity in ("current", "activity"):
        reach_squared = _faster_hop_rate(case, durations, escape_rate) ** 2 + variance
    if quantity.startswith("integrated"):
        bonds_of_a_turn = lattice.capacity + _EXTRA_BONDS_OF_A_TURN.get(type(lattice), 0)
        variance_of_turns = jump_rate * durations / bonds_of_a_turn**2
        reach_squared = np.sqrt(1 + 9 * (variance + variance_of_turns) ** 2)
    if quantity.endswith("variance"):
        fourth_moment = ((values - values.mean(axis=1, keepdims=True)) ** 4).mean(axis=1)
        variance = fourth_moment - variance**2 * (n - 3) / (n - 1)
        reach_squared = reach_squared**2

    missed_variance = 16 * reach_squared / (n + 16)
    error = (variance**2 + missed_variance**2) ** 0.25 / n**0.5
    return np.where(_is_exact(case, quantity, durations), 0, error), np.sqrt(variance / n)
