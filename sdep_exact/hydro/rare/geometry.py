"""All that differs between the line and a ring, for a mass of 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sdep_exact.hydro.rare.quantiles import Quantiles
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
        return np.asarray(np.interp(x, start.x, start.u))

    def mass_between(self, labels: Floats, label: float) -> Floats:
        return np.abs(labels - label)

    def target(self, start: Quantiles, bond: float, count: float) -> tuple[float, float]:
        """The bond, and the label that it holds once the `count` has crossed."""
        label = float(self.mass_before(start, bond)) - count
        return bond, next((end for end in (0.0, 1.0) if abs(label - end) < SAME_LABEL), label)

    def counts(self, start: Quantiles, bond: float) -> tuple[float, float]:
        """The least and the greatest mass that can cross the bond."""
        before = float(self.mass_before(start, bond))
        return before - 1, before

    def near_start(self, x: Floats) -> Floats:
        """The names of these positions that are nearest to x = 0, where the start begins."""
        return x

    def unrolled(self, start: Quantiles, label: float) -> tuple[Quantiles, float]:
        """A start that covers the labels of all nodes, and the first of those labels."""
        return start, 0.0

    def closed(self, values: np.ndarray, turn: float) -> np.ndarray:
        """Values at the nodes, which are on the last axis, extended to the ends of all cells."""
        return values

    def bounds(self, nodes: Floats, label: float, bond: float) -> list[Bound]:
        """They keep the mass before the `label` to the left of the `bond`, and the rest beyond."""
        at = np.flatnonzero(nodes == label)
        left = [Bound(int(at[0]), -1, bond)] if label > 0 else []
        return left + ([Bound(int(at[-1]), 1, bond)] if label < 1 else [])

    def widened(self, room: Floats, shares: Floats, spread: float) -> Floats:
        """The cells' free lengths after some spreading, in which each gets its share."""
        return room + spread * shares

    def chord(self, distance: Floats) -> Floats:
        """The pair potential in W is ln|chord|."""
        return distance

    def force(self, distance: Floats) -> Floats:
        """The slope of that potential. Its own slope is -1/chord²."""
        return 1 / distance


@dataclass(frozen=True)
class OnRing:
    """The nodes begin and end at the label that the bond holds, so the last cell is a gap."""

    length: float

    def mass_before(self, start: Quantiles, x: Floats | float) -> Floats:
        turns, within = np.divmod(x - start.x[0], self.length)
        return turns + np.interp(start.x[0] + within, start.x, start.u)

    def mass_between(self, labels: Floats, label: float) -> Floats:
        return np.abs((labels - label + 0.5) % 1 - 0.5)

    def target(self, start: Quantiles, bond: float, count: float) -> tuple[float, float]:
        """The bond is moved by whole turns, to hold a label from 0 to 1."""
        bond %= self.length
        turns, label = divmod(float(self.mass_before(start, bond)) - count, 1)
        return bond - turns * self.length, label

    def counts(self, start: Quantiles, bond: float) -> tuple[float, float]:
        return -math.inf, math.inf

    def near_start(self, x: Floats) -> Floats:
        return x - self.length * np.rint(x / self.length)

    def unrolled(self, start: Quantiles, label: float) -> tuple[Quantiles, float]:
        turns = np.arange(-1, 3)[:, None]
        u, x = start.u[:-1] + turns, start.x[:-1] + turns * self.length
        return Quantiles(np.maximum.accumulate(u.ravel()), x.ravel()), label

    def closed(self, values: np.ndarray, turn: float) -> np.ndarray:
        return np.concatenate([values, values[..., :1] + turn], axis=-1)

    def bounds(self, nodes: Floats, label: float, bond: float) -> list[Bound]:
        return [Bound(len(nodes) - 1, -1, bond + self.length), Bound(0, 1, bond)]

    def widened(self, room: Floats, shares: Floats, spread: float) -> Floats:
        return (room + spread * shares) / (1 + spread / room.sum())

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
