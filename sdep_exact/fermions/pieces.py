"""Profiles from a kernel in real space, in pieces that are certified one by one."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from flint import arb

from sdep_exact.balls import Accuracy, Balls, certify
from sdep_exact.fermions.workers import share
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.observables import any_on_bond
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import Progress


class Piece(NamedTuple):
    """Some of the output sites at one time."""

    time: float
    sites: Ints
    sweeps: Any = None  # how the kernel means to cover them, if it has decided


class PiecewiseKernel(Protocol):
    """K(x, y), in which terms below `negligible` may be replaced by their bound."""

    def pieces(self, time: float, sites: Ints, negligible: float) -> list[Piece]:
        """Parts of `sites`. On any that they leave out, all of `fields` is negligible."""

    def bits(self, piece: Piece, negligible: float) -> int:
        """The precision to try first."""

    def fields(self, piece: Piece, flows: bool, negligible: float, progress: Progress) -> Balls:
        """The rows K(x, x), K(x, x+1) and K(x+1, x); the last two only if `flows`."""


def observables(rows: Balls, names: tuple[str, ...], rates: Rates) -> Balls:
    """From the rows K(x, x), K(x, x+1) and K(x+1, x), of which the density needs only the first."""
    named = {"density": rows[0]}
    if any_on_bond(names):
        half, bias = arb(rates.w) / 2, arb(rates.bias)
        right, left = rows[1] * (half * (1 + bias)), rows[2] * (half * (1 - bias))
        named |= {"current": right - left, "activity": right + left}
    return np.stack([named[name] for name in names])


@dataclass
class _Job:
    kernel: PiecewiseKernel
    names: tuple[str, ...]
    rates: Rates
    accuracy: Accuracy
    holes: bool

    def _observables(self, piece: Piece, progress: Progress) -> Balls:
        flows = any_on_bond(self.names)
        rows = self.kernel.fields(piece, flows, self.accuracy.negligible, progress)
        if self.holes:  # a particle hops right when a hole hops left
            rows = np.stack([1 - rows[0], *rows[:0:-1]])
        return observables(rows, self.names, self.rates)

    def __call__(self, piece: Piece, progress: Progress) -> tuple[Floats, float]:
        tolerance, units, negligible = self.accuracy
        bits = self.kernel.bits(piece, negligible)
        return certify(partial(self._observables, piece, progress), bits, tolerance, units)


def solve(
    kernel: PiecewiseKernel,
    request: Request,
    accuracy: Accuracy,
    workers: int,
    progress: Progress,
    holes: bool = False,
) -> tuple[Floats, float]:
    """The array (observable, time, site), and a bound on its errors.

    With `holes`, the kernel is that of the holes, which feel the opposite bias.
    """
    names, rates = request.observables, request.rates
    pieces = [
        piece
        for time in request.times.tolist()
        for piece in kernel.pieces(time, request.sites, accuracy.negligible)
    ]
    found = share(_Job(kernel, names, rates, accuracy, holes), pieces, workers, progress)
    values, bound = np.zeros((len(names), *request.shape)), 0.0
    if holes and "density" in names:
        values[names.index("density")] = 1
    if sum(len(piece.sites) for piece in pieces) < values[0].size:
        bound = float(np.nextafter(accuracy.negligible * max(map(rates.unit, names)), np.inf))
    for piece, (part, error) in zip(pieces, found, strict=True):
        row, columns = (
            request.times.searchsorted(piece.time),
            request.sites.searchsorted(piece.sites),
        )
        values[:, row, columns], bound = part, max(bound, error)
    return values, bound
