"""The standard errors of docs/methods.md, written again for single runs instead of their sums."""

from typing import Any

import numpy as np

from sdep_exact.claims.methods.agreement.cases import Case
from sdep_exact.claims.support.enumeration import product_rates
from sdep_exact.model.checks import Floats
from sdep_exact.model.segments import Folded, OpenSegment, Segment
from sdep_exact.model.state import State

#: What a turn crosses beyond L bonds. Between walls there are no turns.
_MORE_BONDS: dict[type, float] = {Segment: np.inf, OpenSegment: 1}


def _push(start: State, bond: int) -> float:
    """Particle by particle: each counts with the mean over its shell of distances."""
    lattice, total = start.lattice, 0.0
    half = np.floor(lattice.capacity / 2)
    for sign, distances in ((1, bond - start.sites), (-1, start.sites - bond - 1)):
        for distance in lattice.reduce(distances).tolist():
            if 1 <= distance < half:
                near = 2 ** (distance.bit_length() - 1)
                shell = np.arange(near, int(min(2 * near, half)) + 1)
                total += sign * np.diff(np.log(lattice.chord(shell))).mean()
    return total


def _jumps(case: Case, origin: Any) -> tuple[Floats, float]:
    """wt as a column, and Λ/w from the rates of one configuration."""
    escape = product_rates(case.start.lattice, origin[None], case.rates).sum()
    return case.rates.w * np.array(case.times)[:, None], escape / case.rates.w


def _hop(case: Case, durations: Floats, escape: float) -> Floats:
    """r, over (time, bond)."""
    start, bias, bonds = case.microscopic_start, case.rates.bias, case.sites(True)
    if isinstance(lattice := start.lattice, Folded):
        points = 2 * start.particles if lattice.conserves else lattice.size
        escape, bonds = float(lattice.chord(points) / lattice.chord(1)), bonds + 1
        if isinstance(start, State):
            start = State(lattice.ring, lattice.unfolded(start.sites))
    pushes = np.array([_push(start, k) if isinstance(start, State) else 0 for k in bonds.tolist()])
    melted = np.sqrt(1 + 2 * escape / (durations + 1e-100))
    rates = [(1 + s * bias) / 2 * np.minimum(np.exp((s * pushes).clip(0)), melted) for s in (1, -1)]
    return case.rates.w * np.max(rates, axis=0)


def errors_of(case: Case, quantity: str, values: Floats, origin: Any) -> tuple[Floats, Floats]:
    """The documented error of the `values` (time, run, column), and the bare one, s/√n.

    A law's values are 0 or 1. The `origin` is where any one run began.
    """
    n, scatter = values.shape[1], values.var(axis=1, ddof=1)
    durations, escape = _jumps(case, origin)
    square: Any = 1  # R²
    if quantity in ("current", "activity"):
        square = _hop(case, durations, escape) ** 2 + scatter
    if quantity.startswith("integrated"):
        lattice = case.start.lattice
        turns = escape * durations / (lattice.capacity + _MORE_BONDS.get(type(lattice), 0)) ** 2
        square = np.sqrt(1 + 9 * (scatter + turns) ** 2)
    if quantity.endswith("variance"):
        fourth = ((values - values.mean(axis=1, keepdims=True)) ** 4).mean(axis=1)
        scatter, square = fourth - scatter**2 * (n - 3) / (n - 1), square**2
    counted = quantity == "counts" or quantity.startswith("integrated")
    certain = (durations == 0) & (counted or isinstance(case.microscopic_start, State)) | (
        not case.moves
    )
    error = (scatter**2 + (16 * square / (n + 16)) ** 2) ** 0.25 / n**0.5
    return np.where(certain, 0, error), np.sqrt(scatter / n)
