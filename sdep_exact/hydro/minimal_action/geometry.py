"""All that differs between the line and a ring, for a total mass of 1.

The pair potential in W is ln|chord(x)|, where chord(x) = x on the line and (L/π) sin(πx/L) on a
ring: see "The Doob transform" in docs/rare-currents.md. A count J leaves the mass u - J to the left
of a bond that had the mass u there. `OnLine` documents the methods that both classes have.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sdep_exact.hydro.minimal_action.quantiles import Quantiles
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Line, Ring

#: Labels closer than this differ by rounding.
SAME_LABEL = 1e-9


class Bound(NamedTuple):
    """The `node` is to end to the left (`side` -1) or to the right (+1) of `x`."""

    node: int
    side: int
    x: float


@dataclass(frozen=True)
class OnLine:
    length: ClassVar[float] = math.inf

    def mass_before(self, start: Quantiles, x: Floats | float) -> Floats:
        """The label u at the position x."""
        return np.asarray(np.interp(x, start.x, start.u))

    def mass_between(self, labels: Floats, label: float) -> Floats:
        return np.abs(labels - label)

    def target(self, start: Quantiles, bond: float, count: float) -> tuple[float, float]:
        """The bond, and the label that is at it once the `count` has crossed."""
        label = float(self.mass_before(start, bond)) - count
        for end in (0.0, 1.0):
            if abs(label - end) < SAME_LABEL:
                return bond, end
        return bond, label

    def counts(self, start: Quantiles, bond: float) -> tuple[float, float]:
        """The least and the greatest mass that can cross the bond."""
        before = float(self.mass_before(start, bond))
        return before - 1, before

    def near_start(self, x: Floats) -> Floats:
        """The periodic images of x that are nearest to 0, where the initial state begins."""
        return x

    def unrolled(self, start: Quantiles, label: float) -> tuple[Quantiles, float]:
        """The initial state, continued over the labels of all nodes, and the first such label."""
        return start, 0.0

    def closed(self, values: np.ndarray, turn: float) -> np.ndarray:
        """Values at the nodes, which are on the last axis, extended to the ends of all cells.

        On a ring the last cell ends at the first node, whose value has grown by `turn`.
        """
        return values

    def bounds(self, nodes: Floats, label: float, bond: float) -> list[Bound]:
        """They keep the mass before the `label` to the left of the `bond`, and the rest beyond."""
        at_label = np.flatnonzero(nodes == label)
        bounds = []
        if label > 0:
            bounds.append(Bound(int(at_label[0]), -1, bond))
        if label < 1:
            bounds.append(Bound(int(at_label[-1]), 1, bond))
        return bounds

    def widened(self, free_lengths: Floats, shares: Floats, spread: float) -> Floats:
        """The cells' free lengths after some spreading, in which each gets its share."""
        return free_lengths + spread * shares

    def chord(self, distance: Floats) -> Floats:
        """The pair potential in W is ln|chord|."""
        return distance

    def force(self, distance: Floats) -> Floats:
        """The derivative of that potential. Its own derivative is -1/chord²."""
        return 1 / distance


@dataclass(frozen=True)
class OnRing:
    """The nodes begin and end at the label that ends at the bond, so the last cell is a gap."""

    length: float

    def mass_before(self, start: Quantiles, x: Floats | float) -> Floats:
        turns, within = np.divmod(x - start.x[0], self.length)
        return turns + np.interp(start.x[0] + within, start.x, start.u)

    def mass_between(self, labels: Floats, label: float) -> Floats:
        return np.abs((labels - label + 0.5) % 1 - 0.5)

    def target(self, start: Quantiles, bond: float, count: float) -> tuple[float, float]:
        """The bond is moved by whole turns, so that its final label lies from 0 to 1."""
        bond %= self.length
        turns, label = divmod(float(self.mass_before(start, bond)) - count, 1)
        return bond - turns * self.length, label

    def counts(self, start: Quantiles, bond: float) -> tuple[float, float]:
        return -math.inf, math.inf

    def near_start(self, x: Floats) -> Floats:
        return x - self.length * np.rint(x / self.length)

    def unrolled(self, start: Quantiles, label: float) -> tuple[Quantiles, float]:
        turns = np.arange(-1, 3)[:, None]
        u = start.u[:-1] + turns
        x = start.x[:-1] + turns * self.length
        return Quantiles(np.maximum.accumulate(u.ravel()), x.ravel()), label

    def closed(self, values: np.ndarray, turn: float) -> np.ndarray:
        return np.concatenate([values, values[..., :1] + turn], axis=-1)

    def bounds(self, nodes: Floats, label: float, bond: float) -> list[Bound]:
        return [Bound(len(nodes) - 1, -1, bond + self.length), Bound(0, 1, bond)]

    def widened(self, free_lengths: Floats, shares: Floats, spread: float) -> Floats:
        return (free_lengths + spread * shares) / (1 + spread / free_lengths.sum())

    def chord(self, distance: Floats) -> Floats:
        return self.length / np.pi * np.sin(np.pi / self.length * distance)

    def force(self, distance: Floats) -> Floats:
        return np.pi / self.length / np.tan(np.pi / self.length * distance)


Geometry = OnLine | OnRing
#: From the lattice's capacity, in units of the mass.
GEOMETRIES: dict[type[Lattice], Callable[[float], Geometry]] = {
    Ring: OnRing,
    Line: lambda _: OnLine(),
}
