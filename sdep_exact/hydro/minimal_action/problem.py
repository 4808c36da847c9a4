"""One problem of minimal action, a grid in (u, t) for it, and its solution on that grid."""

import math
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

from sdep_exact.hydro.minimal_action.gases import Gas
from sdep_exact.hydro.minimal_action.geometry import Geometry
from sdep_exact.hydro.minimal_action.quantiles import Quantiles
from sdep_exact.model.checks import Floats

#: Of the mass. A grid for less would be spoilt by rounding.
_LEAST_MOVED = 1e-6


class Problem(NamedTuple):
    """At the `time`, the mass to the left of the position `bond` is to be `label`.

    For that, the mass `crossed` passes the bond. An action with no such condition ignores the
    bond, and on a ring its nodes begin at the `label`.
    """

    gas: Gas
    geometry: Geometry
    start: Quantiles
    time: float
    bond: float = 0.0
    label: float = 0.0
    crossed: float = 0.0

    @property
    def moved(self) -> float:
        """Roughly the mass that takes part: that which can melt, and that which crosses."""
        melted = self.start.density * math.sqrt(self.time)
        return min(melted + abs(self.crossed) + _LEAST_MOVED, 1.0)


class Grid(NamedTuple):
    """`start` has X(u, 0) at the `nodes`, which are labels."""

    nodes: Floats
    times: Floats
    start: Floats


class Path(NamedTuple):
    """The likeliest history on one grid. `error_bound` is that of the search on this grid."""

    grid: Grid
    displacements: Floats
    action: float
    error_bound: float


def tolerance_advice(error: float) -> str:
    """Names a tolerance of two digits that this `error` meets."""
    rounded_up = Context(prec=2, rounding=ROUND_CEILING).create_decimal(error * (1 + 1e-12))
    return f"give a tolerance of at least {float(rounded_up):g}"
